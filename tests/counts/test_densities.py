"""The models' log densities against SciPy's, without sampling or compiling."""

import numpy as np
import pytensor.tensor as pt
import pytest
from pymc.model.transform.conditioning import remove_value_transforms
from pytensor.gradient import jacobian
from scipy import stats

import dicezoo as dz
from dicezoo.models.priors.dirichlet import StickBreaking

N = np.array([4, 1, 7])
ROWS = np.array([[4, 1, 7], [0, 3, 2]])
ALPHA = np.array([0.5, 2.0, 3.0])
THETA = np.array([0.2, 0.3, 0.5])
OTHER = np.array([0.6, 0.1, 0.3])


def log_density(problem, **point):
    return remove_value_transforms(dz.model(problem)).compile_logp(mode="FAST_COMPILE")(point)


def prior(theta):
    return stats.dirichlet.logpdf(theta, ALPHA)


def throws(n, theta):
    return stats.multinomial.logpmf(n, n.sum(), theta)


def binomials(theta):
    return stats.binom.logpmf(N, N.sum(), theta).sum()


@pytest.mark.parametrize(
    ("problem", "point", "expected"),
    [
        (dz.Counts(N, prior=ALPHA), {"theta": THETA}, prior(THETA) + throws(N, THETA)),
        (dz.Counts(N, prior=ALPHA, likelihood="binomial-product"), {"theta": THETA}, prior(THETA) + binomials(THETA)),
        (
            dz.Counts(N, prior=(2, 5), likelihood="per-face"),
            {"theta": THETA / 2},
            stats.beta.logpdf(THETA / 2, 2, 5).sum() + binomials(THETA / 2),
        ),
        (
            dz.Groups(ROWS, prior=ALPHA),
            {"theta": np.array([THETA, OTHER])},
            prior(THETA) + prior(OTHER) + throws(ROWS[0], THETA) + throws(ROWS[1], OTHER),
        ),
        (
            dz.Groups(ROWS, prior=ALPHA, relation="same"),
            {"theta": THETA},
            prior(THETA) + throws(ROWS[0], THETA) + throws(ROWS[1], THETA),
        ),
        (
            dz.Groups(ROWS, prior=ALPHA, relation="related", kappa_prior=(20, 1.5)),
            {"mu": THETA, "log_kappa": 2.0},
            prior(THETA)
            + stats.norm.logpdf(2, np.log(20), 1.5)
            + stats.dirichlet_multinomial.logpmf(ROWS, np.exp(2) * THETA, ROWS.sum(axis=1)).sum(),
        ),
    ],
    ids=lambda value: getattr(value, "model_name", ""),
)
def test_log_density(problem, point, expected):
    assert log_density(problem, **point) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("likelihood", "posterior"),
    [
        ("multinomial", lambda theta: stats.dirichlet.logpdf(theta, N)),
        ("per-face", lambda theta: stats.beta.logpdf(theta, N, N.sum() - N).sum()),
    ],
)
def test_haldanes_prior_up_to_a_constant(likelihood, posterior):
    problem = dz.Counts(N, prior="haldane", likelihood=likelihood)
    change = log_density(problem, theta=THETA) - log_density(problem, theta=OTHER)
    assert change == pytest.approx(posterior(THETA) - posterior(OTHER), rel=1e-12)


def test_counts_beyond_32_bits_reach_the_model_whole():
    n = np.array([2, 3, 5]) * 10**10
    assert log_density(dz.Counts(n, prior=ALPHA), theta=THETA) == pytest.approx(
        prior(THETA) + throws(n, THETA), abs=0.01
    )


def test_stick_breaking_inverts_and_has_the_jacobian_it_claims():
    sticks, y = StickBreaking(), pt.vector("y")
    at = {y: np.array([0.3, -2.0, 1.5])}
    matrix = jacobian(sticks.backward(y)[:-1], y, vectorize=True).eval(at, mode="FAST_COMPILE")
    assert sticks.forward(sticks.backward(y)).eval(at, mode="FAST_COMPILE") == pytest.approx(at[y])
    assert sticks.log_jac_det(y).eval(at, mode="FAST_COMPILE") == pytest.approx(np.linalg.slogdet(matrix)[1])
