"""Add the covariance of the groups' deviations to a model, as a spread and a shape.

The sampler sees the covariance's Cholesky factor as an estimate of it times a lower triangular matrix. That matrix's
entries are nearly independent in the posterior. Its coordinates are the log of its first entry, and the other entries
relative to that, with logs on the diagonal.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from scipy import special

from dicezoo.problems.hierarchical.approximation import Approximation
from dicezoo.runtime.arrays import Floats


def add_covariance(guide: Approximation) -> Any:
    """Return the Cholesky factor of the learned part of the covariance, with zeros in any other coordinate."""
    population, size = guide.population, guide.population.basis.shape[1]
    rows, columns = np.tril_indices(population.learned)
    freedom = np.where(rows == columns, population.freedom - rows, 0.0)
    # Multiplying a triangular matrix by the estimate is this linear map of its entries.
    mixing = guide.root[rows[:, None], rows] * (columns[:, None] == columns) / guide.root[0, 0]
    log_chi = special.gammaln(np.maximum(freedom, 1) / 2) + (freedom / 2 - 1) * np.log(2)
    shape = pm.CustomDist(
        "shape",
        pm.Data("freedom", freedom),
        pm.Data("log_normaliser", np.where(freedom, log_chi, np.log(2 * np.pi) / 2).sum()),
        pm.Data("shape_mixing", np.array([mixing, np.linalg.inv(mixing)])),
        pm.Data("log_mixing", np.linalg.slogdet(mixing)[1]),
        logp=_bartlett_logp,
        random=_draw_bartlett,
        support_point=lambda rv, size, freedom, _, mixing, __: (mixing[0] * (freedom > 0)).sum(axis=1),
        signature="(n),(),(m,n,n),()->(n)",
        default_transform=RelativeToFirst(),
        class_name="Bartlett",
    )
    length = pt.sqrt(pt.sum(shape**2))
    spread = pm.CustomDist(
        "spread",
        pm.Data("spread_scale", np.float64(population.spread_scale)),
        pm.Data("spread_start", guide.root[0, 0] / np.sqrt(population.learned)) * length / shape[0],
        logp=lambda value, scale, _: pm.logp(pm.HalfNormal.dist(scale), value),
        random=lambda scale, _, rng, size: np.abs(rng.normal(0, scale, size)),
        support_point=lambda rv, size, scale, start: start,
        default_transform=LogRatio(),
        class_name="Spread",
    )
    places = np.zeros((size, size, len(rows)))
    places[rows, columns, np.arange(len(rows))] = np.sqrt(population.learned)
    return (pm.Data("places", places) * shape).sum(axis=-1) * spread / length


def _bartlett_logp(value: Any, freedom: Any, log_normaliser: Any, *_: Any) -> Any:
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
        freedom, _, mixing, _ = inputs[2:]
        ratios = (mixing[1] * value).sum(axis=1) / pt.where(pt.arange(value.shape[0]) > 0, value[0], 1)
        return pt.where(freedom > 0, pt.log(pt.abs(ratios)), ratios)

    def backward(self, value: Any, *inputs: Any) -> Any:
        freedom, _, mixing, _ = inputs[2:]
        ratios = pt.where(freedom > 0, pt.exp(value), value)
        return (mixing[0] * ratios * pt.where(pt.arange(value.shape[0]) > 0, pt.exp(value[0]), 1)).sum(axis=1)

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        freedom, _, _, log_mixing = inputs[2:]
        return pt.sum(value * (freedom > 0)) + (value.shape[0] - 1) * value[0] + log_mixing


class LogRatio(Transform):  # type: ignore[misc]
    """The coordinate is the log of the variable over its last parameter."""

    name = "logratio"
    ndim_supp = 0

    def forward(self, value: Any, *inputs: Any) -> Any:
        return pt.log(value / inputs[-1])

    def backward(self, value: Any, *inputs: Any) -> Any:
        return pt.exp(value) * inputs[-1]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return value + pt.log(inputs[-1])
