"""Draw exactly from the entropy prior, exp(−weight·KL(θ‖reference)), and find its normalising constant.

The prior is the distribution of independent log-concave variables (cells), conditional on their sum being one. All but
the widest cell are drawn by rejection sampling, and the widest takes the remainder. The whole vector is then accepted
with a probability proportional to the widest cell's density at that remainder.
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
# A cell's density is integrated up to this many reaches (see `_Cells.reach`) from its mode. Beyond that, it is less
# than exp(−REACHES) of its maximum.
REACHES = 30
NODES = 200


@dataclass(frozen=True)
class _Cells:
    """Each cell has a density ∝ exp(−weight·x ln(x/reference) − push·x) on [0, 1], scaled to a maximum of 1."""

    reference: Floats
    weight: float
    push: float
    mode: Floats

    def log_density(self, x: Floats) -> Floats:
        at_x, at_mode = (self.weight * special.rel_entr(y, self.reference) + self.push * y for y in (x, self.mode))
        return np.where((x >= 0) & (x <= 1), at_mode - at_x, -np.inf)

    def reach(self, sign: int) -> Floats:
        """Return the distance from the mode, in the direction `sign`, at which the density falls to 1/e or ends."""
        near, far = np.full_like(self.mode, -700.0), np.zeros_like(self.mode)
        for _ in range(20):
            middle = (near + far) / 2
            high = self.log_density(self.mode + sign * np.exp(middle)) > -1
            near, far = np.where(high, middle, near), np.where(high, far, middle)
        return np.exp(far)


@dataclass(frozen=True)
class EntropyPriorSampler:
    geometry: Geometry
    cells: _Cells
    left: Floats
    right: Floats

    @classmethod
    def of(cls, reference: Floats, weight: float) -> "EntropyPriorSampler":
        geometry = geometry_of(Density(Means.none(len(reference)), reference, weight, 0 * reference))
        reference, centre, widest = geometry.density.reference, geometry.centre, int(geometry.centre.argmax())
        # Every value of `push` gives the same conditional distribution. This one makes the cells sum to about one.
        push = float(1 / centre[widest] - weight * (np.log(centre[widest] / reference[widest]) + 1))
        with np.errstate(all="ignore"):
            cells = _Cells(reference, weight, push, np.minimum(reference * np.exp(-1 - push / np.float64(weight)), 1))
            return cls(geometry, cells, cells.reach(-1), cells.reach(1))

    def _tried(self, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Propose up to `size` vectors, and return them with the log probability of accepting each."""
        widest, size = self.geometry.centre.argmax(), min(size, 1 + MOST_AT_ONCE // len(self.left))
        with np.errstate(all="ignore"):
            x = _independent(self.cells, self.left, self.right, size, rng)
            x[:, widest] += 1 - x.sum(axis=1)
            return x, self.cells.log_density(x)[:, widest]

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Return `size` independent draws of θ, one in each row."""
        kept = [np.zeros((0, len(self.left)))]
        while (missing := size - sum(map(len, kept))) > 0:
            x, log_chances = self._tried(missing * (2 + int(len(self.left) ** 0.5)), rng)
            kept.append(x[log_chances > -rng.standard_exponential(len(x))])
        return self.geometry.on_all_faces(np.concatenate(kept)[:size])

    def log_normaliser(self, tries: int, rng: np.random.Generator) -> tuple[float, float]:
        """Estimate the log of the normalising constant, and return it with its standard error.

        The constant is computed from the integrals of the individual cells and the mean acceptance probability.
        """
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
    """Draw every cell independently by rejection sampling.

    The envelope follows from concavity: k reaches from the mode, the log density is below 0 for k < 1, and below −k
    beyond that.
    """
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
