from dataclasses import replace

import numpy as np
import pymc as pm
import pytest

import dicezoo as dz
from dicezoo.families.base import Entry

PROBLEM = dz.Counts([13, 17, 17, 21, 19, 13])


def theta(fit):
    return fit.idata["posterior"]["theta"].to_numpy()


def test_auto_is_exact_where_it_can_be():
    assert dz.fit(PROBLEM).engine == "exact"
    assert dz.fit(replace(PROBLEM, likelihood="binomial-product"), seed=1).engine == "mcmc"


def test_a_fit_without_a_seed_can_be_repeated():
    first = dz.fit(PROBLEM, draws=50, chains=2)
    again = dz.fit(PROBLEM, draws=50, chains=2, seed=first.seed)
    assert theta(first).shape == (2, 50, 6)
    assert np.array_equal(theta(first), theta(again))
    assert first.to_dict() == again.to_dict()
    assert not np.array_equal(theta(first), theta(dz.fit(PROBLEM, draws=50, chains=2, seed=first.seed + 1)))


def test_too_few_draws_are_a_failure():
    with pytest.warns(dz.FitWarning, match="effective sample size"):
        fit = dz.fit(PROBLEM, engine="mcmc", draws=30, seed=1)
    assert (fit.ok, fit.check.passed) == (False, False)
    assert "DO NOT TRUST" in str(fit)


def test_a_wrong_model_is_a_failure_although_it_samples_well(monkeypatch):
    build = Entry.build
    monkeypatch.setattr(Entry, "build", lambda entry, x, **_: build(entry, x.changed(likelihood="binomial-product")))
    with pytest.warns(dz.FitWarning, match="check against Dirichlet closed form failed.* 1,000 .* more draws"):
        fit = dz.fit(PROBLEM, engine="mcmc", seed=1)
    assert (fit.ok, fit.diagnostics.faults) == (False, [])


@pytest.mark.slow
def test_the_model_can_be_extended_and_sampled_by_pymc():
    with dz.model(PROBLEM) as model:
        pm.Deterministic("even", model["theta"][1::2].sum())
        idata = pm.sample(chains=4, tune=500, random_seed=1, progressbar=False)
    assert dz.check(idata, PROBLEM)
    assert idata["posterior"]["even"].mean() == pytest.approx(54 / 106, abs=0.005)


def test_changing_an_answer_leaves_the_fit_alone():
    fit = dz.fit(PROBLEM)
    fit.answers["mode"][0] = fit.to_dict()["variables"]["theta"]["mean"][0] = 9
    assert (fit.answers["mode"][0], fit.summary().loc[1, "mean"]) == pytest.approx((0.13, 14 / 106))


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ([1, 2], {}, "list is not a problem.*Counts"),
        (PROBLEM, {"engine": "nuts"}, "'nuts'.*auto, exact, mcmc"),
        (replace(PROBLEM, likelihood="binomial-product"), {"engine": "exact"}, "no exact posterior"),
        (PROBLEM, {"draws": 0}, "draws is 0"),
        (PROBLEM, {"draws": 10**9}, "at most"),
        (PROBLEM, {"chains": 1.5}, "chains is 1.5"),
        (PROBLEM, {"prob": 90}, "is 90"),
        (PROBLEM, {"seed": -1}, "seed is -1"),
        (PROBLEM, {"engine": "mcmc", "draws": 10**7, "chains": 100}, "fewer draws"),
    ],
)
def test_bad_input_is_named(problem, options, message):
    with pytest.raises(dz.InputError, match=message):
        dz.fit(problem, **options)
