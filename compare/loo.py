"""Compute leave-one-out scores with ArviZ's Pareto smoothing, once for each class of equal observations."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.compare.simulators.base import Draws, Observations
from dicezoo.inference.diagnostics import by_entry, effective_size
from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Loo:
    """These are LOO scores for each class of observations, sorted by label.

    `pareto_k` is NaN where a score needed no importance sampling.
    """

    weights: Floats
    scores: Floats
    fitted: Floats
    pareto_k: Floats
    highest_good_k: float

    @property
    def parameters(self) -> float:
        return float(self.weights @ (self.fitted - self.scores))

    @property
    def unreliable(self) -> int:
        return int(self.weights[self.pareto_k > self.highest_good_k].sum())


def total_and_error(scores: Floats, weights: Floats, ddof: int) -> tuple[float, float]:
    """Return the total score and its standard error. As in ArviZ, `ddof` is 1 for a score and 0 for a difference."""
    total, size = float(weights @ scores), weights.sum()
    variance = weights @ (scores - total / size) ** 2 * size / (size - ddof) if np.isfinite(total) else np.nan
    return total, float(np.sqrt(variance))


def leave_one_out(observations: Observations, draws: Draws) -> Loo:
    """Compute the LOO score of each class of observations.

    A closed form, if there is one, is used for a class with a high Pareto k and for a class with only one observation.
    Leaving out such an observation can widen the posterior greatly, which k may not show.
    """
    logs = observations.log_likelihood(draws)
    size, efficiency = logs.shape[0] * logs.shape[1], _efficiency(draws)
    columns, limit = logs.reshape(size, -1).T, min(1 - 1 / np.log10(size), 0.7)
    scores, pareto_k = np.array([_smoothed(column, efficiency) for column in columns]).T
    if observations.exact:
        for place in np.flatnonzero((pareto_k > limit) | (observations.weights == 1)):
            scores[place], pareto_k[place] = observations.exact(int(place)), np.nan
    fitted, order = special.logsumexp(columns, axis=1) - np.log(size), np.argsort(observations.labels)
    return Loo(observations.weights[order], scores[order], fitted[order], pareto_k[order], limit)


def _efficiency(draws: Draws) -> float:
    """Return the relative efficiency as ArviZ defines it: the entries' mean effective sample size per draw."""
    chains, length = next(iter(draws.values())).shape[:2]
    if chains == 1:
        return 1.0
    sizes = [effective_size(by_entry(x), "mean") for x in draws.values() if np.isfinite(x).all()]
    return float(np.concatenate(sizes).mean() / chains / length)


def _smoothed(logs: Floats, efficiency: float) -> tuple[float, float]:
    from arviz_stats.base import array_stats

    if not np.ptp(logs):
        return logs[0], np.nan
    try:
        with np.errstate(all="ignore"):
            log_weights, pareto_k = array_stats.psislw(logs, r_eff=efficiency)
    except ValueError:
        # The tail is too short to fit, or all its values are equal.
        log_weights, pareto_k = special.log_softmax(-logs), np.inf
    return float(special.logsumexp(log_weights + logs)), float(np.nan_to_num(pareto_k, nan=np.inf, posinf=np.inf))


def stacking(scores: Floats, weights: Floats) -> Floats:
    """Return the model weights whose mixture predicts best (Yao, Vehtari, Simpson and Gelman, 2018).

    `scores` has a row for each model. Probabilities are taken relative to the best model's for each class, because with
    10⁹ throws they may differ only in the fifth digit.
    """
    from scipy import optimize

    # ArviZ's stacking needs a row for each observation, and takes no weights for classes of equal ones.
    best, size = scores.max(axis=0), len(scores)
    gaps = np.maximum(np.expm1(scores[:, np.isfinite(best)] - best[np.isfinite(best)]), 1e-12 - 1)
    weights = weights[np.isfinite(best)]

    def loss(shares: Floats, start: Floats, scale: float) -> tuple[float, Floats]:
        base = 1 + start @ gaps
        change = np.maximum((shares - start) @ gaps / base, 1e-12 - 1)
        slopes = gaps @ (weights / base / (1 + change))
        return float(-weights @ np.log1p(change) / scale), -slopes / scale

    shares, whole = np.full(size, 1 / size), optimize.LinearConstraint(np.ones(size), 1, 1)
    # Each later round rescales the loss to the differences between the models that the previous round kept.
    for _ in range(3):
        slopes = loss(shares, shares, 1)[1]
        scale = max(float(shares @ slopes - slopes.min()), 1e-6)
        how = {"jac": True, "bounds": [(0, 1)] * size, "constraints": whole, "method": "SLSQP", "tol": 1e-12}
        found = np.maximum(optimize.minimize(loss, shares, (shares, scale), **how).x, 0)
        if loss(found / found.sum(), shares, 1)[0] < 0:
            shares = found / found.sum()
    return shares
