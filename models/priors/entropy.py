"""Add θ under the entropy prior.

theta ~ exp(-weight * KL(theta || reference)) on the simplex
"""

from collections.abc import Callable
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.maxent.entropy_prior import EntropyPriorSampler
from dicezoo.maxent.geometry import Geometry
from dicezoo.models.distributions.simplex_transform import TINY, transformed_theta
from dicezoo.problems.distribution_priors import EntropyPrior
from dicezoo.runtime.arrays import Floats


@lru_cache(maxsize=8)
def _sampler(reference: tuple[float, ...], weight: float) -> Callable[[int, np.random.Generator], Floats]:
    """Cache the prior's sampler, because PyMC asks for one draw at a time."""
    return EntropyPriorSampler.of(np.array(reference), weight).draw


def _draw(reference: Floats, weight: Floats, *transform: Floats, rng: np.random.Generator, size: Any) -> Floats:
    shape = tuple(size or ())
    return _sampler(tuple(reference.ravel()), weight.item())(prod(shape), rng).reshape(*shape, -1)


def entropy_shares(prior: EntropyPrior, geometry: Geometry) -> Any:
    """Add θ. The variable's own density is flat, and a Potential supplies the prior. Prior draws still follow it."""
    reference, weight = pm.Data("reference", prior.reference, dims="face"), pm.Data("weight", np.array(prior.weight))
    theta = transformed_theta(geometry, {"(k)": reference, "()": weight}, lambda *_: pt.zeros(()), _draw, "Simplex")
    pm.Potential("entropy_prior", -weight * (theta * (pt.log(theta + TINY) - pt.log(reference + TINY))).sum())
    return theta + TINY
