"""Observe a survey's estimate.

logit(sticks)    = centre + unmixing @ (logit(breaks of theta) − centre)
effective_counts ~ Binomial(trials, sticks)    where the counts need not be whole
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.problems.evidence.estimates import Sticks, SurveyEstimate
from dicezoo.runtime.arrays import Floats


def observe_estimate(evidence: SurveyEstimate, theta: Any) -> None:
    sticks = evidence.sticks
    places, breaks = np.argsort(sticks.order[0]), np.arange(len(sticks.hits))[:, None]
    own, later = pm.Data("broken_off", (places == breaks) * 1.0), pm.Data("left_over", (places > breaks) * 1.0)
    centre = pm.Data("centre", sticks.centre)
    logits = pt.log(product(own, theta)) - pt.log(product(later, theta))
    observe_sticks(sticks, centre + product(pm.Data("unmixing", sticks.unmixing), logits - centre))


def product(matrix: Any, vector: Any) -> Any:
    return (matrix * vector[..., None, :]).sum(axis=-1)


def observe_sticks(sticks: Sticks, logits: Any) -> None:
    hits, trials = pm.Data("hits", sticks.hits, dims="stick"), pm.Data("trials", sticks.trials, dims="stick")
    pm.CustomDist("effective_counts", logits, trials, logp=_logp, random=_draw, observed=hits, dims="stick")


def _logp(hits: Any, logits: Any, trials: Any) -> Any:
    return -hits * pt.softplus(-logits) - (trials - hits) * pt.softplus(logits)


def _draw(logits: Floats, trials: Floats, rng: np.random.Generator, size: Any) -> Floats:
    whole = np.maximum(np.rint(trials), 1).astype(int)
    return np.asarray(rng.binomial(whole, 1 / (1 + np.exp(-logits)), size) / whole * trials)
