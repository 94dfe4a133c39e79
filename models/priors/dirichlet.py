"""Add θ under a Dirichlet prior, in coordinates that suit NUTS.

theta ~ Dirichlet(alpha)
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from dicezoo.maxent.geometry import Geometry
from dicezoo.models.distributions.simplex_transform import TINY, transformed_theta
from dicezoo.problems.distribution_priors import DirichletPrior
from dicezoo.runtime.arrays import Floats


class StickBreaking(Transform):  # type: ignore[misc]
    """In this transform of the simplex, coordinate k is the log odds of face k against all later faces.

    Under any Dirichlet distribution these are independent, so a diagonal mass matrix fits. PyMC's own
    simplex transform couples them, and does not mix when some counts are huge and others small.
    """

    name = "sticks"
    ndim_supp = 1

    def forward(self, value: Any, *inputs: Any) -> Any:
        later = pt.cumsum(value[..., :0:-1], axis=-1)[..., ::-1]
        return pt.log(value[..., :-1]) - pt.log(later)

    def backward(self, value: Any, *inputs: Any) -> Any:
        return pt.exp(self.log_shares(value))

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return self.log_shares(value).sum(axis=-1)

    def log_shares(self, log_odds: Any) -> Any:
        edge = pt.zeros((*(log_odds.shape[axis] for axis in range(log_odds.ndim - 1)), 1), log_odds.dtype)
        taken = pt.concatenate([-pt.softplus(-log_odds), edge], axis=-1)
        left = pt.concatenate([edge, pt.cumsum(-pt.softplus(log_odds), axis=-1)], axis=-1)
        return taken + left


def dirichlet(name: str, alpha: Floats, dims: tuple[str, ...]) -> Any:
    """Add a Dirichlet(α) variable. If α has zeros, as Haldane's prior does, use a Potential on a flat Dirichlet."""
    parameters = pm.Data("alpha", alpha, dims="face")
    if np.all(alpha > 0):
        return pm.Dirichlet(name, parameters, dims=dims, default_transform=StickBreaking())
    shares = pm.Dirichlet(name, pt.ones_like(parameters), dims=dims, default_transform=StickBreaking())
    pm.Potential("improper_prior", ((parameters - 1) * pt.log(shares)).sum())
    return shares


def dirichlet_shares(prior: DirichletPrior, geometry: Geometry | None) -> Any:
    """Add θ. Sets and means make the posterior narrow in some directions, and its coordinates then follow those."""
    if geometry is None:
        return dirichlet("theta", prior.alpha, dims=("face",))
    alpha = pm.Data("alpha", prior.alpha, dims="face")
    return transformed_theta(geometry, {"(k)": alpha}, _logp, _draw, "TransformedDirichlet") + TINY


def _logp(theta: Any, alpha: Any, *transform: Any) -> Any:
    return pm.logp(pm.Dirichlet.dist(alpha), theta + TINY)


def _draw(alpha: Floats, *transform: Floats, rng: np.random.Generator, size: Any) -> Floats:
    return rng.dirichlet(alpha.ravel(), size)
