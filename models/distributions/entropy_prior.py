"""Add θ to a model under the entropy prior, in the coordinates of `reparameterisation.py`."""

from collections.abc import Callable
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.maxent.entropy_prior import EntropyPriorSampler
from dicezoo.maxent.geometry import Geometry
from dicezoo.models.distributions.dirichlet import count_data
from dicezoo.models.distributions.simplex_transform import transformed_theta
from dicezoo.problems.moments.valued_faces import ValuedFaces
from dicezoo.runtime.arrays import Floats

# Adding this keeps logs and their gradients finite on the faces whose probability is exactly zero.
TINY = 1e-300


@lru_cache(maxsize=8)
def _sampler(reference: tuple[float, ...], weight: float) -> Callable[[int, np.random.Generator], Floats]:
    """Cache the prior's sampler, because PyMC asks for one draw at a time."""
    return EntropyPriorSampler.of(np.array(reference), weight).draw


def _draw(reference: Floats, weight: Floats, *transform: Floats, rng: np.random.Generator, size: Any) -> Floats:
    shape = tuple(size or ())
    return _sampler(tuple(reference.ravel()), weight.item())(prod(shape), rng).reshape(*shape, -1)


def entropy_prior_theta(geometry: Geometry, problem: ValuedFaces) -> Any:
    """Add θ, its entropy prior and the likelihood of any counts to the current model.

    The variable's own density is flat, and a Potential supplies the prior. Prior draws still follow the entropy prior.
    """
    reference, weight = pm.Data("reference", problem.q, dims="face"), pm.Data("weight", np.array(problem.weight))
    if geometry.dimension == 0:
        theta = pm.Deterministic("theta", pm.Data("point", geometry.on_all_faces(geometry.centre)), dims="face")
    else:
        theta = transformed_theta(geometry, {"(k)": reference, "()": weight}, lambda *_: pt.zeros(()), _draw, "Simplex")
    pm.Potential("entropy_prior", -weight * (theta * (pt.log(theta + TINY) - pt.log(reference + TINY))).sum())
    if problem.counts is not None:
        n = count_data(problem)
        pm.Multinomial("counts", n.sum().astype("int64"), theta + TINY, observed=n, dims="face")
    return theta
