"""Fit a model that the user has extended, and choose the sampler."""

import os
import subprocess
import sys
from collections import OrderedDict

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import dicezoo as dz

COUNTS = dz.Counts([13, 17, 17, 21, 19, 13])


def table_of(fit):
    return fit.idata["posterior"]["table"]


@pytest.mark.slow
def test_an_informative_term_mixes_whatever_its_name(tmp_path):
    problem = dz.Margins([400, 600], [550, 450])
    with dz.model(problem) as model:
        pm.Binomial("margins", 3000, model["table"][0, 0] / 400, observed=2400)
        pm.Deterministic("gap", model["table"][0] - model["table"][1], dims="column")
    fit = dz.fit(problem, model=model, seed=1, draws=400)
    assert dz.check(table_of(fit)[..., 0, 0], stats.beta(2401, 601, scale=400))
    assert (fit.ok, fit.check.passed, fit.answers["bounds"]["upper"][0][0]) == (True, None, 400)
    assert "It was not checked" in " ".join(str(fit).split())
    assert fit.summary("gap")["mean"].to_dict() == pytest.approx({1: 90, 2: -290}, abs=1)
    fit.save(tmp_path / "fit.nc")
    fit.report(tmp_path / "fit.html")
    assert str(dz.load(tmp_path / "fit.nc")) == str(fit)
    with pytest.raises(dz.InputError, match="extended model"):
        dz.sensitivity(fit)


@pytest.mark.slow
@pytest.mark.parametrize("cells", [np.s_[:, :], np.s_[0, :2]], ids=["every cell", "two cells"])
@pytest.mark.parametrize("sigma", [0, 1])
def test_a_term_that_amounts_to_another_prior(cells, sigma):
    flat, strength = dz.Margins([10, 20, 30], [5, 10, 15, 30], sigma=sigma, mean=5), np.ones((3, 4))
    strength[cells] = 60
    with dz.model(flat) as model:
        pm.Potential("firmer", (59 * (pm.math.log(model["table"][cells]) - model["table"][cells] / 5)).sum())
    assert dz.check(table_of(dz.fit(flat, model=model, seed=1)), flat.changed(concentration=strength))


@pytest.mark.slow
def test_a_term_on_a_table_of_counts():
    problem = dz.Margins([9, 4, 12], [7, 8, 10], prior="poisson")
    with dz.model(problem) as model:
        pm.Potential("odds", np.log(9) * model["table"][0, 0])
    expected = problem.changed(reference=[[9, 1, 1], [1, 1, 1], [1, 1, 1]])
    assert dz.check(table_of(dz.fit(problem, model=model, seed=1)), expected)


@pytest.mark.slow
def test_added_variables_are_sampled_and_reported():
    problem = COUNTS.changed(between=(0.2, 0.3))
    with dz.model(problem) as model:
        pm.Binomial("sixes", 100, model["theta"][5], observed=40)
        pm.Normal("noise", 3, 2)
    fit = dz.fit(problem, model=model, seed=1)
    assert dz.check(fit.idata["posterior"]["theta"][..., 5], stats.beta(14 + 40, 92 + 60))
    assert dz.check(fit, stats.norm(3, 2), variable="noise")
    assert fit.answers["between"][5] == pytest.approx(np.diff(stats.beta(54, 152).cdf([0.2, 0.3])).item(), abs=0.03)
    assert (fit.answers["mode"], len(fit.plot().subfigs)) == (None, 2)
    assert fit.warnings[-1].startswith("The Bayes factors and the probability of an order come from the problem's own")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"model": dz.model(dz.Counts([1] * 6))}, "data 'n' are not this problem's"),
        (lambda: {"model": pm.Model()}, "does not sample 'theta'"),
        (lambda: {"model": "multinomial"}, "The model is a str"),
        (lambda: {"sampler": "stan"}, "The sampler"),
        (lambda: {"sampler": "pymc", "engine": "exact"}, "samples nothing"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(dz.InputError, match=message):
        dz.fit(COUNTS, **options())


@pytest.mark.parametrize("problem", [dz.Moments(range(1, 7), 4.5), dz.Margins([3, 4], [5, 2])], ids=["kernel", "step"])
def test_numpyro_refuses_what_it_cannot_run(problem):
    with pytest.raises(dz.InputError, match="numpyro cannot run"):
        dz.fit(problem, sampler="numpyro")


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["pymc", "numpyro"])
def test_another_sampler_on_the_command_line(run, sampler):
    found = run("counts", "13,17,17,21,19,13", "--sampler", sampler, "--json", "--seed", 1).json
    assert (found["engine"], found["sampler"], found["check"]["passed"]) == ("mcmc", sampler, True)


@pytest.mark.slow
def test_pymc_samples_the_mixture_over_a_concentration():
    fit = dz.fit(dz.Margins([60, 40], [45, 55], reference=[[30.5, 10], [20, 40]]), sampler="pymc", seed=1)
    assert (fit.ok, fit.check.passed) == (True, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "value"),
    [
        ("nutpie.__version__", "0.99.0"),
        ("dicezoo.runtime.internals.of_nutpie.CompiledPyMCModel", int),
        ("dicezoo.runtime.internals.of_numba.CFunc", int),
    ],
)
def test_changed_internals_fall_back_to_pm_sample(monkeypatch, target, value):
    monkeypatch.setattr(target, value)
    monkeypatch.setattr("dicezoo.inference.nuts.compilation._graphs", OrderedDict())
    fit = dz.fit(COUNTS, engine="mcmc", seed=1)
    assert (fit.ok, fit.check.passed, "fast sampler could not be used" in fit.warnings[-1]) == (True, True, True)


@pytest.mark.slow
def test_a_users_float32_setting_changes_nothing():
    code = (
        "import dicezoo as dz\n"
        "for problem in dz.Moments(range(1, 7), 4.5), dz.Counts([10**9 + 1, 3]), dz.Margins([3.1, 4], [5, 2.1]):\n"
        "    fit = dz.fit(problem, engine='mcmc', seed=1)\n"
        "    assert fit.check.passed and not fit.warnings, fit.warnings"
    )
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | {"PYTENSOR_FLAGS": "floatX=float32"})
    assert done.returncode == 0
