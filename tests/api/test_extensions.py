"""Add a kind of evidence or a model from outside the project."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import dicezoo as dz
from dicezoo.inference.nuts.structure import structure_of

EXAMPLE = Path(__file__).parents[2] / "examples/misclassified.py"
Misclassified = runpy.run_path(str(EXAMPLE))["Misclassified"]
SCREENING = Misclassified(["ill", "well"], [130, 870], rates=[[0.9, 0.1], [0.05, 0.95]])
# The share recorded as ill is 0.05 + 0.85 θ, and has a Beta posterior that the limits of θ hardly cut.
ILL = stats.beta(131, 871, loc=-0.05 / 0.85, scale=1 / 0.85)


# A saved fit finds its class by name, so this name must differ from that of the guide's example, which the tests run.
@dataclass(frozen=True)
class EventRate(dz.CustomProblem):
    hours: float
    dims = {"rate": ()}  # noqa: RUF012

    def build(self):
        rate = pm.Gamma("rate", 2, 1)
        pm.Poisson("events", rate * pm.Data("hours", self.hours), observed=pm.Data("seen", self.data))

    def log_density(self, rate):
        return stats.gamma.logpdf(rate, 2) + stats.poisson.logpmf(self.data, rate * self.hours)

    def draw_prior(self, rng):
        return {"rate": rng.gamma(2)}

    def simulate(self, rng, rate):
        return rng.poisson(rate * self.hours)


def test_custom_evidence_has_its_own_likelihood_in_a_users_model():
    with pm.Model(coords={"state": ["well", "ill"]}) as model:
        dz.observe(SCREENING, pm.Dirichlet("theta", np.ones(2), dims="state"))
    plain = pm.model.transform.conditioning.remove_value_transforms(model)
    found = plain.compile_fn(plain.observedlogp, mode="FAST_COMPILE")({"theta": np.array([0.8, 0.2])})
    assert found == pytest.approx(stats.binom.logpmf(130, 1000, 0.22))


def test_models_that_differ_only_in_a_users_function_share_no_compiled_code():
    def structure(logp):
        with pm.Model() as model:
            pm.CustomDist("x", logp=logp)
        return structure_of(model)

    assert structure(lambda x: -(x**2)) == structure(lambda y: -(y**2)) != structure(lambda x: -(x**4))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dz.fit(SCREENING), r"dz\.Combined\(\[evidence\]\)"),
        (lambda: Misclassified("ab", [1, 2], rates=[]), "faces is 'ab'"),
        (lambda: Misclassified(["a", "b"], [1, np.nan], rates=[]), "finite numbers"),
        (lambda: EventRate(3, hours={"a": 1}), "field hours holds a dict"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(dz.InputError, match=message):
        make()


@pytest.mark.slow
def test_custom_evidence_is_fitted_checked_saved_and_calibrated(tmp_path):
    problem = dz.Combined([SCREENING])
    fit = dz.fit(problem, seed=1)
    assert (fit.check.passed, fit.warnings, bool(dz.check(fit, problem))) == (True, [], True)
    assert dz.check(fit.idata["posterior"]["theta"][..., 0], ILL)
    fit.save(tmp_path / "fit.nc")
    assert dz.load(tmp_path / "fit.nc").to_dict() == fit.to_dict()
    assert dz.calibrate(problem, simulations=100, seed=1, workers=1).ok


@pytest.mark.slow
def test_a_custom_problem_is_fitted_checked_saved_and_calibrated(tmp_path):
    problem = EventRate(17, hours=4.0)
    fit = dz.fit(problem, seed=1)
    assert (fit.check.passed, bool(dz.check(fit, problem))) == (True, True)
    assert dz.check(fit, stats.gamma(19, scale=1 / 5), variable="rate")
    fit.save(tmp_path / "fit.nc")
    fit.report(tmp_path / "fit.html")
    assert (dz.load(tmp_path / "fit.nc").problem, str(dz.load(tmp_path / "fit.nc"))) == (problem, str(fit))
    assert fit.sample_predictive()["posterior_predictive"]["data"].mean() == pytest.approx(4 * 19 / 5, rel=0.05)
    assert dz.calibrate(problem, simulations=100, seed=1, workers=1).ok


@pytest.mark.slow
def test_a_likelihood_that_differs_from_its_model_fails_the_check():
    @dataclass(frozen=True)
    class Careless(Misclassified):
        def log_likelihood(self, theta):
            return np.log(theta) @ self.data

    @dataclass(frozen=True)
    class WrongRate(EventRate):
        def log_density(self, rate):
            return stats.gamma.logpdf(rate, 12) + stats.poisson.logpmf(self.data, rate * self.hours)

    for problem in (dz.Combined([Careless(**SCREENING.arguments())]), WrongRate(17, hours=4.0)):
        with pytest.warns(dz.FitWarning, match="a real fault stays"):
            assert dz.fit(problem, seed=1).check.passed is False


@pytest.mark.slow
def test_an_installed_package_is_verified_calibrated_and_loaded_by_the_command(tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    (metadata := tmp_path / "misclassified-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: misclassified\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[dicezoo.examples]\nmisclassified = misclassified:examples\n")
    dz.fit(dz.Combined([SCREENING]), seed=1).save(tmp_path / "fit.nc")

    def run(*words):
        command = [Path(sys.executable).with_name("dicezoo"), *words, "--json"]
        done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(tmp_path)}, capture_output=True, check=True)
        return json.loads(done.stdout)

    (verified,) = run("verify", "misclassified", "--seed", "1")["rows"]
    (calibrated,) = run("calibrate", "misclassified", "--simulations", "20", "--seed", "1", "--workers", "1")["rows"]
    assert (verified["example"], verified["passed"]) == ("a screening test", True)
    assert (calibrated["model"], calibrated["calibrated"]) == ("misclassified", True)
    assert run("show", tmp_path / "fit.nc")["variables"]["theta"]["mean"][0] == pytest.approx(ILL.mean(), abs=0.002)
