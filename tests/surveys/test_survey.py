"""Check what a survey takes and refuses, and how its weights are raked and trimmed."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dicezoo as dz

pytestmark = pytest.mark.filterwarnings("ignore::dicezoo.runtime.errors.InputWarning")

FULL = {"weights": "w", "strata": "stratum", "clusters": "psu"}
AGES = {"young": 20, "middle": 30, "old": 50}


def figures(survey, question="vote"):
    fit = dz.fit(survey.counts(question))
    design = {key: fit.answers["design"][key] for key in ("estimate", "standard_error")}
    return fit.summary().assign(**design).sort_index()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.floats(-6, 9))
def test_neither_the_scale_of_the_weights_nor_the_order_of_the_rows_matters(seed, power):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"vote": rng.choice(list("abc"), 60), "w": rng.exponential(size=60), "psu": np.arange(60) % 9})
    other = frame.sample(frac=1, random_state=rng).assign(w=frame["w"] * 10**power)
    one, two = (figures(dz.Survey(x, weights="w", clusters="psu")) for x in (frame, other))
    assert one.to_numpy() == pytest.approx(two.to_numpy(), rel=1e-6)
    assert one["mean"].sum() == pytest.approx(1)


def test_a_weight_of_zero_and_an_empty_answer_both_leave_the_design_whole(sample, survey):
    is_kept = (sample["psu"] > 0) | (sample["stratum"] != "s1")
    expected = figures(survey.where(is_kept)).to_numpy()
    for other in (sample.assign(w=sample["w"] * is_kept), sample.assign(vote=sample["vote"].where(is_kept))):
        assert figures(dz.Survey(other, **FULL)).to_numpy() == pytest.approx(expected)
    assert figures(dz.Survey(sample[is_kept], **FULL)).to_numpy() != pytest.approx(expected)


def test_a_mask_is_matched_by_its_index_and_a_gap_in_it_is_false(sample, survey):
    mask = sample["age"] == "old"
    expected = survey.where(mask).counts("vote")
    assert survey.where(mask[::-1]).counts("vote") == expected
    assert survey.where(mask.astype("boolean").where(mask)).counts("vote") == expected
    assert (
        survey.where({"age": ["old", "young"]}).where(sample["age"] != "young").counts("vote").figures
        == expected.figures
    )


def test_declared_categories_keep_their_order_and_text_stays_text(sample):
    sample["vote"] = pd.Categorical(sample["vote"], list("dcba"))
    sample["code"] = np.where(sample["sex"] == "f", "01", "1")
    survey = dz.Survey(sample, weights="w")
    assert (survey.counts("vote").faces, survey.counts("code").faces) == (tuple("dcba"), ("01", "1"))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"w": -2}, FULL, "row 6 has the weight -2 in the column 'w'"),
        ({"w": np.nan}, FULL, "row 6 has no weight"),
        ({"w": np.inf}, FULL, "row 6 has the weight inf"),
        ({"stratum": "."}, FULL, "row 6 has no stratum"),
        ({"stratum": None}, FULL, "row 6 has no stratum"),
        ({"stratum": "Isles"}, FULL, "'Isles' has only one cluster.* Merge it .*lonely_strata='adjust'"),
        ({"size": 99}, FULL | {"fpc": "size"}, "row 6 has the population size 99"),
        ({}, {"fpc": 20}, "population size of 'the sample' is 20"),
        ({}, FULL | {"fpc": 200}, "200 for 4 strata"),
        ({}, {"weights": "wait"}, "no columns called 'wait'"),
        ({}, {"weights": np.ones(3)}, "not given as ndarray. Give its name"),
        ({}, {"weights": "vote"}, "row 1 has 'a'"),
        ({}, {"weights": "w", "replicates": "rep*"}, "replicate_method"),
        ({}, {"weights": "w", "replicates": "x*", "replicate_method": "brr"}, "matches 'x\\*'"),
        ({}, FULL | {"replicates": "rep*"}, "`strata` cannot be used with"),
        ({}, {"weights": "w", "replicates": "rep*", "replicate_method": "sdr", "fay": 0.5}, "It suits brr"),
    ],
)
def test_a_faulty_design_is_refused_with_its_place(sample, change, options, message):
    for name, value in change.items():
        sample.loc[5, name] = value
    with pytest.raises(dz.InputError, match=message):
        dz.Survey(sample, **options)


def test_replicate_factors_are_not_taken_for_weights(sample):
    factors = {name: sample[name] / sample["w"] for name in sample if name.startswith("rep")}
    with pytest.raises(dz.InputError, match="seem to be factors"):
        dz.Survey(sample.assign(**factors), weights="w", replicates="rep*", replicate_method="brr")


@pytest.mark.parametrize(
    ("use", "message"),
    [
        (lambda x: x.where([True]), "1 values"),
        (lambda x: x.where({"age": "ancient"}), "no value 'ancient'"),
        (lambda x: x.where({"age": "old"}).where({"age": "young"}).counts("vote"), "No respondent"),
        (lambda x: x.where({"age": "old"}).groups("vote", "age"), "Everyone is in the group 'old'"),
        (lambda x: x.where({"age": "old"}).rake({"age": AGES}), "whole sample"),
        (lambda x: x.rake({"age": {"young": 1, "old": 1}}), "the value 'middle' of age"),
        (lambda x: x.rake({"age": AGES | {"child": 9}}), "No respondent is in the cell 'age: child'"),
        (lambda x: x.rake({"age": AGES}, bounds=(0.99, 1.01)), "Widen the bounds"),
        (lambda x: x.trim(0.5), "upper limit above 1"),
        (lambda x: x.counts("vote", faces=["a", "b"]), "has c"),
        (lambda x: dz.fit(x), "use a method such as counts"),
        (lambda x: dz.Combined([x.groups("vote", "sex")]), "several groups"),
    ],
)
def test_a_faulty_request_is_refused(survey, use, message):
    with pytest.raises(dz.InputError, match=message):
        use(survey)


def test_raking_meets_margins_of_any_scale_and_reports_them(sample, survey):
    crossed = pd.DataFrame({"sex": list("ffmm"), "stratum": ["s0", "s1"] * 2, "count": [10, 30, 20, 40]})
    sample["stratum"] = sample["stratum"].replace({"s2": "s0", "s3": "s1"})
    raked = dz.Survey(sample, weights="w").rake([crossed, pd.Series(AGES).rename_axis("age") / 100])
    shares = sample.assign(w=raked.weights / sample["w"].sum())
    assert shares.groupby(["sex", "stratum"])["w"].sum().tolist() == pytest.approx([0.1, 0.3, 0.2, 0.4])
    assert shares.groupby("age")["w"].sum().to_dict() == pytest.approx({age: x / 100 for age, x in AGES.items()})
    before = sample.query("age == 'old'")["w"].sum() / sample["w"].sum()
    assert f"age: old {before:.1%} 50.0%" in " ".join(str(raked).split())
    assert "Kish's effective size from" in " ".join(str(dz.fit(raked.counts("vote"))).split())


def test_trimming_keeps_the_total_and_gives_up_the_credit_for_raking(sample, survey):
    trimmed = survey.rake({"age": AGES}).trim((0.6, 1.5))
    relative = trimmed.weights / sample["w"].mean()
    assert [relative.min(), relative.mean(), relative.max()] == pytest.approx([0.6, 1, 1.5])
    expected = figures(dz.Survey(sample.assign(w=trimmed.weights), **FULL), "age")
    assert figures(trimmed, "age").to_numpy() == pytest.approx(expected.to_numpy())
    assert survey.trim(9).weights.tolist() == sample["w"].tolist()


def test_a_banners_cells_are_the_fits_of_its_subgroups(sample, survey):
    table = dz.banner(survey, ["vote", "sex"], by=["age", "stratum"])
    cells = table.summary().query("question == 'vote' and group == 'old'").set_index("answer").sort_index()
    columns = ["estimate", "lower", "upper"]
    assert cells[columns].to_numpy() == pytest.approx(figures(survey.where({"age": "old"}))[columns].to_numpy())
    assert (len(table.summary()), set(cells["base"])) == (5 * 8, {(sample["age"] == "old").sum()})
    assert max(map(len, str(table).splitlines())) <= 100


def test_answers_that_a_subgroup_excludes_are_no_categories(sample, survey):
    expected = figures(dz.Survey(sample.assign(vote=sample["vote"].replace("c", None)), **FULL))
    assert figures(survey.where({"vote": ["a", "b"]})).to_numpy() == pytest.approx(expected.to_numpy())
    assert survey.where(sample["vote"] != "c").counts("vote", faces=["b", "a"]).faces == ("b", "a")
    assert "(vote: a, b)" in str(dz.fit(survey.where({"vote": ["a", "b"]}).counts("sex")))


def test_a_row_of_totals_is_refused(sample):
    sample.loc[len(sample) - 1, "w"] = sample["w"].iloc[:-1].sum()
    with pytest.raises(dz.InputError, match="sum of all the others"):
        dz.Survey(sample, weights="w")


def test_a_group_inside_one_cluster_gets_no_test_and_does_not_lead(sample):
    sample.loc[:2, "age"] = "child"
    fit = dz.fit(dz.Survey(sample, **FULL).groups("sex", "age"))
    assert fit.answers["test"] is None
    assert max(fit.answers["design"]["effective_size"][0]) < 3
