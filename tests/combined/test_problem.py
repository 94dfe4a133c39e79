"""Match sources by label, and refuse those that cannot be combined."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import dicezoo as dz
from dicezoo.zoo import entry_for, simulator_of

STARS = range(1, 6)
POLL = dz.Counts([2, 1, 4, 9, 6])
pytestmark = pytest.mark.filterwarnings("ignore:The source .* does not have", "ignore:The sources .* same data")


def exact_means(problem):
    return dict(zip(problem.faces, entry_for(problem).exact(problem).marginals["theta"].mean, strict=True))


@given(st.lists(st.lists(st.integers(0, 50), min_size=4, max_size=4), min_size=1, max_size=4), st.randoms())
def test_counts_add_up_in_any_order_of_labels(samples, random):
    sources = [dz.Counts(dict(random.sample(list(zip("wxyz", own, strict=True)), 4)), faces=None) for own in samples]
    pooled = np.sum(samples, axis=0) + 1
    assert exact_means(dz.Combined(sources)) == pytest.approx(dict(zip("wxyz", pooled / pooled.sum(), strict=True)))


def test_merged_categories_and_a_source_of_only_some_are_exact():
    full, merged = dz.Counts({"a": 3, "b": 5, "c": 9}), dz.Counts({"c": 10, "b|a": 20})
    problem = dz.Combined([merged, full, dz.Counts({"B": 1, "A": 7})])
    both, first = (2 + 8 + 20) / (3 + 17 + 30), (1 + 3 + 7) / (2 + 8 + 8)
    assert exact_means(problem) == pytest.approx({"a": both * first, "b": both * (1 - first), "c": 1 - both})
    expected = special.betaln(30, 20) - special.betaln(2, 1) + special.betaln(11, 7) - special.betaln(1, 1)
    assert simulator_of(problem).evidence(None).value == pytest.approx(expected)


def test_brackets_are_cut_at_each_others_edges():
    problem = dz.Combined([dz.Binned({"0-10": 3, "10-30": 5, "30+": 1}), dz.Binned({"0-20": 6, "20+": 4})])
    assert problem.faces == ("0 to 10", "10 to 20", "20 to 30", "30 and over")
    assert [term.owners.tolist() for term in problem.terms] == [[0, 1, 1, 2], [0, 0, 1, 1]]


def test_brackets_hold_the_numbers_that_another_source_names():
    problem = dz.Combined([dz.Binned({"1-2": 30, "3-4": 130, "5": 60}), POLL])
    assert (problem.faces, problem.terms[0].owners.tolist()) == ((1, 2, 3, 4, 5), [0, 0, 1, 1, 2])


def test_sources_are_named_and_a_combination_is_a_source_too():
    inner = dz.Combined([POLL, dz.Counts([1, 1, 1, 1, 2]), dz.Moments(STARS, 3.9, sigma=0.1)])
    names = [name for name, _ in dz.Combined({"2020/21": inner, 7: dz.Counts([5, 4, 3, 2, 1])}).sources]
    assert names == ["2020/21, counts 1", "2020/21, counts 2", "2020/21, moments", "7"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (dz.Counts([1, 2, 3, 4, 5], prior="jeffreys"), "'other' has a prior of its own, which is not used"),
        (dz.Moments(STARS, 3, sigma=1, weight=9), "'other' has a prior of its own"),
        (dz.Binned({"1-2": 30, "3-5": 130}, mean=3.5), "'other' has a mean of its own"),
        (dz.Counts({1: 3, 2: 4}), "'other' does not have 3, 4, 5"),
        (POLL, "'poll' and 'other' have the same data"),
    ],
)
def test_what_may_be_a_mistake_is_a_warning(source, message):
    with pytest.warns(UserWarning, match=message):
        problem = dz.Combined({"poll": POLL, "other": source})
    assert any(message in warning for warning in problem._input_warnings)


@pytest.mark.parametrize(
    ("sources", "options", "message"),
    [
        ({"poll": POLL, "flows": dz.Margins([3, 4], [5, 2])}, {}, "A Counts is no cross-tabulation"),
        ({"poll": POLL, "web": dz.Counts({"yes": 1, "no": 2})}, {}, "'web' has the label 'yes', 'no'.* of 'poll'"),
        ({"a": dz.Counts({"x": 1, "y": 2}), "b": dz.Counts({"x": 1, "z": 2})}, {}, "'b' has the label 'z'.*`faces`"),
        ({"poll": POLL, "web": dz.Counts({"1|2": 1, "2|3": 2})}, {}, "'web' counts 2 under both"),
        ({"a": dz.Moments(STARS, 3), "b": POLL, "c": dz.Moments(STARS, 4)}, {}, "'a' gives the mean 3.*'c' gives"),
        ({"a": dz.Moments(STARS, 3, rounding=0.1), "c": dz.Moments(STARS, 3.2, rounding=0.1)}, {}, "'a' .*'c' "),
        ({"poll": POLL, "top": dz.Moments(STARS, 5)}, {}, "'poll' has observations of 1, 2, 3, 4.* to 'top'"),
        ({"poll": POLL, "range": dz.Shares([20] * 5, total=range(9, 99))}, {}, "'range' cannot.*one sample size"),
        ({"both": dz.Groups([[1, 2], [3, 4]])}, {}, "'both' holds several groups"),
        ({"raw": [1, 2, 3]}, {}, "'raw' is a list"),
        ({"a/b": POLL, "a:b": dz.Counts([1] * 5)}, {}, "distinct names"),
        ([], {}, "no sources"),
        ([POLL], {"prior": "haldane"}, "The prior"),
        ([POLL], {"weight": 3}, "belong to the entropy prior"),
        ([POLL], {"prior": "entropy", "reference": [0, 1, 1, 1, 1]}, "observations of 1.*the reference"),
    ],
)
def test_refusals_name_the_sources(sources, options, message):
    with pytest.raises(dz.InputError, match=message):
        dz.Combined(sources, **options)


def test_a_problem_that_the_zoo_does_not_know_is_refused():
    class Stranger(dz.Counts):
        model_name = "stranger"

    with pytest.raises(dz.InputError, match=r"no model called 'stranger'.*CustomProblem"):
        dz.fit(Stranger([1, 2]))
