"""Totals among the data, through files, DataFrames and dicts."""

import numpy as np
import pandas as pd
import pytest

import dicezoo as dz
from dicezoo.runtime.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error::dicezoo.runtime.errors.InputWarning")


def table(rows):
    return "answer,count\n" + rows.replace(" | ", "\n") + "\n"


@pytest.mark.parametrize(
    ("rows", "counts", "warning"),
    [
        ("Yes,40 | No,60 | Total,100", [40, 60], ""),
        ("Yes,40 | No,60 | Base,100", [40, 60], ""),
        ("Total*,100 | Yes,40 | No,60", [40, 60], ""),
        ("Unweighted base,100 | Yes,40 | No,60 | Total,100", [40, 60], ""),
        ("Persons,100 | Yes,40 | No,60", [40, 60], "'Persons' is the sum"),
        ("Lee,401 | Jones,803 | Smith,1204", [401, 803, 1204], "'Smith' is the sum of the others. That may be chance"),
        ("Smith,91003 | Lee,40417 | Jones,50586", [91003, 40417, 50586], "That may be chance"),
        (
            "Utopia,201012 | Ayr,40417 | Wick,50586 | Rye,70007 | Deal,40002",
            [40417, 50586, 70007, 40002],
            "'Utopia' is the sum of the others, and was left out",
        ),
        ("trawl,5 | line,7 | gill net,12 | trap,30", [5, 7, 12, 30], ""),
        ("Very,31 | Fairly,22 | Agree NET,53 | Not,12", [31, 22, 12], ""),
        ("Births,31 | Net migration,31 | Deaths,12", [31, 31, 12], ""),
        ("Tea,140 | Coffee,90 | Base,200", [140, 90], "do not add up"),
        ("a,3 | b,4 | Subtotal,7 | c,9 | d,2 | Subtotal 2,11 | Total,18", [3, 4, 9, 2], ""),
        ("Very,31 | Fairly,22 | NET: agree,53 | Not,12", [31, 22, 12], ""),
        ("Total north,7 | a,3 | b,4 | Total south,11 | c,9 | d,2", [3, 4, 9, 2], "sum of the entries beside it"),
        ("red,1 | green,2 | blue,3", [1, 2, 3], ""),
        ("1,213 | 2,97 | 3,310", [213, 97, 310], "may be chance"),
        ("Yes,50 | No,30 | Maybe,20", [50, 30, 20], "'Yes' is the sum of the others. That may be chance"),
        ("Yes,45 | No,30 | Total,75 | Missing,90", [45, 30, 90], "sum of the entries above it"),
        ("Yes,47 | No,30 | Answered,77 | Skipped,9", [47, 30, 9], "sum of the entries above it"),
        ("Great,31 | Good,22 | Top 2 box,53 | Poor,12", [31, 22, 12], ""),
        ("Total:,95 | Car:,70 | Alone,50 | Pool:,20 | Two,14 | Three,6 | Bus,16 | Walk,9", [50, 14, 6, 16, 9], ""),
        (
            "North,90421 | Ayr,40417 | Wick,50004 | South,70007 | Rye,30002 | Deal,40005",
            [40417, 50004, 30002, 40005],
            "beside",
        ),
        (
            "Ayr,4041 | Wick,5000 | Rye,300 | All regions,9340",
            [4041, 5000, 300],
            "nearly the sum of the others, and was",
        ),
        (
            "Ayr,4041 | Wick,5000 | Rye,300 | Utopia,9340",
            [4041, 5000, 300, 9340],
            "nearly the sum of the others. That may",
        ),
        ("red,23 | green,18 | blue,41", [23, 18, 41], "may be chance"),
        ("Yes,417 | No,586 | Refused,1003", [417, 586, 1003], ""),
        ("the,90 | sum,3 | all,7 | total,2 | of,40", [90, 3, 7, 2, 40], ""),
    ],
)
def test_a_row_is_weighed_by_its_name_and_its_size(read, rows, counts, warning):
    found = read("counts a.csv", dz.Counts, table(rows))
    assert found.arguments["counts"] == counts
    assert warning in found.messages if warning else not found.messages
    assert len(found.left_out) == rows.count("|") + 1 - len(counts)


@pytest.mark.parametrize("name", ["All", "Total", "Persons", "Xyz"])
def test_a_crosstab_loses_both_its_margins(read, name):
    text = f"outcome,drug,placebo,{name}\ngood,31,18,49\nfair,15,20,35\npoor,5,12,17\n{name},51,50,101\n"
    found = read("same a.csv", dz.Groups, text)
    assert found.arguments["counts"] == [[31, 15, 5], [18, 20, 12]]
    assert sorted(found.left_out) == [f"the total column {name!r}", f"the total row {name!r}"]


@pytest.mark.parametrize("footer", ["Source: ONS,2021", "\nSource: ONS,2021", "\nYear,2021"])
def test_a_footer_with_a_number_is_no_category(tmp_path, footer):
    (tmp_path / "a.csv").write_text(table("Yes,40 | No,60 | Total,100") + footer)
    assert dz.Counts(dz.read(tmp_path / "a.csv")).counts == (40, 60)


def test_all_is_a_category_on_a_scale_from_none():
    with pytest.warns(InputWarning, match="may be chance"):
        assert dz.Counts({"None": 12, "Some": 19, "All": 31}).counts == (12, 19, 31)


def test_a_set_of_faces_is_never_a_total():
    assert dz.Partial({"a": 417, "b": 586, "*": 1003}, star="unknown").throws == 2006
    assert dz.Partial({"a": 417, "b": 586, "c": 0, ("a", "b"): 1003}).throws == 2006


def test_a_choice_that_matches_nothing_is_named():
    with pytest.warns(InputWarning, match="no row, column or answer called totl"):
        dz.read({"a": 1, "b": 2}, ignore=["b", "totl"])


def test_pandas_crosstab_with_margins():
    rng = np.random.default_rng(0)
    answers = rng.choice(list("abc"), 60), rng.choice(list("xy"), 60)
    plain, margins = pd.crosstab(*answers), pd.crosstab(*answers, margins=True)
    assert dz.Groups(margins) == dz.Groups(plain) == dz.Groups(margins.to_dict())
    assert dz.Counts(margins["All"]) == dz.Counts(plain.sum(axis=1))
    assert dz.Margins(margins["All"], margins.loc["All"], reference=margins) == dz.Margins(
        plain.sum(axis=1), plain.sum(), reference=plain
    )


@pytest.mark.parametrize("form", [dict, pd.Series])
@pytest.mark.parametrize(
    "make",
    [
        dz.Counts,
        dz.Tilted,
        dz.Partial,
        dz.UnknownFaces,
        dz.Shares,
        lambda data: dz.Groups([data, data]),
        lambda data: dz.Counts({"a": 1, "b": 2}, null=data),
        lambda data: dz.Moments({"a": 0, "b": 1}, 0.5, sigma=0.1, counts=data),
        lambda data: dz.Margins(data, [30, 70]),
    ],
)
def test_every_problem_leaves_out_a_total(make, form):
    assert make(form({"a": 48, "b": 52, "Total": 100})) == make({"a": 48, "b": 52})


def test_a_total_that_does_not_add_up_is_refused(read):
    found = read("counts a.csv", dz.Counts, table("a,48 | b,52 | Total,101"))
    assert (found.arguments, "is 101, but the others add to 100" in found.messages) == (None, True)


def test_the_user_can_keep_or_ignore_a_row(read):
    text = table("a,48 | b,52 | c,7 | Total,107")
    kept = read("counts a.csv --keep total", lambda x: dz.Counts(dz.read(x, keep="total")), text)
    assert (kept.arguments["counts"], kept.messages) == ([48, 52, 7, 107], "")
    ignored = read("counts a.csv --ignore c", lambda x: dz.Counts(dz.read(x, ignore="c")), text)
    assert (ignored.arguments["counts"], ignored.messages) == ([48, 52], "")


def test_named_faces_are_kept_and_a_copy_is_not_read_again():
    data = {"a": 48, "b": 52, "Total": 100}
    problem = dz.Counts(data, faces=list(data))
    assert (
        problem.counts
        == problem.changed(prior=2).counts
        == dz.Counts(dz.read(data, keep="Total")).counts
        == (48, 52, 100)
    )


def test_the_other_margin_shows_whether_a_sum_is_a_total():
    assert dz.Margins({"north": 137, "south": 212, "east": 349}, [400, 298]).rows == (137, 212, 349)
    with pytest.warns(InputWarning, match="'land' is the sum"):
        assert dz.Margins({"north": 1, "south": 2, "land": 3}, [2, 1]).rows == (1, 2)


def test_few_random_counts_lose_a_row():
    rng, lost = np.random.default_rng(0), 0
    for _ in range(2000):
        counts = rng.multinomial(rng.choice([10, 30, 100, 400]), rng.dirichlet(np.ones(rng.integers(3, 6))))
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("warnings.warn", lambda *_, **__: None)
            problem = dz.Counts(dict(zip(["red", "green", "blue", "pink", "grey"], counts.tolist(), strict=False)))
        lost += len(problem.faces) < len(counts)
    assert lost <= 10
