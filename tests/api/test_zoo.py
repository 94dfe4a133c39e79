"""What holds for every model in the zoo."""

import json
import pickle
import re
import warnings
from pathlib import Path

import arviz as az
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import dicezoo as dz
from dicezoo.checking import against_density
from dicezoo.inference.nuts.pymc_runs import require_numpyro
from dicezoo.zoo import ZOO, examples

from .pointwise_likelihoods import pointwise_by_scipy

QUICKLY = {"compile_kwargs": {"mode": "FAST_COMPILE"}}
EXAMPLES = {f"{problem.model_name}, {label}": problem for label, problem in examples()}
# Each of these variants takes long to compile, and has a sibling that the quick tests sample.
SLOW_TO_COMPILE = {
    "ecological-covariates",
    "hierarchical",
    "hierarchical-trend",
    "table-levels",
    "margins-product",
    "margins-smooth",
    "unseen-learned",
    "unseen-lognormal",
}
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
    if not ZOO[fit.problem.model_name].moves:
        assert ZOO[fit.problem.model_name].reference(fit.problem, np.random.default_rng(1))
        return
    draws = {name: x.to_numpy() for name, x in fit.idata["posterior"].data_vars.items()}
    assert (found := against_density(fit.problem, draws, np.inf, np.random.default_rng(1))).passed, found


@pytest.mark.slow
def test_each_example_is_hard_in_the_ways_that_it_says_and_has_a_gradient(fit):
    [hard] = [example.difficulties for example in dz.examples(discrete=True) if example.problem == fit.problem]
    first = next(iter(fit.problem.dims))
    entries = fit.idata["posterior"][first].to_numpy().reshape(4000, -1)
    entries = entries[:, np.ptp(entries, axis=0) > 1e-9]
    if "thin" in hard:
        assert np.sum(np.linalg.eigvalsh(np.corrcoef(entries.T)) < 0.15**2) > (first == "theta")
    if "boundary" in hard:
        assert np.mean(entries < entries.mean(axis=0) / 10, axis=0).max() > 0.04
    assert ("funnel" in hard) == any(name.endswith("spread") for name in fit.problem.dims)
    if "discrete" in hard:
        with pytest.raises(dz.InputError, match="whole numbers"):
            dz.target(fit.problem)
    elif fit.engine == "mcmc":
        target = dz.target(fit.problem)
        x, steps = target.initial_point(1), 1e-5 * np.eye(target.size)
        slopes = (target.log_density(x + steps) - target.log_density(x - steps)) / 2e-5
        np.testing.assert_allclose(target.gradient(x), slopes, rtol=1e-4, atol=1e-3)
        assert ("many dimensions" in hard) == (target.size >= 25)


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
    if fit.problem.unbounded:
        warnings.filterwarnings("ignore", "invalid value", RuntimeWarning)
    if set(fit.problem.observed) <= {"rounded_means"}:
        assert "log_likelihood" not in fit.idata.children
        return
    tree, unit = fit.idata.isel(draw=slice(50), missing_dims="ignore"), fit.idata["log_likelihood"].attrs["unit"]
    draws = {name: np.concatenate(x.to_numpy()) for name, x in tree["posterior"].data_vars.items()}
    found, expected = (
        np.concatenate(tree["log_likelihood"][f"{unit}s"].to_numpy()),
        pointwise_by_scipy(fit.problem, draws),
    )
    order, expected = np.argsort(found[0]), expected[:, np.argsort(expected[0])]
    np.testing.assert_allclose(found[:, order], expected, atol=1e-6)

    step = -(-len(order) // 15)
    tree, expected = tree.isel({unit: order[::step]}, missing_dims="ignore"), expected[:, ::step]
    ours = az.loo(tree, pointwise=True)
    posterior = {name: x.to_numpy() for name, x in tree["posterior"].data_vars.items()}
    theirs = az.from_dict({"posterior": posterior, "log_likelihood": {"y": expected.reshape(4, 50, -1)}})
    assert ours.elpd_i.to_numpy() == pytest.approx(az.loo(theirs, pointwise=True).elpd_i.to_numpy(), abs=1e-5)
    assert az.compare({"one": tree, "same": ours}, round_to="none")["elpd"].tolist() == pytest.approx([ours.elpd] * 2)


def supported_by_pymc(problem):
    """Try to draw from the prior of the model, to predict from it and score it, and to run it in JAX."""
    from jax import eval_shape, grad
    from pymc.sampling.jax import get_jaxified_logp

    model, sampled = dz.model(problem), ZOO[problem.model_name].build(problem, to_sample=True)
    how = {"inputs": model.value_vars, "mode": "FAST_COMPILE", "on_unused_input": "ignore"}
    values = model.compile_fn(model.replace_rvs_by_values(model.free_RVs), **how)(model.initial_point(1))
    start = az.from_dict({"posterior": {x.name: y[None, None] for x, y in zip(model.free_RVs, values, strict=True)}})
    quietly = {"model": model, "progressbar": False, **QUICKLY}

    def has(group, tree):
        names = [x.name for x in model.observed_RVs]
        return bool(names) and all(np.isfinite(tree[group][name]).all() for name in names)

    def runs_in_jax():
        require_numpyro(sampled)
        return eval_shape(grad(get_jaxified_logp(sampled)), list(sampled.initial_point(1).values()))

    return [
        works(lambda: pm.sample_prior_predictive(2, model=model, random_seed=1, **QUICKLY), NotImplementedError),
        has("posterior_predictive", pm.sample_posterior_predictive(start, random_seed=1, **quietly)),
        bool(model.observed_RVs) and has("log_likelihood", pm.compute_log_likelihood(start, **quietly)),
        works(runs_in_jax, dz.InputError),
    ]


def works(attempt, refusal):
    try:
        attempt()
    except refusal:
        return False
    return True


def supported_by_arviz(fit):
    """Try the predictive plots on a few draws. The test above tries LOO on every fit that has a log likelihood."""
    tree = pickle.loads(pickle.dumps(fit)).sample_predictive().isel(draw=slice(15), missing_dims="ignore")
    if predicts := "posterior_predictive" in tree.children:
        az.plot_ppc_dist(tree, num_samples=2, backend="none")
    return ["prior" in tree.children, predicts, "log_likelihood" in tree.children]


def documented_support():
    """Return the answers in the manual's table, for each model or example that the table names."""
    page = (Path(__file__).parents[2] / "docs" / "pymc.md").read_text("utf-8")
    lines = page.partition("## What works")[2].partition("\n## ")[0].splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("| `")]
    return [(name, row[1:]) for row in rows for name in re.findall(r"`([^`]+)`(?: \(([^)]+)\))?", row[0])]


def test_the_manuals_table_names_every_example_once():
    names = [name for name, _ in documented_support()]
    covered = [key for model, label in names for key in EXAMPLES if key.startswith(f"{model}, {label}")]
    assert sorted(covered) == sorted(EXAMPLES)
    assert {model for model, _ in names} == set(ZOO)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_the_manuals_table_says_what_each_model_supports(fit):
    [key] = [key for key, problem in EXAMPLES.items() if problem == fit.problem]
    model, _, label = key.partition(", ")
    [documented] = [row for name, row in documented_support() if name in ((model, ""), (model, label))]
    # Both engines have the same PyMC model.
    found = (supported_by_pymc(fit.problem) if fit.engine == "mcmc" else []) + supported_by_arviz(fit)
    assert ["yes" if x else "no" for x in found] == documented[-len(found) :]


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
