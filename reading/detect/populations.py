"""Decide whether a table of units holds counts, fractions or percentages."""

import numpy as np

from dicezoo.reading.detect.units import SEVERAL_UNITS
from dicezoo.reading.grids import Grid
from dicezoo.reading.plan import Decision, assumed, certain, guessed
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# Because of rounding, a unit's shares may miss 1 or 100 by this relative error.
SLACK = 0.0301
COUNTS = "counts"
WHOLES = {"fractions": 1, "percentages": 100}


def find_scale(grid: Grid, sizes: Floats | None, what: str) -> Decision:
    """`sizes` has the units' populations, if they are known."""
    sums = grid.values.sum(axis=1)
    _require_no_excess(grid, sizes, what)
    if sizes is None:
        return _without_population(grid.values, what)
    scale = next((name for name, whole in WHOLES.items() if np.all(sums <= whole * (1 + SLACK))), None)
    if scale is None or not sums.any():
        return certain(COUNTS, "They are too large to be shares.")
    whole = WHOLES[scale]
    if add_to(sums, whole) or (grid.shape[1] == 1 and whole == 1):
        return certain(scale, "The numbers and the populations show it.")
    if grid.shape[1] == 1:
        remedy = "For counts, add a column of the others."
        return guessed(scale, f"{what} have one column, which was read as percentages. {remedy}")
    if np.median(sizes) <= 2 * whole and not np.any(grid.values % 1):
        return assumed(COUNTS, f"{what} were read as counts, because they are whole numbers and the units are small.")
    return guessed(
        scale,
        f"{what} add to under {whole} in some units, and were read as shares of the population that leave some out.",
    )


def _require_no_excess(grid: Grid, sizes: Floats | None, what: str) -> None:
    """Refuse shares that add up to more than 1, or 100, in some unit.

    Otherwise such fractions would be misread as percentages, and such percentages as counts.
    """
    sums, is_whole = grid.values.sum(axis=1), not np.any(grid.values % 1)
    if not sums.any():
        return
    typical = float(np.median(sums[sums > 0]))
    are_fractions = not is_whole and (grid.values.max() <= 1 or typical <= 1 + SLACK)
    # Units of about 100 people have counts that look like percentages.
    is_populous = sizes is not None and not np.allclose(sums, sizes, rtol=0.5)
    are_percentages = (
        (is_populous or not is_whole) and grid.values.max() <= 100 and np.all(np.abs(sums[sums > 0] - 100) < 30)
    )
    if sizes is None and abs(typical - 100) > 100 * SLACK:
        are_percentages = False
    whole = 1 if are_fractions else 100
    if (are_fractions or are_percentages) and (over := sums > whole * (1 + SLACK)).any():
        unit = (grid.rows or ())[int(over.argmax())]
        raise InputError(
            f"{what} look like shares, but add to {sums[over][0]:.4g} in unit {unit}, which is more than {whole}. "
            "Groups must not overlap, as race and Hispanic origin do in a census. Correct the shares, or give counts."
        )


def add_to(sums: Floats, whole: int) -> bool:
    return bool(np.all((sums == 0) | (np.abs(sums / whole - 1) <= SLACK)))


def _without_population(values: Floats, what: str) -> Decision:
    sums, is_whole = values.sum(axis=1), not np.any(values % 1)
    are_percentages = add_to(sums, 100) and np.array_equal(values, values.round(3))
    if not is_whole and (are_percentages or np.all(sums <= 1 + SLACK)):
        raise InputError(f"{what} add to {sums.max():.3g} at most in a unit, so they are shares. Give `population`.")
    if are_percentages and np.count_nonzero(sums) >= SEVERAL_UNITS:
        remedy = "For percentages, give the population."
        return guessed(COUNTS, f"{what} add to 100 in each unit, and were read as counts. {remedy}")
    return certain(COUNTS, "They do not add up as shares would.")
