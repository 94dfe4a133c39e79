import numpy as np
import pytest
from scipy import optimize, stats

import dicezoo as dz

D = np.array([0.7, 0.25, 0.05])


def cut_off(mean):
    """The exponential distribution on [0, 1] with a mean under a half."""
    rate = optimize.brentq(lambda r: stats.truncexpon.mean(r, scale=1 / r) - mean, 0.01, 100)
    return stats.truncexpon(rate, scale=1 / rate)


@pytest.mark.parametrize(
    ("options", "distribution"),
    [
        ({"total": 40, "prior": 2}, lambda d: stats.beta(2 + 40 * d, 4 + 40 * (1 - d))),
        ({}, cut_off),
        ({"route": "maxent-exponential"}, lambda d: stats.expon(scale=d)),
        ({"route": "maxent-gaussian", "sigma": 0.1}, lambda d: stats.norm(d, 0.1)),
    ],
    ids=["counts", "flat", "exponential", "gaussian"],
)
def test_each_closed_form(options, distribution):
    problem = dz.Shares(100 * D, **options)
    for place in (1, 2):
        expected, found = distribution(D[place]), dz.fit(problem).summary().iloc[place]
        assert found[["mean", "sd", "lower", "upper"]].tolist() == pytest.approx(
            [expected.mean(), expected.std(), *expected.interval(0.9)]
        )
    assert dz.fit(problem, engine="mcmc", seed=1).check.passed


def test_a_share_over_a_half_mirrors_its_complement_and_the_ends_are_certain():
    assert dz.fit(dz.Shares(D)).summary().loc[1, "lower"] == pytest.approx(1 - cut_off(0.3).ppf(0.95))
    assert dz.fit(dz.Shares([50, 50])).summary().loc[1, ["lower", "sd"]].tolist() == pytest.approx(
        [0.05, 12**-0.5], abs=1e-5
    )
    assert dz.fit(dz.Shares([1, 0]), engine="mcmc").summary()[["sd", "upper"]].to_numpy().tolist() == [[0, 1], [0, 0]]


def test_a_poisson_reference():
    fit, distribution = dz.fit(dz.Shares([70, 30, 0], total=40, route="maxent-poisson"), seed=1), stats.poisson(12)
    assert (40 * fit.summary().loc[2, ["sd", "lower", "upper"]]).tolist() == pytest.approx(
        [distribution.std(), *distribution.interval(0.9)]
    )
    assert dz.check(fit, fit.problem)


def test_an_unknown_total_mixes_the_known_ones():
    found, weights = dz.fit(dz.Shares(D, total={10: 1, 200: 3})).summary().iloc[0], np.array([0.25, 0.75])
    parts = stats.beta([8, 141], [5, 62])
    assert found["mean"] == pytest.approx(weights @ parts.mean())
    assert weights @ parts.cdf(found["lower"]) == pytest.approx(0.05)


@pytest.mark.parametrize(("options", "weight"), [({}, 1), ({"total": 50}, 50)])
def test_noisy_shares_of_a_coin_against_quadrature(options, weight):
    x = np.linspace(1e-9, 1 - 1e-9, 20_001)
    density = np.exp(weight * stats.entropy([x, 1 - x]) - 2 * ((x - 0.9) / 0.1) ** 2 / 2)
    draws = np.random.default_rng(0).choice(x, 50_000, p=density / density.sum())
    fit = dz.fit(dz.Shares([90, 10], sigma=0.1, **options), seed=1)
    assert dz.check(fit.idata["posterior"]["theta"].sel(face=1), draws)
    assert fit.answers["mode"][0] == pytest.approx(x[density.argmax()], abs=1e-4)


@pytest.mark.parametrize(
    ("star", "counts"), [("above", [13, 17, 17, 21, 16, 16]), ("unknown", np.add([13, 17, 17, 21, 0, 0], 32 / 6))]
)
def test_stars_are_spread_evenly(star, counts):
    problem = dz.Shares.from_stars(dz.Partial([13, 17, 17, 21], faces=6, total=100, star=star))
    assert (problem.total, problem.d * 100) == (((100, 1),), pytest.approx(counts))


def test_taking_an_unknown_total_as_its_average_fails_the_check():
    assert dz.check(dz.fit(dz.Shares(D, total=255), seed=1), dz.Shares(D, total=[10, 500])).passed is False
