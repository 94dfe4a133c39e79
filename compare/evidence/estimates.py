"""Give the likelihood of a survey's effective counts, and simulate new ones."""

import numpy as np
from scipy import special

from dicezoo.compare.evidence.base import Likelihood
from dicezoo.compare.evidence.counts import log_of
from dicezoo.problems.evidence.estimates import Sticks, SurveyEstimate
from dicezoo.runtime.arrays import Floats


def independent_logits(sticks: Sticks, theta: Floats) -> Floats:
    """Return the logits of the independent breaks, for shares whose last two axes are the groups and the categories."""
    ordered = np.take_along_axis(theta, np.broadcast_to(sticks.order, theta.shape), axis=-1)
    later = np.cumsum(ordered[..., :0:-1], axis=-1)[..., ::-1]
    logits = (log_of(ordered[..., :-1]) - log_of(later)).reshape(*theta.shape[:-2], -1)
    return np.asarray(sticks.centre + (logits - sticks.centre) @ sticks.unmixing.T)


def classes_of(sticks: Sticks) -> dict[str, float]:
    labels = [f"{outcome} at break {label}" for outcome in ("hit", "miss") for label in sticks.labels]
    return {label: times for label, times in zip(labels, [*sticks.hits, *sticks.misses], strict=True) if times > 0}


def pointwise(sticks: Sticks, theta: Floats) -> Floats:
    logits = independent_logits(sticks, theta)
    both = special.log_expit(np.concatenate([logits, -logits], axis=-1))
    return np.asarray(both[..., np.append(sticks.hits, sticks.misses) > 0])


def simulated_hits(sticks: Sticks, theta: Floats, rng: np.random.Generator) -> Floats:
    whole = np.maximum(sticks.trials.round(), 1).astype(np.int64)
    return np.asarray(sticks.trials * rng.binomial(whole, special.expit(independent_logits(sticks, theta))) / whole)


class EstimateLikelihood(Likelihood[SurveyEstimate]):
    @property
    def classes(self) -> dict[str, float]:
        return classes_of(self.evidence.sticks)

    def pointwise(self, theta: Floats) -> Floats:
        return pointwise(self.evidence.sticks, theta[..., None, :])

    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        return simulated_hits(self.evidence.sticks, theta[..., None, :], rng)
