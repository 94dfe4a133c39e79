"""Against the textbook formulas in 60-digit arithmetic, and against numerical integrals."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import dicezoo as dz
from dicezoo.compare.exact import dirichlet_evidence
from dicezoo.compare.exact.counts import divergence
from dicezoo.compare.exact.marginals import Beta

mp.mp.dps = 60
COUNTS = st.lists(st.integers(0, 30) | st.integers(0, 10**10), min_size=3, max_size=3)
PRIORS = st.sampled_from([0.001, 0.5, 1, 250, 1e9])


def log_beta(values):
    return mp.fsum(map(mp.loggamma, values)) - mp.loggamma(mp.fsum(values))


def log_evidence(alpha, counts):
    return log_beta([mp.mpf(alpha) + n for n in counts]) - log_beta([mp.mpf(alpha)] * len(counts))


def close(value):
    return pytest.approx(float(value), rel=1e-9, abs=1e-8)


@given(COUNTS, PRIORS, st.lists(st.integers(1, 9), min_size=3, max_size=3))
def test_loaded(counts, alpha, null):
    expected = log_evidence(alpha, counts) - mp.fdot(counts, [mp.log(mp.mpf(p) / sum(null)) for p in null])
    assert dz.fit(dz.Counts(counts, prior=alpha, null=null)).answers["log_bf_loaded"] == close(expected)


@pytest.mark.parametrize("size", [5, 10**10])
def test_a_nearly_fair_die_keeps_its_digits_with_and_without_a_zero_in_the_null(size):
    counts = [size + 3, size, 0]
    for faces in (2, 3):
        expected = log_evidence(1, counts[:faces]) + sum(counts) * mp.log(2)
        problem = dz.Counts(counts[:faces], null=[1, 1, 0][:faces])
        assert dz.fit(problem).answers["log_bf_loaded"] == close(expected)


@given(st.lists(COUNTS, min_size=2, max_size=4), PRIORS)
def test_different(sets, alpha):
    expected = mp.fsum(log_evidence(alpha, n) for n in sets) - log_evidence(alpha, np.sum(sets, axis=0).tolist())
    assert dirichlet_evidence.log_bf_different(np.full(3, float(alpha)), np.array(sets, dtype=float)) == close(expected)


def test_loaded_by_integrating_the_likelihood_ratio():
    ratio = integrate.quad(lambda x: stats.beta.pdf(x, 2, 3) * (x / 0.25) ** 7 * ((1 - x) / 0.75) ** 4, 0, 1)[0]
    assert dz.fit(dz.Counts([7, 4], prior=[2, 3], null=[1, 3])).answers["log_bf_loaded"] == close(np.log(ratio))


@pytest.mark.parametrize("kappa", [100, 3000, 10**5])
def test_the_approximation_for_related_dice_against_quadrature(kappa):
    n, mu = np.array([[620, 1380], [700, 1300], [640, 1360]]), np.linspace(0.01, 0.99, 4001)[:, None]
    related = stats.betabinom.pmf(n[:, 0], 2000, kappa * mu, kappa * (1 - mu)).prod(axis=1).sum()
    same = stats.binom.pmf(n[:, 0], 2000, mu).prod(axis=1).sum()
    assert dirichlet_evidence.approximate_log_bf_related(n * 1.0)(kappa) == pytest.approx(
        np.log(related / same), abs=0.05
    )


@given(COUNTS, COUNTS)
def test_dirichlet_kl(first, second):
    a, b = ([mp.mpf(n) + 0.5 for n in counts] for counts in (first, second))
    tilt = mp.fsum((x - y) * (mp.digamma(x) - mp.digamma(sum(a))) for x, y in zip(a, b, strict=True))
    assert divergence.dirichlet_kl(np.add(first, 0.5), np.add(second, 0.5)) == close(log_beta(b) - log_beta(a) + tilt)


@pytest.mark.parametrize(("prior", "a"), [("uniform", 1), ("jeffreys", 0.5), (4, 4)])
def test_both_per_face_divergences_against_their_integrals(prior, a):
    (pair,) = dz.fit(dz.Groups([[13, 17, 70], [7, 19, 24]], prior=prior)).answers["pairs"]
    one, two, pooled = stats.beta(13 + a, 87 + a), stats.beta(7 + a, 43 + a), stats.beta(20 + a, 130 + a)

    def integral(function):
        return pytest.approx(integrate.quad(function, 0, 1, points=[0.13])[0], rel=1e-7)

    assert pair["kl_per_face"][0] == integral(lambda x: one.pdf(x) * (one.logpdf(x) - two.logpdf(x)))
    assert pair["paper_kl_per_face"][0] == integral(
        lambda x: one.pdf(x) * two.pdf(x) * (one.logpdf(x) + two.logpdf(x) - pooled.logpdf(x))
    )


def test_the_papers_kl_is_infinite_where_the_product_has_no_integral():
    unseen = Beta(np.array([0.5]), np.array([10.5]))
    assert divergence.paper_kl(unseen, unseen, Beta(np.array([0.5]), np.array([20.5]))) == np.inf
