"""Use a survey's design from the command line, and from files of each format."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import dicezoo as dz

DESIGN = ("--weights", "w", "--strata", "stratum", "--clusters", "psu")
WRITERS = {
    "s.csv": lambda frame, name: frame.to_csv(name, index=False),
    "european.csv": lambda frame, name: frame.to_csv(name, sep=";", decimal=","),
    "s.parquet": lambda frame, name: frame.to_parquet(name),
    "s.dta": pyreadstat.write_dta,
    "s.sav": pyreadstat.write_sav,
}


@pytest.fixture
def file(run, sample):
    sample.to_csv("s.csv", index=False)
    return "s.csv"


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("times", [1, 3], ids=["held", "streamed"])
def test_every_format_gives_what_the_dataframe_does(run, sample, name, times):
    frame = pd.concat([sample] * times, ignore_index=True)
    WRITERS[name](frame, name)
    found = run("counts", name, "--column", "vote", *DESIGN, "--json").json
    expected = dz.fit(dz.Survey(frame, weights="w", strata="stratum", clusters="psu").counts("vote")).answers
    assert found["answers"]["design"]["standard_error"] == pytest.approx(expected["design"]["standard_error"])
    assert found["input"][0]["rows"] == len(frame)


def test_a_late_fault_is_refused_with_its_line(run):
    Path("s.csv").write_text("vote,w\n" + "a,1.5\nb,2\n" * 300 + "\na,-7\n")
    assert "s.csv, line 603 has the weight -7" in run("counts", "s.csv", "--weights", "w").err


def test_each_group_of_by_keeps_the_whole_design(run, file, survey):
    rows = run("counts", f"{file}:vote", *DESIGN, "--by", "age", "--json").json["rows"]
    expected = dz.fit(survey.where({"age": "old"}).counts("vote")).answers["design"]["standard_error"]
    assert [row["standard_error"] for row in rows if row["key"] == "old"] == pytest.approx(expected)
    assert (
        "weighted s.e. 5% 95% respondents design effect" in run("counts", f"{file}:vote", *DESIGN, "--by", "age").prose
    )


def test_the_first_paragraph_has_the_weighted_share_and_what_it_rests_on(run, file, sample):
    first = " ".join(run("counts", f"{file}:vote", *DESIGN).out.split("\n\n")[1].split())
    assert 'weighted share of the most common answer, "b", is 44.0%' in first
    assert f"{len(sample)} respondents" in first
    assert "design effect of 0.11" in first


@pytest.mark.parametrize(
    ("words", "make"),
    [
        (
            ("same", "--group", "sex", "--values", "a=1,b=2,c=4"),
            lambda x: x.groups("vote", "sex", values={"a": 1, "b": 2, "c": 4}),
        ),
        (("partial", "--unknown", "c", "--event", "a"), lambda x: x.partial("vote", unknown="c", events={"a": "a"})),
        (("counts", "--prior", "uniform", "--trim", "1.3"), lambda x: x.trim(1.3).counts("vote", prior="uniform")),
        (("counts", "--rake", "sex.csv"), lambda x: x.rake({"sex": {"f": 52, "m": 48}}).counts("vote")),
    ],
)
def test_a_command_gives_what_its_method_does(run, file, survey, words, make):
    Path("sex.csv").write_text("sex,percent\nf,52\nm,48\n")
    found = run(words[0], f"{file}:vote", *words[1:], *DESIGN, "--json").json
    assert found["variables"]["theta"]["upper"] == dz.fit(make(survey)).to_dict()["variables"]["theta"]["upper"]


def test_a_plan_is_replayed_and_a_survey_is_a_source(run, file):
    Path("sex.csv").write_text("sex,percent\nf,52\nm,48\n")
    words = ("counts", f"{file}:vote", *DESIGN, "--rake", "sex.csv", "--seed", 1)
    Path("plan.json").write_text(run(*words, "--show-plan").out)
    assert run(*words, "--plan", "plan.json", "--strict").out == run(*words).out != ""
    assert "a survey of" in run("combine", f"counts {file}:sex {' '.join(DESIGN)}", "counts f=30,m=20").out


def test_a_banner_is_written_as_text_csv_and_html(run, file, sample):
    words = ("--column", "vote", "--column", "sex", "--by", "age", "--by", "stratum", "--csv", "b.csv")
    done = run("banner", file, *DESIGN, *words, "--report", "b.html")
    rows = list(csv.DictReader(Path("b.csv").read_text("utf-8-sig").splitlines()))
    assert (done.code, len(rows), rows[0]["base"]) == (0, 40, str(len(sample)))
    assert all("stratum: s3" in text for text in (done.out, Path("b.html").read_text("utf-8")))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("counts", "3,4", *DESIGN), "not a file"),
        (("counts", "s.csv", *DESIGN), "Name the question with --column"),
        (("counts", "s.csv:vote", *DESIGN, "--order", "increasing"), "--order cannot be used with --weights"),
        (("same", "s.csv:vote", *DESIGN), "--group"),
        (("counts", "s.csv:vote", "--strata", "age", "--clusters", "age"), "--lonely-strata adjust"),
    ],
)
def test_what_a_design_cannot_do_is_refused(run, file, words, message):
    done = run(*words)
    assert (done.code, message in done.err) == (2, True)


@pytest.mark.parametrize(
    ("heading", "values"),
    [("weight", [2, 1, 3]), ("WTMEC2YR", [8000.5, 310.25, 77]), ("PWGTP", [12, 40, 7]), ("v93", [0.5, 1.25, 1.25])],
)
@pytest.mark.parametrize(
    "words", [("counts", "s.csv:vote"), ("same", "s.csv:vote", "--group", "sex"), ("partial", "s.csv")]
)
def test_weights_that_are_not_used_are_named(run, sample, heading, values, words):
    sample[["vote", "sex"]].assign(**{heading: np.resize(values, len(sample))}).to_csv("s.csv", index=False)
    done = run(*words, "--json")
    assert f"--weights {heading}" in done.err
    assert heading not in done.json["input"][0]["columns"]


def test_other_numbers_are_not_taken_for_weights(run, sample):
    others = {"age": 20 + sample.index % 50, "score": sample["w"], "trying to lose weight": 1 + sample.index % 2}
    others |= {"overweight": sample.index % 2, "weight_kg": 60 + sample["w"], "wtp": sample["w"]}
    sample[["vote"]].assign(**others).to_csv("s.csv", index=False)
    assert run("counts", "s.csv:vote").err == ""


def test_shares_take_a_fractional_effective_size(run):
    theta = run("shares", "40,60", "--total", "37.5", "--json").json["variables"]["theta"]
    assert theta["mean"][0] == pytest.approx((0.4 * 37.5 + 1) / 39.5)


def test_missing_values_of_r_are_left_out_and_likely_codes_are_doubted(run, sample):
    sample["score"] = np.resize(["1", "2", "NA", "3", "99", "2"], len(sample))
    sample.to_csv("s.csv", index=False)
    done = run("counts", "s.csv:score", *DESIGN, "--json")
    assert done.json["variables"]["theta"]["labels"] == [1, 2, 3, 99]
    assert all(advice in done.err for advice in ("--keep NA", "--ignore 99"))


def test_codes_beside_weights_are_answers_and_the_whole_samples_weight_is_the_one_named(run, sample):
    columns = (
        sample.filter(like="rep")
        .add_prefix("wt_")
        .assign(yes=sample.index % 3 // 2, sex=sample["sex"], final_wt=sample["w"])
    )
    columns.to_csv("s.csv", index=False)
    for words in (("same", "s.csv:yes", "--group", "sex"), ("counts", "s.csv:yes", "--by", "sex")):
        done = run(*words)
        assert (done.code, "--weights final_wt" in done.err) == (0, True)
