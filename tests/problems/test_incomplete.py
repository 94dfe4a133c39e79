"""How partial counts, surveys, unknown faces and shares are read."""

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
        dz.UnknownFaces([3, 0, 2, 0], stars=2, faces_prior={9: 1, 5: 2}, predict=4),
        dz.UnknownFaces({"oak": 3, "elm": 0, "7": 1}, prior="learn", faces_prior="poisson:9"),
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
    assert dz.UnknownFaces.from_frequencies({1: 2, 3: 1}) == dz.UnknownFaces([3, 1, 1], unlabelled=True)
    assert dz.UnknownFaces(singles | {"*": 32}) == dz.UnknownFaces(PAPER, stars=32)


def test_a_survey_becomes_sets_of_cells():
    problem = dz.Partial.from_survey(pd.DataFrame(SURVEY))
    assert problem.faces == ("yes,1", "yes,2", "no,1", "no,2")
    assert problem.n.tolist() == [0, 1, 1, 1]
    assert dict(problem.counts[4:]) == {("yes,1", "yes,2"): 1, ("yes,1", "no,1"): 1, problem.faces: 1}
    assert problem.event({"age": 2}).tolist() == [False, True, False, True]
    assert dz.Partial.from_survey({"q": [1, 2, 9], "n": [5, 6, 7]}, unknown=[9]).sets.counts.tolist() == [7]


def test_the_largest_number_seen_bounds_k_and_a_name_does_not():
    assert dz.UnknownFaces({2: 1, 60: 1}).sizes[0] == 60
    assert dz.UnknownFaces([4, 1, 0, 0]).sizes[0] == 2
    assert dz.UnknownFaces([4, 1, 0, 0], stars=1).sizes[0] == 5
    assert dz.UnknownFaces({2: 1, 60: 1}, unlabelled=True).sizes[0] == 2


@pytest.mark.parametrize("shares", [[33, 33, 33], [34, 34, 33], [0.33, 0.33, 0.33], [33.3, 33.3, 33.3]])
def test_rounded_shares_are_accepted_and_it_is_said(shares):
    fit = dz.fit(dz.Shares(shares, total=50))
    assert "put down to rounding" in fit.warnings[0]
    assert fit.summary()["mean"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: dz.Partial(PAPER, faces=6, total=50), "total is 50, but the counts add to 68"),
        (lambda: dz.Partial(PAPER, faces=6), "Face 5, 6 has no count.*68"),
        (lambda: dz.Partial(PAPER, total=100), "--star unknown"),
        (lambda: dz.Partial(PAPER, faces=3), "has 4, but the faces are 1, 2, 3"),
        (lambda: dz.Partial({"1|2": -1}), r"count of 1\|2 is -1"),
        (lambda: dz.Partial({(): 1}), "no faces"),
        (lambda: dz.Partial(PAPER, prior="haldane"), "above zero"),
        (lambda: dz.Partial(PAPER, events={"x": [9]}), "The event has 9"),
        (lambda: dz.Partial.from_survey(SURVEY).event({"vote": "maybe"}), "maybe is no answer to vote"),
        (lambda: dz.Partial.from_survey(SURVEY).event({"sex": "f"}), "'sex' is not a question"),
        (lambda: dz.Partial.from_survey({"id": range(2000)}), "2,000 cells"),
        (lambda: dz.Partial.from_survey({"a": [1, 2], "b": [1]}), "one length"),
        (lambda: dz.fit(dz.Counts(PAPER)).probability([1]), "need a Partial"),
        (lambda: dz.UnknownFaces([0, 0]), "No face was seen"),
        (lambda: dz.UnknownFaces(PAPER, stars=1, max_faces=4), "at least 5 faces"),
        (lambda: dz.UnknownFaces(PAPER, max_faces=10**6), "at most 100,003"),
        (lambda: dz.UnknownFaces(PAPER, faces_prior="poisson"), "poisson:MEAN"),
        (lambda: dz.UnknownFaces(PAPER, faces_prior={3: 1}), "at least 4 faces"),
        (lambda: dz.UnknownFaces(PAPER, prior=0), "1e-6"),
        (lambda: dz.UnknownFaces(PAPER, stars=3, prior="lognormal"), "stars above"),
        (lambda: dz.UnknownFaces({"1|2": 3}), "see Partial"),
        (lambda: dz.UnknownFaces.from_frequencies({0: 5, 1: 2}), "times seen is 0"),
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


def test_a_face_called_dont_know_is_doubted():
    with pytest.warns(InputWarning, match="dk was taken as a face"):
        dz.Partial({"yes": 4, "no": 3, "dk": 3})


def test_single_precision_is_no_rounding():
    assert dz.fit(dz.Shares(np.array([0.45, 0.35, 0.2], dtype="float32"), total=300)).warnings == []


def test_the_default_limit_leaves_room_for_the_prior():
    assert dz.fit(dz.UnknownFaces([1], faces_prior="poisson:5000")).summary("K")["mean"].item() == pytest.approx(
        4999, abs=0.1
    )
