"""Model each share on its own, as a reference distribution that is tilted to have the given mean.

theta[k] ~ reference * exp(-multiplier[k] * theta[k])
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.maxent import Exponential, Flat, Gaussian, on_the_mean
from dicezoo.maxent.references import Reference
from dicezoo.problems.partial.shares import Shares
from dicezoo.runtime.errors import InputError


def build(problem: Shares) -> pm.Model:
    if problem.route == "maxent-poisson":
        raise InputError("The route maxent-poisson is discrete, so NUTS cannot sample it. Use the engine 'auto'.")
    free = np.flatnonzero(~problem.fixed.get("theta", np.zeros(len(problem.d), dtype=bool)))
    reference: Reference
    with pm.Model(coords=problem.coords) as model:
        d = pm.Data("d", problem.d, dims="face")
        ones = pt.ones_like(places := pm.Data("places", free), dtype="float64")
        if problem.route == "maxent-flat":
            reference, shares = Flat(0, 1), pm.Uniform("shares", 0 * ones, ones)
        elif problem.route == "maxent-exponential":
            reference, shares = Exponential(1), pm.Exponential("shares", ones)
        else:
            sigma = pm.Data("sigma", np.array(problem.sigma))
            reference, shares = Gaussian(0, problem.sigma), pm.Normal("shares", 0 * ones, sigma)
        multipliers = [on_the_mean([[1]], [share], reference).multipliers for share in problem.d[free]]
        pm.Potential("tilt", -(pm.Data("multipliers", np.array(multipliers).ravel()) * shares).sum())
        pm.Deterministic("theta", d[places].set(shares), dims="face")
    return model
