"""Rake the weights of a sample's records to published margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dicezoo.maxent.multiway.scaling import GroupSums, Margin, scaled
from dicezoo.problems.tables.figures import name_of_sum, span
from dicezoo.reading.readers.matching import Ways
from dicezoo.reading.readers.records import Records, read_records
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError

SWEEPS = 20_000


@dataclass(frozen=True)
class Raked:
    """This is the result of raking. `start` has the design weights, scaled to the same total as the new `weights`."""

    records: Records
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
    records = read_records(sample, dict(ways), weights)
    design = records.weights
    # Records with the same labels get the same factor, so they are raked together.
    kinds, kind = np.unique(records.codes, axis=0, return_inverse=True)
    seed, limits = np.bincount(kind, design), [_group_sums(margin, kinds, kind, design, ways) for margin in margins]
    start, found = raked_sums(seed, limits, bounds)
    is_hundred = abs(found.sum() - 100) < 0.6 and (design.sum() > 101 or len(design) > 100)
    are_shares = bool(abs(found.sum() - 1) < 0.006 or is_hundred)
    scale = design.sum() / found.sum() if are_shares else 1.0
    shares = design / np.where(seed > 0, seed, 1)[kind] * scale
    return Raked(records, start[kind] * shares, found[kind] * shares, are_shares)


def raked_sums(seed: Floats, limits: Sequence[GroupSums], bounds: Sequence[float] | None) -> tuple[Floats, Floats]:
    """Return the seed scaled to the margins' total, and the seed raked to the margins."""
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
    return start, found


def _met(seed: Floats, limits: Sequence[GroupSums], remedy: str) -> Floats:
    found, is_met = scaled(seed, limits, SWEEPS)
    if not is_met:
        raise InputError(f"No weights make the sample meet all the margins. {remedy}")
    return found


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
