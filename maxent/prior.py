"""Exact draws from the entropy prior, exp(−weight·KL(θ‖reference)) on the simplex.

It is the law of independent log-concave cells, given that they add to one. All but the widest are drawn
by rejection, that one takes what is left, and the vector is kept in proportion to its density there.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.maxent.arrays import Floats
from dicezoo.maxent.means import Means
from dicezoo.maxent.peaks import Density
from dicezoo.maxent.slices import slice_of

MOST_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class _Cells:
    """Densities ∝ exp(−weight·x ln(x/reference) − push·x) on [0, 1], as shares of their highest."""

    reference: Floats
    weight: float
    push: float
    mode: Floats

    def log_density(self, x: Floats) -> Floats:
        at_x, at_mode = (self.weight * special.rel_entr(y, self.reference) + self.push * y for y in (x, self.mode))
        return np.where((x >= 0) & (x <= 1), at_mode - at_x, -np.inf)

    def reach(self, sign: int) -> Floats:
        """How far from the mode the density has fallen to 1/e, or ended."""
        near, far = np.full_like(self.mode, -700.0), np.zeros_like(self.mode)
        for _ in range(20):
            middle = (near + far) / 2
            high = self.log_density(self.mode + sign * np.exp(middle)) > -1
            near, far = np.where(high, middle, near), np.where(high, far, middle)
        return np.exp(far)


def entropy_prior(reference: Floats, weight: float) -> Callable[[int, np.random.Generator], Floats]:
    """A function that makes so many draws, one a row."""
    where = slice_of(Density(Means.none(len(reference)), reference, weight, 0 * reference))
    reference, centre, widest = where.density.reference, where.centre, int(where.centre.argmax())
    # Any push gives the same law. This one makes the cells add to about one.
    push = float(1 / centre[widest] - weight * (np.log(centre[widest] / reference[widest]) + 1))
    with np.errstate(all="ignore"):
        cells = _Cells(reference, weight, push, np.minimum(reference * np.exp(-1 - push / np.float64(weight)), 1))
        left, right = cells.reach(-1), cells.reach(1)

    def draw(size: int, rng: np.random.Generator) -> Floats:
        kept = [np.zeros((0, len(centre)))]
        while (missing := size - sum(map(len, kept))) > 0:
            tries = min(missing * (2 + int(len(centre) ** 0.5)), 1 + MOST_AT_ONCE // len(centre))
            with np.errstate(all="ignore"):
                x = _independent(cells, left, right, tries, rng)
                x[:, widest] += 1 - x.sum(axis=1)
                kept.append(x[cells.log_density(x)[:, widest] > -rng.standard_exponential(tries)])
        return where.on_all_faces(np.concatenate(kept)[:size])

    return draw


def _independent(cells: _Cells, left: Floats, right: Floats, size: int, rng: np.random.Generator) -> Floats:
    """By concavity, the log density at k reaches from the mode is below 0 for k < 1, and below −k after."""
    x = np.empty((size, len(left)))
    rows, places = np.indices(x.shape).reshape(2, -1)
    while count := len(rows):
        reach = np.where(rng.random(count) * (left + right)[places] < left[places], -left[places], right[places])
        in_tail = rng.random(count) < 1 / (1 + np.e)
        reaches = np.where(in_tail, 1 + rng.standard_exponential(count), rng.random(count))
        x[rows, places] = tried = cells.mode[places] + reach * reaches
        chosen = _Cells(cells.reference[places], cells.weight, cells.push, cells.mode[places])
        again = ~(chosen.log_density(tried) + in_tail * reaches > -rng.standard_exponential(count))
        rows, places = rows[again], places[again]
    return x
