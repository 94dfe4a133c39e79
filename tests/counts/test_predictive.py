import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dicezoo.compare.exact.counts import predictive
from dicezoo.compare.exact.marginals import Beta, Sample

TAILS = (0.0501, 0.9499)
SHAPES = st.sampled_from([0.01, 0.5, 1, 14, 92, 5000])


def beta(a, b):
    return Beta(np.array([a], dtype=float), np.array([b], dtype=float))


def numbers(prediction):
    return [prediction.mean[0], prediction.sd[0], prediction.lower[0], prediction.upper[0]]


def of_mass(mass):
    x = np.arange(len(mass))
    return [mass @ x, np.sqrt(mass @ (x - mass @ x) ** 2), *np.searchsorted(mass.cumsum(), TAILS)]


@given(SHAPES, SHAPES, st.integers(0, 300))
def test_beta_binomial(a, b, throws):
    expected = of_mass(stats.betabinom.pmf(np.arange(throws + 1), throws, a, b))
    assert numbers(predictive.predictive(beta(a, b), throws, TAILS)) == pytest.approx(expected, rel=1e-6, abs=1e-5)


@given(st.sampled_from([0.0, 0.001, 0.3, 0.999, 1.0]), st.integers(0, 300))
def test_plug_in(theta, throws):
    expected = of_mass(stats.binom.pmf(np.arange(throws + 1), throws, theta))
    assert numbers(predictive.plug_in(np.array([theta]), throws, TAILS)) == pytest.approx(expected)


@pytest.mark.parametrize(("a", "b"), [(14, 92), (0.5, 30), (3e4, 7e4), (3e6, 7e6)])
def test_integrating_agrees_with_summing(a, b, monkeypatch):
    summed = predictive.predictive(beta(a, b), 100_000, TAILS)
    monkeypatch.setattr(predictive, "WIDEST_SUM", 0)
    assert numbers(predictive.predictive(beta(a, b), 100_000, TAILS)) == numbers(summed)


def test_very_many_throws_follow_the_posterior_itself():
    found = predictive.predictive(beta(14, 92), 10**12, TAILS)
    assert np.array(numbers(found)[2:]) / 10**12 == pytest.approx(stats.beta.ppf(TAILS, 14, 92), rel=1e-9)


def test_a_level_met_exactly_counts_as_reached():
    found = predictive.predictive(beta(1, 1), 19, (0.05, 0.95))
    assert numbers(found)[2:] == [0, 18]


def test_from_draws():
    evenly = stats.beta.ppf((np.arange(20_000) + 0.5) / 20_000, 14, 92)[:, None]
    expected = of_mass(stats.betabinom.pmf(np.arange(101), 100, 14, 92))
    assert numbers(predictive.predictive(Sample(evenly), 100, TAILS)) == pytest.approx(expected, rel=1e-4)
