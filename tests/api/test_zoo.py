"""What holds for every model in the zoo."""

import json
import pickle
from pathlib import Path

import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import dicezoo as dz
from dicezoo.checking import against_density
from dicezoo.zoo import ZOO, examples

EXAMPLES = {f"{problem.model_name}, {label}": problem for label, problem in examples()}
# Each of these variants takes long to compile, and has a sibling that the quick tests sample.
SLOW_TO_COMPILE = {"ecological-covariates", "margins-product", "margins-smooth", "unseen-learned", "unseen-lognormal"}
FIRST = {problem.model_name: label for label, problem in reversed(EXAMPLES.items())}.values()
QUICK = {label for label in FIRST if EXAMPLES[label].model_name not in SLOW_TO_COMPILE}
RUNS = [
    pytest.param(
        (problem, engine), id=f"{label}, {engine}", marks=[pytest.mark.slow] * (engine == "mcmc" and label not in QUICK)
    )
    for label, problem in EXAMPLES.items()
    for engine in (["mcmc", "exact"] if ZOO[problem.model_name].exact(problem) else ["mcmc"])
]


@pytest.fixture(scope="module", params=RUNS)
def fit(request):
    problem, engine = request.param
    return dz.fit(problem, engine=engine, seed=1)


def longer_run(fit):
    return dz.fit(fit.problem, engine=fit.engine, seed=fit.seed, draws=5 * fit.idata["posterior"].sizes["draw"])


def test_every_entry_has_examples_of_its_own():
    assert {problem.model_name for problem in EXAMPLES.values()} == set(ZOO)


def test_every_model_file_is_listed():
    folder = Path(__file__).parents[2] / "models"
    files = [file for file in folder.rglob("*.py") if "def build(" in file.read_text("utf-8")]
    modules = {".".join(file.relative_to(folder).with_suffix("").parts) for file in files}
    assert modules == {"custom", *(entry.module for entry in ZOO.values())}


@pytest.mark.parametrize("problem", EXAMPLES.values(), ids=EXAMPLES)
def test_the_model_is_a_plain_labelled_pymc_model(problem):
    model = dz.model(problem)
    assert type(model) is pm.Model
    assert model.coords == problem.coords
    assert {rv.name for rv in model.observed_RVs} == set(problem.observed)


def test_draws_pass_the_check(fit):
    assert fit.ok
    assert fit.check.passed is (True if fit.engine == "mcmc" else None)
    # This second check has its own reference, and its own false alarms. A real fault stands out more in a longer run.
    assert dz.check(fit.idata, fit.problem) or dz.check(longer_run(fit).idata, fit.problem)


@pytest.mark.slow
def test_draws_pass_the_check_that_large_fits_get(fit):
    if ZOO[fit.problem.model_name].moves:
        draws = {name: x.to_numpy() for name, x in fit.idata["posterior"].data_vars.items()}
        assert (found := against_density(fit.problem, draws, np.inf, np.random.default_rng(1))).passed, found


@pytest.mark.slow
def test_no_model_can_be_left_unchecked():
    withheld = {name for name, entry in ZOO.items() if entry.estimate and not entry.moves}
    assert withheld == {"unseen-learned", "margins-product"}
    for problem in (
        dz.UnknownFaces([1, 2] * 1500, prior="learn", max_faces=3100),
        dz.Margins([2] * 50, [2] * 50, sigma=1, prior="product"),
    ):
        assert ZOO[problem.model_name].reference(problem, np.random.default_rng(0))


def test_arviz_reads_the_draws(fit):
    for name, dims in fit.problem.dims.items():
        assert fit.idata["posterior"][name].dims == ("chain", "draw", *dims)
        if name in fit.problem.unbounded:
            continue
        theirs, ours = az.summary(fit.idata, var_names=[name], kind="stats", round_to="none"), fit.summary(name)
        assert (abs(theirs["mean"].to_numpy() - ours["mean"]) <= 0.1 * ours["sd"]).all()


def test_json_is_strict_and_has_the_fixed_keys(fit):
    document = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert document["variables"][
        "table" if isinstance(fit.problem, dz.Margins | dz.Table | dz.Ecological) else "theta"
    ].keys() >= {
        "labels",
        "mean",
        "sd",
        "lower",
        "upper",
    }
    assert document["diagnostics"].keys() >= {"ess_min", "rhat_max", "divergences"}
    assert document["check"].keys() >= {"passed", "reference", "max_z"}
    assert document.keys() >= {"engine", "answers", "warnings"}


def test_a_saved_fit_opens_whole_here_and_in_arviz(fit, tmp_path):
    fit.save(tmp_path / "fit.nc")
    again = dz.load(tmp_path / "fit.nc")
    assert (again.problem, again.to_dict(), str(again)) == (fit.problem, fit.to_dict(), str(fit))
    xr.testing.assert_equal(again.idata, fit.idata)
    with az.from_netcdf(tmp_path / "fit.nc") as opened:
        xr.testing.assert_equal(opened["posterior"], fit.idata["posterior"])


def test_a_fit_can_be_sent_to_another_process(fit):
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()


@pytest.mark.filterwarnings("ignore:The model has no prior draws", "ignore:There are no predictive draws")
def test_predictive_draws_are_shaped_like_the_data(fit):
    tree = pickle.loads(pickle.dumps(fit)).sample_predictive()
    assert ("posterior_predictive" in tree.children) == bool(fit.problem.observed)
    for name, observed in tree["observed_data"].data_vars.items():
        drawn = tree["posterior_predictive"][name]
        assert drawn.dims == ("chain", "draw", *observed.dims)
        assert (abs(drawn.mean(("chain", "draw")) - observed) <= 4 * drawn.std(("chain", "draw")) + 1e-9).all()


@pytest.mark.filterwarnings("ignore:Estimated shape parameter", "ignore:The point-wise LOO is the same")
@pytest.mark.slow
def test_arviz_scores_every_fit_that_has_observations(fit):
    if "log_likelihood" in fit.idata.children:
        some = {"draw": slice(100), fit.idata["log_likelihood"].attrs["unit"]: slice(30)}
        # ArviZ cannot measure the efficiency of a variable that is sometimes infinite.
        given = {"reff": 1.0} if fit.problem.unbounded else {}
        assert az.loo(fit.idata.isel(some, missing_dims="ignore"), **given).elpd < 10
    else:
        assert not fit.problem.observed or set(fit.problem.observed) == {"rounded_means"}


@pytest.mark.parametrize(
    "problem", {p.model_name: p for p in EXAMPLES.values()}.values(), ids=lambda problem: problem.model_name
)
@pytest.mark.slow
def test_every_model_has_a_report_with_plots_and_assumptions(problem, tmp_path):
    dz.fit(problem, seed=1).report(tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text("utf-8")
    assert all(part in page for part in ("<img", "The assumptions", "<table>"))
    # A survey's problem keeps no answers, so no script could make it again.
    assert ("dz.fit(problem" in page) == (problem.model_name != "survey")
