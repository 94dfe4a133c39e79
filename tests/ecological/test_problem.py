"""The two tables of `Ecological`, as people have them."""

import pandas as pd
import pytest

import dicezoo as dz
from dicezoo.runtime.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error::dicezoo.runtime.errors.InputWarning")

AGES = pd.DataFrame({"young": [900, 1200, 200, 100], "old": [100, 800, 300, 300]})
VOTES = pd.DataFrame({"yes": [750, 1160, 220, 112], "no": [250, 840, 280, 288]})
SIZES = AGES.sum(axis=1)


def assert_read(problem, ages=AGES, votes=VOTES):
    found = sorted(map(tuple, zip(*problem.r.T, *problem.c.T, strict=True)))
    expected = sorted(pd.concat([ages, votes], axis=1).itertuples(index=False))
    assert found == [pytest.approx(unit) for unit in expected]


def shares(table, whole=1):
    return table.div(SIZES, axis=0) * whole


def test_a_sorted_frame_is_matched_to_one_that_has_only_row_numbers():
    assert_read(dz.Ecological(AGES, VOTES.sort_values("yes")))
    assert_read(dz.Ecological(shares(AGES).sort_values("old", ascending=False), shares(VOTES), population=SIZES))


def test_a_sorted_frame_beside_bare_margins_is_warned_of():
    with pytest.warns(InputWarning, match="order 3, 2, 0, 1"):
        dz.Margins(SIZES, AGES.sum(), reference=AGES.sort_values("young"))
    with pytest.warns(InputWarning, match="order 3, 2, 0, 1"):
        dz.Margins(SIZES.sort_values(), AGES.sum(), reference=AGES)


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_that_leave_some_people_out(whole):
    with pytest.warns(InputWarning, match="leave some out"):
        problem = dz.Ecological(AGES, shares(VOTES, 0.6 * whole), population=SIZES, abstain=True)
    assert_read(problem, votes=(0.6 * VOTES).assign(abstained=0.4 * SIZES))


def test_small_counts_beside_their_population_stay_counts():
    ages, votes = pd.DataFrame([[30, 20], [10, 50]]), pd.DataFrame([[25, 25], [40, 20]])
    assert_read(dz.Ecological(ages, votes, population=[55, 70]), ages, votes)


def test_one_share_a_unit_gets_its_complement():
    problem = dz.Ecological(shares(AGES)["young"], shares(VOTES)["yes"].to_numpy(), population=SIZES)
    assert_read(problem)
    assert problem.row_labels == ("young", "other")


def test_each_table_keeps_its_own_population():
    ages, votes = shares(AGES).assign(population=SIZES), shares(VOTES).assign(population=SIZES / 2)
    assert_read(dz.Ecological(ages, votes, abstain=True), votes=(VOTES / 2).assign(abstained=SIZES / 2))


def test_whole_percentages_are_warned_of_until_the_population_is_given():
    tables = shares(AGES, 100).round(), shares(VOTES, 100).round()
    with pytest.warns(InputWarning, match="add to 100 in each unit"):
        dz.Ecological(*tables)
    assert dz.Ecological(*tables, population=1000).rows[0] == (900, 100)


@pytest.mark.parametrize("extra", [{"year": 2020}, {"code": [101, 102, 103, 104]}, {"voters": SIZES}])
def test_a_column_of_both_tables_is_no_category(extra):
    with pytest.warns(InputWarning, match="the same in both tables|the sum of the others"):
        assert_read(dz.Ecological(AGES.assign(**extra), VOTES.assign(**extra).rename(columns=str.title)))


def with_numbers(table, name, place=0):
    table = table.copy()
    table.insert(place, name, [101, 102, 103, 104])
    return table


@pytest.mark.parametrize(
    ("ours", "theirs", "place"),
    [("town", "TOWN", 0), ("Ward", "number", 0), ("number", "ward", 0), ("id", "town", 0), ("ward", "ward", 2)],
)
def test_the_units_numbers_are_no_category(ours, theirs, place):
    votes = with_numbers(VOTES, theirs, place)[::-1].reset_index(drop=True)
    problem = dz.Ecological(with_numbers(AGES, ours, place), votes)
    assert_read(problem)
    assert problem.units == (101, 102, 103, 104)


def test_numbers_under_two_unknown_names_are_warned_of():
    with pytest.warns(InputWarning, match="town and number hold the same numbers"):
        dz.Ecological(with_numbers(AGES, "town"), with_numbers(VOTES, "number"))


def test_totals_are_no_category_and_no_unit():
    ages = AGES.assign(Total=SIZES).set_axis(list("abcd"))
    ages.loc["Total"] = ages.sum()
    assert_read(dz.Ecological(ages, VOTES))
    with pytest.warns(InputWarning, match="'voters' is the sum of the others"):
        assert_read(dz.Ecological(AGES, VOTES.assign(voters=SIZES)))


def test_a_prior_by_name():
    assert dz.Ecological(AGES, VOTES, prior="jeffreys").prior == (0.5, 0.5)


@pytest.mark.parametrize(
    "make",
    [
        lambda: dz.Ecological(AGES, VOTES / 2, abstain=True),
        lambda: dz.Ecological(shares(AGES, 100), [[45.5, 54.5]] * 4, population=100),
    ],
)
def test_a_problem_is_rebuilt_as_it_stands(make):
    assert make().changed() == make()
