"""Draw exactly from the entropy prior, exp(−weight·KL(θ‖reference)), and find its normalising constant.

It is the distribution of independent log-concave cells, given that they add to one. All but the widest are drawn
by rejection, that one takes what is left, and the vector is kept in proportion to its density there.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.maxent.geometry import Geometry, geometry_of
from dicezoo.maxent.means import Means
from dicezoo.maxent.modes import Density
from dicezoo.runtime.arrays import Floats

MOST_AT_ONCE = 2_000_000
# A cell's density is integrated to so many reaches from its mode, where it is under exp(−REACHES).
REACHES = 30
NODES = 200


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


@dataclass(frozen=True)
class EntropyPrior:
    geometry: Geometry
    cells: _Cells
    left: Floats
    right: Floats

    @classmethod
    def of(cls, reference: Floats, weight: float) -> "EntropyPrior":
        geometry = geometry_of(Density(Means.none(len(reference)), reference, weight, 0 * reference))
        reference, centre, widest = geometry.density.reference, geometry.centre, int(geometry.centre.argmax())
        # Any push gives the same distribution. This one makes the cells add to about one.
        push = float(1 / centre[widest] - weight * (np.log(centre[widest] / reference[widest]) + 1))
        with np.errstate(all="ignore"):
            cells = _Cells(reference, weight, push, np.minimum(reference * np.exp(-1 - push / np.float64(weight)), 1))
            return cls(geometry, cells, cells.reach(-1), cells.reach(1))

    def _tried(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Up to so many vectors, and the log chance of keeping each."""
        widest, size = self.geometry.centre.argmax(), min(size, 1 + MOST_AT_ONCE // len(self.left))
        with np.errstate(all="ignore"):
            x = _independent(self.cells, self.left, self.right, size, rng)
            x[:, widest] += 1 - x.sum(axis=1)
            return x, self.cells.log_density(x)[:, widest]

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """One a row."""
        kept = [np.zeros((0, len(self.left)))]
        while (missing := size - sum(map(len, kept))) > 0:
            x, log_chances = self._tried(missing * (2 + int(len(self.left) ** 0.5)), rng)
            kept.append(x[log_chances > -rng.standard_exponential(len(x))])
        return self.geometry.on_all_faces(np.concatenate(kept)[:size])

    def log_normaliser(self, tries: int, rng: np.random.Generator) -> tuple[float, float]:
        """With its standard error: the cells' own integrals, times the share of vectors kept."""
        cells, size = self.cells, len(self.left)
        if cells.weight == 0 or size == 1:
            return -float(special.gammaln(size)), 0.0
        batches = 1 + tries * size // MOST_AT_ONCE
        chances = np.exp(np.concatenate([self._tried(tries // batches, rng)[1] for _ in range(batches)]))
        areas, (nodes, weights) = np.zeros(size), np.polynomial.legendre.leggauss(NODES)
        for reach, room in ((-self.left, cells.mode), (self.right, 1 - cells.mode)):
            length = np.sign(reach) * np.minimum(REACHES * np.abs(reach), room)
            with np.errstate(all="ignore"):
                heights = np.exp(cells.log_density(cells.mode + length * (nodes[:, None] + 1) / 2))
            areas += np.abs(length) / 2 * (weights @ heights)
        highest = cells.push - np.sum(
            cells.weight * special.rel_entr(cells.mode, cells.reference) + cells.push * cells.mode
        )
        value = highest + np.log(np.delete(areas, self.geometry.centre.argmax())).sum() + np.log(chances.mean())
        return float(value), float(chances.std() / chances.mean() / np.sqrt(len(chances)))


def _independent(cells: _Cells, left: Floats, right: Floats, size: int, rng: np.random.Generator) -> Floats:
    """By concavity, the log density at k reaches from the mode is below 0 for k < 1, and below −k after."""
    x = np.empty((size, len(left)))
    rows, places = np.indices(x.shape).reshape(2, -1)
    while count := len(rows):
        reach = np.where(rng.random(count) * (left + right)[places] < left[places], -left[places], right[places])
        in_tail = rng.random(count) < 1 / (1 + math.e)
        reaches = np.where(in_tail, 1 + rng.standard_exponential(count), rng.random(count))
        x[rows, places] = tried = cells.mode[places] + reach * reaches
        chosen = _Cells(cells.reference[places], cells.weight, cells.push, cells.mode[places])
        again = ~(chosen.log_density(tried) + in_tail * reaches > -rng.standard_exponential(count))
        rows, places = rows[again], places[again]
    return x
