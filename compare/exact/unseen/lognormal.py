"""Compute the reference for log-normal abundances on a grid over μ and σ."""

import numpy as np
from scipy import special

from dicezoo.compare.exact.importance import affordable_draws
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.compare.exact.moves import Draws, Moves, along, whitening_directions
from dicezoo.compare.exact.unseen.poisson_lognormal import Quadrature
from dicezoo.problems.unseen.unknown_faces import LOG_SIGMA_SD, UnknownFaces
from dicezoo.runtime.arrays import Floats, Indices

DRAWS = 10_000
REDRAWS = 200
# The grid extends to where the density is exp(−NEGLIGIBLE) times its maximum.
NEGLIGIBLE = 12.0
# The grid is too coarse if using only every other line changes the integral by more than this share.
COARSE = 0.02


def _mu_at(problem: UnknownFaces, offset: Floats, log_sigma: Floats) -> Floats:
    centre, floor = problem.mu_frame
    return np.asarray(centre + offset * np.sqrt(np.exp(2 * log_sigma) + floor))


def _quadrature(problem: UnknownFaces, offsets: Floats, log_sigma: Floats) -> Quadrature:
    return Quadrature.of(problem.distinct[0], _mu_at(problem, offsets, log_sigma), float(np.exp(log_sigma)))


def _log_size_weights(problem: UnknownFaces, given: Quadrature) -> Floats:
    """Return, for each μ and K, the log of K's prior times the probability that no unlisted face is seen."""
    unlisted = np.outer(given.log_probabilities[:, 0], problem.sizes - len(problem.faces))
    return np.asarray(problem.log_prior + problem.log_namings + unlisted)


def _log_density(problem: UnknownFaces, offsets: Floats, log_sigma: Floats) -> Floats:
    """Return the log posterior density, up to a constant, at several offsets of μ and one value of ln σ."""
    given = _quadrature(problem, offsets, log_sigma)
    prior = np.log(np.exp(2 * log_sigma) + problem.mu_frame[1]) / 2 - (log_sigma / LOG_SIGMA_SD) ** 2 / 2
    unseen = special.logsumexp(_log_size_weights(problem, given), axis=1)
    return np.asarray(prior + given.log_probabilities @ np.bincount(problem.distinct[1]) + unseen)


def _grid(problem: UnknownFaces) -> tuple[Floats, Floats] | None:
    """Return the grid's axes (μ's offset and ln σ) and the log density on it, or None if the grid is inadequate."""
    box = np.array([[-15.0, 6], [-6, 3]])
    for lines in (21, 21, 21, 81):
        axes = np.linspace(box[:, 0], box[:, 1], lines).T
        logs = np.column_stack([_log_density(problem, axes[0], log_sigma) for log_sigma in axes[1]])
        high, steps = np.argwhere(logs > logs.max() - NEGLIGIBLE), axes[:, 1] - axes[:, 0]
        box = axes[:, :1] + steps[:, None] * np.stack([high.min(axis=0) - 1, high.max(axis=0) + 1], axis=1)
    weights = special.softmax(logs)
    if abs(4 * weights[::2, ::2].sum() - 1) > COARSE or 1 - weights[1:-1, 1:-1].sum() > 1e-3:
        return None
    return axes, logs


def log_evidence(problem: UnknownFaces) -> float | None:
    """Return the log evidence, conditional on K being one of `problem.sizes`.

    Integrated over a flat μ, the probability of the Poisson counts is Γ(N)/Πn! times that of the sequence of throws.
    """
    if (grid := _grid(problem)) is None:
        return None
    cell = np.prod(grid[0][:, 1] - grid[0][:, 0]) / LOG_SIGMA_SD / np.sqrt(2 * np.pi)
    orders = special.gammaln(problem.throws) - special.gammaln(problem.n + 1).sum()
    return float(special.logsumexp(grid[1]) + np.log(cell) - orders)


def reference(problem: UnknownFaces, rng: np.random.Generator) -> Posterior | None:
    if affordable_draws(len(problem.faces)) is None or (grid := _grid(problem)) is None:
        return None
    axes, weights = grid[0], special.softmax(grid[1])
    times = rng.multinomial(DRAWS, weights.ravel()).reshape(weights.shape)
    lines = [
        _draw_faces(problem, axes[0, on_line > 0], log_sigma, on_line[on_line > 0], rng)
        for log_sigma, on_line in zip(axes[1], times.T, strict=True)
        if on_line.any()
    ]
    draws = {name: np.concatenate([line[name] for line in lines]) for name in lines[0]}
    # Each draw stands for its whole cell of the grid, so it is spread over that cell.
    jitter = (axes[:, 1:2] - axes[:, :1]) * rng.uniform(-0.5, 0.5, (2, DRAWS))
    draws["log_sigma"] += jitter[1]
    draws["mu"] = _mu_at(problem, draws.pop("offset") + jitter[0], draws["log_sigma"])
    return Posterior("quadrature", {name: Sample(x) for name, x in draws.items()})


def _points(problem: UnknownFaces, draws: Draws) -> Floats:
    centre, floor = problem.mu_frame
    return np.column_stack(
        [(draws["mu"] - centre) / np.sqrt(np.exp(2 * draws["log_sigma"]) + floor), draws["log_sigma"]]
    )


def moves(problem: UnknownFaces, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    def log_density(points: Floats) -> Floats:
        return np.concatenate([_log_density(problem, point[:1], point[1]) for point in points])

    points, first = _points(problem, tested)[::3], _points(problem, pilot)
    return along(whitening_directions(first), points, first, log_density, ["mu", "log_sigma"], 1, rng)


def redraw(problem: UnknownFaces, tested: Draws, rng: np.random.Generator) -> Draws:
    found = [_draw_faces(problem, x[:1], x[1], np.ones(1, int), rng) for x in _points(problem, tested)[:REDRAWS]]
    return {name: np.concatenate([one[name] for one in found]) for name in ("theta", "unseen", "K")}


def _draw_faces(
    problem: UnknownFaces, offsets: Floats, log_sigma: Floats, times: Indices, rng: np.random.Generator
) -> dict[str, Floats]:
    """Draw K and the shares, the given number of times at each offset."""
    given, rows = _quadrature(problem, offsets, log_sigma), problem.distinct[1]
    chances = special.softmax(_log_size_weights(problem, given), axis=1)
    sizes = np.concatenate([rng.choice(problem.sizes, size, p=p) for size, p in zip(times, chances, strict=True)])
    cells = np.repeat(np.arange(len(offsets)), times)
    at_nodes = rng.multinomial((sizes - len(rows)).astype(int), given.weights[cells, 0])
    unseen = np.sum(at_nodes * np.exp(given.nodes[cells, 0]), axis=1)

    # The CDFs are concatenated with increasing offsets, so that one interpolation inverts them all.
    starts = np.arange(given.log_probabilities.size).reshape(given.log_probabilities.shape)
    below = starts[..., None] + np.cumsum(given.weights, axis=-1) - given.weights / 2
    levels = starts[cells][:, rows] + rng.random((len(cells), len(rows)))
    listed = np.exp(np.interp(levels, below.ravel(), given.nodes.ravel()))
    total = listed.sum(axis=1) + unseen
    grid = {"offset": offsets[cells], "log_sigma": np.full(len(cells), log_sigma)}
    return grid | {"theta": listed / total[:, None], "unseen": unseen / total, "K": sizes}
