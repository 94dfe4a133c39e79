"""Add the population's centre and the covariates' effects to a model."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from dicezoo.problems.hierarchical.approximation import Approximation
from dicezoo.runtime.arrays import Floats


def add_coefficients(guide: Approximation, root: Any) -> Any:
    """Return a column of coefficients for the centre and for each covariate.

    They are known more precisely when the groups differ less, so the sampler's scale for them follows `root`, which is
    the covariance's Cholesky factor.
    """
    population, inverse = guide.population, np.linalg.inv(guide.root)
    floor, leverage = _variances(guide, inverse)
    # Each coefficient's scale is a sum of triangular matrices, which stands in for the root of a sum of covariances.
    floors = pm.Data("floor", np.sqrt(floor.T)[:, :, None] * np.eye(population.learned))
    scales = floors + pm.Data("leverage", np.sqrt(leverage.T))[:, :, None] * (pm.Data("whitening", inverse) @ root)
    return pm.CustomDist(
        "coefficients",
        pm.Data("coefficient_sds", np.tile(population.coefficient_sds, (population.learned, 1))),
        pm.Data("coefficient_start", guide.coefficients.T[: population.learned]),
        pm.Data("coefficient_axes", np.array([guide.root, inverse])),
        pm.Data("log_axes", np.linalg.slogdet(guide.root)[1] * len(population.coefficient_sds)),
        scales,
        logp=lambda value, sds, *_: pm.logp(pm.Normal.dist(0, sds), value).sum(),
        random=lambda sds, *_, rng, size: rng.normal(0, sds, (*(size or ()), *sds.shape[-2:])),
        support_point=lambda rv, size, sds, start, *_: start,
        signature="(r,p),(r,p),(m,r,r),(),(p,r,r)->(r,p)",
        default_transform=Standardising(),
        class_name="Coefficients",
    )


def _variances(guide: Approximation, inverse: Floats) -> tuple[Floats, Floats]:
    """Return each whitened coefficient's posterior variance if the groups were alike, and its rise with their variance.

    The coefficient's estimate is about a weighted sum over the groups, whose errors and deviations both add to that.
    """
    population, learned = guide.population, guide.population.learned
    design, between = population.design.T, population.between_groups
    prior = np.sum(inverse**2, axis=1, keepdims=True) * population.coefficient_sds**2
    own = np.einsum("ia,gij,ja->ag", guide.root, guide.precisions[:, :learned, :learned], guide.root)[:, None] + 1e-9
    weights = design * own / (1 + own)
    weights /= (np.sum(weights * design, axis=-1) + 1 / prior)[..., None]
    floor = np.sum(weights**2 / own, axis=-1) + prior * (1 - np.sum(weights * design, axis=-1)) ** 2
    return floor, np.sum((weights if between is None else weights @ between) * weights, axis=-1)


class Standardising(Transform):  # type: ignore[misc]
    """The variable's last parameters are a guess at its posterior: the mean, the axes, their volume and the scales."""

    name = "standardised"
    ndim_supp = 2

    def forward(self, value: Any, *inputs: Any) -> Any:
        start, axes, _, scales = inputs[-4:]
        return pt.linalg.solve(scales, (axes[1] @ (value - start)).T, b_ndim=1).T

    def backward(self, value: Any, *inputs: Any) -> Any:
        start, axes, _, scales = inputs[-4:]
        return start + axes[0] @ (scales * value.T[:, None]).sum(axis=-1).T

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        places = pt.arange(value.shape[0])
        return pt.log(inputs[-1][:, places, places]).sum() + inputs[-2]
