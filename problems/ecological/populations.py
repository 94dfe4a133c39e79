"""Turn each unit's shares into counts, using its population."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from dicezoo.problems.ecological.unit_tables import POPULATION
from dicezoo.problems.ecological.units import SEVERAL, SIDES, only_categories
from dicezoo.problems.inputs.grids import Grid
from dicezoo.problems.inputs.labels import aligned, as_labels, is_shuffled, without_row_numbers
from dicezoo.problems.inputs.numbers import non_negative
from dicezoo.problems.inputs.provenance import Notes
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

OTHER = "other"
# Because of rounding, a unit's shares may miss 1 or 100 by this relative error.
SLACK = 0.0301


def with_population(sides: list[Grid], population: Any, as_they_stand: bool, notes: list[Notes]) -> list[Grid]:
    """Return both tables as counts, converting any shares with the units' populations.

    `population` is a number, a vector, or the name of a column. A table that lacks that column uses the other table's.
    With `as_they_stand` and no population, the numbers are counts even if they look like shares, as a saved fit needs.
    """
    if as_they_stand and population is None:
        if any(np.any(grid.values % 1) and grid.values.sum(axis=1).max() <= 1 + SLACK for grid in sides):
            warn_input(
                "No unit has over one person, but the tables were read as counts. For shares, give the population."
            )
        return sides
    names = {POPULATION, population.casefold()} if isinstance(population, str) else {POPULATION}
    (rows, of_rows), (columns, of_columns) = (_without_column(grid, names) for grid in sides)
    units = rows.rows or ()
    if isinstance(population, Real):
        of_rows = of_columns = np.full(len(units), non_negative(population, "The population"))
    elif population is not None and not isinstance(population, str):
        given = population if is_shuffled(units) else without_row_numbers(population)
        of_rows = of_columns = np.array(aligned(given, units, "The population", non_negative))
    elif population is not None and of_rows is None and of_columns is None:
        raise InputError(f"Neither table has a column {population!r}. Name the column of each unit's population.")
    sizes = of_columns if of_rows is None else of_rows, of_rows if of_columns is None else of_columns
    return list(map(_as_counts, only_categories(rows, columns, notes), sizes, SIDES))


def _without_column(grid: Grid, names: set[str]) -> tuple[Grid, Floats | None]:
    for place, label in enumerate(grid.columns or ()):
        if str(label).casefold() in names:
            return grid.without_column(place), grid.values[:, place]
    return grid, None


def _as_counts(grid: Grid, sizes: Floats | None, what: str) -> Grid:
    """Return a table as counts, after working out whether it holds counts, fractions or percentages."""
    sums = grid.values.sum(axis=1)
    _require_no_excess(grid, sizes, what)
    if sizes is None:
        _require_counts(grid.values, what)
        return grid
    whole = next((whole for whole in (1, 100) if np.all(sums <= whole * (1 + SLACK))), None)
    if whole is None or not sums.any():
        return grid
    if _add_to(sums, whole):
        return replace(grid, values=grid.values * (sizes / np.where(sums > 0, sums, 1))[:, None])
    if grid.values.shape[1] == 1:
        counts = np.minimum(sums / whole, 1) * sizes
        if whole == 100:
            warn_input(
                f"{what} have one column, which was read as percentages. For counts, add a column of the others."
            )
        return Grid(np.column_stack([counts, sizes - counts]), grid.rows, as_labels((*(grid.columns or ()), OTHER)))
    if np.median(sizes) <= 2 * whole and not np.any(grid.values % 1):
        return grid
    warn_input(
        f"{what} add to under {whole} in some units, and were read as shares of the population that leave some out."
    )
    return replace(grid, values=grid.values * (sizes / np.maximum(sums, whole))[:, None])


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


def _add_to(sums: Floats, whole: int) -> bool:
    return bool(np.all((sums == 0) | (np.abs(sums / whole - 1) <= SLACK)))


def _require_counts(values: Floats, what: str) -> None:
    """Check a table that has no population. Refuse it if it holds shares, and warn if it may hold percentages."""
    sums, is_whole = values.sum(axis=1), not np.any(values % 1)
    are_percentages = _add_to(sums, 100) and np.array_equal(values, values.round(3))
    if not is_whole and (are_percentages or np.all(sums <= 1 + SLACK)):
        raise InputError(
            f"{what} add to {sums.max():.3g} at most in a unit, so they are shares. Give the population (--population)."
        )
    if are_percentages and np.count_nonzero(sums) >= SEVERAL:
        warn_input(f"{what} add to 100 in each unit, and were read as counts. For percentages, give the population.")
