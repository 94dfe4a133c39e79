import numpy as np
import pandas as pd
import pytest

import dicezoo as dz


@pytest.mark.parametrize(
    ("data", "groups", "faces"),
    [
        ([[1, 2, 3], [4, 5, 6]], (1, 2), (1, 2, 3)),
        (np.array([[1, 2, 3], [4, 5, 6]]), (1, 2), (1, 2, 3)),
        ([iter([1, 2, 3]), iter([4, 5, 6])], (1, 2), (1, 2, 3)),
        ({"x": {"a": 1, "b": 2, "c": 3}, "y": {"c": 6, "a": 4, "b": 5}}, ("x", "y"), ("a", "b", "c")),
        (pd.DataFrame({"x": [1, 2, 3], "y": [4, 5, 6]}, index=list("abc")), ("x", "y"), ("a", "b", "c")),
    ],
)
def test_containers(data, groups, faces):
    problem = dz.Groups(data)
    assert (problem.counts, problem.groups, problem.faces) == (((1, 2, 3), (4, 5, 6)), groups, faces)


def test_throws_share_every_face_seen():
    problem = dz.Groups.from_rolls({"x": [3, 1, 3], "y": [2]})
    assert (problem.faces, problem.counts) == ((1, 2, 3), ((1, 0, 2), (0, 1, 0)))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([[1, 2]], {}, "two or more"),
        ([1, 2], {}, "Data set 1 is 1"),
        ([[1, 2], [1, 2, 3]], {}, "Data set 2 has 3 values for 2 categories"),
        ([{"a": 1, "b": 2}, {"a": 1, "B": 2}], {}, "has B and lacks b"),
        ([[1, 2], [1, -2]], {}, "Data set 2 for category 2 is -2"),
        ([[1, 2], [1, 2]], {"groups": ["a"]}, "1 names for 2"),
        ([[1, 2], [1, 0]], {"prior": "haldane"}, "never occurred in data set 2"),
        ([[1, 2], [1, 2]], {"prior": "haldane", "relation": "related"}, "above zero"),
        ([[1, 2], [1, 2]], {"kappa_prior": (1, 1)}, "for related groups"),
        ([[1, 2], [1, 2]], {"kappa_prior": (0, 1), "relation": "related"}, "median of kappa is 0"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(dz.InputError, match=message):
        dz.Groups(data, **options)
