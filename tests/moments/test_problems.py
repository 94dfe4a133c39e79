import itertools
import json
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dicezoo as dz
from dicezoo.runtime.errors import InputWarning

DIE = range(1, 7)


@pytest.mark.parametrize(
    "problem",
    [
        dz.Moments([3, 1, 2], 2.5, reference=[5, 1, 1], counts={1: 4}),
        dz.Moments({"low": 1, "high": 3, "mid": 2}, 2.5, sd=0.7, rounding=[0.1, 0.01]),
        dz.Moments([[1, 1, 2], [0, 1, 5]], [1.5, 2.6], sigma=[0, 0.1]),
        dz.Sums(DIE, 4.33, throws={3: 1, 6: 2}),
        dz.Sums([0, 1], histogram={0: 5, "1-2": 4, "3+": 1}, throws=4),
    ],
)
def test_a_problem_is_rebuilt_from_its_arguments(problem):
    assert type(problem)(**json.loads(json.dumps(problem.arguments()))) == problem


def test_everything_is_lined_up_by_label():
    values = pd.DataFrame({"stars": [1, 2, 3], "top": [0, 0, 1]}, index=["bad", "fair", "good"])
    problem = dz.Moments(
        values, {"top": 0.5, "stars": 2.2}, counts={"good": 7}, reference={"good": 3, "bad": 1, "fair": 2}
    )
    assert (problem.faces, problem.mean) == (("bad", "fair", "good"), (2.2, 0.5))
    assert (problem.counts, problem.reference) == ((0, 0, 7), (1, 2, 3))


def test_an_sd_is_a_mean_of_squares():
    squares = dz.Moments([DIE, [k**2 for k in DIE]], [4.5, 4.5**2 + 1.3**2])
    assert dz.Moments(DIE, 4.5, sd=1.3).maxent.theta == pytest.approx(squares.maxent.theta)


@given(st.lists(st.integers(1, 30), min_size=5, max_size=5))
def test_a_true_mean_and_sd_are_accepted_however_they_round(counts):
    stars = np.repeat(np.arange(1, 6), counts)
    means = dz.Moments(range(1, 6), round(stars.mean(), 1), sd=round(stars.std(), 1), rounding=0.1).means
    assert (np.abs(means.values @ counts / len(stars) - means.mean) <= means.within + 1e-12).all()


@given(st.sets(st.integers(-3, 9), min_size=2, max_size=4), st.integers(1, 5), st.integers(-15, 45))
def test_a_mean_is_refused_unless_some_throws_give_it(values, throws, total):
    possible = total in map(sum, itertools.combinations_with_replacement(values, throws))
    try:
        dz.Sums(sorted(values), total / throws, throws=throws, rounding=0)
    except dz.InputError:
        assert not possible
    else:
        assert possible


def test_the_digits_of_a_mean_say_how_it_was_rounded():
    assert dz.Sums(DIE, 4.33, throws=3).rounding == 0.01
    assert dz.Sums(DIE, 4.3, throws=3).rounding == 0.1
    assert dz.Sums(DIE, 4.5, throws=4).rounding == 0
    with pytest.raises(dz.InputError, match=r"3 observations cannot give that, even if it was rounded to 0\.01"):
        dz.Sums(DIE, Decimal("4.30"), throws=3)
    with pytest.warns(InputWarning, match="taken as exact"):
        dz.Sums(DIE, 4.5, throws=1000)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ((DIE, 6.5), {}, "The mean is 6.5, but it can only be from 1 to 6"),
        ((DIE, 4.5), {"sd": 0.4}, "The sd is 0.4, but with the mean 4.5 it can only be from 0.5 to 2.29"),
        ((DIE, [4, 5]), {}, "2 numbers for mean"),
        (([1], 1), {}, "two values or more"),
        ((DIE, 4), {"weight": -1}, "negative"),
        ((DIE, 4), {"sigma": 0.1, "rounding": 0.1}, "about sigma 0.104"),
        ((DIE, 6), {"counts": {2: 1}}, "Category 2 occurred in the counts, but the means leave it no probability"),
        ((DIE, 4), {"counts": {2: 1}, "reference": [1, 0, 1, 1, 1, 1]}, "the reference gives it no weight"),
        ((DIE, 4), {"fusion": "dirichlet", "sigma": 1}, "no use for it"),
        ((DIE, 4), {"fusion": "dirichlet", "weight": 0}, "ignore the means"),
    ],
)
def test_moments_refusals(arguments, options, words):
    with pytest.raises(dz.InputError, match=words):
        dz.Moments(*arguments, **options)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (DIE, {"throws": 3}, "either a mean or a histogram"),
        (DIE, {"mean": 7, "throws": 3}, "from 1 to 6"),
        (DIE, {"mean": 4, "throws": 0}, "1 or more"),
        ([1, 2, np.pi], {"mean": 2, "throws": 3}, "not on a grid"),
        (
            DIE,
            {"histogram": {1: 3, 5: 2}, "throws": 2},
            "The sum 1 is in the histogram, but 2 observations cannot give it",
        ),
        (DIE, {"histogram": {"2-5": 3, "5+": 2}, "throws": 2}, "overlap"),
        (DIE, {"histogram": {"many": 3}, "throws": 2}, "no sum or range"),
        (DIE, {"histogram": [3, 4], "throws": 2}, "no labels"),
    ],
)
def test_sums_refusals(values, options, words):
    with pytest.raises(dz.InputError, match=words):
        dz.Sums(values, **options)
