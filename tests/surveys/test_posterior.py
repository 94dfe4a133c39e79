"""Check the posterior of a survey's shares against known cases, its PyMC model, and repeated sampling."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import dicezoo as dz

pytestmark = pytest.mark.filterwarnings("ignore::dicezoo.runtime.errors.InputWarning")


def test_two_answers_have_the_beta_of_the_effective_counts():
    """Ten equal clusters need only Korn and Graubard's factor."""
    yes = np.array([2, 9, 4, 6, 1, 8, 5, 3, 7, 9])
    frame = {"psu": np.repeat(range(10), 12), "q": np.where(np.arange(12) < yes[:, None], "y", "n").ravel()}
    share, variance = yes.mean() / 12, np.var(yes / 12, ddof=1) / 10
    size = share * (1 - share) / variance * (stats.t.ppf(0.95, 119) / stats.t.ppf(0.95, 9)) ** 2
    found = dz.fit(dz.Survey(frame, clusters="psu").counts("q")).summary().loc["y"]
    expected = stats.beta(size * share + 0.5, size * (1 - share) + 0.5)
    assert found[["mean", "lower", "upper"]].tolist() == pytest.approx([expected.mean(), *expected.interval(0.9)])


def test_a_simple_sample_has_the_dirichlet_posterior():
    counts = {"a": 90, "b": 230, "c": 0, "d": 4}
    problem = dz.Survey({"q": np.repeat(list(counts), list(counts.values()))}).counts("q", faces=list(counts))
    ours, theirs = dz.fit(problem).summary(), dz.fit(dz.Counts(counts, prior="jeffreys")).summary()
    for column in ("mean", "sd", "lower", "upper"):
        assert (abs(ours[column] - theirs[column]) < 0.07 * theirs["sd"]).all()


def clustered(rng, clusters, size):
    """Each cluster leans towards a or b, and c is spread evenly, so the categories' design effects differ."""
    psu = np.repeat(range(clusters), size)
    lean = rng.beta(2, 3, clusters)[psu]
    answer = np.where(rng.random(len(psu)) < 0.3, "c", np.where(rng.random(len(psu)) < lean, "a", "b"))
    columns = {"psu": psu, "q": answer, "w": rng.uniform(0.3, 3, len(psu)), "g": rng.choice(["x", "y"], len(psu))}
    return pd.DataFrame(columns)


def test_in_a_large_sample_each_sd_is_its_own_standard_error_and_so_is_each_differences():
    survey = dz.Survey(clustered(np.random.default_rng(0), 300, 40), weights="w", clusters="psu")
    fit = dz.fit(survey.groups("q", "g"))
    design, (pair,) = fit.answers["design"], fit.answers["differences"]
    assert np.max(design["design_effect"]) > 2 * np.min(design["design_effect"])
    assert fit.summary()["sd"].to_numpy() == pytest.approx(np.ravel(design["standard_error"]), rel=0.05)
    assert pair["sd"] == pytest.approx(pair["standard_error"], rel=0.05)
    assert min(pair["sd"] / np.hypot(*design["standard_error"])) < 0.8


def test_the_pymc_model_gives_the_shares_whose_independent_likelihood_is_its_own(survey):
    from dicezoo.zoo import simulator_of

    problem, rng = survey.groups("vote", "age"), np.random.default_rng(0)
    model, observations = dz.model(problem), simulator_of(problem).observations()
    outputs = [*model.replace_rvs_by_values([model["theta"]]), model.observedlogp]
    evaluate = model.compile_fn(outputs, inputs=model.value_vars, mode="FAST_COMPILE")
    for _ in range(3):
        theta, found = evaluate({model.value_vars[0].name: rng.normal(size=6)})
        assert theta.sum(axis=1) == pytest.approx(1)
        assert found == pytest.approx(observations.log_likelihood({"theta": theta}) @ observations.weights)


def test_a_post_stratified_margin_is_known_exactly_and_a_correction_narrows_the_interval(sample, survey):
    raked = dz.fit(survey.rake({"age": {"young": 20, "middle": 30, "old": 50}}).counts("age"))
    assert raked.summary().loc["old", ["lower", "upper"]].tolist() == pytest.approx([0.5, 0.5], abs=2e-4)
    assert raked.answers["design"]["standard_error"] == [0, 0, 0]
    plain, corrected = (dz.fit(dz.Survey(sample, fpc=x).counts("sex")).summary()["sd"] for x in (None, 0.75))
    assert (corrected / plain).tolist() == pytest.approx([0.5, 0.5], rel=0.02)


def test_a_subgroup_inside_one_cluster_is_not_taken_as_certain(sample, survey):
    fit = dz.fit(survey.where((sample["stratum"] == "s1") & (sample["psu"] == 1)).counts("sex"))
    assert fit.answers["design"]["standard_error"] == [0, 0]
    assert (fit.summary()["sd"] > 0.2).all()
    assert all(fit.answers["design"]["too_thin"])


def test_vague_answers_give_the_weighted_maximum_likelihood_and_its_delta_method_errors(sample):
    rows = np.arange(len(sample))
    sample["vote"] = sample["vote"].mask((rows % 4 == 0) & (sample["vote"] != "c"), "a|b")
    sample["vote"] = sample["vote"].mask((rows % 9 == 1) & (sample["vote"] != "a"), "b|c").mask(rows % 11 == 0)
    allowed = np.array([[x != x or face in x for face in "abc"] for x in sample["vote"]], float)

    def maximum(weights):
        def score(x):
            return (weights / (allowed @ [*x, 1 - sum(x)])) @ (allowed[:, :2] - allowed[:, 2:])

        found = optimize.fsolve(score, [0.3, 0.4], xtol=1e-12)
        return np.append(found, 1 - found.sum())

    weights, clusters = sample["w"].to_numpy(), sample.groupby(["stratum", "psu"]).ngroup().to_numpy()
    scores = [(maximum(weights * (1 + 1e-5 * (clusters == x))) - maximum(weights)) / 1e-5 for x in range(14)]
    fit = dz.fit(dz.Survey(sample.assign(psu=clusters), weights="w", clusters="psu").partial("vote"))
    order = np.argsort(fit.problem.faces)
    design, bounds = (
        {k: np.array(x)[order] for k, x in fit.answers[key].items() if np.ndim(x)} for key in ("design", "bounds")
    )
    assert design["estimate"] == pytest.approx(maximum(weights), abs=1e-9)
    assert design["standard_error"] == pytest.approx(np.sqrt(14 * np.var(scores, axis=0, ddof=1)), rel=1e-3)
    assert bounds["lower"] == pytest.approx([weights[sample["vote"] == x].sum() / weights.sum() for x in "abc"])
    assert bounds["upper"] == pytest.approx(weights @ allowed / weights.sum())


def test_another_question_fills_the_gaps_by_its_own_groups(sample):
    sample["vote"] = sample["vote"].mask((sample["sex"] == "f") & (sample.index % 2 == 0))
    fit = dz.fit(dz.Survey(sample, weights="w").partial(["vote", "sex"], events={"top": {"vote": "a"}}))
    within = pd.crosstab(sample["sex"], sample["vote"], sample["w"], aggfunc="sum", normalize="index")["a"]
    expected = within @ sample.groupby("sex")["w"].sum() / sample["w"].sum()
    assert [fit.answers["events"][x]["estimate"] for x in ("top", "vote=a")] == pytest.approx([expected] * 2)


def test_answers_that_are_never_told_apart_are_refused():
    with pytest.raises(dz.InputError, match="cannot tell some categories apart"):
        dz.Survey({"q": ["a|b", "c", "a|b", "c", "c"]}).partial("q")


def test_brackets_get_the_weighted_shares_and_an_effective_size(sample):
    labels = {"a": "10,000 or more", "b": "under 5,000", "c": "5,000 to 9,999"}
    sample["income"] = sample["vote"].map(labels).mask(sample.index % 10 == 0, "Don't know")
    survey = dz.Survey(sample, weights="w", strata="stratum", clusters="psu")
    problem, known = survey.binned("income"), sample[sample.index % 10 > 0]
    shares = known.groupby("vote")["w"].sum()[["b", "c", "a"]] / known["w"].sum()
    assert problem.brackets.shares == pytest.approx(shares.to_numpy())
    assert problem.brackets.lower.tolist() == [0, 5000, 10000]
    assert 10 < problem.total < len(known) == sum(dict(problem.design)["respondents"])
    assert problem.changed() == problem


@pytest.mark.slow
def test_a_fit_of_brackets_reports_the_design_and_is_saved_whole(sample, tmp_path):
    sample["income"] = sample["vote"].map({"a": "10+", "b": "0-5", "c": "5-10"})
    fit = dz.fit(dz.Survey(sample, weights="w", clusters="psu").binned("income", above=7), seed=1)
    fit.save(tmp_path / "fit.nc")
    assert fit.ok
    assert f"rests on {len(sample)} respondents" in " ".join(str(fit).split())
    assert len(fit.answers["design"]["standard_error"]) == 3
    assert (dz.load(tmp_path / "fit.nc").problem, str(dz.load(tmp_path / "fit.nc"))) == (fit.problem, str(fit))


def test_two_answers_combine_exactly_and_bayes_factors_are_withheld(survey):
    problem = survey.counts("sex")
    alone, joined = dz.fit(problem), dz.fit(dz.Combined([problem], prior="jeffreys"))
    assert joined.engine == "exact"
    assert joined.summary().to_numpy() == pytest.approx(alone.summary().to_numpy())
    assert not {"log_bf_loaded", "log_bf_different"} & dz.fit(survey.groups("vote", "sex")).answers.keys()
    assert dz.compare([problem, problem.changed(prior=5)], seed=1).summary()["log_evidence"].isna().all()


@pytest.mark.slow
def test_a_survey_combines_with_a_poll_and_a_conflict_is_named():
    problem = dz.Survey(clustered(np.random.default_rng(0), 100, 20), weights="w", clusters="psu").counts("q")
    alone, joined = dz.fit(problem).summary(), dz.fit(dz.Combined([problem], prior="jeffreys"), seed=1)
    assert joined.ok
    assert joined.summary()["sd"].tolist() == pytest.approx(alone["sd"].tolist(), rel=0.08)
    agreeing, other = (
        {"poll": dz.Counts(x), "survey": problem} for x in ({"a": 28, "b": 42, "c": 30}, {"a": 70, "b": 20, "c": 10})
    )
    assert dz.fit(dz.Combined(agreeing), seed=1).answers["disagreeing"] == []
    assert dz.fit(dz.Combined(other), seed=1).answers["disagreeing"] == ["poll", "survey"]


@pytest.mark.slow
def test_intervals_and_tests_keep_their_level_over_cluster_samples():
    rng, truth, held, differences, p_values = np.random.default_rng(0), np.array([0.28, 0.42, 0.3]), [], [], []
    for _ in range(400):
        survey = dz.Survey(clustered(rng, 25, 16), weights="w", clusters="psu")
        one, two = dz.fit(survey.counts("q", faces=list("abc"), null=truth)), dz.fit(survey.groups("q", "g"))
        held.append((one.summary()["lower"] <= truth) & (truth <= one.summary()["upper"]))
        differences.append(np.multiply(*(two.answers["differences"][0][end] for end in ("lower", "upper"))) <= 0)
        p_values.append([fit.answers["test"]["p_value"] for fit in (one, two)])
    assert np.mean(held, axis=0) == pytest.approx([0.9] * 3, abs=0.05)
    assert np.mean(differences) == pytest.approx(0.9, abs=0.04)
    assert np.mean(np.array(p_values) < 0.1, axis=0) == pytest.approx([0.1] * 2, abs=0.05)
