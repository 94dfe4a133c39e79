"""A table with a row for each group compares the rows, and a table with a column for each compares the columns."""

import io
from pathlib import Path

import pandas as pd
import pytest

import dicezoo as dz
from dicezoo.runtime.errors import InputWarning


def compared(run, text, *flags):
    Path("f.csv").write_text(text)
    result = run("same", "f.csv", *flags, "--json").json
    return result["problem"]["arguments"], " ".join(result["warnings"])


@pytest.mark.parametrize(
    "top",
    ["variant,converted,not converted", "page,conversions,did not convert", ",Survived,Died", "region,No,Yes"],
)
def test_rows_are_the_groups_under_headings_that_are_answers(run, top):
    found, warned = compared(run, f"{top}\nA,30,970\nB,50,950\n")
    assert (found["groups"], found["faces"]) == (["A", "B"], top.split(",")[1:])
    assert found["counts"] == [[30, 970], [50, 950]]
    assert "each row was read as a group" in warned


def test_a_scale_keeps_its_middle_and_its_non_answers_but_not_its_totals(run):
    text = "sex,Agree,Neutral,Disagree,Don't know,Total\nF,30,70,20,3,123\nM,50,50,10,4,114\nTotal,80,120,30,7,237\n"
    found, _ = compared(run, text)
    assert (found["groups"], found["counts"]) == (["F", "M"], [[30, 70, 20, 3], [50, 50, 10, 4]])


def test_star_ratings_in_rows_are_ranked_by_their_means(run):
    Path("f.csv").write_text("product,1 star,2 stars,3 stars\nKettle,3,7,90\nToaster,50,30,20\n")
    assert 'The highest mean is that of "Kettle"' in run("same", "f.csv").out


@pytest.mark.parametrize(
    "text",
    [
        "party,Smokers,Non-smokers\nRed,30,70\nBlue,55,50\n",
        "reason,Satisfied,Dissatisfied\nPrice,30,70\nService,55,50\n",
        "test,Survived,Died\nPositive,30,70\nNegative,55,50\n",
    ],
)
def test_columns_stay_the_groups_if_they_may_well_be(run, text):
    found, warned = compared(run, text)
    assert found["counts"] == [[30, 55], [70, 50]]
    assert "each row was read as a group" not in warned


@pytest.mark.parametrize("flags", ["--faces A,B", "--column yes --column no"])
def test_the_user_can_keep_the_columns_as_the_groups(run, flags):
    found, _ = compared(run, "site,yes,no\nA,30,70\nB,55,50\n", *flags.split())
    assert (found["groups"], found["counts"]) == (["yes", "no"], [[30, 55], [70, 50]])


def test_a_doubtful_table_gets_advice_that_works(run):
    text = "arm,mild,moderate,severe\nDrug,3,7,20\nPlacebo,5,6,10\n"
    assert "give --group arm" in compared(run, text)[1]
    assert compared(run, text, "--group", "arm")[0]["counts"] == [[3, 7, 20], [5, 6, 10]]


def test_a_frame_is_read_as_its_file_is_unless_it_has_an_index():
    frame = pd.read_csv(io.StringIO("site,yes,no\nA,30,70\nB,55,50\n"))
    with pytest.warns(InputWarning, match="each row was read as a group"):
        assert dz.Groups(frame).groups == ("A", "B")
    with pytest.warns(InputWarning, match="transpose the DataFrame"):
        assert dz.Groups(frame.set_index("site")).groups == ("yes", "no")
