"""Model a distribution that is known by its means, and perhaps by some counts.

theta         ~ exp(-weight * KL(theta || reference)) on the simplex
exact means   = values . theta
noisy means   ~ Normal(values . theta, sigma)
rounded means ~ Uniform(values . theta ± rounding / 2)
counts        ~ Multinomial(N, theta)

Exact means are not an observed variable. The transform of theta enforces them instead.
"""

from typing import Any

import numpy as np
import pymc as pm

from dicezoo.maxent.means import Means
from dicezoo.models.distributions.entropy_prior import entropy_prior_theta
from dicezoo.problems.moments.moments import Moments
from dicezoo.runtime.arrays import ROUND_OFF


def build(problem: Moments) -> pm.Model:
    means = problem.means
    noisy, rounded = means.only(means.sigma > 0), means.only(means.within > 0)
    with pm.Model(coords=problem.coords) as model:
        theta = entropy_prior_theta(problem.geometry, problem)
        if len(noisy.mean):
            expected, observed = _expected_and_observed(noisy, theta, "noisy")
            sigma = pm.Data("sigma", noisy.sigma, dims="noisy")
            pm.Normal("noisy_means", expected, sigma, observed=observed, dims="noisy")
        if len(rounded.mean):
            expected, observed = _expected_and_observed(rounded, theta, "rounded")
            # An interval may be met only at its very end, so it is widened slightly to allow for round-off.
            slack = 1e-9 * rounded.within + ROUND_OFF * np.abs(rounded.mean)
            within = pm.Data("within", rounded.within + slack, dims="rounded")
            pm.Uniform("rounded_means", expected - within, expected + within, observed=observed, dims="rounded")
    return model


def _expected_and_observed(means: Means, theta: Any, kind: str) -> tuple[Any, Any]:
    """Return the expected and the observed means. Centring the values keeps a large offset from costing precision."""
    offsets = pm.Data(f"{kind}_offsets", means.values - means.mean[:, None], dims=(kind, "face"))
    origin = pm.Data(f"{kind}_origin", means.mean, dims=kind)
    return origin + (offsets * theta).sum(axis=-1), pm.Data(f"{kind}_data", means.mean, dims=kind)
