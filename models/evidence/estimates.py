"""Observe a survey's estimate.

logit(sticks)    = centre + unmixing @ (logit(breaks of theta) − centre)
effective_counts ~ Binomial(trials, sticks)    where the counts need not be whole
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.problems.evidence.estimates import Sticks, SurveyEstimate
from dicezoo.runtime.arrays import Floats, Indices


def observe_estimate(evidence: SurveyEstimate, theta: Any) -> None:
    observe_estimates([evidence.sticks], np.argsort(evidence.sticks.order[0]), theta, ("stick",))


def observe_estimates(surveys: Sequence[Sticks], places: Indices, theta: Any, dims: tuple[str, ...]) -> None:
    """`places` says at which break each category is broken off. For several surveys, it and `theta` have rows."""

    def stacked(name: str) -> Floats:
        return np.array([getattr(own, name) for own in surveys]) if places.ndim > 1 else getattr(surveys[0], name)

    positions, breaks = places[..., None, :], np.arange(places.shape[-1] - 1)[:, None]
    own, later = pm.Data("broken_off", (positions == breaks) * 1.0), pm.Data("left_over", (positions > breaks) * 1.0)
    logits, centre = pt.log(product(own, theta)) - pt.log(product(later, theta)), pm.Data("centre", stacked("centre"))
    unmixed = centre + product(pm.Data("unmixing", stacked("unmixing")), logits - centre)
    observe_effective_counts(stacked("hits"), stacked("trials"), unmixed, dims)


def product(matrix: Any, vector: Any) -> Any:
    return (matrix * vector[..., None, :]).sum(axis=-1)


def observe_effective_counts(hits: Floats, trials: Floats, logits: Any, dims: tuple[str, ...]) -> None:
    observed, sizes = pm.Data("hits", hits, dims=dims), pm.Data("trials", trials, dims=dims)
    pm.CustomDist("effective_counts", logits, sizes, logp=_logp, random=_draw, observed=observed, dims=dims)


def _logp(hits: Any, logits: Any, trials: Any) -> Any:
    return -hits * pt.softplus(-logits) - (trials - hits) * pt.softplus(logits)


def _draw(logits: Floats, trials: Floats, rng: np.random.Generator, size: Any) -> Floats:
    whole = np.maximum(np.rint(trials), 1).astype(int)
    return np.asarray(rng.binomial(whole, 1 / (1 + np.exp(-logits)), size) / whole * trials)
