"""Put problems and their likelihoods into a user's own PyMC model."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import dicezoo as dz
from dicezoo.zoo import calibration_designs, simulator_of

STARS = np.arange(1, 4)
THETA = np.array([0.2, 0.3, 0.5])


def observed_log_density(model, theta=THETA):
    model = pm.model.transform.conditioning.remove_value_transforms(model)
    return float(model.compile_fn(model.observedlogp, mode="FAST_COMPILE")({"mine": theta}))


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (dz.Counts([3, 0, 5]), stats.multinomial.logpmf([3, 0, 5], 8, THETA)),
        (dz.Partial({1: 2, "2|3": 4}), 2 * np.log(0.2) + 4 * np.log(0.8)),
        (dz.Moments(STARS, 2.1, sigma=0.2), stats.norm.logpdf(2.1, 2.3, 0.2)),
        (dz.Moments(STARS, 2.1, rounding=0.1), stats.norm.logpdf(2.1, 2.3, 0.1 / np.sqrt(12))),
        (dz.Sums(STARS, 1.5, throws=2), np.log(2 * 0.2 * 0.3)),
        (dz.Shares([25, 25, 50], total=10), np.log(THETA) @ [2.5, 2.5, 5]),
        (dz.Binned({"0-5": 1, "5-9": 2, "9+": 3}), np.log(THETA) @ [1, 2, 3]),
        (dz.Groups([[1, 0, 0], [0, 0, 1]]), np.log(0.2 * 0.5)),
        (dz.Combined([dz.Counts([1, 0, 0]), dz.Counts({"1|3": 1, 2: 0})]), np.log(0.2 * 0.7)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_problems_likelihood_is_observed_twice_with_no_prior(problem, expected):
    with pm.Model() as model:
        theta = pm.Dirichlet("mine", np.ones(3))
        dz.observe(problem, theta, name="poll")
        dz.observe(problem, theta)
    assert ([x.name for x in model.free_RVs], model.potentials) == (["mine"], [])
    assert model.observed_RVs[0].name.startswith("poll::")
    assert observed_log_density(model) == pytest.approx(2 * expected)


def test_a_labelled_theta_is_matched_by_label():
    with pm.Model(coords={"answer": ["no", "unsure", "yes"]}) as model:
        added = dz.observe(dz.Counts({"yes": 1, "no": 0}), pm.Dirichlet("mine", np.ones(3), dims="answer"))
    assert added["counts"] is model["counts::counts"]
    assert observed_log_density(model) == pytest.approx(np.log(0.5 / 0.7))


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        (dz.Moments(STARS, 2.1), {}, "is exact.*`rounding` or `sigma`"),
        (dz.Margins([3, 4], [5, 2]), {}, "not about one distribution"),
        (dz.Counts({"a": 1, "b": 2, "z": 3}), {}, "label 'z'.* of theta"),
        (dz.Counts([1, 2, 3]), {"name": "first"}, "no other part of the model"),
    ],
)
def test_refusals(problem, options, message):
    with pm.Model(coords={"answer": list("abc")}):
        theta = pm.Dirichlet("mine", np.ones(3), dims="answer")
        dz.observe(dz.Counts([1, 2, 3]), theta, name="first")
        with pytest.raises(dz.InputError, match=message):
            dz.observe(problem, theta, **options)


def test_theta_must_have_the_problems_size_and_a_model():
    with pm.Model(), pytest.raises(dz.InputError, match="theta has 4 entries"):
        dz.observe(dz.Counts([1, 2, 3]), pm.Dirichlet("mine", np.ones(4)))
    with pytest.raises(dz.InputError, match=r"inside `with pm\.Model"):
        dz.observe(dz.Counts([1, 2, 3]), THETA)


def test_several_models_live_in_one_with_the_sum_of_their_densities():
    def at_start(model):
        return float(model.compile_logp(mode="FAST_COMPILE")(model.initial_point(1)))

    problems = dz.Counts([1, 2]), dz.Counts({"a": 3, "b": 4, "c": 0}), dz.Moments(STARS, 2.5)
    with pm.Model() as model:
        dz.model(problems[0])
        dz.model(problems[1])
        last = dz.model(problems[2], name="report")
    assert [x.name for x in model.free_RVs] == ["theta", "multinomial::theta", "report::theta"]
    assert (last["theta"] is model["report::theta"], model.coords["multinomial::face"]) == (True, ("a", "b", "c"))
    assert at_start(model) == pytest.approx(sum(at_start(dz.model(problem)) for problem in problems))


@pytest.mark.slow
def test_two_tables_are_sampled_in_one_model():
    problems = {"a": dz.Margins([30, 70], [50, 50], sigma=2), "b": dz.Margins([30, 40, 10], [50, 30])}
    with pm.Model():
        for name, problem in problems.items():
            dz.model(problem, name=name)
        found = pm.sample(600, chains=2, cores=1, random_seed=1, quiet=True)["posterior"]
    assert all(dz.check(found[f"{name}::table"].to_numpy(), problem) for name, problem in problems.items())


@pytest.mark.slow
def test_observed_sources_give_the_posterior_of_their_combination():
    sources = [dz.Counts([2, 4, 9]), dz.Moments(STARS, 2.4, sigma=0.05), dz.Partial({"2|3": 61, 1: 19})]
    with pm.Model():
        theta = pm.Dirichlet("theta", np.ones(3))
        for source in sources:
            dz.observe(source, theta)
        found = pm.sample(chains=4, cores=1, random_seed=1, quiet=True)
    assert dz.check(found, dz.Combined(sources))


@pytest.mark.slow
def test_the_prior_of_brackets_is_the_simulators_and_has_its_density():
    problem, rng = calibration_designs()["binned"], np.random.default_rng(1)
    model, simulator = dz.model(problem), simulator_of(problem)
    expected = simulator.prior((4000,), rng)
    expected |= simulator.replicate(expected, rng)
    *drawn, points = pm.draw([model[x] for x in (*expected, "point")], 1500, random_seed=1, mode="FAST_COMPILE")
    ours, theirs = (np.column_stack(list(x)) for x in (drawn, expected.values()))
    assert stats.ks_2samp(ours, theirs, method="asymp").pvalue.min() > 1e-3 / ours.shape[1]

    # The map from the normal values has a constant Jacobian, so the draws' mean log density is minus their entropy.
    density = model.compile_logp([model["point"]], mode="FAST_COMPILE")
    logs = [density({"point": point}) for point in points[:400]]
    root = np.linalg.inv(model["whitening"].get_value() @ model["frame"].get_value())
    entropy = len(root) * stats.norm.entropy() + np.linalg.slogdet(root)[1]
    assert np.mean(logs) == pytest.approx(-entropy, abs=4 * stats.sem(logs))
    assert not model.potentials
