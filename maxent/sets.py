"""Find the mode of the density Π θ^powers · Π (θ summed over a set)^count, and approximate its shape there."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dicezoo.maxent.geometry import Geometry
from dicezoo.maxent.means import Means, principal_means
from dicezoo.maxent.modes import Density
from dicezoo.runtime.arrays import Floats, Indices, Mask
from dicezoo.runtime.errors import ConvergenceError

EM_STEPS = 30
NEWTON_STEPS = 200
# A power of zero is approached through these values, so that the search ends at the centre of a flat ridge.
SMALL_POWERS = (1e-1, 1e-3, 1e-5, 1e-7, 1e-9)
# A face with a power of zero gets probability zero if its expected count at the mode is below this.
NONE_EXPECTED = 1e-3
MOST_ROWS = 30
MOST_SINGLES = 60


@dataclass(frozen=True)
class Sets:
    """These are records that name only a set of faces. Each set has a row of `members` and an entry of `counts`."""

    members: Mask
    counts: Floats

    @classmethod
    def none(cls, faces: int) -> "Sets":
        return cls(np.zeros((0, faces), bool), np.zeros(0))

    @classmethod
    def joined(cls, parts: Sequence["Sets"]) -> "Sets":
        return cls(np.vstack([part.members for part in parts]), np.concatenate([part.counts for part in parts]))

    @classmethod
    def of_categories(cls, counts: Floats) -> "Sets":
        """Make a set of each face that was counted. Beyond the largest few, they share one set, to bound the cost."""
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        places = np.full(len(counts), -1)
        places[order] = np.minimum(np.arange(len(order)), MOST_SINGLES)
        members = places == np.arange(places.max() + 1)[:, None]
        return cls(members, members @ counts)

    def distinct(self) -> "Sets":
        """Add up the counts of equal sets, and drop the sets that say nothing: those of all faces or of no records."""
        totals: dict[bytes, float] = {}
        for inside, count in zip(self.members, self.counts.tolist(), strict=True):
            totals[inside.tobytes()] = totals.get(inside.tobytes(), 0.0) + count
        members = np.frombuffer(b"".join(totals), bool).reshape(-1, self.members.shape[1])
        counts = np.array(list(totals.values()))
        is_kept = (counts != 0) & ~members.all(axis=1)
        return Sets(members[is_kept], counts[is_kept])

    def merged(self, apart: Mask | None = None) -> tuple["Sets", Indices]:
        """Merge the faces that belong to the same sets into classes. Return the merged sets and each face's class."""
        marked = np.vstack([self.members, np.zeros(self.members.shape[1], bool) if apart is None else apart])
        columns, classes = np.unique(marked, axis=1, return_inverse=True)
        return replace(self, members=columns[:-1]), classes.ravel()

    def shares(self, theta: Floats) -> Floats:
        """Return the expected fraction of each set's records that falls on each face."""
        parts = self.members * theta
        return np.asarray(parts / parts.sum(axis=1, keepdims=True))

    def untold(self, free: Mask) -> Mask:
        """Mark the unidentified free faces, which can exchange probability without changing that of any set."""
        merged, classes = self.merged(free)
        used, found = np.unique(classes[free]), np.bincount(classes) > 1
        if len(used):
            _, sizes, axes = np.linalg.svd(np.vstack([merged.members[:, used], np.ones(len(used))]), False)
            found[used] |= np.sum(axes[sizes > 1e-9] ** 2, axis=0) < 1 - 1e-9
        return np.asarray(free & found[classes])


def posterior_mode(powers: Floats, sets: Sets) -> Floats:
    """Return the mode of θ, for powers of zero or more.

    Faces that belong to the same sets divide their total probability in proportion to their powers.
    """
    merged, classes = sets.merged()
    totals, sizes = np.bincount(classes, powers), np.bincount(classes)
    records, theta = powers.sum() + sets.counts.sum(), sizes / sizes.sum()
    for _ in range(EM_STEPS):
        theta = _expected_counts(theta, totals + 0.5, merged) / (records + 0.5 * len(sizes))
    for small in SMALL_POWERS if not totals.all() else (0.0,):
        theta = _newton(theta, np.where(totals > 0, totals, small * sizes / sizes.max()), merged)
    if records:
        theta = np.where((totals == 0) & (theta * records < NONE_EXPECTED), 0, theta)
        theta = _expected_counts(theta, totals, merged) / records
    within = np.where(totals[classes] > 0, powers / np.maximum(totals, 1e-300)[classes], 1 / sizes[classes])
    return np.asarray(theta[classes] * within)


def _expected_counts(theta: Floats, powers: Floats, sets: Sets) -> Floats:
    return np.asarray(powers + sets.counts @ sets.shares(theta))


def _newton(theta: Floats, powers: Floats, sets: Sets) -> Floats:
    """Refine the mode by Newton's method, because EM converges slowly when most records are sets.

    The steps are relative changes in θ, and are not constrained to keep its sum at one.
    """
    records = powers.sum() + sets.counts.sum()
    for _ in range(NEWTON_STEPS):
        shares = sets.shares(theta)
        gradient = powers + sets.counts @ shares - records * theta
        root = np.linalg.qr(np.vstack([np.sqrt(sets.counts)[:, None] * shares, np.diag(np.sqrt(powers))]), mode="r")
        scaled = np.linalg.solve(root.T, gradient)
        step = np.linalg.solve(root, scaled)
        # Stop if the remaining gradient may be only round-off, which a flat ridge would magnify into a large step.
        if scaled @ scaled < 1e-14 * powers.min() or np.all(np.abs(gradient) < 1e-14 * records * theta):
            return np.asarray(theta / theta.sum())
        theta = theta * (1 + step / max(1, -step.min() / 0.8))
    raise ConvergenceError("The search for the mode did not settle. Give a prior further from zero.")


def approximate_geometry(parameters: Floats, sets: Sets) -> Geometry:
    """Approximate the location and scale of Dirichlet(parameters) times the likelihood of the sets."""
    centre, size = posterior_mode(parameters, sets), len(parameters)
    widths = centre / np.sqrt(parameters)
    slopes = np.sqrt(sets.counts)[:, None] * (sets.members / (sets.members @ centre)[:, None] - 1)
    total = widths / np.linalg.norm(widths)
    axes, sizes, _ = np.linalg.svd(slopes * widths - np.outer(slopes @ (widths * total), total), full_matrices=False)
    rows = np.vstack([np.ones(size), axes[:, sizes > 0.2][:, :MOST_ROWS].T @ slopes])
    density = Density(Means.none(size), np.full(size, 1 / size), 0.0, parameters - 1)
    sigma = np.append(0, np.ones(len(rows) - 1))
    return Geometry(np.ones(size, bool), density, rows, sigma, 0 * sigma, centre, np.full((len(rows), 2), 0.5))


def linearised(sets: Sets, theta: Floats) -> Means:
    """Return noisy means for one Gauss-Newton step from θ towards the maximum of the sets' likelihood."""
    slopes = np.sqrt(sets.counts)[:, None] * (sets.members / (sets.members @ theta + 1e-300)[:, None] - 1)
    return principal_means(slopes, np.sqrt(sets.counts), theta, 1e-3)
