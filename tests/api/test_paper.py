"""One test for each difference from the paper that docs/paper.md lists."""

import numpy as np
import pytest
from scipy import integrate, stats

import dicezoo as dz

SET_1 = dz.paper_rolls(1)


def test_the_product_of_binomials_is_overconfident():
    product = dz.fit(dz.Counts.from_rolls(SET_1, likelihood="binomial-product"), draws=5000, seed=1)
    assert product.summary().loc[4, "sd"] == pytest.approx(0.0353, abs=0.001)
    assert product.answers["mode"] == pytest.approx([0.13, 0.17, 0.17, 0.21, 0.19, 0.13])
    assert dz.fit(dz.Counts.from_rolls(SET_1)).summary().loc[4, "sd"] == pytest.approx(0.0392, abs=0.00005)


@pytest.mark.parametrize(
    ("prior", "density", "parameters", "mode"),
    [
        ("uniform", lambda x: 1, [22, 80], 21 / 100),
        ("haldane", lambda x: 1 / (x * (1 - x)), [21, 79], 20 / 98),
        ((2, 5), lambda x: x * (1 - x) ** 4, [23, 84], 22 / 105),
    ],
)
def test_table_1_by_integrating_prior_times_likelihood(prior, density, parameters, mode):
    fit = dz.fit(dz.Counts.from_rolls(SET_1, likelihood="per-face", prior=prior))
    total, first, second = (
        integrate.quad(lambda x, power=power: x**power * density(x) * stats.binom.pmf(21, 100, x), 0, 1, epsabs=0)[0]
        for power in range(3)
    )
    expected = [first / total, second / total - (first / total) ** 2]
    assert fit.summary().loc[4, ["mean", "variance"]].tolist() == pytest.approx(expected, rel=1e-7)
    assert [fit.answers["beta"][key][3] for key in "ab"] == parameters
    assert fit.answers["mode"][3] == pytest.approx(mode)


def test_the_fair_die_is_a_hypothesis_with_its_own_probability():
    after_each_throw = [(SET_1[:done].count(face) + 1) / (done + 6) for done, face in enumerate(SET_1)]
    log_bf = np.log(after_each_throw).sum() - 100 * np.log(1 / 6)
    assert dz.fit(dz.Counts.from_rolls(SET_1)).answers["log_bf_loaded"] == pytest.approx(log_bf)


def test_the_papers_kl_is_c_log_c_and_so_near_zero_for_far_and_for_middling_data():
    def per_face(hits):
        (pair,) = dz.fit(dz.Groups([[20, 80], [hits, 100 - hits]])).answers["pairs"]
        c = integrate.quad(lambda x: stats.beta.pdf(x, 21, 81) * stats.beta.pdf(x, hits + 1, 101 - hits), 0, 1)[0]
        assert pair["paper_kl_per_face"][0] == pytest.approx(c * np.log(c), abs=1e-6)
        return pair["paper_kl_per_face"][0], pair["kl_per_face"][0]

    (middling, small_kl), (far, large_kl) = per_face(32), per_face(80)
    assert abs(middling) < 0.1 > abs(far)
    assert large_kl > 10 * small_kl


def test_the_plug_in_prediction_is_too_narrow():
    found = dz.fit(dz.Counts.from_rolls(SET_1, predict=100)).answers
    assert found["predicted"]["sd"] == pytest.approx(
        stats.dirichlet_multinomial.var([14, 18, 18, 22, 20, 14], 100) ** 0.5
    )
    assert np.divide(found["predicted"]["sd"], found["plug_in"]["sd"]) == pytest.approx(np.sqrt(206 / 107))


def test_the_papers_simulator_halves_the_end_faces():
    thrown = np.round(5 * np.linspace(0, 1, 100_001)) + 1
    assert np.unique(thrown, return_counts=True)[1] / len(thrown) == pytest.approx([0.1, *[0.2] * 4, 0.1], abs=1e-4)
    both = SET_1 + dz.paper_rolls(2)
    fair, halved = (dz.fit(dz.Counts.from_rolls(both, null=null)).answers for null in (None, [1, 2, 2, 2, 2, 1]))
    assert np.exp(fair["log_bf_loaded"] - halved["log_bf_loaded"]) == pytest.approx(0.6**41 * 1.2**159)


def test_two_dice_make_five_in_four_ways():
    assert 36 * dz.sum_law(dz.Die(6), throws=2)[5] == pytest.approx(4)


def test_the_entropy_prior_favours_high_entropy():
    draws = [dz.fit(dz.Moments(range(1, 7), 4.5, weight=w), seed=1).idata["posterior"]["theta"] for w in (0, 5)]
    flat, weighted = (stats.entropy(theta, axis=-1).mean() for theta in draws)
    theta = np.random.default_rng(0).dirichlet(np.ones(6), 500_000)
    entropies = stats.entropy(theta[abs(theta @ np.arange(1, 7) - 4.5) < 0.02], axis=1)
    expected = [np.average(entropies, weights=np.exp(w * entropies)) for w in (0, 5)]
    assert [flat, weighted] == pytest.approx(expected, abs=0.02)
    assert weighted > flat + 0.05


def test_the_posterior_mean_is_not_maxent():
    fit = dz.fit(dz.Moments(range(1, 7), 4.5), draws=10_000, seed=1)
    assert fit.summary().loc[5, ["mean", "sd"]].tolist() == pytest.approx([0.253, 0.18], abs=0.005)
    assert fit.answers["maxent"][4] == pytest.approx(0.2398, abs=0.00005)


def test_the_sum_of_throws_is_tractable():
    """Two throws that add to 4 are 1 and 3, or 2 and 2."""
    fit = dz.fit(dz.Sums([1, 2, 3], 2, throws=2, rounding=0, weight=0), engine="exact")
    assert fit.summary()["mean"].tolist() == pytest.approx([1.5 / 5, 2 / 5, 1.5 / 5])


def test_the_even_split_is_the_centre_of_a_ridge():
    answers = dz.fit(dz.Partial([13, 17, 17, 21], faces=6, total=100)).answers
    assert (answers["mode"], answers["mode_status"]) == (None, "flat")
    assert answers["ridge_centre"] == pytest.approx([0.13, 0.17, 0.17, 0.21, 0.16, 0.16])


def test_the_papers_table_by_k_lost_a_factor_of_ten():
    given = dz.fit(dz.UnknownFaces([13, 17, 17, 21], stars=32)).answers["given_K"]
    assert [row["paper"][-1] for row in given[:3]] == pytest.approx([0.32, 0.16, 0.1067], abs=0.00005)
    assert given[1]["paper_entropy"] == pytest.approx(stats.entropy([13, 17, 17, 21, 16, 16]))
    assert given[1]["mean"] == pytest.approx(np.array([14, 18, 18, 22, 17]) / 106)
    assert np.all(np.diff([row["entropy"] for row in given]) > 0)


def test_shares_of_a_known_total_add_one_to_the_counts():
    assert dz.fit(dz.Shares([30, 70], total=10)).summary().loc[1, "mean"] == pytest.approx(stats.beta(4, 8).mean())


def test_the_log_multiplicity_of_one_throw_tends_to_the_entropy():
    answers = [dz.fit(dz.Shares([30, 70], total=total)).answers for total in (10, 10**7)]
    assert answers[0]["log_multiplicity"] == pytest.approx(np.log(120))
    assert answers[1]["log_multiplicity"] / 10**7 == pytest.approx(answers[1]["entropy"], abs=1e-5)


MARGINS = [10, 20, 30], [5, 10, 15, 30]


def test_burgs_table_is_positive_where_the_least_norm_is_not():
    least, burg = (dz.Margins(*MARGINS).point(method).to_numpy() for method in ("min-norm", "burg"))
    assert least == pytest.approx(np.add.outer(np.divide(MARGINS[0], 4), np.divide(MARGINS[1], 3)) - 60 / 12)
    assert least.min() < 0 < burg.min()
    # Where the sum of the logs is greatest, each cell's reciprocal is a row's term plus a column's.
    assert [*burg.sum(axis=1), *burg.sum(axis=0)] == pytest.approx([*MARGINS[0], *MARGINS[1]])
    assert np.diff(np.diff(1 / burg, axis=0), axis=1) == pytest.approx(0, abs=1e-8)


def test_gaussian_cells_meet_their_margins_and_keep_their_spread():
    cells = dz.fit(dz.Margins(*MARGINS, prior="gaussian", mean="k", sd=2)).summary()
    assert cells["mean"].groupby("row").sum().tolist() == pytest.approx(MARGINS[0])
    assert cells["variance"].tolist() == pytest.approx([4 * (1 - 1 / 3) * (1 - 1 / 4)] * 12)


@pytest.mark.parametrize("rate", [0.1, 50])
def test_poisson_cells_are_hypergeometric_whatever_the_rate(rate):
    corner = dz.fit(dz.Margins(*MARGINS, prior="poisson", mean=rate)).summary().iloc[-1]
    assert (corner["mean"], corner["variance"]) == pytest.approx((15, 30**4 / 60**2 / 59))
