"""Records of sets, against the enumeration of every way in which they could have fallen."""

import itertools
from collections import Counter

import numpy as np
import pymc as pm
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import dicezoo as dz
from dicezoo.compare.exact import distribution as references
from dicezoo.maxent.sets import posterior_mode

NESTED = {1: 2, 3: 1, 5: 3, "1|2": 4, "1|2|3": 2, "1|2|3|4": 3, "5|6": 2, "*": 1}
OVERLAPPING = {1: 4, 2: 2, 3: 1, "1|2": 6, "2|3": 9}


def enumerated(problem):
    """The complete counts, and their posterior probabilities."""
    ways = Counter({tuple(problem.n): 1})
    for inside, records in zip(problem.sets.members, problem.sets.counts, strict=True):
        for _ in range(int(records)):
            before, ways = ways, Counter()
            for (counts, times), face in itertools.product(before.items(), np.eye(len(inside))[inside]):
                ways[tuple(counts + face)] += times
    counts = np.array(list(ways))
    return counts, special.softmax(np.log(list(ways.values())) + special.gammaln(counts + problem.alpha).sum(axis=1))


def marginals(problem):
    counts, weights = enumerated(problem)
    return stats.beta(counts + problem.alpha, problem.throws + problem.alpha.sum() - counts - problem.alpha), weights


@pytest.mark.parametrize("prior", [1, 0.3])
def test_nested_sets_are_exact(prior):
    problem = dz.Partial(NESTED, star="unknown", prior=prior)
    distribution, (parts, weights) = references.exact(problem).marginals["theta"], marginals(problem)
    raw = [weights @ parts.moment(power) for power in (1, 2, 3, 4)]
    assert distribution.mean == pytest.approx(raw[0], rel=1e-12)
    assert distribution.sd**2 == pytest.approx(raw[1] - raw[0] ** 2, rel=1e-10)
    assert distribution.kurtosis * distribution.sd**4 == pytest.approx(
        raw[3] - 4 * raw[2] * raw[0] + 6 * raw[1] * raw[0] ** 2 - 3 * raw[0] ** 4
    )
    for level in (0.05, 0.95):
        assert weights @ parts.cdf(distribution.quantile(level)) == pytest.approx([level] * 6, abs=1e-4)
    assert dz.check(dz.fit(problem, seed=1), problem)


def test_overlapping_sets_are_weighted_rightly():
    problem = dz.Partial(OVERLAPPING, prior=[0.5, 1, 3])
    distribution, (parts, weights) = (
        references.reference(problem, np.random.default_rng(0)).marginals["theta"],
        marginals(problem),
    )
    assert references.exact(problem) is None
    for power in (1, 2):
        gaps = distribution.weights @ distribution.values**power - weights @ parts.moment(power)
        assert (np.abs(gaps) < 4 * distribution.error_of(lambda x, p=power: x**p)).all()


def test_the_density():
    theta, problem = np.array([0.2, 0.5, 0.3]), dz.Partial(OVERLAPPING, prior=2)
    model = pm.model.transform.conditioning.remove_value_transforms(dz.model(problem))
    expected = stats.dirichlet.logpdf(theta, [2] * 3) + stats.multinomial.logpmf([4, 2, 1], 7, theta)
    assert model.compile_logp(mode="FAST_COMPILE")({"theta": theta}) == pytest.approx(
        expected + np.log(0.7**6 * 0.8**9)
    )


def test_the_realised_frequencies_and_their_bounds():
    problem = dz.Partial(NESTED, star="unknown")
    answers, (counts, weights) = dz.fit(problem, seed=1).answers, enumerated(problem)
    shares = counts / problem.throws
    assert answers["frequencies"]["mean"] == pytest.approx(weights @ shares, abs=0.003)
    assert answers["frequencies"]["sd"] == pytest.approx(
        np.sqrt(weights @ shares**2 - (weights @ shares) ** 2), abs=0.003
    )
    assert answers["bounds"] == {"lower": pytest.approx(shares.min(axis=0)), "upper": pytest.approx(shares.max(axis=0))}
    event = dz.fit(problem, seed=1).probability([1, 2, 5])
    assert event["bounds"] == pytest.approx(np.quantile(shares[:, [0, 1, 4]].sum(axis=1), [0, 1]))


def test_an_event_that_is_a_set_has_its_beta_distribution():
    fit, distribution = (
        dz.fit(dz.Partial([13, 17, 17, 21], faces=6, total=100), draws=10_000, seed=1),
        stats.beta(34, 72),
    )
    found = fit.probability("5|6")
    assert found["mean"] == pytest.approx(distribution.mean())
    assert [found["sd"], found["lower"]] == pytest.approx([distribution.std(), distribution.ppf(0.05)], abs=0.002)


@given(st.dictionaries(st.frozensets(st.integers(1, 5), min_size=1), st.sampled_from([1, 3, 40, 10**6]), min_size=1))
def test_the_mode_meets_the_conditions_of_a_maximum(records):
    problem = dz.Partial(records | {frozenset(range(1, 6)): 0})
    theta, sets = posterior_mode(problem.n, problem.telling), problem.telling
    slopes = problem.n / np.maximum(theta, 1e-300) + (sets.counts / (sets.members @ theta)) @ sets.members
    total = problem.n.sum() + sets.counts.sum()
    assert theta.sum() == pytest.approx(1)
    assert (slopes <= total * (1 + 1e-6)).all()


def test_kadanes_crime_survey():
    first, second = zip(*itertools.product(["no", "yes", "missing"], repeat=2), strict=True)
    table = {"first": first, "second": second, "count": [392, 55, 33, 76, 38, 9, 31, 7, 115]}
    fit = dz.fit(dz.Partial.from_survey(table), seed=1)
    assert fit.answers["mode"] == pytest.approx([0.69712335, 0.09863044, 0.13578303, 0.06846318], abs=1e-8)
    assert fit.probability({"second": "yes"})["mode"] == pytest.approx(0.09863044 + 0.06846318)


@pytest.mark.parametrize(
    ("records", "untold"),
    [
        ({1: 5, "2|3": 4}, "2, 3"),
        ({"1|2": 5, "3|4": 4, "1|3": 2, "2|4": 9}, "1, 2, 3, 4"),
        ({"1|2": 5, "2|3": 4, "1|3": 6}, None),
        ({1: 5, 2: 1, "2|3": 4}, None),
    ],
)
def test_faces_that_only_the_prior_tells_apart(records, untold):
    fit = dz.fit(dz.Partial(records), seed=1)
    assert [warning.split(" are told")[0] for warning in fit.warnings] == [f"The categories {untold}"] * bool(untold)
    assert (fit.answers["mode"] is None) == bool(untold)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [dz.Partial([10**8, 3], faces=5, total=10**9), dz.Partial({"1|2": 10**6, "2|3": 2 * 10**6, "3|4": 10**6, 1: 1})],
    ids=["nested", "overlapping"],
)
def test_thin_posteriors_sample_well(problem):
    fit = dz.fit(problem, engine="mcmc", seed=1)
    assert (fit.ok, fit.check.passed) == (True, True)


def test_spreading_the_stars_evenly_fails_the_check():
    assert (
        dz.check(dz.fit(dz.Counts([13, 17, 17, 21, 16, 16])), dz.Partial([13, 17, 17, 21], faces=6, total=100)).passed
        is False
    )
