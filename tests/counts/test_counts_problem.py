import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dicezoo as dz
from dicezoo.problems.priors import beta_parameters


@pytest.mark.parametrize(
    ("data", "faces"),
    [
        ([3, 0, 4], (1, 2, 3)),
        (np.array([3.0, 0.0, 4.0]), (1, 2, 3)),
        (np.array([3, 0, 4], dtype=np.uint8), (1, 2, 3)),
        ((count for count in [3, 0, 4]), (1, 2, 3)),
        ({"b": 3, "NA": 0, 7: 4}, ("b", "NA", "7")),
        (pd.Series([3, 0, 4], index=[10, 5, 0.5], dtype="Int64"), (10, 5, 0.5)),
        (xr.DataArray([3, 0, 4], coords={"face": list("zyx")}), ("z", "y", "x")),
    ],
)
def test_containers_keep_their_order_and_labels(data, faces):
    problem = dz.Counts(data)
    assert (problem.counts, problem.faces) == ((3, 0, 4), faces)


def test_labelled_vectors_are_matched_by_label():
    problem = dz.Counts(
        {"a": 1, "b": 2}, null={"b": 3, "a": 1}, prior=pd.Series({"b": 5, "a": 4}), values={"b": 0, "a": -1}
    )
    assert (problem.null, problem.prior, problem.values) == ((1, 3), (4, 5), (-1, 0))


@pytest.mark.filterwarnings("error")
def test_faces_add_the_unseen_and_set_the_order():
    assert dz.Counts({"3": 5, "1": 2}, faces=4).counts == (2, 0, 5, 0)
    assert dz.Counts([5, 2], faces=["heads", "tails"]).faces == ("heads", "tails")
    assert dz.Counts([5, 2], faces=[9, 1]).counts == (5, 2)


@pytest.mark.parametrize(
    ("rolls", "faces", "counts"),
    [
        ([10, 2, 2.0, 9], (2, 9, 10), (2, 1, 1)),
        (["10", "2", 2], ("2", "10"), (2, 1)),
        (pd.Series(["t", "h", "t"]), ("t", "h"), (2, 1)),
        (np.array([True, False, True]), ("True", "False"), (2, 1)),
    ],
)
def test_numbered_throws_are_sorted_and_named_ones_keep_their_order(rolls, faces, counts):
    problem = dz.Counts.from_rolls(rolls)
    assert (problem.faces, problem.counts) == (faces, counts)


def test_a_categorical_keeps_its_unseen_faces_and_its_order():
    problem = dz.Counts.from_rolls(pd.Series(["hi", "lo", "hi"], dtype=pd.CategoricalDtype(["lo", "mid", "hi"])))
    assert (problem.faces, problem.counts) == (("lo", "mid", "hi"), (1, 0, 2))


def test_a_bare_null_on_faces_in_an_accidental_order_is_warned_of():
    with pytest.warns(UserWarning, match="in the order 3, 1"):
        dz.Counts(pd.Series([1, 3, 3]).value_counts(), null=[1, 2])
    with pytest.warns(UserWarning, match="in the order T, H"):
        dz.Counts.from_rolls(["T", "H", "T"], null=[1, 2])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "options", [{"null": {"H": 1, "T": 2}}, {"null": [1, 2], "faces": ["H", "T"]}, {"null": [1, 1]}]
)
def test_an_order_that_is_settled_or_cannot_matter_is_not_warned_of(options):
    assert sum(dz.Counts.from_rolls(["T", "H", "T"], **options).counts) == 3


def test_the_papers_throws_give_the_counts_it_prints():
    assert dz.Counts.from_rolls(dz.paper_rolls(1)).counts == (13, 17, 17, 21, 19, 13)
    assert dz.Counts.from_rolls(dz.paper_rolls(2)).counts == (7, 19, 21, 20, 25, 8)


def test_a_problem_is_frozen_and_shares_nothing_with_its_arguments():
    data = np.array([1, 2, 3])
    problem = dz.Counts(data)
    data[0] = problem.n[1] = 99
    assert problem.n.tolist() == [1, 2, 3]
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.prior = "jeffreys"


def test_a_problem_is_rebuilt_from_its_arguments():
    problem = dz.Counts({"a": 1, "b": 2}, null=[1, 2], prior=[1, 0.5], between=(0, 0.5), values=[1, 1], sum_of=2)
    assert dz.Counts(**json.loads(json.dumps(problem.arguments()))) == problem
    assert dataclasses.replace(problem, predict=5).predict == 5


@pytest.mark.parametrize(
    ("prior", "alpha", "a", "b"),
    [
        ("uniform", [1] * 4, [1] * 4, [1] * 4),
        ("Jeffreys", [0.5] * 4, [0.5] * 4, [0.5] * 4),
        ("perks", [0.25] * 4, [0.25] * 4, [0.75] * 4),
        ("haldane", [0] * 4, [0] * 4, [0] * 4),
        (3, [3] * 4, [3] * 4, [3] * 4),
        ([1, 2, 3, 4], [1, 2, 3, 4], [1, 2, 3, 4], [9, 8, 7, 6]),
        ((2, 5), [2] * 4, [2] * 4, [5] * 4),
    ],
)
def test_priors(prior, alpha, a, b):
    problem = dz.Counts([1, 1, 1, 1], prior=prior, likelihood="per-face")
    assert [x.tolist() for x in (problem.alpha, *beta_parameters(problem.prior, 4))] == [alpha, a, b]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([3, -1], {}, "category 2 is -1"),
        ([3, 1.5], {}, "category 2 is 1.5"),
        ([3, np.nan], {}, "category 2 is NaN"),
        ([3, np.inf], {}, "category 2 is inf"),
        ([3, 10**400], {}, "category 2 is inf"),
        ([3, None], {}, "category 2 is None"),
        ([3, "4"], {}, "'4', which is not a number"),
        (pd.Series([3, None], dtype="Int64"), {}, "<NA>"),
        ([2**53, 1], {}, "add to"),
        ([], {}, "have 0"),
        ([5], {}, "have 1"),
        ("123", {}, "Give a list"),
        ({1, 2}, {}, "Give a list"),
        (np.ones((2, 2)), {}, r"shape \(2, 2\)"),
        (np.ones((2, 2)), {}, "one row or column"),
        (pd.DataFrame({"a": [7, 4, 9], "b": [3, 8, 1]}), {}, "has the columns a, b. Choose one"),
        (pd.Series([1, 2], index=["a", "a"]), {}, "more than once: a"),
        (pd.Series([1, 2], index=["a", None]), {}, "label is missing"),
        ({"a": 1, "b": 2}, {"null": {"a": 1, "c": 1}}, "has c and lacks b"),
        ({"a": 1, "b": 2}, {"faces": ["a", "c"]}, "has b, but the categories are a, c"),
        ([1, 2], {"faces": 10**12}, "at most 1,000,000"),
        ([1, 2], {"null": [1, 1, 1]}, "3 values for 2 categories"),
        ([1, 2], {"null": [0, 0]}, "add to 0"),
        ([1, 2], {"null": [1, -1]}, "negative"),
        ([1, 2], {"prior": "flatt"}, "'flatt'.*uniform"),
        ([1, 2], {"prior": -1}, "negative"),
        ([1, 2, 3], {"prior": [1, 2]}, "2 values for 3 categories"),
        ([1, 0], {"prior": "haldane"}, "improper: category 2 never occurred"),
        ([0, 0], {"prior": 0}, "improper"),
        ([4, 0, 0], {"prior": (1, 0), "likelihood": "per-face"}, "category 1 occurred in every observation"),
        ([1, 2], {"likelihood": "poisson"}, "'poisson'.*multinomial"),
        ([1, 2], {"between": (0.6, 0.4)}, "0.6 to 0.4"),
        ([1, 2], {"between": 0.5}, "two numbers"),
        ([1, 2], {"predict": -1}, "-1"),
        ([1, 2], {"tolerance": 0}, "between 0 and 1"),
        ({"a": 1, "b": 2}, {"sum_of": 2}, "not all numbers"),
        ([1, 2], {"sum_of": 2, "likelihood": "per-face"}, "do not add to one"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(dz.InputError, match=message):
        dz.Counts(data, **options)


@pytest.mark.parametrize(
    ("rolls", "message"),
    [([1, None, np.nan, 2], "2 of the observations are missing"), ([[1], [2]], "holds lists"), ({1: 3}, "dict")],
)
def test_bad_throws_are_named(rolls, message):
    with pytest.raises(dz.InputError, match=message):
        dz.Counts.from_rolls(rolls)
