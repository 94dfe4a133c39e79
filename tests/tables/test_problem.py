import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dicezoo as dz
from dicezoo.maxent.tables.network import sums_of
from dicezoo.runtime.errors import InputWarning

ROWS, COLUMNS = {"north": 7, "south": 3}, {"a": 4, "b": 5, "c": 1}
WIDE = pd.DataFrame([[6, 0, 5], [3, 1, 2]], index=["south", "north"], columns=["c", "a", "b"])
LONG = WIDE.stack().reset_index()
TOTALS = [10, 20, 30], [5, 10, 15, 30]


@pytest.mark.parametrize(
    "reference",
    [
        WIDE,
        WIDE.reset_index(),
        WIDE.stack(),
        WIDE.stack().to_frame(),
        WIDE.stack().to_dict(),
        WIDE.stack().to_xarray(),
        WIDE.to_dict("index"),
        LONG,
        LONG.iloc[::-1],
        [[1, 2, 3], [0, 5, 6]],
        pd.DataFrame([[1, 2, 3], [0, 5, 6]]),
    ],
)
def test_every_form_of_a_table_is_matched_by_label(reference):
    assert dz.Margins(ROWS, pd.Series(COLUMNS), reference=reference).reference == ((1, 2, 3), (0, 5, 6))


def test_a_long_table_with_numbers_for_labels():
    long = pd.DataFrame([(2, 1, 3), (2, 2, 4), (1, 2, 2), (1, 1, 1)], columns=["sex", "age", "n"])
    with pytest.warns(InputWarning, match="'sex' was taken for the rows"):
        assert dz.Margins([5, 5], [4, 6], reference=long).reference == ((1, 2), (3, 4))


def test_cells_that_a_long_reference_lacks_are_zero_with_a_warning():
    with pytest.warns(InputWarning, match="lacks 1 of its cells, the first at south, a"):
        assert dz.Margins(ROWS, COLUMNS, reference=LONG[LONG[0] > 0]).reference[1][0] == 0


def test_bare_margins_take_the_references_labels():
    assert dz.Margins([3, 7], [1, 4, 5], reference=WIDE).point().index.tolist() == ["south", "north"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": {"a": 4, "b": 5, "c": 2}}, "rows add to 10 and the columns to 11.*rescale.*sigma"),
        ({"rows": [10**12, 1], "columns": [10**12, 0]}, "1000000000001 and the columns to 1000000000000"),
        (
            {"reference": [[1, 0, 0], [1, 1, 1]]},
            "row north must hold 7, but can share it only with column a, holding 4",
        ),
        ({"reference": [[1, 1, 0], [1, 1, 0]]}, "column c must hold 1, with no cell"),
        ({"known": {("south", "a"): 3.5}}, "row south must hold -0.5"),
        ({"known": {("south", x): 0 for x in "abc"}, "prior": "gaussian"}, "row south must hold 3, with no cell"),
        ({"known": {("east", "a"): 1}}, "has east, but the margins have north, south"),
        ({"reference": WIDE.T}, "Transpose it"),
        ({"reference": pd.concat([LONG, LONG])}, "the cell south, c twice"),
        ({"reference": [[1, 2], [3, 4]]}, "has 2 columns, and the margins 3"),
        ({"reference": [[1, 2, 3], [3, 4]]}, "different lengths"),
        ({"reference": [[1, 2, 3], [3, 4, "x"]]}, "'x', which is not a number"),
        ({"reference": [[1, 2, 3], [3, 4, np.inf]]}, "inf"),
        ({"rows": [None, 3], "columns": [None, 1, 2]}, "Nothing limits the cell 1, 1"),
        ({"rows": [None, 12]}, "row 2 must hold 12"),
        ({"rows": [None], "columns": [None]}, "Every total is missing"),
        ({"rows": [11, -1]}, "row 2 is negative"),
        ({"rows": []}, "0 by 3"),
        ({"rows": [6.5, 3.5], "prior": "poisson"}, "6.5.*whole numbers"),
        ({"sd": 2}, "gamma prior has no use for sd.*gaussian or smooth"),
        ({"reference": WIDE, "mean": 3}, "Both reference and mean"),
        ({"earlier": WIDE}, "Give a reference too"),
        ({"concentration": 0}, "concentration is 0"),
        ({"sigma": -1}, "sigma is -1"),
        ({"prior": "smooth"}, "no inner cell"),
        ({"prior": "flat"}, "Choose one of: learned, gamma"),
    ],
)
def test_refusals_name_the_fault(arguments, message):
    with pytest.raises(dz.InputError, match=message):
        dz.Margins(**{"rows": ROWS, "columns": COLUMNS} | arguments)


def test_round_off_between_the_totals_is_no_fault():
    problem = dz.Margins([0.1, 0.2], [0.3 + 1e-11, 0], known={(1, 1): 0.1})
    assert dz.fit(problem).summary()["mean"].tolist() == pytest.approx([0.1, 0, 0.2, 0])


@pytest.mark.parametrize(("side", "total"), [("rows", 20), ("columns", 10)])
def test_rescaling(side, total):
    assert dz.Margins([4, 6], [5, 15], rescale=side).point().to_numpy().sum() == pytest.approx(total)


def test_each_point_solution_has_its_formula():
    rows, columns = np.array(TOTALS[0])[:, None], np.array(TOTALS[1])
    point = dz.Margins(*TOTALS).point
    assert np.allclose([point("entropy"), point("separable")], rows * columns / 60)
    assert np.allclose(point("min-norm"), rows / 4 + columns / 3 - 5)
    inverse = 1 / point("burg").to_numpy()
    assert np.allclose(inverse - inverse[:1] - inverse[:, :1] + inverse[0, 0], 0)
    assert sums_of(1 / inverse) == pytest.approx(np.concatenate(TOTALS))
    assert dz.Margins([2, 6], [4, 4]).point("constant-rows").to_numpy().tolist() == [[1, 1], [3, 3]]
    assert dz.Margins([4, 4], [2, 6]).point("constant-columns").to_numpy().tolist() == [[1, 3], [1, 3]]
    with pytest.raises(dz.InputError, match="equal column totals, and these are 5, 10, 15, 30"):
        point("constant-rows")


@pytest.mark.parametrize("sigma", [0, 2])
@pytest.mark.parametrize(
    ("method", "measure"), [("entropy", "Poisson"), ("burg", "Exponential"), ("min-norm", "Gaussian")]
)
def test_points_near_a_reference_are_maxent_on_the_mean(method, measure, sigma):
    reference = np.random.default_rng(0).lognormal(1, 1, (3, 4))
    operator, cells = sums_of(np.eye(12).reshape(12, 3, 4)).T, getattr(dz.maxent, measure)(reference.ravel())
    dense = dz.maxent.on_the_mean(operator, np.concatenate(TOTALS), cells, sigma=sigma).x
    assert np.allclose(dz.Margins(*TOTALS, reference=reference, sigma=sigma).point(method).to_numpy().ravel(), dense)


@given(st.integers(0, 2**32), st.sampled_from(["entropy", "burg", "min-norm"]), st.sampled_from([1e-6, 1, 1e6]))
def test_transposing_and_changing_units_move_the_point_with_them(seed, method, unit):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 6, 2)
    reference = rng.lognormal(size=shape) * (rng.random(shape) > 0.2)
    table = reference * rng.lognormal(size=shape)
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    turned = dz.Margins(unit * columns, unit * rows, reference=unit * reference.T).point(method)
    assert np.allclose(turned.T / unit, dz.Margins(rows, columns, reference=reference).point(method))


def test_noisy_totals_pull_the_gammas_centre_alike_in_any_units():
    centres = [
        dz.Margins([7 * unit, 3 * unit], [4 * unit] * 3, reference=unit * WIDE, sigma=unit).cells.centre / unit
        for unit in (1, 1000)
    ]
    assert centres[0] == pytest.approx(centres[1])
