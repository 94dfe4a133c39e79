"""Compare the model of a normal population with independent densities, and its coordinates with finite differences."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import dicezoo as dz
from dicezoo.compare.evidence.terms import log_likelihood
from dicezoo.compare.exact.hierarchical import normal
from dicezoo.inference.nuts.structure import structure_of
from dicezoo.models.hierarchical import deviations, straightening_kernels, transport_kernels
from dicezoo.zoo import simulator_of

pytestmark = pytest.mark.filterwarnings("ignore::dicezoo.runtime.errors.InputWarning")

VALUES = [1, 2, 3, 4]
ANSWERS = {"q": [4 - (row * row % 7 + row // 30) % 4 for row in range(120)], "psu": [row // 6 for row in range(120)]}
MIXED = {
    1: dz.Counts([5, 0, 9, 6]),
    2: dz.Counts({4: 11, 2: 4, 1: 3, 3: 8}),
    4: dz.Counts({"4|1": 11, 3: 9, 2: 4}),
    5: dz.Partial({1: 4, 2: 2, "1|2": 6, "2|3|4": 9, "*": 3}, star="unknown"),
    6: dz.Moments(VALUES, 2.8, sigma=0.01),
    9: dz.Moments(VALUES, 2.6, sd=0.9, rounding=0.01),
    10: dz.Survey(ANSWERS, clusters="psu").counts("q", faces=[3, 1, 4, 2]),
    11: dz.Combined([dz.Shares([10, 25, 40, 25], total=35), dz.Counts({4: 11, 2: 4})]),
    15: None,
}
PROBLEMS = {
    "mixed": lambda: dz.Hierarchical(MIXED, covariates={"x": [3, 1, 4, 1, 5, 9, 2, 6, 5], "kind": list("aabbabbaa")}),
    "trend": lambda: dz.Hierarchical(MIXED, trend=True),
    "means": lambda: dz.Hierarchical([dz.Moments(VALUES, mean, sigma=0.02) for mean in (2.5, 2.9, 3.2)]),
}


def evaluator(model, outputs):
    function = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE", on_unused_input="ignore")
    start = model.initial_point()
    ends = np.cumsum([x.size for x in start.values()])

    def evaluate(point):
        parts = zip(start.items(), np.split(point, ends[:-1]), strict=True)
        return function({name: x + part.reshape(x.shape) for (name, x), part in parts})

    return evaluate, ends[-1]


@pytest.mark.parametrize("name", ["mixed", *(pytest.param(x, marks=pytest.mark.slow) for x in ("trend", "means"))])
def test_the_density_in_the_samplers_coordinates_is_the_independent_one_times_a_numerical_jacobian(name):
    problem, rng = PROBLEMS[name](), np.random.default_rng(0)
    model, population = dz.model(problem), problem.normal_population
    reported = model.replace_rvs_by_values([model[x] for x in (*problem.dims, "shape")])
    (values, size), (density, _) = evaluator(model, reported), evaluator(model, model.logp())

    def state_at(point):
        *found, shape = values(point)
        state = normal.State.of(population, {key: x[None] for key, x in zip(problem.dims, found, strict=True)})
        lower = state.covariance[0][np.tril_indices(population.learned)]
        return state, np.concatenate([state.groups.ravel(), state.coefficients.ravel(), lower, [shape @ shape]])

    gaps = []
    for point in 0.4 * rng.standard_normal((3, size)):
        state, flat = state_at(point)
        slopes = [(state_at(point + step)[1] - state_at(point - step)[1]) / 2e-5 for step in 1e-5 * np.eye(size)]
        measure = -(population.learned + 1) / 2 * np.linalg.slogdet(state.covariance[0])[1]
        length = stats.chi2.logpdf(flat[-1], population.learned * population.freedom)
        expected = normal.log_density(problem, state)[0] + measure + length + np.linalg.slogdet(slopes)[1]
        gaps.append(density(point) - expected)
    assert np.ptp(gaps) < 2e-3


def slopes_of(function, x):
    steps = 1e-6 * np.eye(x.size).reshape(-1, *x.shape)
    return np.reshape([(function(x + step) - function(x - step)) / 2e-6 for step in steps], x.shape)


@pytest.mark.parametrize("size", [1, 3])
def test_the_transport_has_the_gradient_of_finite_differences_and_an_inverse(size):
    rng = np.random.default_rng(size)
    z, pulls, weights = rng.standard_normal((3, size, 6))
    root, halves = np.tril(rng.standard_normal((size, size))) + np.eye(size), rng.standard_normal((size, 2, 6))
    precisions = np.einsum("ikg,jkg->ijg", halves, halves)

    def total(z, root, pulls):
        e, log_jacobian, *_ = transport_kernels.standardised(z, root, pulls, precisions)
        return np.sum(weights * e) + 0.7 * log_jacobian[0]

    e, _, *kept = transport_kernels.standardised(z, root, pulls, precisions)
    by_z, by_root, by_pulls = transport_kernels.pull_back(weights, np.array([0.7]), z, root, pulls, *kept)
    assert by_z == pytest.approx(slopes_of(lambda x: total(x, root, pulls), z), abs=1e-6)
    assert by_root == pytest.approx(slopes_of(lambda x: total(z, x, pulls), root), abs=1e-6)
    assert by_pulls == pytest.approx(slopes_of(lambda x: total(z, root, x), pulls), abs=1e-6)
    assert transport_kernels.coordinates(e, kept[0], kept[2]) == pytest.approx(z)


def test_the_straightening_has_the_gradient_of_finite_differences_and_an_inverse():
    guide, rng = PROBLEMS["mixed"]().approximation, np.random.default_rng(0)
    arrays = [np.ascontiguousarray(x) for x in deviations._straightening(guide)]
    points, weights = 0.3 * rng.standard_normal((2, 3, 9)) + [guide.modes.T, 0 * guide.modes.T]

    def total(x):
        moved, log_jacobian, _ = straightening_kernels.bent(x, *arrays)
        return np.sum(weights * moved) + 0.7 * log_jacobian[0]

    moved, _, works = straightening_kernels.bent(points, *arrays)
    found = straightening_kernels.pull_back(weights, np.array([0.7]), works, arrays[0], *arrays[2:])
    assert sorted(map(len, guide.tight.values())) == [1, 2]
    assert found == pytest.approx(slopes_of(total, points), abs=1e-3)
    assert straightening_kernels.unbent(moved, *arrays) == pytest.approx(points, abs=1e-8)


def test_the_prior_treats_unordered_categories_alike_and_keeps_ordered_ones_smooth():
    def correlations(ordered):
        problem = dz.Hierarchical([dz.Counts([1, 2, 3, 4, 5])] * 2, ordered=ordered)
        covariance = simulator_of(problem).prior((20_000,), np.random.default_rng(0))["covariance"].mean(axis=0)
        return covariance[0, 1:] / covariance[0, 0]

    assert correlations(False) == pytest.approx([-0.25] * 4, abs=0.02)
    assert correlations(True)[0] > 0 > -0.25 > correlations(True)[-1]


def test_a_walks_steps_have_variances_in_proportion_to_the_gaps():
    problem = dz.Hierarchical({name: dz.Counts([1, 2]) for name in ("2020-07", "2020-01", "2022-01")}, trend=True)
    steps = np.diff(np.eye(3), axis=0)
    found = steps @ problem.normal_population.between_groups @ steps.T
    assert problem.names == ("2020-01", "2020-07", "2022-01")
    assert found / found[0, 0] == pytest.approx(np.diag([1, 549 / 182]))


@pytest.mark.slow
def test_rates_and_their_evidence_agree_with_quadrature():
    counts = np.array([[0, 40], [3, 27], [30, 170], [9, 11]])
    centre, spread, z = np.linspace(-7, 4, 150), (np.arange(120) + 0.5) / 30, np.linspace(-6, 6, 301)
    rates = special.expit(np.sqrt(2) * (centre[:, None, None] + spread[:, None] * z))
    each = np.array([rates**yes * (1 - rates) ** no * stats.norm.pdf(z) * 0.04 for yes, no in counts])
    weights = each.sum(axis=-1).prod(axis=0) * np.outer(stats.norm.pdf(centre, 0, 3), stats.halfnorm.pdf(spread))
    means = np.sum(weights * (each * rates).sum(axis=-1) / (each.sum(axis=-1) + 1e-300), axis=(1, 2)) / weights.sum()
    fit = dz.fit(problem := dz.Hierarchical(list(map(dz.Counts, counts))), seed=1, draws=3000)
    found = fit.summary("theta").xs(1, level="face")
    assert fit.ok
    assert (abs(found["mean"] - means) < 0.06 * found["sd"]).all()
    study = dz.compare({"pooled": fit, "apart": dz.Groups(counts)}, seed=1).summary()
    assert study.loc["pooled", "log_evidence"] == pytest.approx(np.log(weights.sum() * 11 / 149 / 30), abs=0.05)
    assert problem.changed() == problem


def test_the_batches_hold_each_groups_own_likelihood():
    problem, rng = PROBLEMS["mixed"](), np.random.default_rng(0)
    theta, observations = rng.dirichlet(np.ones(4), 9), simulator_of(problem).observations()
    alone = dz.Combined([MIXED[2]], faces=4)
    own = pd.Series(observations.log_likelihood({"theta": theta}) * observations.weights, observations.labels)
    assert own.filter(regex="data set 2$").sum() == pytest.approx(log_likelihood(alone.terms, theta[1]))
    assert problem.observed["counts"][1][1].tolist() == [3, 4, 8, 11]


def test_a_tight_group_stays_about_standard_normal_when_the_covariance_is_nearly_singular():
    groups = [dz.Counts(x) for x in ([4, 11, 25], [30, 52, 118], [9, 8, 6])] + [dz.Moments([1, 2, 3], 2.4, sigma=0.02)]
    model = dz.model(dz.Hierarchical(groups))
    density, size = evaluator(model, model.logp())
    point, steps = np.zeros(size), np.eye(size)[-8:]
    for log_spread in (0, -6):
        # These are the log of the covariance's narrow axis, the log of its spread, and the two coefficients.
        point[2:6] = -6, log_spread, 1.5, -1.5
        curvatures = [2 * density(point) - density(point + step) - density(point - step) for step in steps]
        assert curvatures == pytest.approx([1] * 8, abs=0.5)


def test_the_deviations_transform_has_an_inverse():
    model = dz.model(PROBLEMS["mixed"]())
    variable, own = model["deviations"], model.rvs_to_values[model["deviations"]]
    returned = model.rvs_to_transforms[variable].forward(variable, *variable.owner.inputs)
    values, size = evaluator(model, [own, *model.replace_rvs_by_values([returned])])
    given, found = values(0.4 * np.random.default_rng(0).standard_normal(size))
    assert found == pytest.approx(given, abs=1e-6)


@pytest.mark.parametrize(
    "evidence",
    [
        lambda size: dz.Moments([1, 2, 3], 2.4, sigma=size**-0.5),
        lambda size: dz.Partial({"2|3": 3 * size, 1: size}),
    ],
    ids=["a mean", "a set"],
)
def test_loose_and_tight_evidence_share_a_compiled_model(evidence):
    counted = [dz.Counts(x) for x in ([4, 11, 25], [30, 52, 118], [9, 8, 6])]
    loose, tight = (dz.Hierarchical([*counted, evidence(size)]) for size in (4, 2500))
    assert (list(loose.approximation.tight), list(tight.approximation.tight)) == ([], [3])
    assert structure_of(dz.model(loose)) == structure_of(dz.model(tight))
