"""Compute the answers for `Moments` and `Sums`, and warn of data that conflict with the model.

The answers are the maximum-entropy (MaxEnt) distribution, the posterior mode and the posterior of the means.
"""

from typing import Any

import numpy as np
from scipy import special

from dicezoo.answers import AT_ODDS, MISFIT, Answers, summary_of, theta_draws
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.inference.modes import Mode, dirichlet_mode
from dicezoo.inference.moments import moments_mode, sums_mode
from dicezoo.inference.settings import Settings
from dicezoo.maxent.distribution import Solution
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.runtime.arrays import Floats

# The draws are thinned so that the posterior of the sample size N needs only about this many likelihoods, one for each
# draw and each possible N.
MOST_CHANCES = 200_000


def maxent_answers(solution: Solution | None) -> dict[str, Any]:
    found = (None,) * 3 if solution is None else (solution.theta, solution.multipliers, solution.entropy)
    return dict(zip(("maxent", "multipliers", "entropy"), found, strict=True))


def answer_moments(problem: Moments, posterior: Posterior, settings: Settings) -> Answers:
    mode, theta = _mode(problem), theta_draws(posterior, settings)
    values = np.array(problem.values)
    # Subtracting the given means first avoids a loss of precision when the values share a large offset.
    misses = theta @ (values - np.array(problem.mean)[:, None]).T
    means = misses + problem.mean
    if problem.sd is not None:
        variance = theta @ (values[0] - problem.mean[0]) ** 2 - misses[:, 0] ** 2
        means = np.column_stack([means, np.sqrt(np.maximum(variance, 0))])
    answers = maxent_answers(problem.maxent) | {"mode": mode.point, "mode_status": mode.status}
    answers["means"] = {"labels": problem.names} | summary_of(means, settings)
    return Answers(answers, _warnings(problem, theta))


def answer_sums(problem: Sums, posterior: Posterior, settings: Settings) -> Answers:
    mode, theta = sums_mode(problem, settings.rng("mode")), theta_draws(posterior, settings)
    answers = maxent_answers(problem.maxent) | {"mode": mode.point, "mode_status": mode.status}
    answers["means"] = {"labels": ["mean"]} | summary_of(theta @ np.array([problem.values]).T, settings)
    if problem.histogram is None and len(problem.throws) > 1:
        answers["throws"] = _throws(problem, theta)
    return Answers(answers, _odd_mean(problem, theta) if problem.histogram is None else _odd_shape(problem, theta))


def _mode(problem: Moments) -> Mode:
    if problem.fusion == "likelihood":
        return moments_mode(problem)
    possible = problem.possible
    mode = dirichlet_mode((problem.alpha + problem.n)[possible]) if possible.sum() > 1 else Mode("", np.ones(1))
    if mode.point is None:
        return mode
    point = np.zeros(len(possible))
    point[possible] = mode.point
    return Mode(mode.status if possible.all() else "boundary", point)


def _throws(problem: Sums, theta: Floats) -> dict[str, Any]:
    """Return the posterior of the unknown sample size N, by averaging P(N | θ, the mean) over the draws of θ."""
    from dicezoo.models.distributions.sum_kernels import kernel_arguments, log_chances

    data, size = kernel_arguments(problem.events), len(problem.throws)
    data["records"], data["events"][0] = np.ones(size), np.arange(size)
    logs = [log_chances(die, **data)[0] for die in theta[:: 1 + len(theta) * size // MOST_CHANCES]]
    return {"values": problem.events.throws, "probabilities": special.softmax(logs, axis=1).mean(axis=0)}


def _warnings(problem: Moments, theta: Floats) -> list[str]:
    means = problem.means
    found = []
    if problem.maxent is None:
        found.append("No distribution has the means as given, so there is no MaxEnt. Only sigma makes them possible.")
    misses = np.abs((means.values - means.mean[:, None]) @ theta.mean(axis=0))
    for name, miss, sigma in zip(problem.names, misses, means.sigma, strict=True):
        if miss > AT_ODDS * sigma > 0:
            found.append(
                f"The posterior misses the {name} by {miss / sigma:.3g} sigmas: it is at odds with the other data, "
                "the prior or the range of the values."
            )
    return found


def _odd_mean(problem: Sums, theta: Floats) -> list[str]:
    assert problem.mean is not None
    assert problem.rounding is not None
    offsets, typical = np.array(problem.values) - problem.mean, theta.mean(axis=0)
    miss = typical @ offsets
    sd = np.sqrt(typical @ (offsets - miss) ** 2 / problem.throws[0][0] + (theta @ offsets).var())
    if abs(miss) - problem.rounding / 2 <= AT_ODDS * sd:
        return []
    return [f"The mean is at odds with the counts or the prior: the posterior expects about {problem.mean + miss:.4g}."]


def _odd_shape(problem: Sums, theta: Floats) -> list[str]:
    """Warn if the model cannot explain the shape of the histogram.

    The test uses the smallest deviance among a subset of the draws. It subtracts no degrees of freedom for the fitted
    parameters, which makes it conservative.
    """
    from dicezoo.models.distributions.sum_kernels import kernel_arguments, log_chances

    data, records = kernel_arguments(problem.events), problem.events.records
    best = max(records @ log_chances(die, **data)[0] for die in theta[:: 1 + len(theta) // 100])
    deviance = 2 * (special.xlogy(records, records / records.sum()).sum() - best)
    if not special.chdtrc(len(records) - 1, deviance) < MISFIT:
        return []
    return [
        f"No likely distribution gives a histogram of this shape (deviance {deviance:.3g} for {len(records)} classes). "
        "If the observations are not independent and alike, the intervals are too narrow."
    ]
