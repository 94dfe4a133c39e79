"""Rake the weights of a sample's records to published margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.maxent.multiway.scaling import GroupSums, Margin, scaled
from dicezoo.problems.inputs import numbers
from dicezoo.problems.inputs.frames import sheet_of
from dicezoo.problems.inputs.labels import Label, listed
from dicezoo.problems.inputs.numerals import text_label
from dicezoo.problems.inputs.sheets import Sheet
from dicezoo.problems.tables.figures import name_of_sum, span
from dicezoo.problems.tables.matching import Ways
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError

SWEEPS = 20_000


@dataclass(frozen=True)
class Raked:
    """This is the result of raking. `start` has the design weights, scaled to the same total as the new `weights`."""

    sheet: Sheet
    start: Floats
    weights: Floats
    are_shares: bool


def effective_size(weights: Floats) -> float:
    """Return Kish's effective sample size."""
    return float(weights.sum() ** 2 / np.sum(weights**2))


def raked(
    sample: Any, ways: Ways, margins: Sequence[Margin], weights: str | None, bounds: Sequence[float] | None
) -> Raked:
    """Rake a sample to the margins. If they add to 1 or 100 they are shares, and the weights keep their own total."""
    sheet = sheet_of(sample, "The sample")
    sheet.require_no_long_row()
    if len((sheet := sheet.padded()).rows) < 2 or sheet.blank_rows:
        raise InputError(
            f"{sheet.name} has no records, or some are empty. Give a value of {listed(dict(ways))} for each."
        )
    design = np.ones(len(sheet.rows) - 1) if weights is None else _design_weights(sheet, weights)
    codes = np.column_stack([_codes(sheet, way, labels) for way, labels in ways])
    sheet.record([*dict(ways), *filter(None, [weights])], sheet.rows[1:])
    # Records with the same labels get the same factor, so they are raked together.
    kinds, kind = np.unique(codes, axis=0, return_inverse=True)
    seed, limits = np.bincount(kind, design), [_group_sums(margin, kinds, kind, design, ways) for margin in margins]
    found = _met(
        seed * limits[0].least.sum() / seed.sum() if limits[0].least.any() else seed,
        limits,
        "Merge small groups, or leave out a margin.",
    )
    start = seed * found.sum() / seed.sum()
    if bounds is not None:
        low, high = (
            numbers.finite(x, "A bound") for x in numbers.pair(bounds, "The bounds", "the least and the most factor")
        )
        if not 0 <= low < 1 < high:
            raise InputError(
                f"The bounds on the weights are {low:g} and {high:g}. They multiply a weight, so give one below 1 and "
                "one above, as in 0.5,2."
            )
        ratios = found[seed > 0] / start[seed > 0]
        remedy = f"Without bounds the factors are {ratios.min():.3g} to {ratios.max():.3g}. Widen the bounds."
        found = _met(start, [GroupSums(np.arange(len(seed)), low * start, high * start), *limits], remedy)
    is_hundred = abs(found.sum() - 100) < 0.6 and (design.sum() > 101 or len(design) > 100)
    are_shares = bool(abs(found.sum() - 1) < 0.006 or is_hundred)
    scale = design.sum() / found.sum() if are_shares else 1.0
    shares = design / np.where(seed > 0, seed, 1)[kind] * scale
    return Raked(sheet, start[kind] * shares, found[kind] * shares, are_shares)


def _met(seed: Floats, limits: Sequence[GroupSums], remedy: str) -> Floats:
    found, is_met = scaled(seed, limits, SWEEPS)
    if not is_met:
        raise InputError(f"No weights make the sample meet all the margins. {remedy}")
    return found


def _design_weights(sheet: Sheet, column: str) -> Floats:
    place = sheet.place_of(column)
    found = np.array([sheet.number(row.cells[place], row) for row in sheet.rows[1:]])
    if not (found >= 0).all() or not found.any():
        row = sheet.rows[1 + int(np.argmin(found >= 0))]
        raise InputError(f"{sheet.at(row)} has the weight {row.cells[place]!r}. Give every record a positive weight.")
    return found


def _codes(sheet: Sheet, way: str, labels: Sequence[Label]) -> Indices:
    cells = sheet.column(sheet.place_of(way if sheet.places_of(way) else way.rstrip("_")))
    places = {str(label).casefold(): at for at, label in enumerate(labels)} | {
        str(x): at for at, x in enumerate(labels)
    }
    found = {
        x: places.get(x, places.get(str(text_label(x)).casefold(), places.get(x.removesuffix(".0"))))
        for x in set(cells)
    }
    if unknown := sorted(x for x, place in found.items() if place is None):
        row = sheet.rows[1 + min(map(cells.index, unknown))]
        raise InputError(
            f"{sheet.at(row)} has a value of {way} that the margins lack. The sample has {listed(map(repr, unknown))}, "
            f"and the margins have {listed(labels)}. Recode those records, or remove them."
        )
    return np.array([found[x] for x in cells])


def _group_sums(margin: Margin, kinds: Indices, kind: Indices, design: Floats, ways: Ways) -> GroupSums:
    shape = margin.least.shape
    groups = np.ravel_multi_index(tuple((kinds * (np.array(shape) > 1)).T), shape)
    found = GroupSums(np.asarray(groups), margin.least.ravel(), margin.most.ravel())
    if len(empty := np.flatnonzero((found.sums(np.bincount(kind, design)) == 0) & (found.least > 0))):
        raise InputError(
            f"The sample has no record with {name_of_sum(ways, shape, empty[0])}, where the margins have "
            f"{span(found.least[empty[0]], found.most[empty[0]])}. Merge that group with another, in both."
        )
    return found
