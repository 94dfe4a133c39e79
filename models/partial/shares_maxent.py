"""Model each share on its own, as a reference distribution that is tilted to have the given mean.

theta[k] ~ reference * exp(-multiplier[k] * theta[k])
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.maxent import Exponential, Flat, Gaussian, on_the_mean
from dicezoo.maxent.references import Reference
from dicezoo.problems.partial.shares import Shares
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


def build(problem: Shares) -> pm.Model:
    if problem.route == "maxent-poisson":
        raise InputError("The route maxent-poisson is discrete, so NUTS cannot sample it. Use the engine 'auto'.")
    free = np.flatnonzero(~problem.fixed.get("theta", np.zeros(len(problem.d), dtype=bool)))
    references: dict[str, Reference] = {"maxent-flat": Flat(0, 1), "maxent-exponential": Exponential(1)}
    reference = references.get(problem.route) or Gaussian(0, problem.sigma)
    multipliers = np.ravel([on_the_mean([[1]], [share], reference).multipliers for share in problem.d[free]])
    with pm.Model(coords=problem.coords) as model:
        tilt = pm.Data("multipliers", multipliers)
        if problem.route == "maxent-flat":
            how = {"logp": _log_density, "random": _draw, "support_point": lambda variable, size, tilt: 0 * tilt + 0.5}
            shares = pm.CustomDist("shares", tilt, default_transform=pm.distributions.transforms.logodds, **how)
        elif problem.route == "maxent-exponential":
            shares = pm.Exponential("shares", 1 + tilt)
        else:
            sigma = pm.Data("sigma", np.array(problem.sigma))
            shares = pm.Normal("shares", -tilt * sigma**2, sigma)
        fixed = pm.Data("fixed_shares", problem.d, dims="face")
        pm.Deterministic("theta", fixed[pm.Data("places", free)].set(shares), dims="face")
    return model


def _log_density(share: Any, tilt: Any) -> Any:
    """Return the log density of the tilted uniform distribution on the unit interval, up to a constant."""
    return pt.switch((share >= 0) & (share <= 1), -tilt * share, -np.inf)


def _draw(tilt: Floats, rng: np.random.Generator, size: Any) -> Floats:
    rate = np.maximum(np.abs(tilt), 1e-12)
    found = -np.log1p(rng.random(size or tilt.shape) * np.expm1(-rate)) / rate
    return np.where(tilt > 0, found, 1 - found)
