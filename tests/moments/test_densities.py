"""The models under the entropy prior as plain PyMC models: densities, and draws that respect the Potential."""

import numpy as np
import pymc as pm
import pytest
from scipy import integrate, special, stats

import dicezoo as dz
from dicezoo.maxent.entropy_prior import EntropyPriorSampler

DIE = np.arange(1, 7)
THETAS = np.array([[0.1, 0.1, 0.1, 0.2, 0.2, 0.3], [0.02, 0.3, 0.08, 0.1, 0.05, 0.45]])
REFERENCE, COUNTS = np.array([1, 1, 2, 2, 3, 1]) / 10, [1, 0, 4, 2, 0, 5]
PRIOR = {"weight": 7, "reference": REFERENCE, "counts": COUNTS}


def distribution_of_sum(theta, throws):
    return np.polynomial.polynomial.polypow(np.append(0, theta), throws)


def pairs(theta):
    distribution = distribution_of_sum(theta, 2)
    return stats.multinomial.logpmf(
        [3, 9, 4, 0], 16, [distribution[2], distribution[4:8].sum(), distribution[8:].sum(), distribution[3]]
    )


@pytest.mark.parametrize(
    ("problem", "log_likelihood"),
    [
        (dz.Moments(DIE, 4.5, sigma=0.2, **PRIOR), lambda theta: stats.norm.logpdf(4.5, theta @ DIE, 0.2)),
        (dz.Moments(DIE, 4, rounding=2, **PRIOR), lambda theta: -np.log(2)),
        (
            dz.Sums(DIE, 4.3, throws={3: 1, 20: 3}, **PRIOR),
            lambda theta: np.log(
                distribution_of_sum(theta, 3)[13] / 4 + distribution_of_sum(theta, 20)[85:88].sum() * 3 / 4
            ),
        ),
        (dz.Sums(DIE, histogram={2: 3, "4-7": 9, "8+": 4}, throws=2, **PRIOR), pairs),
    ],
    ids=["noisy", "rounded", "a mean of some throws", "a histogram"],
)
def test_the_density_is_the_generative_models(problem, log_likelihood):
    model = pm.model.transform.conditioning.remove_value_transforms(dz.model(problem))
    log_density = model.compile_logp(mode="FAST_COMPILE")
    for theta in THETAS:
        log_prior = -7 * special.rel_entr(theta, REFERENCE).sum()
        expected = log_prior + stats.multinomial.logpmf(COUNTS, 12, theta) + log_likelihood(theta)
        assert log_density({"theta": theta}) == pytest.approx(expected)


@pytest.mark.parametrize("weight", [0, 1, 30, 3000])
def test_prior_draws_of_a_coin_follow_its_density(weight):
    grid = np.linspace(0, 1, 20_001)
    cdf = integrate.cumulative_trapezoid(
        np.exp(-weight * (special.rel_entr(grid, 0.1) + special.rel_entr(1 - grid, 0.9))), initial=0
    )
    draws = EntropyPriorSampler.of(np.array([0.1, 0, 0.9]), weight).draw(5000, np.random.default_rng(0))
    assert not draws[:, 1].any()
    assert stats.kstest(draws[:, 0], lambda x: np.interp(x, grid, cdf / cdf[-1])).pvalue > 0.001


def by_rejection(rng):
    flat = rng.dirichlet(np.ones(6), 1_000_000)
    return flat[7 * special.rel_entr(flat, REFERENCE).sum(axis=1) < rng.standard_exponential(len(flat))]


def test_prior_and_predictive_draws_respect_the_potential():
    rng = np.random.default_rng(0)
    thetas = by_rejection(rng)
    with dz.model(dz.Sums(DIE, 4.25, throws=4, **PRIOR)), pytest.warns(UserWarning, match="Potential"):
        found = pm.sample_prior_predictive(2000, random_seed=1, compile_kwargs={"mode": "FAST_COMPILE"})
    assert dz.check(found["prior"]["theta"], thetas)
    assert dz.check(found["prior_predictive"]["mean"], rng.multinomial(4, thetas) @ DIE / 4)


def test_a_predicted_histogram_follows_the_posterior():
    problem = dz.Sums([0, 1], histogram={0: 40, 1: 35, "2+": 25}, throws=3)
    fit = dz.fit(problem, seed=1, draws=500)
    with dz.model(problem), pytest.warns(UserWarning, match="Potential"):
        found = pm.sample_posterior_predictive(
            fit.idata, freeze_vars=["theta"], random_seed=1, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
        )
    heads = fit.idata["posterior"]["theta"].to_numpy()[..., 1]
    expected = 100 * np.mean([(1 - heads) ** 3, 3 * heads * (1 - heads) ** 2, heads**2 * (3 - 2 * heads)], axis=(1, 2))
    assert found["posterior_predictive"]["sums"].mean(("chain", "draw")).to_numpy() == pytest.approx(expected, abs=0.5)
