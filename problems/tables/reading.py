"""Read a table's two margins together, and transpose other tables where needed to match them."""

from typing import Any

import numpy as np

from dicezoo.problems.inputs.grids import LONG_HEADERS, Grid, Labels
from dicezoo.problems.inputs.headings import COUNT_NAMES, in_words
from dicezoo.problems.inputs.labels import matches, split
from dicezoo.problems.inputs.objects import heading_of, notes_on, numbers_or_none, read_numbers, without_labelled_totals
from dicezoo.problems.inputs.provenance import objects_are_final
from dicezoo.problems.inputs.totals import UnknownSums
from dicezoo.problems.inputs.vectors import Labelled
from dicezoo.runtime.input_warnings import warn_input

SIDES = "row", "column"
_SAYS_NOTHING = COUNT_NAMES | {"", "label", "name", "total", "value", "amount", "id", "code", "group", "of"}

type Names = tuple[frozenset[str], frozenset[str]]


def read_margins(rows: Any, columns: Any) -> list[Any]:
    """Read the row and column totals, without any grand total among them.

    Both sides must have the same sum, which shows whether an entry that equals the sum of the others is a grand total.
    """
    whats = [f"The {noun} totals" for noun in SIDES]
    sides = [
        read_numbers(x, what, None, noun, "keep") for x, what, noun in zip((rows, columns), whats, SIDES, strict=True)
    ]
    numbers = [numbers_or_none(split(side, what)[1]) for side, what in zip(sides, whats, strict=True)]
    if any(values is None for values in numbers):
        return sides
    sums = [values.sum() for values in numbers]
    has_sum = [np.isclose(2 * values, values.sum(), rtol=1e-9).any() and len(values) > 2 for values in numbers]
    for side in (0, 1):
        how: UnknownSums = "drop" if np.isclose(sums[side], 2 * sums[1 - side], rtol=1e-9) else "weigh"
        is_settled = np.isclose(sums[0], sums[1], rtol=1e-9) and not all(has_sum)
        if has_sum[side] and not is_settled and (isinstance(sides[side], Labelled) or not objects_are_final()):
            notes = getattr(sides[side], "notes", None) or notes_on(sides[side], whats[side])
            notes.record((), range(len(numbers[side])) if not isinstance(sides[side], Labelled) else ())
            sides[side] = without_labelled_totals(sides[side], notes, False, how)
    return sides


def axis_names(rows: Any, columns: Any) -> Names:
    """Return the words that the headings of each margin have, and those of the other margin do not."""
    first, second = (_words(heading_of(side)) | _words(getattr(side, "name", "") or "") for side in (rows, columns))
    return first - second, second - first


def _words(heading: object) -> frozenset[str]:
    return frozenset(word.removesuffix("s") for word in in_words(heading).split() if word not in _SAYS_NOTHING)


def oriented(grid: Grid, names: Names, labels: tuple[Labels, Labels], shape: tuple[int, int], what: str) -> Grid:
    """Match a table's axes to the margins by their labels, or where those do not decide, by their headings."""
    if grid.axes is None:
        return grid
    fits = [_fits(one, labels, shape) for one in (grid, grid.transposed())]
    first, second = map(_words, grid.axes)
    votes = len(first & names[1]) + len(second & names[0]) - len(first & names[0]) - len(second & names[1])
    if fits[0] != fits[1]:
        return grid.transposed() if fits[1] and (grid.long or votes > 0) else grid
    if votes > 0 and not all(grid.axes):
        warn_input(
            f"{what} was transposed, because its heading {max(grid.axes)!r} is that of the other margin. "
            "If it should not be, rename that heading."
        )
    is_usual = tuple(name.casefold() for name in grid.axes) in LONG_HEADERS
    if not votes and grid.long and all(fits) and all(grid.axes) and not is_usual:
        warn_input(
            f"{what}: {grid.axes[0]!r} was taken for the rows, and {grid.axes[1]!r} for the columns. To be sure, give "
            "each margin's labels the same heading as here, or call these two row and column."
        )
    return grid.transposed() if votes > 0 else grid


def _fits(grid: Grid, labels: tuple[Labels, Labels], shape: tuple[int, int]) -> bool:
    return all(
        not matches(own, wanted)[1] if own and wanted else size == needed or (grid.long and size < needed)
        for own, wanted, size, needed in zip((grid.rows, grid.columns), labels, grid.shape, shape, strict=True)
    )
