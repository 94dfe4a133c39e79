from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _files(run):
    Path("a.csv").write_text("answer,count\nyes,12\nno,30\n")
    Path("b.csv").write_text("A poll\n\nanswer;count\nNo;21\nYes;9\nunsure;4\n")


def test_each_source_has_a_name_and_its_own_options(run):
    found = run("combine", "counts a.csv", "wave 2: counts b.csv --ignore unsure", "--json").json
    assert found["variables"]["theta"]["mean"] == pytest.approx([22 / 74, 52 / 74])
    assert [row["name"] for row in found["answers"]["sources"]] == ["a", "wave 2"]
    assert [(x["source"], x["rows"]) for x in found["input"]] == [("a.csv", 2), ("b.csv", 3)]


def test_a_saved_fit_is_a_source_and_the_result_can_be_saved(run):
    run("counts", "a.csv", "--save", "a.nc")
    done = run("combine", "a.nc", "shares yes=25,no=75 --total 40", "--prior", "jeffreys", "--save", "both.nc")
    assert run("show", "both.nc").out == done.out
    assert run("show", "both.nc", "--json").json["variables"]["theta"]["mean"][0] == pytest.approx(22.5 / 83)


def test_one_plan_covers_the_files_of_all_the_sources(run):
    words = "combine", "counts a.csv", "counts b.csv --ignore unsure"
    Path("plan.json").write_text(run(*words, "--show-plan").out)
    assert run(*words, "--plan", "plan.json", "--strict").code == 0
    Path("b.csv").write_text("answer;people\nno;21\nyes;9\n")
    assert "count" in run(*words, "--plan", "plan.json").err


def test_each_group_is_combined_with_the_sources_that_have_no_groups(run):
    Path("g.csv").write_text("town,answer,n\nAyr,yes,3\nAyr,no,5\nRye,yes,1\nRye,no,9\n")
    rows = run("combine", "counts g.csv", "counts a.csv", "--by", "town", "--json").json["rows"]
    assert [row["mean"] for row in rows if row["face"] == "yes"] == pytest.approx([16 / 52, 14 / 54])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["counts", "a.csv"], "Put each source in quotes"),
        (["counts a.csv --seed 1"], "go outside the quotes"),
        (["counts 'a.csv"], "Check its quotes"),
        (["old: counts gone.csv"], "In the source 'old': Cannot read gone.csv"),
        (["moments --values 1..5 --mean 4 --point"], "Leave out --point"),
        (["moments --values 1..5 --mean 4", "moments --values 1..5 --mean 3"], "with --sigma or --rounding"),
        (["counts a.csv", "--csv", "a.csv"], "would overwrite the data"),
    ],
)
def test_refusals(run, words, message):
    done = run("combine", *words)
    assert (done.code, message in done.err) == (2, True), done.err
