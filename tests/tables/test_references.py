"""The references for tables, each against its definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dicezoo as dz
from dicezoo.compare.exact.marginals import Sample
from dicezoo.compare.exact.tables import enumeration, gaussian, hypergeometric, poisson, positive, product, smooth
from dicezoo.maxent.tables.network import sums_of


def conditioned(problem, covariance):
    """By the dense formula, with each known cell as one more datum."""
    size, known = len(covariance), problem.each_cell(problem.known).ravel()
    seen = np.vstack([sums_of(np.eye(size).reshape(size, *problem.shape)).T, np.eye(size)])
    data, noise = np.append(problem.totals, known), np.append(problem.errors, np.zeros(size))
    seen, noise, data = (x[~np.isnan(data)] for x in (seen, noise, data))
    gain = covariance @ seen.T @ np.linalg.pinv(seen @ covariance @ seen.T + np.diag(noise**2), 1e-12)
    mean = problem.means.ravel()
    return mean + gain @ (data - seen @ mean), covariance - gain @ seen @ covariance


def smooth_covariance(rows, columns):
    """The edge is white. Given the rest, an inner cell has variance 1 and its neighbours' mean."""
    row, column = np.indices((rows, columns)).reshape(2, -1)
    inner = (row % (rows - 1) > 0) & (column % (columns - 1) > 0)
    steps = np.abs(row[:, None] - row) + np.abs(column[:, None] - column)
    rough = np.eye(len(row)) - (steps == 1) / 4 * inner[:, None]
    noise = np.where(np.outer(inner, inner), rough, np.eye(len(row)))
    return np.linalg.solve(rough, np.linalg.solve(rough, noise).T)


def gaussian_problem(seed, prior):
    rng = np.random.default_rng(seed)
    table = rng.normal(0, 5, rng.integers(3, 7, 2))
    totals = np.where(rng.random(sum(table.shape)) < rng.choice([0, 0.2]), np.nan, sums_of(table))
    options = {"reference": rng.normal(size=table.shape), "sd": rng.lognormal(0, 0.7, table.shape)}
    options |= {"known": np.where(rng.random(table.shape) < rng.choice([0, 0.3]), table, np.nan)}
    problem = dz.Margins(*np.split(totals, [len(table)]), prior=prior, sigma=rng.choice([0, 0, 1.5], 2), **options)
    field = smooth_covariance(*table.shape) if prior == "smooth" else np.eye(table.size)
    return problem, field * np.outer(options["sd"], options["sd"])


GAUSSIAN = {"gaussian": gaussian.independent, "smooth": smooth.posterior}


@pytest.mark.parametrize("prior", GAUSSIAN)
@given(st.integers(0, 2**32))
def test_gaussian_closed_forms_against_dense_algebra(prior, seed):
    problem, covariance = gaussian_problem(seed, prior)
    distribution, (mean, covariance) = GAUSSIAN[prior](problem).marginals["table"], conditioned(problem, covariance)
    assert distribution.mean.ravel() == pytest.approx(mean, abs=1e-7)
    assert distribution.sd.ravel() ** 2 == pytest.approx(np.diag(covariance), abs=1e-7)


@pytest.mark.parametrize("prior", GAUSSIAN)
@pytest.mark.parametrize("seed", range(4))
def test_gaussian_draws_have_the_whole_covariance(prior, seed):
    problem, covariance = gaussian_problem(seed, prior)
    tables = GAUSSIAN[prior](problem).draw((20_000,), np.random.default_rng(0))["table"]
    covariance = conditioned(problem, covariance)[1]
    scale = np.sqrt(np.abs(np.outer(np.diag(covariance), np.diag(covariance))))
    assert np.all(np.abs(np.cov(tables.reshape(len(tables), -1).T) - covariance) <= 0.05 * scale + 1e-7)
    exact = (problem.errors == 0) & ~np.isnan(problem.totals)
    assert np.abs(sums_of(tables) - problem.totals)[:, exact].max(initial=0) < 1e-9


def test_a_large_gaussian_table_needs_no_matrix_of_cells():
    distribution = gaussian.independent(dz.Margins(np.ones(600), np.full(400, 1.5), prior="gaussian", sd=2)).marginals[
        "table"
    ]
    assert np.allclose(distribution.sd**2, 4 * (1 - 1 / 600) * (1 - 1 / 400))


@pytest.mark.parametrize("scale", [1, 1000])
def test_the_hypergeometric_distribution_against_scipy(scale):
    rows, columns = scale * np.array([10, 0, 20, 30]), scale * np.array([1, 14, 45])
    distribution = hypergeometric.posterior(dz.Margins(rows, columns, prior="poisson", mean="k")).marginals["table"]
    theirs, live = stats.hypergeom(rows.sum(), rows[rows > 0, None], columns), rows > 0
    assert distribution.sd[live] == pytest.approx(theirs.std())
    assert distribution.kurtosis[live] == pytest.approx(theirs.stats("k") + 3, rel=1e-6)
    assert distribution.quantile(0.05)[live].tolist() == theirs.ppf(0.05).tolist()
    assert distribution.cdf(distribution.mean)[live] == pytest.approx(theirs.cdf(np.floor(distribution.mean[live])))
    assert (distribution.quantile(0.95)[1].tolist(), distribution.sd[1].tolist()) == ([0, 0, 0], [0, 0, 0])


def test_enumeration_against_fishers_noncentral_distribution():
    distribution = poisson.exact(dz.Margins([70, 50], [40, 80], prior="poisson", reference=[[6, 1], [2, 3]])).marginals[
        "table"
    ]
    theirs = stats.nchypergeom_fisher(120, 70, 40, 9)
    assert (distribution.mean[0, 0], distribution.sd[0, 0]) == (
        pytest.approx(theirs.mean()),
        pytest.approx(theirs.std()),
    )


def test_enumeration_finds_every_table():
    """There are 2,008 tables of 4×4 whose margins are all 3 (OEIS A001496)."""
    distribution = enumeration.enumerated(dz.Margins([3] * 4, [3] * 4, prior="poisson")).marginals["table"]
    assert len(np.unique(distribution.values, axis=0)) == len(distribution.values) == 2008


def assert_agree(found, expected):
    for statistic in (lambda x: x, lambda x: (x - expected.mean) ** 2):
        error = np.hypot(found.error_of(statistic), expected.error_of(statistic))
        gap = found._expect(statistic(found.values)) - expected._expect(statistic(expected.values))
        assert np.all(np.abs(gap) <= 4 * error + 1e-9)


@pytest.mark.parametrize("options", [{}, {"sigma": (1.5, 0)}, {"known": {(1, 1): 2}}])
def test_sampled_counts_against_enumeration(options):
    problem = dz.Margins(
        [9, 4, 12], [7, 8, 10], prior="poisson", reference=[[1, 2, 9], [3, 0, 1], [4, 1, 2]], **options
    )
    found = poisson.reference(problem, np.random.default_rng(0)).marginals["table"]
    assert_agree(found, enumeration.enumerated(problem).marginals["table"])


def flat_tables(problem, rng, size=400_000):
    """Uniform over the 2×3 tables with these margins."""
    top = rng.random((size, 2)) * problem.totals[2:4]
    top = np.column_stack([top, problem.totals[0] - top.sum(axis=1)])
    tables = np.stack([top, problem.totals[2:] - top], axis=1)
    return tables[(tables > 0).all(axis=(1, 2))]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"concentration": 4},
        {"reference": [[1, 5, 2], [3, 1, 1]], "concentration": 1},
        {"prior": "entropy", "weight": 12},
    ],
)
def test_positive_tables_against_rejection(options):
    problem, rng = dz.Margins([7, 13], [3, 8, 9], **options), np.random.default_rng(0)
    tables = flat_tables(problem, rng)
    if problem.prior == "entropy":
        logs = 12 * stats.entropy(tables.reshape(-1, 6), axis=1)
    else:
        centre, shape = 1 if problem.reference is None else problem.point().to_numpy(), options.get("concentration", 1)
        logs = stats.gamma.logpdf(tables, shape, scale=centre / shape).sum(axis=(1, 2))
    weights = np.exp(logs - logs.max())
    assert_agree(positive.reference(problem, rng).marginals["table"], Sample(tables, weights / weights.sum()))


def test_noisy_missing_and_negative_against_weighted_prior_draws():
    reference = np.array([[4, -1], [2, 5]])
    problem, rng = (
        dz.Margins([2, None], [8, 3], reference=reference, concentration=3, sigma=2),
        np.random.default_rng(0),
    )
    tables = np.sign(reference) * rng.gamma(3, problem.cells.centre.reshape(2, 2) / 3, (400_000, 2, 2))
    weights = np.exp(-np.nansum((sums_of(tables) - problem.totals) ** 2, axis=1) / 8)
    assert_agree(positive.reference(problem, rng).marginals["table"], Sample(tables, weights / weights.sum()))


def test_the_product_against_its_generative_model():
    problem, rng = dz.Margins([2, 8], [1, 4, 5], prior="product", sigma=2), np.random.default_rng(0)
    rows, columns = (x / x.sum(axis=1, keepdims=True) for x in (rng.normal(size=(10**6, size)) for size in (2, 3)))
    tables = 10 * rows[:, :, None] * columns[:, None]
    weights = np.exp(-np.sum((sums_of(tables) - problem.totals) ** 2, axis=1) / 8)
    assert_agree(product.reference(problem, rng).marginals["table"], Sample(tables, weights / weights.sum()))
