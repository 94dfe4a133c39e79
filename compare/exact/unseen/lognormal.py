"""The reference for log-normal abundances: a grid over μ and σ, and independent draws from it."""

import numpy as np
from scipy import special

from dicezoo.compare.exact.importance import affordable_draws
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.inference.unseen.lognormal import PoissonLogNormal, recover
from dicezoo.problems.unseen.unknown_faces import LOG_SIGMA_SD, UnknownFaces
from dicezoo.runtime.arrays import Floats

DRAWS = 10_000
# The grid reaches to where the density is exp(−NEGLIGIBLE) of its highest.
NEGLIGIBLE = 12.0
# It is too coarse if every other line of it gives a total further off than this.
COARSE = 0.02


def _mu_at(problem: UnknownFaces, offset: Floats, log_sigma: Floats) -> Floats:
    centre, floor = problem.mu_frame
    return np.asarray(centre + offset * np.sqrt(np.exp(2 * log_sigma) + floor))


def _grid(problem: UnknownFaces) -> tuple[Floats, Floats] | None:
    """The lines of μ's offset and of ln σ, and the log density where they cross."""

    def height(offset: Floats, log_sigma: Floats) -> float:
        given = PoissonLogNormal.of(problem, float(_mu_at(problem, offset, log_sigma)), float(log_sigma))
        prior = np.log(np.exp(2 * log_sigma) + problem.mu_frame[1]) / 2 - (log_sigma / LOG_SIGMA_SD) ** 2 / 2
        return float(prior + given.log_chances[given.places].sum() + np.logaddexp.reduce(given.size_logs))

    box = np.array([[-15.0, 6], [-6, 3]])
    for lines in (21, 21, 21, 81):
        axes = np.linspace(box[:, 0], box[:, 1], lines).T
        logs = np.array([[height(offset, log_sigma) for log_sigma in axes[1]] for offset in axes[0]])
        high, steps = np.argwhere(logs > logs.max() - NEGLIGIBLE), axes[:, 1] - axes[:, 0]
        box = axes[:, :1] + steps[:, None] * np.stack([high.min(axis=0) - 1, high.max(axis=0) + 1], axis=1)
    weights = special.softmax(logs)
    if abs(4 * weights[::2, ::2].sum() - 1) > COARSE or 1 - weights[1:-1, 1:-1].sum() > 1e-3:
        return None
    return axes, logs


def log_evidence(problem: UnknownFaces) -> float | None:
    """Given that K is one of the problem's sizes. Over a flat μ, Poisson counts have Γ(N)/Πn! times its chance."""
    if (grid := _grid(problem)) is None:
        return None
    cell = np.prod(grid[0][:, 1] - grid[0][:, 0]) / LOG_SIGMA_SD / np.sqrt(2 * np.pi)
    orders = special.gammaln(problem.throws) - special.gammaln(problem.n + 1).sum()
    return float(special.logsumexp(grid[1]) + np.log(cell) - orders)


def reference(problem: UnknownFaces, rng: np.random.Generator) -> Posterior | None:
    if affordable_draws(len(problem.faces)) is None or (grid := _grid(problem)) is None:
        return None
    axes, weights = grid[0], special.softmax(grid[1])
    places = np.array(np.unravel_index(rng.choice(weights.size, DRAWS, p=weights.ravel()), weights.shape))
    offset, log_sigma = axes[:, :1] + (axes[:, 1:2] - axes[:, :1]) * (places + rng.uniform(-0.5, 0.5, places.shape))
    draws = {"mu": _mu_at(problem, offset, log_sigma), "log_sigma": log_sigma}
    return Posterior("quadrature", {name: Sample(x) for name, x in (draws | recover(problem, draws, rng)).items()})
