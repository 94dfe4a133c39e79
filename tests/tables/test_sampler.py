"""The step method for tables, with the real sampler."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import dicezoo as dz
from dicezoo.compare.exact.tables import enumeration
from dicezoo.inference.table_sampler import kernels
from dicezoo.maxent.tables.network import sums_of

RING = np.eye(7) + 3 * np.roll(np.eye(7), 1, axis=1)
RATES = np.array([[1, 2, 9], [3, 0.2, 1], [4, 1, 2]])
HARD = {
    "millions, equal rates": dz.Margins([3e6, 7e6, 11], [4e6, 5e6, 1e6 + 11], prior="poisson"),
    "billions, unequal rates": dz.Margins([3e9, 7e9, 2e9], [4e9, 5e9, 3e9], prior="poisson", reference=RATES),
    "millions, empty diagonal": dz.Margins([4e6, 5e6, 6e6], [5e6] * 3, prior="poisson", reference=1 - np.eye(3)),
    "one long cycle": dz.Margins([6] * 7, [6] * 7, prior="poisson", reference=RING),
    "a permutation": dz.Margins([1] * 20, [1] * 20, prior="poisson"),
    "a cell that is all but impossible": dz.Margins(
        [5, 5], [4, 3, 3], prior="poisson", reference=[[1e-9, 1, 1], [1] * 3]
    ),
    "noisy and missing counts": dz.Margins([9, None, 12], [7, 8, None], prior="poisson", reference=RATES, sigma=(2, 0)),
    "sizes far apart": dz.Margins([1e9, 1, 1e-4], [1e9, 0.3, 0.7001]),
    "a pole at zero": dz.Margins([3.1, 7, 10], [4, 7.2, 8.9], concentration=0.6),
    "very concentrated": dz.Margins([3, 7, 10], [4, 7, 9], reference=RATES, concentration=1e8),
    "negative cells": dz.Margins([3, -2, 10], [4, 2, 5], reference=RATES * [[1], [-1], [1]], concentration=3),
    "missing totals": dz.Margins([3, None, 10], [4, None, 9], reference=RATES, concentration=2),
    "noisy entropy": dz.Margins([3, 7, 10], [4, 7, 10], prior="entropy", reference=RATES, weight=50, sigma=0.5),
    "flat and noisy": dz.Margins([40, 60], [50, 51], sigma=1),
}


@pytest.mark.slow
@pytest.mark.parametrize("problem", HARD.values(), ids=HARD)
def test_hard_tables_mix_and_meet_their_margins_in_every_draw(problem):
    fit = dz.fit(problem, engine="mcmc", seed=1)
    assert (fit.ok, fit.check.passed) == (True, True)
    assert fit.diagnostics.ess_min > 1000
    tables, exact = fit.idata["posterior"]["table"].to_numpy(), (problem.errors == 0) & ~np.isnan(problem.totals)
    misses = np.abs(sums_of(tables) - problem.totals)[..., exact]
    if problem.prior == "poisson":
        assert not misses.any()
        assert not np.any(tables % 1)
    assert np.all(misses <= 1e-9 * sums_of(np.abs(tables))[..., exact])
    assert np.all(tables * (1 if problem.means is None else np.sign(problem.means)) == np.abs(tables))


@pytest.mark.parametrize("totals", [([2, 1, 2], [1, 2, 2]), ([12, 9, 14], [15, 20, 0])], ids=["exchanges", "cycles"])
def test_whole_tables_come_as_often_as_enumeration_says(totals):
    problem = dz.Margins(*totals, prior="poisson", reference=RATES)
    distribution = enumeration.enumerated(problem).marginals["table"]
    tables = dz.fit(problem, engine="mcmc", seed=2).idata["posterior"]["table"].to_numpy().reshape(-1, 1, 3, 3)
    seen, common = (tables == distribution.values).all(axis=(2, 3)).sum(axis=0), distribution.weights * len(tables) > 5
    expected = len(tables) * np.append(distribution.weights[common], distribution.weights[~common].sum() + 1e-12)
    assert stats.chisquare(np.append(seen[common], seen[~common].sum()), expected).pvalue > 0.001


@pytest.mark.parametrize(
    ("right", "wrong"),
    [({"prior": "poisson"}, {}), ({}, {"concentration": 1.6}), ({"prior": "entropy", "weight": 10}, {})],
)
def test_the_check_fails_a_wrong_prior(right, wrong):
    draws = dz.fit(dz.Margins([3, 7, 10], [4, 7, 9], **wrong), seed=1)
    assert dz.check(draws, dz.Margins([3, 7, 10], [4, 7, 9], **right)).passed is False


def test_chains_that_stick_fail_even_with_no_reference(monkeypatch):
    monkeypatch.setattr(kernels, "advance", lambda *_: None)
    with pytest.warns(dz.FitWarning, match="R-hat"):
        assert dz.fit(dz.Margins([50, 70], [60, 60], prior="poisson"), engine="mcmc", draws=150).diagnostics.faults


def test_a_seed_gives_the_same_tables():
    first, second = (dz.fit(HARD["flat and noisy"], seed=5, draws=300).idata["posterior"]["table"] for _ in range(2))
    assert first.equals(second)


@pytest.mark.slow
def test_pymc_picks_the_step_and_weighs_a_term_that_a_user_adds():
    with dz.model(dz.Margins([10, 10], [10, 10])) as model:
        pm.Normal("survey", model["table"][0, 0], 2, observed=3)
        draws = pm.sample(1500, chains=2, cores=1, random_seed=1, progressbar=False)
    assert dz.check(draws["posterior"]["table"][..., 0, 0], stats.truncnorm(-1.5, 3.5, 3, 2))


@pytest.mark.parametrize("name", ["noisy and missing counts", "negative cells", "noisy entropy", "flat and noisy"])
def test_the_model_has_the_density_that_its_model_gives(name):
    problem = HARD[name]
    tables = dz.fit(problem, engine="mcmc", seed=1, draws=300).idata["posterior"]["table"].to_numpy()[0, :5]
    cells, centre, model = np.abs(tables.reshape(5, -1)), problem.cells.centre, dz.model(problem)
    expected = {
        "poisson": lambda: stats.poisson.logpmf(cells, RATES.ravel()),
        "gamma": lambda: stats.gamma.logpdf(cells, 3, scale=centre / 3) * (problem.reference is not None),
        "entropy": lambda: -50 / centre.sum() * (cells * np.log(cells / centre) - cells + centre),
    }[problem.prior]().sum(axis=1)
    noisy = problem.noisy
    expected += stats.norm.logpdf(problem.totals[noisy], sums_of(tables)[:, noisy], problem.errors[noisy]).sum(axis=1)
    logp, dtype = model.compile_logp(mode="FAST_COMPILE"), model["cells"].dtype
    assert [logp({"cells": x.astype(dtype)}) for x in cells] == pytest.approx(expected)
    assert np.isfinite(logp({"cells": cells[0].astype(dtype) + 1})) == all(problem.sigma)
