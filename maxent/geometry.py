"""Find which faces can have positive probability under given means, and estimate the posterior's location and scale."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dicezoo.maxent.means import Means
from dicezoo.maxent.modes import Density, ModeCells, find_mode
from dicezoo.maxent.newton import System, minimise
from dicezoo.maxent.operators import Matrix
from dicezoo.maxent.ranges import ConstraintDisplay, explain_failure
from dicezoo.maxent.references import Poisson
from dicezoo.runtime.arrays import Floats, Mask

# A probability counts as fixed by the exact means if its relative spread is below this threshold.
FIXED = 1e-11
MOST_ROUNDS = 60
# An approximation has converged when its centre moves by less than this many standard deviations.
SETTLED = 0.05


@dataclass(frozen=True)
class Geometry:
    """This describes the support, location and scale of a posterior under constraints on its means.

    On the faces that can be positive, rows·θ = (1, errors), and each error is Uniform(±within) + Normal(sigma).

    Attributes:
        density: The posterior density, restricted to the faces that can be positive.
        rows: A row of ones, and then each mean's values minus that mean, rescaled. The exact rows are linearly
            independent.
        centre: The mode of the density in log coordinates, for both θ and `room`. It is therefore never on the
            boundary.
        room: For each row, the fractions of its interval that lie below and above the centre.
    """

    faces: Mask
    density: Density
    rows: Floats
    sigma: Floats
    within: Floats
    centre: Floats
    room: Floats

    @property
    def exact(self) -> Mask:
        return np.asarray((self.sigma == 0) & (self.within == 0))

    @property
    def dimension(self) -> int:
        return len(self.centre) - int(self.exact.sum())

    @property
    def shapes(self) -> Floats:
        """These are the shapes of Gamma distributions as narrow as each probability would be without constraints."""
        return 1 + self.density.counts + self.density.weight * self.centre

    @property
    def widths(self) -> Floats:
        """These are the standard deviations of the Gamma distributions that `shapes` describes."""
        return np.asarray(self.centre / np.sqrt(self.shapes))

    @property
    def interval_widths(self) -> Floats:
        """These are the approximate standard deviations of each mean's position within its rounding interval."""
        return np.asarray(2 * self.within * self.room.prod(axis=1) / np.linalg.norm(self.room, axis=1))

    @cached_property
    def fixed(self) -> Mask:
        """This mask over all the faces marks those whose probability is known exactly."""
        basis = np.linalg.qr((self.rows[self.exact] * self.widths).T)[0]
        known = np.zeros(len(basis), dtype=bool)
        for place in np.flatnonzero(np.sum(basis**2, axis=1) > 0.99):
            known[place] = np.linalg.norm((np.arange(len(basis)) == place) - basis @ basis[place]) < FIXED
        return np.asarray(~self.faces | (self.on_all_faces(known) > 0))

    def on_all_faces(self, theta: Floats | Mask) -> Floats:
        whole = np.zeros((*theta.shape[:-1], len(self.faces)))
        whole[..., self.faces] = theta
        return whole


def geometry_of(density: Density) -> Geometry:
    faces, means = _face(density.means, density.reference > 0)
    density = replace(density, means=means).on(faces)
    system, size = density.means.system()[0], int(faces.sum())
    slack = np.ones(2 * np.count_nonzero(system.within))
    weights = np.append(np.full(size, density.weight), 0 * slack)
    cells = ModeCells(np.append(density.counts + 1, slack), weights, np.append(density.reference, slack))
    descent = find_mode(_with_slack(system), cells)
    room = np.full((len(system.data), 2), 0.5)
    room[system.within > 0] = descent.point.x[size:].reshape(-1, 2)
    kept, centre = ~descent.redundant[: len(room)], descent.point.x[:size]
    rows = system.operator.entries[kept]
    return Geometry(faces, density, rows, system.sigma[kept], system.within[kept], centre / centre.sum(), room[kept])


def settled_geometry(density: Density, approximation: Callable[[Floats | None], Means]) -> Geometry:
    """Return the geometry of a density times a likelihood that can only be approximated by means.

    `approximation` gives those means near a given θ, or a first guess for None. They replace the density's own.
    """
    geometry = geometry_of(replace(density, means=approximation(None)))
    theta = geometry.on_all_faces(geometry.centre)
    for _ in range(MOST_ROUNDS):
        geometry = geometry_of(replace(density, means=approximation(theta)))
        move = np.log(geometry.centre / theta[geometry.faces])
        if np.abs(move * np.sqrt(geometry.shapes)).max() < SETTLED and _sds_moved(geometry, theta) < SETTLED:
            break
        theta[geometry.faces] *= np.exp(np.clip(move / 2, -1, 1))
        theta /= theta.sum()
    return geometry


def _sds_moved(geometry: Geometry, theta: Floats) -> float:
    noisy = geometry.sigma > 0
    moves = geometry.rows[noisy] @ (geometry.centre - theta[geometry.faces])
    return float(np.abs(moves / geometry.sigma[noisy]).max(initial=0))


def _face(means: Means, allowed: Mask) -> tuple[Mask, Means]:
    """Return the faces that are positive in some solution, and the means.

    A mean whose interval can be met only at one end is replaced by an exact mean at that end.
    """
    hard = means.sigma == 0
    system, units = means.only(hard).system()
    slack = np.ones(2 * np.count_nonzero(system.within))
    descent = minimise(_with_slack(system), Poisson(np.append(allowed / allowed.sum(), slack / 2)))
    if not descent.succeeded:
        cells = Poisson(allowed / allowed.sum())
        explain_failure(system, cells, minimise(system, cells), ConstraintDisplay("Mean", means.mean[hard], units))
    used = ~np.isinf(descent.point.push)
    side = np.zeros_like(means.mean)
    side[hard & (means.within > 0)] = used[len(allowed) :].reshape(-1, 2) @ [1.0, -1.0]
    moved = replace(means, mean=means.mean + side * means.within, within=np.where(side == 0, means.within, 0))
    return used[: len(allowed)], moved


def _with_slack(system: System) -> System:
    """Replace each interval by two slack cells that sum to one: its fractions below and above the mean."""
    intervals = np.diag(system.within)[:, system.within > 0]
    size, cells = intervals.shape[1], system.operator.entries.shape[1]
    entries = np.block(
        [
            [system.operator.entries, np.kron(intervals, [-1, 1])],
            [np.zeros((size, cells)), np.kron(np.eye(size), [1, 1])],
        ]
    )
    sigma, round_off, least_scale = (
        np.append(x, np.zeros(size)) for x in (system.sigma, system.round_off, system.least_scale)
    )
    data = np.append(system.data, np.ones(size))
    return System(Matrix(entries), data, sigma, 0 * data, round_off, least_scale, system.ceiling)
