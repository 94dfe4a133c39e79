"""Observe the means of a distribution.

exact means   = values . theta
noisy means   ~ Normal(values . theta, sigma)
rounded means ~ Uniform(values . theta ± rounding / 2)
shares        ~ Normal(theta, sigma)

Exact means are not an observed variable. The transform of theta enforces them instead.
"""

from typing import Any

import numpy as np
import pymc as pm

from dicezoo.maxent.means import Means
from dicezoo.problems.evidence.means import KnownMeans, NoisyShares
from dicezoo.runtime.arrays import ROUND_OFF


def observe_means(evidence: KnownMeans, theta: Any) -> None:
    means = evidence.means
    noisy, rounded = means.only(means.sigma > 0), means.only(means.within > 0)
    if len(noisy.mean):
        observe_noisy_means(noisy, theta)
    if len(rounded.mean):
        expected, observed = _expected_and_observed(rounded, theta, "rounded")
        # An interval may be met only at its very end, so it is widened slightly to allow for round-off.
        slack = 1e-9 * rounded.within + ROUND_OFF * np.abs(rounded.mean)
        within = pm.Data("within", rounded.within + slack, dims="rounded")
        pm.Uniform("rounded_means", expected - within, expected + within, observed=observed, dims="rounded")


def observe_noisy_means(means: Means, theta: Any) -> None:
    """`theta` may have a row for each mean."""
    expected, observed = _expected_and_observed(means, theta, "noisy")
    pm.Normal("noisy_means", expected, pm.Data("sigma", means.sigma, dims="noisy"), observed=observed, dims="noisy")


def observe_shares(evidence: NoisyShares, theta: Any) -> None:
    sigma, given = pm.Data("sigma", evidence.means.sigma[0]), pm.Data("d", evidence.means.mean, dims="face")
    pm.Normal("shares", theta, sigma, observed=given, dims="face")


def _expected_and_observed(means: Means, theta: Any, kind: str) -> tuple[Any, Any]:
    """Return the expected and the observed means. Centring the values keeps a large offset from costing precision."""
    offsets = pm.Data(f"{kind}_offsets", means.values - means.mean[:, None], dims=(kind, "face"))
    origin = pm.Data(f"{kind}_origin", means.mean, dims=kind)
    return origin + (offsets * theta).sum(axis=-1), pm.Data(f"{kind}_data", means.mean, dims=kind)
