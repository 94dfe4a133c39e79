import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dicezoo as dz

# R. Wolf's white and red dice, as analysed by Jaynes, and Z. Labby's machine-thrown dice.
WHITE = [3246, 3449, 2897, 2841, 3635, 3932]
RED = [3407, 3631, 3176, 2916, 3448, 3422]
LABBY = [53222, 52118, 52465, 52338, 52244, 53285]

COUNTS = st.lists(st.integers(0, 40) | st.integers(0, 10**10), min_size=2, max_size=7)
PRIORS = st.sampled_from(["uniform", "jeffreys", "perks", 1e-6, 1e6])


def answers(counts, **options):
    return dz.fit(dz.Counts(counts, **options), seed=1).answers


@pytest.mark.parametrize(
    ("counts", "prior", "verdict", "opening"),
    [
        (WHITE, "uniform", "supported", "The die is loaded."),
        (WHITE, "haldane", "supported", "The die is loaded."),
        (LABBY, "uniform", "prior-dependent", "The die shows signs of being loaded"),
        ([13, 17, 17, 21, 19, 13], "uniform", "unsupported", "The evidence leans toward a fair die"),
        ([10**10] * 6, "uniform", "unsupported", "The evidence leans"),
        ([1, 0, 1, 0, 0, 0], "uniform", "undecided", "There are too few observations"),
    ],
)
def test_verdicts(counts, prior, verdict, opening):
    fit = dz.fit(dz.Counts(counts, prior=prior))
    assert fit.answers["loaded"]["verdict"] == verdict
    assert str(fit).split("\n\n")[1].startswith(opening)


def test_a_rare_event_leads_with_the_size_of_the_difference():
    fit = dz.fit(dz.Groups([[1, 5000], [10, 5000]]), seed=1)
    found, opening = fit.answers["difference"], " ".join(str(fit).split("\n\n")[1].split())
    high, low = stats.beta(11, 5001), stats.beta(2, 5001)
    below = [low.expect(lambda x, end=end: high.cdf(x + found[end]), ub=0.01) for end in ("lower", "upper")]
    assert (found["mean"], below) == (pytest.approx(high.mean() - low.mean()), pytest.approx([0.05, 0.95], abs=0.012))
    assert opening.startswith("The highest rate of category 1 is that of group 2: 219 per 100,000, against 40 per")
    assert "leans toward one" not in " ".join(str(fit).split())


def test_labbys_bias_is_real_and_tiny():
    found = answers(LABBY)
    assert found["log_bf_loaded"] == pytest.approx(-15.3, abs=0.05)
    assert found["loaded"]["best_log_bf"] > np.log(100)
    assert 0.002 < found["within"]["gap_bound"] < 0.004


@pytest.mark.slow
def test_fair_dice_are_seldom_suspected():
    sets = np.random.default_rng(0).multinomial(5000, [1 / 6] * 6, size=200)
    assert sum(answers(counts)["loaded"]["verdict"] != "unsupported" for counts in sets) <= 8


def test_each_concentration_is_the_bayes_factor_of_that_prior():
    null = np.array([1, 2, 5]) / 8
    weighed = answers([30, 50, 170], null=null)["loaded"]
    alone = [answers([30, 50, 170], null=null, prior=c * null)["log_bf_loaded"] for c in weighed["concentrations"]]
    assert weighed["log_bfs"] == pytest.approx(alone)


def test_a_null_that_the_data_refute_and_a_prior_without_evidence():
    refuted = dz.fit(dz.Counts([5, 5, 1], null=[1, 1, 0]))
    assert (refuted.answers["log_bf_loaded"], refuted.to_dict()["answers"]["log_bf_loaded"]) == (np.inf, None)
    assert "infinite" in refuted.warnings[0]
    assert answers([5, 5, 1], null=[1, 1, 0], prior="haldane")["log_bf_loaded"] == np.inf
    assert answers([5, 5], prior="haldane")["log_bf_loaded"] is None


def test_within_and_between_against_the_beta_distribution_of_a_coin():
    found, heads = answers([55, 45], tolerance=0.06, between=(0.5, 0.6)), stats.beta(56, 46)
    within = found["within"]
    assert abs(within["probability"] - (heads.cdf(0.56) - heads.cdf(0.44))) < 4 * within["standard_error"] < 0.011
    assert heads.cdf(0.5 + within["gap_bound"]) - heads.cdf(0.5 - within["gap_bound"]) == pytest.approx(0.9, abs=0.006)
    assert found["between"] == pytest.approx([heads.cdf(0.6) - heads.cdf(0.5), heads.cdf(0.5) - heads.cdf(0.4)])


def test_questions_are_answered_from_draws_where_there_is_no_closed_form():
    problem = dz.Counts(
        [13, 17, 17, 21, 19, 13], likelihood="binomial-product", between=(0, 0.2), predict=100, sum_of=2
    )
    fit = dz.fit(problem, seed=1)
    found, theta = fit.answers, fit.idata["posterior"]["theta"].to_numpy().reshape(-1, 6)
    assert found["between"] == pytest.approx((theta <= 0.2).mean(axis=0))
    assert found["sum"]["probabilities"][0] == pytest.approx((theta[:, 0] ** 2).mean())
    assert found["predicted"]["mean"] == pytest.approx(100 * theta.mean(axis=0))


def test_faces_that_carry_the_same_number_are_added():
    distribution = answers([1, 2, 4], values=[5, -1, 5])["sum"]
    assert (distribution["values"], distribution["probabilities"]) == ([-1, 5], pytest.approx([0.3, 0.7]))


def test_no_data_gives_the_prior():
    fit = dz.fit(dz.Counts.from_rolls([], faces=3, prior=[1, 2, 5]))
    assert fit.summary()["mean"].tolist() == pytest.approx([1 / 8, 2 / 8, 5 / 8])
    assert fit.answers["log_bf_loaded"] == 0
    assert fit.warnings == ["There are no observations, so this is the prior."]


def test_a_gap_in_the_numbering_is_pointed_out():
    assert "3 is not among them" in dz.fit(dz.Counts.from_rolls([1, 2, 4, 4])).warnings[0]
    assert dz.fit(dz.Counts({1: 5, 10: 2, 100: 1})).warnings == []


def test_ten_thousand_faces():
    counts = np.random.default_rng(0).poisson(2, size=10_000)
    fit = dz.fit(dz.Counts(counts, prior="jeffreys", predict=1000), prob=0.5)
    distribution = stats.beta(counts + 0.5, counts.sum() + 5000 - counts - 0.5)
    np.testing.assert_allclose(
        fit.summary().T,
        [distribution.mean(), distribution.std(), distribution.var(), *distribution.interval(0.5)],
        rtol=1e-9,
    )
    assert "9,940 more rows" in str(fit)


def test_ten_billion_throws_follow_the_normal_limit():
    first = dz.fit(dz.Counts([10**10, 3 * 10**10])).summary().loc[1]
    assert (first["upper"] - 0.25) / np.sqrt(0.25 * 0.75 / 4e10) == pytest.approx(stats.norm.ppf(0.95), abs=1e-4)


@given(COUNTS, PRIORS, st.sampled_from(["multinomial", "per-face"]), st.sampled_from([0, 1, 50, 10**10]))
def test_any_valid_problem_gives_finite_ordered_answers(counts, prior, likelihood, throws):
    fit = dz.fit(dz.Counts(counts, prior=prior, likelihood=likelihood, predict=throws), draws=10, seed=1)
    summary, predicted = fit.summary(), fit.answers["predicted"]
    assert ((summary["lower"] >= 0) & (summary["lower"] <= summary["upper"]) & (summary["upper"] <= 1)).all()
    assert all(0 <= low <= high <= throws for low, high in zip(predicted["lower"], predicted["upper"], strict=True))
    assert np.isfinite(fit.idata["posterior"]["theta"]).all()
    assert "nan" not in str(fit)
    json.dumps(fit.answers, allow_nan=False)


@given(COUNTS, PRIORS, st.randoms())
def test_reordering_the_faces_only_reorders_the_answer(counts, prior, random):
    items = list(enumerate(counts))
    first, second = (dz.fit(dz.Counts(dict(order), prior=prior)) for order in (items, random.sample(items, len(items))))
    np.testing.assert_allclose(second.summary().sort_index(), first.summary(), rtol=1e-9, atol=1e-300)
    assert second.answers["log_bf_loaded"] == pytest.approx(first.answers["log_bf_loaded"], rel=1e-12, abs=1e-8)


@pytest.mark.parametrize(
    ("sets", "verdict"),
    [([WHITE, RED], "supported"), ([WHITE, WHITE, WHITE], "unsupported"), ([LABBY, [52612] * 6], "unsupported")],
)
def test_same_die_verdicts(sets, verdict):
    assert dz.fit(dz.Groups(sets)).answers["different"]["verdict"] == verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    ("faces", "sizes"), [(6, [5000] * 2), (100, [5000] * 2), (300, [200] * 2), (20, [10, 100_000])]
)
def test_one_die_is_seldom_suspected_of_being_several(faces, sizes):
    rng = np.random.default_rng(0)
    sets = (rng.multinomial(sizes, rng.dirichlet([1] * faces)) for _ in range(200))
    assert sum(dz.fit(dz.Groups(n)).answers["different"]["best_log_bf"] > np.log(10) for n in sets) <= 8


def test_sparse_samples_of_one_fair_die_are_not_called_different():
    rng = np.random.default_rng(0)
    fits = [dz.fit(dz.Groups(rng.multinomial(300, [1 / 365] * 365, size=2))) for _ in range(50)]
    assert np.median([fit.answers["log_bf_different"] for fit in fits]) > np.log(10)
    assert sum(fit.answers["different"]["verdict"] == "supported" for fit in fits) <= 2
    assert "suits the data badly" in " ".join(str(fits[0]).split())


def test_a_tiny_real_difference_is_not_called_the_same_die():
    found = dz.fit(dz.Groups([np.multiply(LABBY, 3), [3 * 52612] * 6])).answers
    assert found["log_bf_different"] < 0
    assert found["different"]["verdict"] == "prior-dependent"


def test_every_pair_is_compared_unless_there_are_too_many():
    pairs = dz.fit(dz.Groups({"w": WHITE, "r": RED, "w2": WHITE})).answers["pairs"]
    assert [(pair["groups"], pair["kl"] > 1) for pair in pairs] == [
        (["w", "r"], True),
        (["w", "w2"], False),
        (["r", "w2"], True),
    ]
    crowd = dz.fit(dz.Groups([WHITE] * 31))
    assert crowd.answers["pairs"] == []
    assert "at most 30" in crowd.warnings[0]


def test_related_dice_lie_between_the_same_and_different():
    sets = [[13, 17, 17, 21, 19, 13], [7, 19, 21, 20, 25, 8]]
    fits = [dz.fit(dz.Groups(sets, relation=relation), seed=1) for relation in ("same", "related", "different")]
    same, related, different = (fit.summary()["mean"].iloc[0] for fit in fits)
    assert same < related < different
    assert (
        "kappa rests largely on its prior" in dz.fit(dz.Groups([[0] * 6] * 2, relation="related"), seed=1).warnings[0]
    )


def test_simulated_throws_follow_the_die_and_the_seed():
    die = dz.Die({"a": 1, "b": 0, "c": 3})
    throws = dz.simulate(die, 20_000, seed=1)
    assert np.array_equal(throws, dz.simulate(die, 20_000, seed=1))
    assert set(throws) == {"a", "c"}
    assert stats.binomtest(int((throws == "a").sum()), 20_000, 0.25).pvalue > 0.001
    assert set(dz.simulate(dz.Die(values=[7, 7, 9]), 100, seed=1)) == {7, 9}
