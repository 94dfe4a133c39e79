"""Take one Metropolis step from each draw, under a density that is written independently of the model.

If the draws follow that density, each draw and its successor are exchangeable. Any quantity that changes sign when
the two are swapped is then symmetric about zero, which is what `compare/density_check.py` tests.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dicezoo.runtime.arrays import Floats, Indices

# Each variable has one row for each draw.
type Draws = dict[str, Floats]

# This is the sd of a step in units of the conditional sd, and is about optimal in one dimension.
STEP = 2.4
MOST_DIRECTIONS = 400
BATCH = 100
# A draw may miss an exact constraint by this share of the constraint's terms.
SLACK = 1e-7


@dataclass(frozen=True)
class Moves:
    """These are Metropolis proposals, with a row for each draw and a column for each direction.

    Attributes:
        steps: This is the size of each step, in units of its own sd.
        gains: This is the change in log density. It is −inf for an untried step, and NaN for an impossible draw.
        name_of: This function names the entry that a direction mainly moves.
    """

    steps: Floats
    gains: Floats
    name_of: Callable[[int], str]


def along(
    directions: Floats,
    tested: Floats,
    pilot: Floats,
    log_density: Callable[[Floats], Floats],
    names: Sequence[str],
    tries: int,
    rng: np.random.Generator,
) -> Moves:
    """Propose moves from each tested point along `tries` randomly chosen directions.

    Each direction is a row, about one conditional sd long. Few moves are affordable, so a drift that is spread over
    many directions could be missed. The pilot's own drift is therefore added as a direction that every point tries.
    """
    chosen = np.sort(rng.permutation(len(directions))[:MOST_DIRECTIONS])
    directions, labels = directions[chosen], [*(names[place] for place in chosen), "several entries together"]

    def some_of_them(points: Floats) -> Indices:
        return rng.random((len(points), len(chosen))).argsort(axis=1).T[:tries]

    pilot = pilot[:: max(len(pilot) // len(tested), 1)]
    steps, gains = _tried(directions, pilot, some_of_them(pilot), log_density, rng)
    drift = np.sum(steps * np.exp(np.minimum(np.nan_to_num(gains, nan=-np.inf), 0)), axis=0)
    directions = np.vstack([directions, drift @ directions / (np.linalg.norm(drift) + 1e-300)])
    tried = np.vstack([some_of_them(tested), np.full(len(tested), len(chosen))])
    return Moves(*_tried(directions, tested, tried, log_density, rng), labels.__getitem__)


def _tried(
    directions: Floats,
    points: Floats,
    tried: Indices,
    log_density: Callable[[Floats], Floats],
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Return the steps and the gains. Each row of `tried` names one direction for each point."""
    steps = rng.standard_normal((len(points), len(directions)))
    gains, rows = np.full(steps.shape, -np.inf), np.arange(len(points))

    def in_batches(x: Floats) -> Floats:
        return np.concatenate([log_density(x[first : first + BATCH]) for first in range(0, len(x), BATCH)])

    with np.errstate(all="ignore"):
        here = in_batches(points)
        for places in tried:
            there = in_batches(points + STEP * steps[rows, places, None] * directions[places])
            gains[rows, places] = np.where(np.isnan(there), -np.inf, there - here)
    gains[~np.isfinite(here)] = np.nan
    return steps, gains


def whitening_directions(pilot: Floats) -> Floats:
    """Return directions from the Cholesky factor of the covariance, or from the sds alone if the draws are too few."""
    sd = np.maximum(pilot.std(axis=0), 1e-12)
    if 5 * len(sd) > len(pilot):
        return np.diag(sd)
    standard = (pilot - pilot.mean(axis=0)) / sd
    return np.asarray(np.linalg.cholesky(standard.T @ standard / len(pilot) + 1e-9 * np.eye(len(sd))).T * sd)


def on_the_simplex(
    tested: Floats,
    pilot: Floats,
    log_density: Callable[[Floats], Floats],
    rows: Floats,
    is_exact: Sequence[bool] | np.ndarray,
    names: Sequence[str],
    rng: np.random.Generator,
    tries: int = 10,
) -> Moves:
    """Propose moves of one entry at a time, while a few pivot entries keep the linear functions in `rows` constant.

    The posterior is narrow across a row that is not exact, so each such row gets a direction of its own.
    """
    from scipy import linalg

    sd = np.maximum(pilot.std(axis=0), 1e-150)
    _, triangle, order = linalg.qr(rows * sd, mode="economic", pivoting=True)
    pivots, others = order[: len(triangle)], rng.permutation(order[len(triangle) :])[:MOST_DIRECTIONS]
    soft, inverse = np.flatnonzero(~np.asarray(is_exact)), np.linalg.pinv(rows[:, pivots], rcond=1e-13)
    directions = np.zeros((len(others) + len(soft), len(sd)))
    directions[np.arange(len(others)), others] = 1
    directions[:, pivots] = np.hstack([-inverse @ rows[:, others], inverse[:, soft]]).T
    with np.errstate(over="ignore"):
        precision = np.sum((directions / sd) ** 2, axis=1)
    precision[len(others) :] += np.maximum((pilot @ rows[soft].T).var(axis=0), 1e-300) ** -1
    # If the rows are linearly dependent, a direction may violate the exact ones, and is then set to zero.
    exact = np.delete(rows, soft, axis=0)
    keeps = np.all(np.abs(directions @ exact.T) <= 1e-10 * (np.abs(directions) @ np.abs(exact.T)), axis=1)
    moved = [names[place] for place in (*others, *pivots[np.abs(inverse[:, soft]).argmax(axis=0)])]
    return along(directions * (keeps / np.sqrt(precision))[:, None], tested, pilot, log_density, moved, tries, rng)


def log_shares(theta: Floats) -> Floats:
    """Return the log shares, or NaN for a point off the simplex. A share may underflow to 0 under a tiny prior."""
    is_possible = (theta >= 0).all(axis=-1, keepdims=True) & (np.abs(theta.sum(axis=-1, keepdims=True) - 1) < SLACK)
    return np.where(is_possible, np.log(np.maximum(theta, 1e-300)), np.nan)
