"""Published tables are read alike in every layout, and bad ones are refused by name."""

from pathlib import Path

import pandas as pd
import pytest

import dicezoo as dz

WIDE = "area,Car,Bus,Bike,Total\nNorth,100,43,7,150\nMid,80,x,<9,113\nSouth,70,..,<9,96\nTotal,250,97,12,359\n"
ROWS = [line.split(",") for line in WIDE.splitlines()]
LONG = [(row[0], mode, cell) for row in ROWS[1:] for mode, cell in zip(ROWS[0][1:], row[1:], strict=True)]
LAYOUTS = {
    "wide": WIDE,
    "titled": f"Table 3: Travel\n\n{WIDE}\nSource: made up\n",
    "other marks": WIDE.replace("x", "[c]").replace("..", "suppressed").replace("<9", "0-8").replace("Total", "All"),
    "semicolons": WIDE.replace(",", ";").replace("x", "*").replace("<9", "<=8"),
    "labels last": "".join(",".join([*row[1:], row[0]]) + "\n" for row in ROWS),
    "long": "area,mode,count\n" + "".join(f"{a},{b},{c}\n" for a, b, c in LONG),
    "codes": "code,area,mode,people\n"
    + "".join(f"{a}_1,{a},{b},{c}\n".replace("Total_1", "Total") for a, b, c in LONG),
    "outer label once": "area,mode,n\n" + "".join(f"{a * (b == 'Car')},{b},{c}\n" for a, b, c in LONG),
}


def write(**files):
    for name, text in files.items():
        Path(f"{name}.csv").write_text(text)
    return [f"{name}.csv" for name in files]


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(run, text):
    bounds = run("table", *write(p=text), "--json").json["answers"]["bounds"]
    assert bounds == {
        "lower": [[100, 43, 7], [80, 28, 0], [70, 21, 0]],
        "upper": [[100, 43, 7], [80, 33, 5], [70, 26, 5]],
        "sharp": True,
    }


def test_a_wide_tables_columns_take_the_name_of_the_way_with_their_labels():
    wide = pd.DataFrame({"f": [1, 2], "m": [3, 4]}, pd.Index(["0-14", "15+"], name="Age"))
    problem = dz.Table([wide, {"sex": ["m", "f"], "year": [2020, 2020], "count": [7, 3]}])
    assert problem.coords == {"Age": ("0-14", "15+"), "sex": ("f", "m")}
    assert problem.point().tolist() == pytest.approx([1, 3, 2, 4])


def test_a_heading_with_the_word_age_may_be_a_category():
    assert dz.Table({"area": ["a", "b"], "Young": [1, 2], "Working age": [3, 4], "Old": [5, 6]}).shape == (2, 3)


def test_missing_rows_are_zeros_only_if_the_totals_show_it():
    first = {"a": list("uuv"), "b": list("yzy"), "n": [1, 2, 3]}
    assert dz.Table([first, {"c": ["p", "q"], "n": [2, 4]}]).bounds.upper[1, 1].max() == 0
    with pytest.warns(UserWarning, match="no figure for 1 of"):
        assert dz.Table([first, {"c": ["p", "q"], "n": [2, 9]}]).bounds.upper[1, 1].max() == 5


def test_a_mark_means_what_the_user_says(run):
    answers = run("table", *write(p=WIDE.replace("<9", "~")), "--mark", "~=<=3", "--json").json["answers"]
    assert [row[2] for row in answers["bounds"]["lower"]] == [7, 2, 2]


def test_written_draws_are_whole_and_meet_the_figures(run):
    assert run("table", *write(p=WIDE), "--draws-csv", "draws.csv").code == 0
    draws = pd.read_csv("draws.csv")
    assert draws["value"].dtype.kind == "i"
    assert set(draws.groupby(["draw", "area"])["value"].sum()) == {150, 113, 96}
    assert draws.query("area == 'Mid' and column == 'Bike'")["value"].nunique() > 2


AGES, SEXES = "age,count\nyoung,40\nold,60\n", "sex,count\nf,55\nm,45\n"
REFUSED = {
    "totals": ([AGES, SEXES.replace("45", "50")], "100 from f0.csv, and 105 from f1.csv. If the figures were rounded"),
    "own total": ([WIDE.replace("150", "151").replace("359", "360")], "disagree about"),
    "labels": ([AGES, "age,f,m\nyoung,20,20\nelderly,30,30\n"], "only f0.csv has 'old', and only f1.csv has 'elderly'"),
    "columns": ([SEXES, "age,f,men\nyoung,20,20\nold,35,25\n"], "only f1.csv has 'men'"),
    "unknown mark": ([WIDE.replace("x", "7-Jan")], "line 3 has '7-Jan'"),
    "negative code": ([WIDE.replace("x", "-1")], "--mark=-1=x"),
    "repeated row": (["area,Car,Bus\nNorth,1,2\nSouth,3,4\nNorth,5,6\n"], "line 4 repeats North"),
    "no header": (["a,5\nb,7\n"], "no header"),
    "records": (["age,sex\nyoung,f\nold,m\nold,f\n"], "--sample"),
    "two figures": (["age,count,value\nyoung,1,2\nold,3,4\n"], "FILE:COLUMN"),
}


@pytest.mark.parametrize(("texts", "said"), REFUSED.values(), ids=REFUSED)
def test_refusals(run, texts, said):
    done = run("table", *write(**{f"f{place}": text for place, text in enumerate(texts)}))
    assert done.code == 2
    assert said in done.err


@pytest.mark.parametrize("mark", ["<5", "x", "..", "1-4", "suppressed"])
@pytest.mark.parametrize(
    "command",
    [
        "counts one.csv",
        "same p.csv",
        "margins --rows one.csv --columns 20,23",
        "margins --rows 150,113,96 --columns 250,97,12 --known p.csv",
    ],
)
def test_other_commands_point_here(run, command, mark):
    write(one=f"age,count\nyoung,30\nmid,10\nold,{mark}\nTotal,43\n", p=WIDE.replace("x", mark))
    done = run(*command.split())
    assert done.code == 2
    assert "dicezoo table" in done.err


def test_raking_writes_the_records_with_their_weights(run):
    files = write(a=AGES, s=SEXES, r="id,age,sex,weight\n007,young,f,1\n8,Young,m,1\n9,old,f,2\n10,old,m,2\n")
    done = run("table", *files[:2], "--sample", "r.csv", "--weights", "weight", "--csv", "out.csv", "--json")
    found = pd.read_csv("out.csv", dtype={"id": str})
    assert found["id"].tolist() == ["007", "8", "9", "10"]
    assert found["raked_weight"].tolist() == pytest.approx([22, 18, 33, 27])
    assert done.json["answers"]["effective_size"] == pytest.approx(100**2 / (22**2 + 18**2 + 33**2 + 27**2))
    write(r="age,sex\nyoung,f\nyoung,m\n")
    assert "no record with age old" in run("table", *files[:2], "--sample", "r.csv").err
    write(r="age,sex\nyoung,f\nold,m\n")
    assert "No weights make the sample meet" in run("table", *files[:2], "--sample", "r.csv").err


def test_one_table_for_each_group(run):
    write(p="year,age,count\n2020,y,5\n2020,o,x\n2020,Total,9\n2021,y,x\n2021,o,2\n2021,Total,19\n")
    assert [row["mean"] for row in run("table", "p.csv", "--by", "year", "--workers", 1, "--json").json["rows"]] == [
        5,
        4,
        17,
        2,
    ]


def test_a_total_under_another_name_gets_a_warning(run):
    done = run("table", *write(p=WIDE.replace("Total,250", "England,250")))
    assert "'England' is the sum of the others, and was read as their total" in done.err
    assert not run("table", *write(p=WIDE)).err
