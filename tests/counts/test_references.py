"""The importance-sampling references against quadrature, and the Beta distribution against SciPy's."""

import numpy as np
import pytest
from scipy import special, stats

import dicezoo as dz
from dicezoo.compare.exact.counts import binomial_product
from dicezoo.compare.exact.hierarchical import dirichlet
from dicezoo.compare.exact.importance import weighted
from dicezoo.compare.exact.marginals import Beta, Sample

GRID = (np.arange(600) + 0.5) / 600


def assert_moments(distribution, index, values, log_density):
    weights = special.softmax(log_density)
    for power in (1, 2):
        estimate = np.tensordot(distribution.weights, distribution.values**power, 1)[index]
        error = distribution.error_of(lambda x, power=power: x**power)[index]
        assert abs(estimate - (weights * values**power).sum()) < 4 * error < 0.05 * abs(estimate)


@pytest.mark.parametrize(("counts", "alpha"), [([13, 4, 0], [1, 1, 1]), ([30, 1, 1], [1, 25, 25])])
def test_binomial_product(counts, alpha):
    u, v = np.meshgrid(GRID, GRID)
    theta = np.stack([u, (1 - u) * v, (1 - u) * (1 - v)], axis=-1)
    log_density = (stats.binom.logpmf(counts, sum(counts), theta) + np.log(theta) * np.subtract(alpha, 1)).sum(axis=-1)
    problem = dz.Counts(counts, prior=alpha, likelihood="binomial-product")
    distribution = binomial_product.reference(problem, np.random.default_rng(0)).marginals["theta"]
    for face in range(3):
        assert_moments(distribution, face, theta[..., face], log_density + np.log(1 - u))


def test_related():
    counts = [[12, 30], [25, 9], [0, 4]]
    mu, log_kappa = np.meshgrid(GRID, np.linspace(-10, 16, 500))
    a, b = np.exp(log_kappa) * mu, np.exp(log_kappa) * (1 - mu)
    log_density = stats.norm.logpdf(log_kappa, np.log(20), 2)
    log_density += sum(stats.betabinom.logpmf(hits, hits + misses, a, b) for hits, misses in counts)
    marginals = dirichlet.reference(dz.Groups(counts, relation="related"), np.random.default_rng(0)).marginals
    assert_moments(marginals["mu"], 0, mu, log_density)
    assert_moments(marginals["log_kappa"], (), log_kappa, log_density)
    first_face = (special.softmax(log_density) * (a + 12) / (a + b + 42)).sum()
    assert abs(marginals["theta"].mean[0, 0] - first_face) < 4 * marginals["theta"].error_of(lambda x: x)[0, 0]


def test_uneven_weights_give_no_reference():
    values = np.random.default_rng(0).normal(size=50_000)
    assert weighted({"x": values}, 5 * values) is None


def test_a_samples_error_is_the_scatter_of_its_estimates():
    values = np.random.default_rng(0).normal(0, 2, size=(400, 2000))
    samples = [Sample(x, special.softmax(stats.norm.logpdf(x, 1) - stats.norm.logpdf(x, 0, 2))) for x in values]
    claimed = np.mean([sample.error_of(lambda x: x) for sample in samples])
    assert np.std([sample.mean for sample in samples]) == pytest.approx(claimed, rel=0.15)


def test_beta_moments():
    a, b = np.array([0.01, 1, 14, 1e10]), np.array([40, 1, 92, 3])
    mean, variance, excess = stats.beta.stats(a, b, moments="mvk")
    distribution = Beta(a, b)
    np.testing.assert_allclose(
        [distribution.mean, distribution.sd**2, distribution.kurtosis], [mean, variance, excess + 3], rtol=1e-9
    )
