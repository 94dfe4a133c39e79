"""Match a sample's cross-tabulation to a table, and update the cells' gamma priors with it."""

from itertools import permutations
from math import prod
from typing import Any

import numpy as np
from scipy import special

from dicezoo.maxent.multiway.interactions import POWER
from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.problems.base import Problem
from dicezoo.problems.tables.figures import Figures, Rounding
from dicezoo.problems.tables.published import table_options
from dicezoo.reading.labels import listed, matches
from dicezoo.reading.readers.matching import Ways, matched
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# The relative sd of a cell of average size has a half-normal prior of scale 1, which is integrated over these values.
SDS = np.geomspace(0.01, 4, 60)


def crosstab_counts(given: Any, ways: Ways) -> tuple[float, ...]:
    """Return the sample's count in each cell of the table. `given` may already be in that form."""
    if isinstance(given, list | tuple) and np.shape(given) == (prod(len(labels) for _, labels in ways),):
        counts = np.array(given, float)
    else:
        own, values = _read(given)
        order = _matching_axes(own, ways)
        # The padding holds the zero of any label that the sample lacks.
        counts = np.pad(values.transpose(order), (0, 1))
        for axis, (_, labels) in enumerate(ways):
            places = matches(own[order[axis]][1], labels)[0]
            counts = counts.take([-1 if place is None else place for place in places], axis)
    if (wrong := ~(counts >= 0) | (counts % 1 > 0)).any() or not counts.any():
        raise InputError(
            f"The cross-tabulation has {f'the figure {counts[wrong][0]:g}' if wrong.any() else 'only zeros'}. Give "
            "the number of respondents in each cell, with none hidden, weighted or in percent."
        )
    return tuple(counts.ravel().tolist())


def _read(given: Any) -> tuple[Ways, Floats]:
    if isinstance(given, Problem):
        dims, counts = given.observed.get("counts", ((), np.zeros(0)))
        if dims != ("group", "face"):
            raise InputError(f"A {type(given).__name__} is no cross-tabulation. Give a DataFrame or a `Groups`.")
        return tuple(("", given.coords[dim]) for dim in dims), np.array(counts, float)
    found = matched(given, None, table_options(None, "zero", Rounding(None, False), None))
    if found.are_shares:
        raise InputError("The cross-tabulation is in percent. Give the number of respondents in each cell.")
    finest = max(found.data, key=lambda block: len(block[1]))
    return found.ways, Figures.of(finest, found.ways, Rounding(None, False), False).values


def _matching_axes(own: Ways, ways: Ways) -> tuple[int, ...]:
    """Return the sample's axis for each way. Labels decide, then names, and then the order."""
    if len(own) != len(ways):
        raise InputError(
            f"The cross-tabulation has the ways {listed(name or 'unnamed' for name, _ in own)}, and the table has "
            f"{listed(dict(ways))}. Tabulate the sample by all the table's ways."
        )
    strays = [[matches(labels, theirs)[1] for _, labels in own] for _, theirs in ways]

    def misfit(order: tuple[int, ...]) -> tuple[int, int]:
        renamed = sum(own[axis][0].casefold() != way.casefold() for axis, (way, _) in zip(order, ways, strict=True))
        return sum(len(strays[way][axis]) for way, axis in enumerate(order)), renamed

    best = min(permutations(range(len(ways))), key=misfit)
    for way, axis in enumerate(best):
        if strays[way][axis]:
            raise InputError(
                f"The cross-tabulation has {listed(map(repr, strays[way][axis]))}, but the labels of {ways[way][0]} "
                f"are {listed(ways[way][1])}. Use the same labels in both."
            )
    return best


def concentration_from(counts: Floats, centre: Floats) -> Concentration:
    """Estimate how far the cells stray from their prior means, by the negative binomial likelihood of the sample."""
    n, sizes = counts[centre > 0], centre[centre > 0]
    means, logs = sizes * n.sum() / sizes.sum(), np.log(SDS) - SDS**2 / 2
    for place, sd in enumerate(SDS):
        shapes = Concentration(sd**-2, POWER, least=1.0).shapes(sizes)
        choices = special.gammaln(shapes + n) - special.gammaln(shapes)
        logs[place] += np.sum(choices - n * np.log(shapes + means) - shapes * np.log1p(means / shapes))
    return Concentration(float(1 / (special.softmax(logs) @ SDS**2)), POWER, least=1.0)


def updated(means: Floats, shapes: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Return the rates' means and shapes after the sample, whose counts are Poisson in proportion to the rates."""
    return means * (1 + counts / shapes) / (1 + means / shapes * counts.sum() / means.sum()), shapes + counts
