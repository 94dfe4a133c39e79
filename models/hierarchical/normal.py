"""Model groups whose log shares are normal about a regression on their covariates.

spread         ~ HalfNormal(scale)
shape          ~ the Cholesky factor of a Wishart matrix, which gives the covariance all but its size
coefficients   ~ Normal(0, sd)
deviations[g]  ~ MvNormal(0, covariance), independently or as a random walk over the groups
theta[g]       = softmax(basis @ (coefficients @ design[g] + deviations[g]))
evidence of g  ~ its likelihood in `evidence/`, given theta[g]
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from scipy import special

from dicezoo.models.hierarchical.deviations import deviations
from dicezoo.models.hierarchical.evidence import observe_batches
from dicezoo.problems.hierarchical.approximation import Approximation
from dicezoo.problems.hierarchical.hierarchical import Hierarchical
from dicezoo.runtime.arrays import Floats


def build(problem: Hierarchical) -> pm.Model:
    guide = problem.approximation
    population = guide.population
    with pm.Model(coords=problem.coords) as model:
        basis = pm.Data("basis", population.basis, dims=("face", None))
        learned = pm.Data("learned", np.eye(population.basis.shape[1], population.learned))
        root = _root(guide)
        coefficients = learned @ _coefficients(guide, ((learned.T @ root) ** 2).sum(axis=1))
        means = coefficients @ pm.Data("design", population.design.T)
        fixed = pm.Data("fixed_root", np.diag(np.arange(population.basis.shape[1]) >= population.learned) * 1.0)
        logs = (means + deviations(guide, root + fixed, means)).T @ basis.T
        theta = pm.Deterministic("theta", _normalised(logs), dims=("group", "face"))
        pm.Deterministic("mu", _normalised(basis @ coefficients[:, 0]), dims="face")
        pm.Deterministic("covariance", (basis @ root) @ (basis @ root).T, dims=("face", "other_face"))
        if problem.covariates:
            effects = pm.Data("turn", guide.turn[1:]) @ (basis @ coefficients).T
            pm.Deterministic("effects", effects, dims=("covariate", "face"))
        observe_batches(problem.batches, theta, special.softmax(guide.modes @ population.basis.T, axis=1))
    return model


def _normalised(logs: Any) -> Any:
    """The log shares add to zero, so none is large enough to overflow."""
    weights = pt.exp(logs)
    return weights / weights.sum(axis=-1, keepdims=True)


def _root(guide: Approximation) -> Any:
    """Add the spread and the shape, and return the Cholesky factor of the learned part of the covariance."""
    population, size = guide.population, guide.population.basis.shape[1]
    rows, columns = np.tril_indices(population.learned)
    freedom = np.where(rows == columns, population.freedom - rows, 0.0)
    spread = pm.HalfNormal("spread", pm.Data("spread_scale", np.float64(population.spread_scale)))
    start = np.sqrt(population.freedom * guide.covariance.diagonal()[rows] / guide.covariance[0, 0]) * (rows == columns)
    shape = pm.CustomDist(
        "shape",
        pm.Data("freedom", freedom),
        pm.Data("shape_start", start),
        pm.Data("log_normaliser", np.sum(np.where(freedom, _log_chi_normaliser(freedom), np.log(2 * np.pi) / 2))),
        logp=_bartlett_logp,
        random=_draw_bartlett,
        support_point=lambda rv, size, freedom, start, _: start,
        signature="(n),(n),()->(n)",
        default_transform=RelativeToFirst(),
        class_name="Bartlett",
    )
    places = np.zeros((size, size, len(rows)))
    places[rows, columns, np.arange(len(rows))] = np.sqrt(population.learned)
    return (pm.Data("places", places) * shape).sum(axis=-1) * spread / pt.sqrt(pt.sum(shape**2))


def _log_chi_normaliser(freedom: Floats) -> Floats:
    return np.asarray(special.gammaln(np.maximum(freedom, 1) / 2) + (freedom / 2 - 1) * np.log(2))


def _bartlett_logp(value: Any, freedom: Any, start: Any, log_normaliser: Any) -> Any:
    """An entry on the diagonal has a chi distribution. One below it has a `freedom` of 0, and is standard normal."""
    return pt.sum((freedom - 1) * pt.log(pt.where(freedom > 0, value, 1)) - value**2 / 2) - log_normaliser


def _draw_bartlett(freedom: Floats, *_: Floats, rng: np.random.Generator, size: Any) -> Floats:
    shape = (*(size or ()), freedom.shape[-1])
    return np.where(freedom > 0, np.sqrt(rng.chisquare(np.maximum(freedom, 1), shape)), rng.standard_normal(shape))


class RelativeToFirst(Transform):  # type: ignore[misc]
    """The data see only the ratios of the shape's entries, so those are the coordinates, beside the first entry."""

    name = "relative"
    ndim_supp = 1

    def forward(self, value: Any, *inputs: Any) -> Any:
        ratios = pt.concatenate([value[:1], value[1:] / value[0]])
        return pt.where(inputs[2] > 0, pt.log(pt.abs(ratios)), ratios)

    def backward(self, value: Any, *inputs: Any) -> Any:
        ratios = pt.where(inputs[2] > 0, pt.exp(value), value)
        return ratios * pt.where(pt.arange(value.shape[0]) > 0, pt.exp(value[0]), 1)

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.sum(value * (inputs[2] > 0)) + (value.shape[0] - 1) * value[0]


class Standardising(Transform):  # type: ignore[misc]
    """The variable's last two parameters are a guess at its posterior mean and sd."""

    name = "standardised"
    ndim_supp = 2

    def forward(self, value: Any, *inputs: Any) -> Any:
        return (value - inputs[-2]) / inputs[-1]

    def backward(self, value: Any, *inputs: Any) -> Any:
        return inputs[-2] + inputs[-1] * value

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.log(inputs[-1]).sum()


def _coefficients(guide: Approximation, variances: Any) -> Any:
    """Add the coefficients. They are known more precisely when the groups differ less, so their scale follows that."""
    population, learned = guide.population, guide.population.learned
    design, sds = population.design, np.tile(population.coefficient_sds, (learned, 1))
    # Each coefficient's estimate is about a weighted sum over the groups, whose errors and deviations both add to it.
    own = guide.precisions[:, :learned, :learned].diagonal(axis1=1, axis2=2).T + 1e-9
    weights = (1 / (1 / own + guide.covariance.diagonal()[:learned, None]))[:, None] * design.T
    weights /= (np.sum(weights * design.T, axis=-1) + sds**-2)[..., None]
    mixed = weights if population.between_groups is None else weights @ population.between_groups
    floor = np.sum(weights**2 / own[:, None], axis=-1) + (sds * (1 - np.sum(weights * design.T, axis=-1))) ** 2
    scales = pm.Data("floor", floor) + pm.Data("leverage", np.sum(mixed * weights, axis=-1)) * variances[:, None]
    return pm.CustomDist(
        "coefficients",
        pm.Data("coefficient_sds", sds),
        pm.Data("coefficient_start", guide.coefficients.T[:learned]),
        pt.sqrt(scales),
        logp=lambda value, sds, *_: pm.logp(pm.Normal.dist(0, sds), value).sum(),
        random=lambda sds, *_, rng, size: rng.normal(0, sds, (*(size or ()), *sds.shape[-2:])),
        support_point=lambda rv, size, sds, start, _: start,
        signature="(r,p),(r,p),(r,p)->(r,p)",
        default_transform=Standardising(),
        class_name="Coefficients",
    )
