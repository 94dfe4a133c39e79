"""Estimate a density's integral from its draws by bridge sampling (Meng and Wong, Statistica Sinica, 1996)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.inference.diagnostics import diagnose, effective_size
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.runtime.arrays import Floats

PROPOSALS_A_DRAW = 4


@dataclass(frozen=True)
class _Normal:
    mean: Floats
    axes: Floats
    sds: Floats

    def log_density(self, points: Floats) -> Floats:
        squares = np.sum(((points - self.mean) @ self.axes / self.sds) ** 2, axis=-1)
        return np.asarray(-squares / 2 - np.log(self.sds * np.sqrt(2 * np.pi)).sum())

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        return np.asarray(self.mean + (rng.standard_normal((size, len(self.sds))) * self.sds) @ self.axes.T)


def bridge(points: Floats, log_density: Callable[[Floats], Floats], rng: np.random.Generator) -> MarginalLikelihood:
    """Estimate the log of a density's integral from `points`, which have the shape (chain, draw, coordinate).

    The first half of each chain fits the proposal, and the second half gives the estimate. The standard error is that
    of Frühwirth-Schnatter (Econometrics Journal, 2004).
    """
    from scipy import optimize

    first, second = (half.reshape(-1, points.shape[-1]) for half in np.array_split(points, 2, axis=1))
    proposal = max(_normals(first), key=lambda normal: normal.log_density(second).mean())
    proposed = proposal.draw(PROPOSALS_A_DRAW * len(second), rng)
    own, other = (log_density(x) - proposal.log_density(x) + np.log(1 / PROPOSALS_A_DRAW) for x in (second, proposed))
    middle = float(np.median(own))

    def shares(shift: float) -> tuple[Floats, Floats]:
        return special.expit(middle + shift - own), special.expit(other - middle - shift)

    def balance(shift: float) -> float:
        of_own, of_other = shares(shift)
        return float(of_own.sum() - of_other.sum())

    if not (np.isfinite(own).all() and balance(-500) < 0 < balance(500)):
        return MarginalLikelihood(np.nan, np.inf, "bridge")
    shift = optimize.brentq(balance, -500, 500)
    of_own, of_other = shares(shift)
    size = effective_size(of_own.reshape(len(points), -1, 1), "mean")[0]
    variance = of_own.var() / of_own.mean() ** 2 / size + of_other.var() / of_other.mean() ** 2 / len(other)
    faults = tuple(diagnose([points], 0).faults)
    return MarginalLikelihood(middle + shift, float(np.sqrt(variance)), "bridge", 0, faults)


def _normals(points: Floats) -> list[_Normal]:
    """Fit normal proposals with and without correlations, since a few draws estimate many correlations poorly."""
    mean, size = points.mean(axis=0), points.shape[1]
    found = [_Normal(mean, np.eye(size), np.maximum(points.std(axis=0), 1e-150))]
    if len(points) > 2 * size:
        _, lengths, axes = np.linalg.svd(points - mean, full_matrices=False)
        found.append(_Normal(mean, axes.T, np.maximum(lengths / np.sqrt(len(points)), 1e-150)))
    return found
