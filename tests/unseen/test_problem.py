"""How the data of an unknown number of faces are read."""

import json

import pytest

import dicezoo as dz

PAPER = [13, 17, 17, 21]


def test_the_largest_number_seen_bounds_k_and_a_name_does_not():
    assert dz.UnknownFaces({2: 1, 60: 1}).sizes[0] == 60
    assert dz.UnknownFaces([4, 1, 0, 0]).sizes[0] == 2
    assert dz.UnknownFaces([4, 1, 0, 0], stars=1).sizes[0] == 5
    assert dz.UnknownFaces({2: 1, 60: 1}, unlabelled=True).sizes[0] == 2


def test_the_default_limit_leaves_room_for_the_prior():
    assert dz.fit(dz.UnknownFaces([1], faces_prior="poisson:5000")).summary("K")["mean"].item() == pytest.approx(
        4999, abs=0.1
    )


@pytest.mark.parametrize(
    "problem",
    [
        dz.UnknownFaces([3, 0, 2, 0], stars=2, faces_prior={9: 1, 5: 2}, predict=4),
        dz.UnknownFaces({"oak": 3, "elm": 0, "7": 1}, prior="learn", faces_prior="poisson:9"),
    ],
)
def test_a_problem_is_rebuilt_from_its_arguments(problem):
    assert type(problem)(**json.loads(json.dumps(problem.arguments()))) == problem


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: dz.UnknownFaces([0, 0]), "No category was seen"),
        (lambda: dz.UnknownFaces(PAPER, stars=1, max_faces=4), "at least 5 categories"),
        (lambda: dz.UnknownFaces(PAPER, max_faces=10**6), "at most 100,003"),
        (lambda: dz.UnknownFaces(PAPER, faces_prior="poisson"), "poisson:MEAN"),
        (lambda: dz.UnknownFaces(PAPER, faces_prior={3: 1}), "at least 4 categories"),
        (lambda: dz.UnknownFaces(PAPER, prior=0), "1e-6"),
        (lambda: dz.UnknownFaces(PAPER, stars=3, prior="lognormal"), "stars above"),
        (lambda: dz.UnknownFaces({"1|2": 3}), "see Partial"),
        (lambda: dz.UnknownFaces.from_frequencies({0: 5, 1: 2}), "times seen is 0"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(dz.InputError, match=words):
        make()


def test_one_problem_may_be_written_in_many_ways():
    singles = dict(enumerate(PAPER, start=1))
    assert dz.UnknownFaces.from_frequencies({1: 2, 3: 1}) == dz.UnknownFaces([3, 1, 1], unlabelled=True)
    assert dz.UnknownFaces(singles | {"*": 32}) == dz.UnknownFaces(PAPER, stars=32)
