"""Against enumeration of every sequence of throws, in exact fractions."""

from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dicezoo as dz
from dicezoo.compare.exact.counts.sum_distribution import sum_of_known

VALUE = st.sampled_from(["-2", "0", "0.1", "0.2", "0.3", "1", "2.5", "1000"]).map(Fraction)
DIE = st.lists(st.tuples(VALUE, st.integers(1, 9)), min_size=2, max_size=4)


def as_floats(distribution):
    return pytest.approx({float(total): float(chance) for total, chance in distribution.items()})


@given(st.lists(DIE, min_size=1, max_size=3))
def test_known_dice_that_are_not_alike(dice):
    expected, ways = Counter(), prod(sum(weight for _, weight in die) for die in dice)
    for throws in product(*dice):
        expected[sum(value for value, _ in throws)] += Fraction(prod(weight for _, weight in throws), ways)
    distribution = dz.sum_law(
        *(dz.Die([weight for _, weight in die], values=[value for value, _ in die]) for die in dice)
    )
    assert distribution.to_dict() == as_floats(expected)


@given(DIE, st.integers(1, 4))
def test_under_the_posterior_by_polyas_urn(die, throws):
    values, counts = zip(*die, strict=True)
    expected = Counter()
    for faces in product(range(len(die)), repeat=throws):
        chances = (
            Fraction(1 + counts[face] + faces[:done].count(face), len(die) + sum(counts) + done)
            for done, face in enumerate(faces)
        )
        expected[sum(values[face] for face in faces)] += prod(chances)
    distribution = dz.fit(dz.Counts(counts, values=values, sum_of=throws)).answers["sum"]
    assert dict(zip(distribution["values"], distribution["probabilities"], strict=True)) == as_floats(expected)


def test_throws_share_one_uncertain_theta():
    either_side = (np.array([0.0, 1.0]), np.array([[1.0, 0.0], [0.0, 1.0]]))
    assert sum_of_known([either_side] * 2).probabilities.tolist() == [0.5, 0, 0.5]


def test_sichermans_dice_add_like_ordinary_ones():
    odd = dz.sum_law(dz.Die(values=[1, 2, 2, 3, 3, 4]), dz.Die(values=[1, 3, 4, 5, 6, 8]))
    assert odd.to_dict() == pytest.approx(dz.sum_law(dz.Die(6), throws=2).to_dict())


def test_whole_numbers_never_merge():
    assert dz.sum_law(dz.Die(values=[1, 2, 1e13])).index.tolist() == [1, 2, 10**13]


def test_the_far_tail_keeps_its_digits():
    assert dz.sum_law(dz.Die(6), throws=300)[300] == pytest.approx(6.0**-300, rel=1e-10, abs=0)


def test_a_distribution_too_long_to_list_is_refused():
    with pytest.raises(dz.InputError, match="round the values"):
        dz.sum_law(dz.Die(values=np.sqrt(np.arange(2, 300))), throws=50)
