"""How partial counts, surveys and shares are read."""

import json

import numpy as np
import pandas as pd
import pytest

import dicezoo as dz
from dicezoo.runtime.errors import InputWarning

PAPER = [13, 17, 17, 21]
SURVEY = {"vote": ["yes", "no", "yes", None, "no", "Don't know"], "age": [2, 1, np.nan, 1, 2, "1|2"]}


@pytest.mark.parametrize(
    "problem",
    [
        dz.Partial(PAPER, faces=6, total=100, events={"high": "5|6"}),
        dz.Partial({"b": 1, ("a", "c"): 2, "*": 4}, faces=5, star="unknown", prior=[1, 2, 3, 4, 5]),
        dz.Partial.from_survey(SURVEY, events={"yes": {"vote": "yes"}}),
        dz.Shares({"yes": 60, "no": 41}, total=[10, 20]),
    ],
)
def test_a_problem_is_rebuilt_from_its_arguments(problem):
    assert type(problem)(**json.loads(json.dumps(problem.arguments()))) == problem


def test_one_problem_may_be_written_in_many_ways():
    singles = dict(enumerate(PAPER, start=1))
    assert (
        dz.Partial(PAPER, faces=6, total=100)
        == dz.Partial(singles | {"*": 32}, faces=6)
        == dz.Partial(singles | {"5|6": 30, (6, 5): 2})
        == dz.Partial(pd.Series(singles | {frozenset({5, 6}): 32}))
    )


def test_a_survey_becomes_sets_of_cells():
    problem = dz.Partial.from_survey(pd.DataFrame(SURVEY))
    assert problem.faces == ("yes,1", "yes,2", "no,1", "no,2")
    assert problem.n.tolist() == [0, 1, 1, 1]
    assert dict(problem.counts[4:]) == {("yes,1", "yes,2"): 1, ("yes,1", "no,1"): 1, problem.faces: 1}
    assert problem.event({"age": 2}).tolist() == [False, True, False, True]
    assert dz.Partial.from_survey({"q": [1, 2, 9], "n": [5, 6, 7]}, unknown=[9]).sets.counts.tolist() == [7]


@pytest.mark.parametrize("shares", [[33, 33, 33], [34, 34, 33], [0.33, 0.33, 0.33], [33.3, 33.3, 33.3]])
def test_rounded_shares_are_accepted_and_it_is_said(shares):
    fit = dz.fit(dz.Shares(shares, total=50))
    assert "put down to rounding" in fit.warnings[0]
    assert fit.summary()["mean"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: dz.Partial(PAPER, faces=6, total=50), "total is 50, but the counts add to 68"),
        (lambda: dz.Partial(PAPER, faces=6), "Category 5, 6 has no count.*68"),
        (lambda: dz.Partial(PAPER, total=100), "star='unknown'"),
        (lambda: dz.Partial(PAPER, faces=3), "has 4, but the categories are 1, 2, 3"),
        (lambda: dz.Partial({"1|2": -1}), r"count of 1\|2 is -1"),
        (lambda: dz.Partial({(): 1}), "no categories"),
        (lambda: dz.Partial(PAPER, prior="haldane"), "above zero"),
        (lambda: dz.Partial(PAPER, events={"x": [9]}), "The event has 9"),
        (lambda: dz.Partial.from_survey(SURVEY).event({"vote": "maybe"}), "maybe is no answer to vote"),
        (lambda: dz.Partial.from_survey(SURVEY).event({"sex": "f"}), "'sex' is not a question"),
        (lambda: dz.Partial.from_survey({"id": range(2000)}), "2,000 cells"),
        (lambda: dz.Partial.from_survey({"a": [1, 2], "b": [1]}), "one length"),
        (lambda: dz.fit(dz.Counts(PAPER)).probability([1]), "need a Partial"),
        (lambda: dz.Partial(PAPER, events="1|2"), "Give each a name"),
        (lambda: dz.Shares([0.5, 0.3, 0.1]), "add to 0.9"),
        (lambda: dz.Shares([45, 35]), "add to 80"),
        (lambda: dz.Shares([33.3, 33.3, 32.4]), "add to 99,"),
        (lambda: dz.Shares([60, 40], route="counts"), "needs total"),
        (lambda: dz.Shares([60, 40], total=9, route="maxent-flat"), "no use for total"),
        (lambda: dz.Shares([60, 40], sigma=2), "between 0 and 1"),
        (lambda: dz.model(dz.Shares([60, 40], total=9, route="maxent-poisson")), "discrete"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(dz.InputError, match=words):
        make()


def test_the_row_numbers_of_a_series_are_no_labels():
    values, weights = [1, 2, 3, 4], [2, 5, 21, 35]
    as_series = dz.Moments(pd.Series(values), 3, counts={1: 3}, reference=pd.Series(weights))
    assert as_series == dz.Moments(values, 3, counts={1: 3}, reference=weights)
    assert dz.UnknownFaces(pd.Series(PAPER), stars=2) == dz.UnknownFaces(PAPER, stars=2)
    assert dz.Partial(pd.Series(PAPER), faces=6, total=100) == dz.Partial(PAPER, faces=6, total=100)


def test_a_survey_keeps_the_answers_that_nobody_gave():
    table = pd.DataFrame({"q": pd.Categorical([3, 1, 99], [3, 2, 1, 99])})
    assert dz.Partial.from_survey(table, unknown=99).faces == ("3", "2", "1")


def test_a_face_called_dont_know_is_no_answer_unless_the_faces_name_it():
    with pytest.warns(InputWarning, match="'dk' was read as no answer"):
        assert dz.Partial({"yes": 4, "no": 3, "dk": 3}) == dz.Partial({"yes": 4, "no": 3, "*": 3}, star="unknown")
    assert dz.Partial({"yes": 4, "no": 3, "dk": 3}, faces=["yes", "no", "dk"]).n.tolist() == [4, 3, 3]


def test_single_precision_is_no_rounding():
    assert dz.fit(dz.Shares(np.array([0.45, 0.35, 0.2], dtype="float32"), total=300)).warnings == []
