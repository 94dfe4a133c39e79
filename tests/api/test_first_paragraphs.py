"""The first paragraph of a report answers the question, in the words of the user's file."""

import re
from pathlib import Path

import pandas as pd
import pytest

import dicezoo as dz


def first_paragraph(done):
    return " ".join(done.out.split("\n\n")[1].split())


@pytest.mark.parametrize(
    ("text", "arguments", "expected"),
    [
        ("party,votes\nRed,70\nBlue,28\n", "counts f.csv", 'The most common party is "Red", with 71%'),
        ("rating,count\n1,8\n2,20\n3,69\n", "counts f.csv", "The most common rating is 3, with 70%"),
        ("colour\n" + "red\nred\nblue\n" * 9, "counts f.csv --rolls", 'The most common colour is "red"'),
        ("green\n" + "red\nred\nblue\n" * 9, "counts f.csv --rolls --header-rows 0", '"red", with 61%'),
        ("Q3,count\nRed,70\nBlue,28\n", "counts f.csv", 'The most common category is "Red"'),
        ("answers,count\nRed,70\nBlue,28\n", "counts f.csv", 'The most common category is "Red"'),
        ("north,south\n70,28\n", "counts f.csv", 'The most common category is "north"'),
        ("turnout\n70\n28\n5\n", "counts f.csv", "The most common category is 1,"),
        (
            "variant,visitors,orders\nold,998,399\nnew,998,449\n",
            "same f.csv --trials visitors --successes orders",
            'The highest rate of orders is that of "new": 45.0%',
        ),
        ("outcome,first,second\nsuccess,9,29\nfailure,89,69\n", "same f.csv", "The highest rate of success is"),
        ("party,share\nRed,70\nBlue,30\n", "shares f.csv --total 98", 'share is that of "Red": 70%'),
        (
            "region,answer,count\nN,Yes,79\nN,No,19\nS,Yes,29\nS,No,69\n",
            "counts f.csv --by region",
            "share of Yes is highest for region N, with 0.800 (90% interval 0.731 to 0.862), and lowest for region S",
        ),
    ],
)
def test_the_first_paragraph(run, text, arguments, expected):
    Path("f.csv").write_text(text)
    assert expected in first_paragraph(run(*arguments.split()))


def test_a_table_names_its_largest_open_cell():
    fit = dz.fit(dz.Margins({"men": 48, "women": 52}, {"yes": 61, "no": 39}, prior="poisson"))
    assert "The largest of them, (women, yes), is about 32 (90% interval 28 to 36)" in " ".join(str(fit).split())


def test_arguments_that_were_spent_on_reading_cannot_be_changed():
    frame = pd.DataFrame({"a": list("xxy"), "b": list("uvu"), "n": [1, 2, 3]})
    table = dz.Table([frame, pd.DataFrame({"a": ["x", "y"], "n": [3, 9]})])
    for problem, change in [
        (table, {"gaps": "zero"}),
        (table, {"reference": frame}),
        (table, {"data": frame}),
        (dz.Partial([3, 4], faces=4, total=10), {"star": "unknown"}),
    ]:
        with pytest.raises(dz.InputError, match=r"new Table|counts again"):
            problem.changed(**change)


def test_an_empty_list_does_not_calibrate_every_model():
    with pytest.raises(dz.InputError, match="empty"):
        dz.calibrate([])


def test_the_gap_between_two_groups_is_the_widest_in_either_direction():
    groups = pd.DataFrame({"many": [9000, 7000, 5000, 3000, 8000], "few": [1000, 3000, 5000, 7000, 2000]})
    rates = pd.DataFrame([[0.45, 0.45, 0.1], [0.15, 0.15, 0.7]], groups.columns, ["red", "blue", "green"])
    report = " ".join(str(dz.fit(dz.Ecological(groups, (groups @ rates).round()), seed=1)).split())
    assert 'In the group "few", the most common outcome is "green"' in report
    points = re.search(r'"green" is \d+ percentage points higher in "few" than in "many" \((\d+) to (\d+)', report)
    assert int(points[1]) < 60 < int(points[2])


def test_of_two_outcomes_the_report_follows_the_one_that_is_no_remainder():
    groups = pd.DataFrame({"many": [9000, 7000, 5000, 3000, 8000], "few": [1000, 3000, 5000, 7000, 2000]})
    rates = pd.DataFrame([[0.9, 0.1], [0.6, 0.4]], groups.columns, ["Other", "green"])
    report = " ".join(str(dz.fit(dz.Ecological(groups, (groups @ rates).round()), seed=1)).split())
    assert re.search(r'In the group "many", the share of "green" is about 1\d% .* In "few" it is [34]\d% ', report)
    assert re.search(r'The share of "green" is [23]\d percentage points higher in "few" than in "many"', report)


def test_groups_on_a_scale_are_compared_by_its_top_value(run):
    Path("f.csv").write_text("shop,rating,count\na,1,50\na,2,30\na,3,20\nb,1,10\nb,2,20\nb,3,70\n")
    done = run("counts", "f.csv", "--by", "shop", "--workers", 1)
    assert "the share of category 3 is highest for shop b" in first_paragraph(done)
