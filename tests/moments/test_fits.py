"""Fits of means and sums, with the real sampler."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import dicezoo as dz
from dicezoo.inference.moments import moments_mode

DIE = np.arange(1, 7)
MAXENT = dz.maxent.solve(DIE, 4.5).theta
POWERS = np.linspace(-1, 1, 100) ** np.arange(1, 6)[:, None]
WELDON = dict(zip([*range(10), "10+"], [185, 1149, 3265, 5475, 6114, 5194, 3067, 1331, 403, 105, 18], strict=True))


def fitted(problem):
    fit = dz.fit(problem, engine="mcmc", seed=1)
    assert fit.ok
    assert fit.check.passed
    return fit


def highest(log_density, size):
    found = optimize.minimize(lambda z: -log_density(special.softmax(z)), np.zeros(size), method="Powell", tol=1e-14)
    return special.softmax(found.x)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        *(dz.Moments(DIE, 4.5, sigma=sigma) for sigma in (1, 0.1, 0.01, 1e-4, 0)),
        dz.Moments(POWERS, POWERS @ special.softmax(POWERS[0] - POWERS[1])),
    ],
    ids=["1", "0.1", "0.01", "1e-4", "0", "100 faces, 5 means"],
)
def test_thin_posteriors_sample_well(problem):
    assert fitted(problem).diagnostics.ess_min >= 1500


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        dz.Moments(DIE, 5.9999),
        dz.Moments(DIE + 1e9, 4.5 + 1e9, sigma=0.01),
        dz.Moments(DIE, 4.5, sigma=100, weight=0),
        dz.Moments(DIE, 6, rounding=0.1),
        dz.Moments(DIE, 4, sigma=0.01, counts=[10**6, 0, 0, 3, 10**7, 0]),
        dz.Sums(DIE, 6, throws=20, rounding=0),
        dz.Sums(DIE, 4.5, throws=10**9, rounding=0.1),
    ],
    ids=["by the edge", "offset", "vague", "rounded to the edge", "huge counts", "all sixes", "many throws"],
)
def test_hard_posteriors(problem):
    fitted(problem)


def test_the_mode_tends_to_maxent_as_sigma_shrinks():
    gaps = [np.abs(moments_mode(dz.Moments(DIE, 4.5, sigma=s)).point - MAXENT).max() for s in (0.1, 0.01, 0.001, 0)]
    assert np.divide(gaps[:2], gaps[1:3]) == pytest.approx([100, 100], rel=0.01)
    assert gaps[3] < 1e-12


def test_the_mean_tends_to_maxent_as_the_weight_grows():
    gaps = [np.abs(fitted(dz.Moments(DIE, 4.5, weight=w)).summary()["mean"] - MAXENT).max() for w in (1, 1e4, 1e8)]
    assert gaps[0] > 0.005
    assert gaps[1] < 5e-4
    assert gaps[2] < 5e-6


def test_the_mode_with_counts_is_the_highest_point():
    counts, reference = np.array([3, 0, 0, 9, 1, 2]), DIE / 21
    problem = dz.Moments(DIE, 4.5, sigma=0.2, weight=3, counts=counts, reference=reference)
    expected = highest(
        lambda t: counts @ np.log(t) - 3 * special.rel_entr(t, reference).sum() - (t @ DIE - 4.5) ** 2 / 0.08, 6
    )
    assert moments_mode(problem).point == pytest.approx(expected, abs=1e-6)


def test_a_flat_prior_has_a_mode_only_where_the_data_single_one_out():
    assert moments_mode(dz.Moments(DIE, 4.5, weight=0)).status == "flat"
    assert moments_mode(dz.Moments([0, 1], 0.3, sigma=0.1, weight=0)).point == pytest.approx([0.7, 0.3])


@pytest.mark.parametrize("engine", ["auto", "exact", "mcmc"])
@pytest.mark.parametrize(
    ("problem", "point"),
    [
        (dz.Moments(DIE, 6), [0, 0, 0, 0, 0, 1]),
        (dz.Moments(DIE, 6, fusion="dirichlet"), [0, 0, 0, 0, 0, 1]),
        (dz.Moments(DIE, 4.5, sd=0.5), [0, 0, 0, 0.5, 0.5, 0]),
        (dz.Moments([[0, 1, 2], [0, 1, 4]], [1.3, 2.3]), [0.2, 0.3, 0.5]),
    ],
)
def test_a_posterior_on_one_point_is_returned_as_that(problem, point, engine):
    fit = dz.fit(problem, engine=engine)
    assert (fit.engine, fit.summary()["sd"].max()) == ("exact", 0)
    assert fit.summary()["lower"].tolist() == fit.answers["mode"] == pytest.approx(point, abs=1e-12)
    assert fit.idata["posterior"]["theta"][0, 0].to_numpy() == pytest.approx(point, abs=1e-12)


def test_a_posterior_on_a_face_is_that_of_the_smaller_die():
    fit = fitted(dz.Moments([DIE, DIE == 3, DIE == 1], [4, 0, 0.2], weight=0))
    assert fit.summary().loc[[1, 3], ["mean", "sd"]].to_numpy().tolist() == [[pytest.approx(0.2), 0], [0, 0]]
    assert dz.check(
        fit.idata["posterior"]["theta"].sel(face=[2, 4, 5, 6]) / 0.8, dz.Moments([2, 4, 5, 6], 4.75, weight=0)
    )


@pytest.mark.slow
def test_the_dirichlet_fusion_is_conjugate():
    counts, reference = np.array([1, 0, 2, 3, 4, 5]), [1, 0, 1, 1, 1, 1]
    problem = dz.Moments(DIE, 4.5, counts=counts, weight=30, reference=reference, fusion="dirichlet")
    alpha = 30 * dz.maxent.solve(DIE, 4.5, reference=reference).theta + counts
    assert dz.fit(problem).summary()["mean"].tolist() == pytest.approx(alpha / 45)
    assert fitted(problem).answers["mode"] == pytest.approx(np.maximum(alpha - 1, 0) / 40)


def test_weldons_dice():
    fit = fitted(dz.Sums([0, 1], histogram=WELDON, throws=12))
    counts = np.array(list(WELDON.values()))
    expected = highest(
        lambda t: (
            counts @ np.append(stats.binom.logpmf(range(10), 12, t[1]), stats.binom.logsf(9, 12, t[1]))
            + special.entr(t).sum()
        ),
        2,
    )
    assert fit.answers["mode"] == pytest.approx(expected, abs=1e-6)
    assert round(fit.summary().loc[1, "mean"], 4) == 0.3377
    assert not fit.warnings


def test_the_number_of_throws_is_learned():
    """Under a flat prior each of a coin's N + 1 sums is equally likely."""
    answers = fitted(dz.Sums([0, 1], 0.5, throws=[2, 3, 4, 10], rounding=0, weight=0)).answers
    expected = np.array([1 / 3, 0, 1 / 5, 1 / 11])
    assert answers["throws"]["probabilities"] == pytest.approx(expected / expected.sum(), abs=0.01)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (dz.Moments(DIE, 6.5, sigma=0.5), "there is no MaxEnt"),
        (dz.Moments(DIE, 5, sigma=0.1, counts=[500] * 6), "misses the mean by"),
        (dz.Sums(DIE, 5.5, throws=10, weight=10_000), "at odds"),
        (dz.Sums([0, 1], histogram={0: 50, 1: 2, 2: 50}, throws=2), "histogram of this shape"),
    ],
)
def test_data_that_do_not_fit_are_pointed_out(problem, words):
    assert words in " ".join(dz.fit(problem, seed=1).warnings)


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        (dz.Moments(DIE, 4.5, weight=0), dz.Moments(DIE, 4.5, weight=3)),
        (dz.Moments(DIE, 4.5, sigma=0.2), dz.Sums(DIE, 4.5, throws=10)),
        (dz.Moments(DIE, 4.5, weight=20), dz.Moments(DIE, 4.5, weight=20, fusion="dirichlet")),
    ],
    ids=["the Potential forgotten", "a Gaussian for the sum", "the other fusion"],
)
def test_a_wrong_model_fails_the_check(wrong, right):
    assert dz.check(fitted(wrong), right).passed is False
