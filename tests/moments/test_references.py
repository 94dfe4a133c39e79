"""The references for means and sums, against quadrature and enumeration on three faces."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

import dicezoo as dz
from dicezoo.compare.exact.moments import flat_sums, weighted_sums
from dicezoo.zoo import entry_for

VALUES = np.array([0, 1, 3])
REFERENCE, COUNTS = np.array([0.5, 0.2, 0.3]), np.array([2, 0, 1])
PRIOR = {"weight": 4, "reference": REFERENCE, "counts": COUNTS}


def grid(means):
    """Midpoints along each mean's segment, weighted by its length."""
    means, along = np.meshgrid(means, (np.arange(400) + 0.5) / 400)
    least, most = np.maximum((means - 1) / 2, 0), means / 3
    last = least + along * (most - least)
    return np.stack([1 - means + 2 * last, means - 3 * last, last], axis=-1).reshape(-1, 3), (most - least).ravel()


def between(low, high):
    return low + (high - low) * (np.arange(400) + 0.5) / 400


def chance(theta, throws, sums):
    vectors = [n for n in itertools.product(range(throws + 1), repeat=3) if sum(n) == throws and VALUES @ n in sums]
    return sum(stats.multinomial.pmf(n, throws, theta) for n in vectors)


def assert_agrees(reference, means, likelihood):
    theta, lengths = grid(means)
    weights = (
        lengths * likelihood(theta) * np.exp(np.log(theta) @ COUNTS - 4 * special.rel_entr(theta, REFERENCE).sum(1))
    )
    distribution = reference.marginals["theta"]
    for power in (1, 2):
        expected = np.average(theta**power, axis=0, weights=weights)
        assert (
            np.abs(distribution.weights @ distribution.values**power - expected)
            < 4 * distribution.error_of(lambda x, p=power: x**p)
        ).all()


@pytest.mark.parametrize(
    ("problem", "means", "likelihood"),
    [
        (dz.Moments(VALUES, 1.9, **PRIOR), [1.9], lambda theta: 1),
        (dz.Moments(VALUES, 2, rounding=1, **PRIOR), between(1.5, 2.5), lambda theta: 1),
        (dz.Moments(VALUES, 2, sigma=0.05, **PRIOR), between(1.5, 2.5), lambda t: stats.norm.pdf(2, t @ VALUES, 0.05)),
        (dz.Moments(VALUES, 4, sigma=1, **PRIOR), between(0, 3), lambda t: stats.norm.pdf(4, t @ VALUES, 1)),
        (
            dz.Sums(VALUES, 2, throws=[3, 5], **PRIOR),
            between(0, 3),
            lambda t: chance(t, 3, [5, 6, 7]) + chance(t, 5, range(8, 13)),
        ),
        (
            dz.Sums(VALUES, histogram={1: 3, "4+": 5}, throws=2, **PRIOR),
            between(0, 3),
            lambda t: chance(t, 2, [1]) ** 3 * chance(t, 2, [4, 6]) ** 5,
        ),
    ],
    ids=["exact", "rounded", "tight", "loose", "unknown throws", "histogram"],
)
def test_importance_sampling(problem, means, likelihood):
    assert_agrees(entry_for(problem).reference(problem, np.random.default_rng(0)), means, likelihood)


def test_simulated_chances(monkeypatch):
    monkeypatch.setattr(weighted_sums, "MOST_TRANSFORMED", 0)
    problem = dz.Sums(VALUES, 2, throws={4: 1, 6: 2}, rounding=0.5, **PRIOR)
    reference = weighted_sums.reference(problem, np.random.default_rng(0))
    assert_agrees(reference, between(0, 3), lambda t: chance(t, 4, [7, 8, 9]) + 2 * chance(t, 6, [11, 12, 13]))


def test_a_chance_lost_in_round_off_gives_no_reference():
    problem = dz.Sums([0, 1], histogram={20: 1, 0: 5000}, throws=20)
    assert weighted_sums.reference(problem, np.random.default_rng(0)) is None


@pytest.mark.parametrize(("mean", "rounding", "sums"), [(1.5, 0, [12]), (2, 0.5, range(14, 19)), (0, 0, [0])])
def test_the_flat_posterior_is_the_average_over_count_vectors(mean, rounding, sums):
    values = np.array([0, 1, 3, 3, 2])
    problem = dz.Sums(values, mean, throws=8, rounding=rounding, weight=0, reference=[1, 5, 1, 1, 0])
    vectors = np.array([n for n in itertools.product(range(9), repeat=4) if sum(n) == 8 and values[:4] @ n in sums])
    posterior, parts = flat_sums.posterior(problem), stats.beta(1 + vectors, 11 - vectors)
    distribution, raw = posterior.marginals["theta"], [parts.moment(power).mean(axis=0) for power in (1, 2, 3, 4)]
    variance, fourth = raw[1] - raw[0] ** 2, raw[3] - 4 * raw[2] * raw[0] + 6 * raw[1] * raw[0] ** 2 - 3 * raw[0] ** 4
    assert distribution.mean == pytest.approx([*raw[0], 0])
    assert distribution.sd == pytest.approx([*np.sqrt(variance), 0])
    assert distribution.kurtosis[:4] == pytest.approx(fourth / variance**2)
    assert parts.cdf(distribution.quantile(0.05)[:4]).mean(axis=0) == pytest.approx([0.05] * 4)
    assert distribution.quantile(0.95)[4] == 0
    assert dz.check(posterior.draw((4, 2000), np.random.default_rng(0))["theta"], problem)
