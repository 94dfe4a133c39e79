from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dicezoo as dz

MARGINS = "--rows", "north=7,south=3", "--columns", "a=4,b=5,c=1"
FITTED = dz.maxent.proportional_fit([[1, 2, 3], [0, 5, 6]], [7, 3], [4, 5, 1])


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3\n0,5,6\n",
        ",c,a,b\nsouth,6,0,5\nnorth,3,1,2\n",
        "region;c;a;b\r\nsouth;6;;5\r\nnorth;3;1;2\r\n",
        '"c","a","b"\n"south",6,0,5\n"north",3,1,2\n',
        "Flows;;\n\n;A;B;C\nNorth;1,0;2,0;3,0\nSouth;0;5,0;6,0\n",
        ",region,a,b,c,remarks\n0,north,1,2,3,ok\n1,south,0,5,6,ok\n",
        "c,b,a,region\n3,2,1,north\n6,5,0,south\n",
        "n,to,from\n6,c,south\n5,b,south\n1,a,north\n2,b,north\n3,c,North\n17,Total,Total\n",
        '{"south": {"a": 0, "b": 5, "c": 6}, "north": {"c": 3, "a": 1, "b": 2}}',
        '"","Var1","Var2","Freq"\n"1","south","c",6\n"2","south","b",5\n'
        '"3","north","a",1\n"4","north","b",2\n"5","north","c",3\n',
        "[[1, 2, 3], [0, 5, 6]]",
        "1 2 3\n0 5 6\n",
        "c,a,b\n3,1,2\n6,0,5\n",
        "south,0,5,6\nnorth,1,2,3\n",
        ",a,b,c,Total\nnorth,1,2,3,6\nsouth,0,5,6,11\nTotal,1,7,9,17\n",
        "from,to,n\nsouth,c,6\nsouth,b,5\nnorth,a,1\nnorth,b,2\nnorth,c,3\n",
        "south,c,6\nsouth,b,5\nnorth,a,1\nnorth,b,2\nnorth,c,3\n",
        ",year,x,y,n\n0,1999,south,c,6\n1,1999,south,b,5\n2,1999,north,a,1\n3,1999,north,b,2\n4,1999,north,c,3\n",
    ],
)
def test_each_layout_of_a_reference(run, text):
    Path("seed.csv").write_text(text)
    done = run("margins", *MARGINS, "--reference", "seed.csv", "--point", "entropy", "--json")
    assert np.allclose(done.json["answers"]["point"], FITTED)


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("7.5\n2.5\n", [1, 2]),
        ("total\n7.5\nNA\n", [1, 2]),
        ("7.5,2.5\n", [1, 2]),
        ("region,total\n11,7.5\n21,2.5\n", [11, 21]),
        (",0\nNA,7.5\nb,\n", ["NA", "b"]),
        ("x,y\n7.5,2.5\n", ["x", "y"]),
        ("x,7.5\ny,2.5\nTotal,10\n", ["x", "y"]),
    ],
)
def test_each_layout_of_totals(run, text, labels):
    found = run("margins", "--rows", "-", "--columns", "4,6", "--point", "entropy", "--json", stdin=text).json[
        "answers"
    ]
    assert (found["labels"][0], np.sum(found["point"], axis=1)) == (labels, pytest.approx([7.5, 2.5]))


@pytest.mark.parametrize(
    ("words", "options"),
    [
        ("--known north:a=3 --sigma 1,0", {"known": {("north", "a"): 3}, "sigma": (1, 0)}),
        ("--known ,,1;,, --rescale rows", {"known": {("north", "c"): 1}, "rescale": "rows"}),
        (
            "--prior gaussian --mean l --sd 1,2,3;4,5,0",
            {"prior": "gaussian", "mean": "l", "sd": [[1, 2, 3], [4, 5, 0]]},
        ),
        ("--prior entropy --weight 3 --mean 2", {"prior": "entropy", "weight": 3, "mean": 2}),
        ("--concentration 9", {"concentration": 9}),
    ],
)
def test_every_flag_reaches_the_problem(run, words, options):
    found = run("margins", *MARGINS, *words.split(), "--json", "--seed", 1, "--draws", 300).json["problem"]["arguments"]
    assert dz.Margins(**found) == dz.Margins({"north": 7, "south": 3}, {"a": 4, "b": 5, "c": 1}, **options)


def test_a_concentration_is_learned_and_reported(run):
    tables = "--reference", "10,20,30;20,10,9;5,5,40", "--earlier", "12,19,28;19,11,10;5,6,44"
    done = run("margins", "--rows", "60,40,50", "--columns", "35,35,80", *tables, "--seed", 1, "--save", "fit.nc")
    assert "learned from the earlier tables" in done.prose
    found = dz.load("fit.nc").answers["concentration"]
    assert 5 < found["lower"] < found["value"] < found["upper"] < 1000


def test_the_posterior_is_written_as_csv_with_its_bounds(run):
    done = run("margins", "--rows", "@x=7,-y=3", "--columns", "4,6", "--prior", "poisson", "--csv", "out.csv", "--json")
    written = pd.read_csv("out.csv")
    assert written["row"].tolist() == ["'@x", "'@x", "'-y", "'-y"]
    assert written["mean"].tolist() == pytest.approx(np.ravel(done.json["variables"]["table"]["mean"]))
    assert (written["least"].tolist(), written["most"].tolist()) == ([1, 3, 0, 0], [4, 6, 3, 3])


def test_a_point_written_as_csv_can_be_the_next_reference(run):
    run("margins", *MARGINS, "--reference", "1,2,3;0,5,6", "--point", "entropy", "--csv", "out.csv")
    again = run("margins", *MARGINS, "--reference", "out.csv", "--point", "burg", "--json")
    assert np.allclose(again.json["answers"]["point"], FITTED)


def test_points_that_may_be_negative_take_negative_totals(run):
    done = run("margins", "--rows", "-1,5", "--columns", "2,2", "--point", "min-norm", "--json")
    assert np.allclose(done.json["answers"]["point"], [[-0.5, -0.5], [2.5, 2.5]])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--reference years.csv", "a table for each year (1, 2)"),
        ("--reference typo.csv", "line 3 has '1 00'"),
        ("--reference typo.csv --csv typo.csv", "--csv typo.csv would overwrite the data"),
        ("--reference 1,2;3,4", "Give 2 rows of 3"),
        ("--known north=3", "as in a:x=3"),
        ("--point ipf", "Choose one of: entropy"),
        ("--point entropy --save fit.nc", "--save needs one fit"),
        ("--point separable --sigma 1", "cannot take sigma"),
        ("--engine exact", "no exact posterior"),
    ],
)
def test_bad_input(run, words, message):
    Path("years.csv").write_text("year,from,to,n\n1,north,a,1\n2,north,a,2\n")
    Path("typo.csv").write_text(",a,b,c\nnorth,1,2,3\nsouth,1 00,5,6\n")
    done = run("margins", *MARGINS, *words.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("--rows 40,60 --columns 50,90 --sigma 1 --prior gaussian --sd 100", "at odds"),
        ("--rows 5,5 --columns 5,5 --concentration 0.4 --draws 50", "no proper posterior"),
    ],
)
def test_warnings(run, words, warning):
    assert warning in run("margins", *words.split()).err


@pytest.mark.slow
def test_an_empty_column_of_the_product_is_not_taken_for_a_stuck_chain():
    fit = dz.fit(dz.Margins([4, 7], [3, 0, 7], prior="product", sigma=(1, 0)), seed=1)
    assert (fit.check.passed, fit.diagnostics.faults) == (True, [])
    assert fit.summary()["mean"].to_numpy().reshape(2, 3).sum(axis=0) == pytest.approx([3, 0, 7])
