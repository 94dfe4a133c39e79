"""Every model is an ordinary PyMC model: it can be copied, changed, and drawn from."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import dicezoo as dz
from dicezoo.zoo import ZOO, calibration_designs, examples, simulator_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:The effect of Potentials")]

QUICKLY = {"compile_kwargs": {"mode": "FAST_COMPILE"}}
EXAMPLES = {problem.model_name: problem for _, problem in reversed(examples())}
TOTALS, CENTRE = ([10, 20, 30], [5, 10, 15, 30]), [[1, 2, 2, 4], [3, 1, 1, 5], [2, 1, 1, 2]]
PROPER = {
    name: problem
    for name, problem in calibration_designs().items()
    if not name.startswith(("unseen", "richness", "binned")) and name != "shares"
}


def prior_draws(model, size=500):
    return pm.sample_prior_predictive(size, model=model, random_seed=1, **QUICKLY)["prior"]


def assert_alike(first, second):
    first, second = (np.reshape(x, (len(x), -1)) for x in (first, second))
    assert stats.ks_2samp(first.round(9), second.round(9), method="asymp").pvalue.min() > 1e-3 / first.shape[1]


def log_density(model, point):
    return model.compile_fn(model.logp(), inputs=model.value_vars, mode="FAST_COMPILE")(point)


@pytest.mark.parametrize("name", PROPER)
def test_prior_draws_follow_the_stated_prior(name):
    found, stated = (
        prior_draws(dz.model(PROPER[name])),
        simulator_of(PROPER[name]).prior((4000,), np.random.default_rng(1)),
    )
    shared = stated.keys() & found.data_vars.keys()
    assert shared
    for variable in shared:
        assert_alike(found[variable][0].to_numpy(), stated[variable])


def test_prior_draws_of_an_unknown_number_of_faces():
    rng, problem = np.random.default_rng(0), dz.UnknownFaces([3, 4], stars=2, max_faces=9, prior=0.5)
    unseen = rng.beta(0.5 * (rng.integers(3, 10, 4000) - 2), 1)
    assert_alike(prior_draws(dz.model(problem))["unseen_log_odds"][0].to_numpy(), np.log(unseen / (1 - unseen)))
    assert_alike(
        prior_draws(dz.model(problem.changed(prior="learn")))["log_alpha"][0].to_numpy(), rng.normal(0, 1.5, 4000)
    )


@pytest.mark.parametrize(
    "options",
    [
        {"total": range(5, 30)},
        {"route": "maxent-flat"},
        {"route": "maxent-exponential"},
        {"route": "maxent-gaussian", "sigma": 0.1},
    ],
)
def test_shares_with_no_likelihood_are_drawn_from_their_closed_form(options):
    problem = dz.Shares([0.7, 0.2, 0.1], **options)
    assert dz.check(prior_draws(dz.model(problem), 1000)["theta"], problem)


@pytest.mark.parametrize(
    "problem", [dz.Margins(*TOTALS), dz.UnknownFaces([3, 1, 1], prior="lognormal")], ids=["table", "mu"]
)
def test_a_flat_prior_has_no_draws(problem):
    with pytest.raises(NotImplementedError, match=r"flat prior is improper|Cannot sample from flat"):
        prior_draws(dz.model(problem))


@pytest.mark.parametrize("name", ZOO)
def test_a_model_can_be_copied_changed_and_predicted_from(name):
    model = dz.model(EXAMPLES[name])
    point, first = model.initial_point(1), model.free_RVs[0].name
    assert log_density(model.copy(), point) == pytest.approx(here := log_density(model, point))
    how = {"inputs": model.value_vars, "mode": "FAST_COMPILE", "on_unused_input": "ignore"}
    values = model.compile_fn(model.replace_rvs_by_values(model.free_RVs), **how)(point)
    posterior = {x.name: value for x, value in zip(model.free_RVs, values, strict=True)}
    assert first not in {x.name for x in pm.do(model, {first: posterior[first]}).free_RVs}
    assert first in {x.name for x in pm.observe(model, {first: posterior[first]}).observed_RVs}
    assert np.isfinite(here)


UNITS = [[60, 40], [10, 90], [30, 30]], [[70, 30], [20, 80], [25, 35]]
OTHER_UNITS = [[90, 10], [0, 0], [20, 60]], [[50, 50], [0, 0], [5, 75]]
NEW_DATA = {
    **{
        prior: (dz.UnknownFaces([9, 3, 1], prior=prior, max_faces=20), {"counts": [2, 7, 40]}, {"n": [2.0, 7, 40]})
        for prior in ("uniform", "learn", "lognormal")
    },
    "units": (
        dz.Ecological(*UNITS, prior=1),
        dict(zip(("rows", "columns"), OTHER_UNITS, strict=True)),
        dict(zip(("rows", "column_totals"), OTHER_UNITS, strict=True)),
    ),
}


@pytest.mark.parametrize(("problem", "arguments", "data"), NEW_DATA.values(), ids=NEW_DATA)
def test_new_data_give_the_density_of_a_new_model(problem, arguments, data):
    old, new = dz.model(problem), dz.model(problem.changed(**arguments))
    # The frame only chooses the sampler's coordinates.
    frame = {"frame": new["frame"].get_value()} if "frame" in new.named_vars else {}
    pm.set_data({name: np.array(x, float) for name, x in data.items()} | frame, model=old)
    point = {name: x + 0.3 for name, x in new.initial_point(1).items()}
    assert log_density(old, point) == pytest.approx(log_density(new, point))


def test_the_ecological_models_draws_against_its_simulator():
    problem, pattern = dz.Ecological(*UNITS), np.array([[0.8, 0.2], [0.3, 0.7]])
    model = pm.do(dz.model(problem), {"pattern": pattern, "spread": 0.3, "context": 0.4})
    given = {"pattern": np.tile(pattern, (2000, 1, 1)), "spread": np.full(2000, 0.3), "context": np.full(2000, 0.4)}
    expected = simulator_of(problem).replicate(given, np.random.default_rng(0))["columns"]
    assert_alike(pm.draw(model["columns"], 2000, random_seed=1, mode="FAST_COMPILE"), expected)


def tables_of(model, draws=600):
    return pm.sample(draws, chains=2, cores=1, model=model, random_seed=1, quiet=True, compute_convergence_checks=False)


def test_a_copy_of_a_table_is_sampled_with_its_new_totals():
    model = dz.model(dz.Margins(*TOTALS)).copy()
    pm.set_data({"exact_totals": [30.0, 25, 5, 20, 20, 10, 10]}, model=model)
    assert dz.check(tables_of(model), dz.Margins([30, 25, 5], [20, 20, 10, 10]))


def test_a_table_follows_newly_observed_margins():
    model = pm.observe(dz.model(dz.Margins([30, 70], [50, 50], sigma=2)), {"margins": np.array([80.0, 20, 50, 50])})
    assert dz.check(tables_of(model), dz.Margins([80, 20], [50, 50], sigma=2))


@pytest.mark.parametrize(
    "name", ["related", "unseen", "unseen-learned", "unseen-lognormal", "ecological", "margins-gamma"]
)
def test_the_check_takes_what_pm_sample_returns(name):
    problem = dz.Margins(*TOTALS, reference=CENTRE) if name == "margins-gamma" else EXAMPLES[name]
    careful = {} if name == "margins-gamma" else {"target_accept": 0.9}
    found = pm.sample(1500, chains=4, cores=1, model=dz.model(problem), random_seed=1, quiet=True, **careful)
    assert (check := dz.check(found, problem)).passed, check
