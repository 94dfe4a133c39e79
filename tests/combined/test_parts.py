"""Cross every prior with every kind of evidence, and compare the PyMC density with the independent one."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import dicezoo as dz
from dicezoo.compare.evidence.terms import LIKELIHOODS, likelihood_of
from dicezoo.compare.exact.distribution import log_density
from dicezoo.compare.priors import DENSITIES, density_of
from dicezoo.models.distribution import PRIORS
from dicezoo.models.evidence.terms import OBSERVERS

pytestmark = pytest.mark.filterwarnings("ignore:The source .* does not have")

VALUES = [1, 2, 3, 4]
PRIOR_ARGUMENTS = {
    "dirichlet": {"prior": [0.5, 1, 2, 3]},
    "entropy": {"prior": "entropy", "weight": 7, "reference": [1, 2, 3, 2]},
    "smooth": {"prior": "smooth"},
}
RESPONDENTS = {
    "answer": [1 + (row * row % 7 + row // 30) % 4 for row in range(120)],
    "w": [1 + row % 3 / 2 for row in range(120)],
    "psu": [row // 6 for row in range(120)],
}
SOURCES = {
    "counts": dz.Counts([5, 0, 9, 6]),
    "binomials": dz.Counts([5, 0, 9, 6], likelihood="binomial-product"),
    "sets": dz.Partial({1: 4, 2: 2, "1|2": 6, "2|3|4": 9, "*": 3}, star="unknown"),
    "shares with a total": dz.Shares([10, 25, 40, 25], total=35),
    "noisy shares": dz.Shares([10, 25, 40, 25], sigma=0.05),
    "a noisy mean and sd": dz.Moments(VALUES, 2.8, sd=0.9, sigma=0.1),
    "a rounded mean": dz.Moments(VALUES, 3, rounding=1),
    "an exact mean": dz.Moments(VALUES, 2.8),
    "a sample's mean": dz.Sums(VALUES, 2.8, throws={5: 1, 20: 3}),
    "a histogram": dz.Sums(VALUES, histogram={2: 3, "4-5": 9, "6+": 14}, throws=2),
    "brackets": dz.Binned({"1-2": 30, "3": 25, "4": 20}),
    "a survey": dz.Survey(RESPONDENTS, weights="w", clusters="psu").counts("answer"),
    "merged and reordered counts": dz.Counts({"4|1": 11, 3: 9, 2: 4}),
    "counts of some categories": dz.Counts({4: 11, 2: 4}),
    "an exact mean of some categories": dz.Moments([2, 3, 4], 3.1),
    "a rounded mean of some categories": dz.Moments([2, 3, 4], 3, rounding=0.5),
}


def test_the_cross_has_every_part():
    problems = [dz.Combined([x], faces=4, **y) for x in SOURCES.values() for y in PRIOR_ARGUMENTS.values()]
    assert {type(term.evidence) for x in problems for term in x.terms} == set(OBSERVERS) == set(LIKELIHOODS)
    assert {type(x.distribution_prior) for x in problems} == set(PRIORS) == set(DENSITIES)


@pytest.mark.parametrize("prior", PRIOR_ARGUMENTS)
@pytest.mark.parametrize("source", SOURCES)
def test_the_models_density_is_the_independent_one(source, prior):
    problem = dz.Combined([SOURCES[source]], faces=4, **PRIOR_ARGUMENTS[prior])
    model, rng = dz.model(problem), np.random.default_rng(0)
    outputs = [*model.replace_rvs_by_values([model["theta"]]), model.logp(jacobian=False)]
    evaluate = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE")
    orderings = sum(likelihood_of(term.evidence).log_orderings for term in problem.terms)
    for _ in range(3):
        theta, found = evaluate({model.value_vars[0].name: rng.normal(size=3 - problem.limits.is_exact.sum())})
        assert np.isfinite(found)
        assert found == pytest.approx(log_density(problem, theta) + orderings, abs=1e-7)


def test_a_source_of_some_categories_is_conditional_on_them():
    problem, theta = dz.Combined([dz.Counts({"c": 3, "a|b": 4})], faces=list("abcd")), np.array([0.1, 0.2, 0.3, 0.4])
    expected = stats.dirichlet.logpdf(theta, np.ones(4)) + 3 * np.log(0.5) + 4 * np.log(0.5)
    assert log_density(problem, theta) == pytest.approx(expected)


@pytest.mark.parametrize("prior", PRIOR_ARGUMENTS)
def test_each_priors_density_integrates_to_its_normaliser_and_has_the_mean_of_its_draws(prior):
    arguments = PRIOR_ARGUMENTS[prior] | ({"prior": [1, 1, 2, 3]} if prior == "dirichlet" else {})
    density, rng = (
        density_of(dz.Combined([SOURCES["counts"]], **arguments).distribution_prior),
        np.random.default_rng(0),
    )
    flat = rng.dirichlet(np.ones(4), 400_000)
    weights = np.exp(density.log_density(flat)) / 6
    assert np.log(weights.mean()) == pytest.approx(density.log_normaliser(rng)[0], abs=0.02)
    assert density.draw((20_000,), rng).mean(axis=0) == pytest.approx(weights @ flat / weights.sum(), abs=0.006)


def test_the_smooth_models_prior_draws_are_those_of_the_independent_prior():
    problem = dz.Combined([SOURCES["counts"]], prior="smooth")
    drawn = pm.draw(dz.model(problem)["theta"], 1000, random_seed=1, mode="FAST_COMPILE")
    assert dz.check(drawn, density_of(problem.distribution_prior).draw((20_000,), np.random.default_rng(0)))


@pytest.mark.parametrize("source", [name for name in SOURCES if "exact" not in name and "rounded" not in name])
def test_simulated_data_have_a_score_of_zero_on_average(source):
    """The gradient of the log likelihood averages to zero only over data that follow that likelihood."""
    evidence, rng = dz.Combined([SOURCES[source]], faces=4).terms[0].evidence, np.random.default_rng(0)
    size = len(evidence.categories)
    theta, step = np.arange(2.0, size + 2) / np.arange(2.0, size + 2).sum(), 1e-5 * (np.eye(size)[0] - np.eye(size)[-1])
    new = likelihood_of(evidence).simulate(np.tile(theta, (300, 1)), rng)
    scores = [np.diff(likelihood_of(evidence.with_numbers(x)).total(np.array([theta, theta + step]))) for x in new]
    assert abs(np.mean(scores)) < 4 * np.std(scores) / np.sqrt(len(scores))
