"""θ under the entropy prior, in the coordinates of `chart.py`."""

from collections.abc import Callable
from functools import lru_cache
from math import prod
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.gradient import DisconnectedType, grad_not_implemented

from dicezoo.maxent.prior import entropy_prior
from dicezoo.maxent.slices import Slice
from dicezoo.models import chart_kernels
from dicezoo.models.chart import Chart, chart_of
from dicezoo.models.data import count_data
from dicezoo.models.kernels import Kernel
from dicezoo.problems.base import Floats
from dicezoo.problems.scored import Scored

# Keeps logs and their gradients finite on the faces that are exactly zero.
TINY = 1e-300


class FromTheta(Kernel):
    function, results = chart_kernels.from_theta, (1,)


class PullBack(Kernel):
    function, results = chart_kernels.pull_back, (1,)


class ToTheta(Kernel):
    function, results = chart_kernels.to_theta, (1, 1, 1)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        by_theta, by_jacobian, _ = (
            pt.zeros_like(output) if isinstance(cotangent.type, DisconnectedType) else cotangent
            for output, cotangent in zip(outputs, cotangents, strict=True)
        )
        by_u = PullBack()(by_theta, by_jacobian, outputs[0], outputs[2], *inputs[2:])
        return [by_u, *(grad_not_implemented(self, place, inputs[place]) for place in range(1, len(inputs)))]


class OnSlice(Transform):  # type: ignore[misc]
    """The chart is the variable's last parameters. Every u gives a θ that meets the exact means."""

    name = "slice"
    ndim_supp = 1

    def forward(self, value: Any, *inputs: Any) -> Any:
        return FromTheta()(value, *_chart(inputs))

    def backward(self, value: Any, *inputs: Any) -> Any:
        return ToTheta()(value, *_chart(inputs)[:-1])[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return ToTheta()(value, *_chart(inputs)[:-1])[1][0]


def _chart(inputs: tuple[Any, ...]) -> tuple[Any, ...]:
    return inputs[-len(Chart._fields) :]


@lru_cache(maxsize=8)
def _sampler(reference: tuple[float, ...], weight: float) -> Callable[[int, np.random.Generator], Floats]:
    """PyMC asks for one draw at a time."""
    return entropy_prior(np.array(reference), weight)


def _draw(reference: Floats, weight: Floats, *chart: Floats, rng: np.random.Generator, size: Any) -> Floats:
    shape = tuple(size or ())
    return _sampler(tuple(reference.ravel()), weight.item())(prod(shape), rng).reshape(*shape, -1)


def theta_on(where: Slice, problem: Scored) -> Any:
    """With its prior and its counts. The density is flat and the Potential shapes it; the draws are the Potential's."""
    reference, weight = pm.Data("reference", problem.q, dims="face"), pm.Data("weight", np.array(problem.weight))
    if where.dimension == 0:
        theta = pm.Deterministic("theta", pm.Data("point", where.on_all_faces(where.centre)), dims="face")
    else:
        theta = pm.CustomDist(
            "theta",
            reference,
            weight,
            *(pm.Data(f"chart_{name}", values) for name, values in chart_of(where)._asdict().items()),
            logp=lambda value, *_: pt.zeros(()),
            random=_draw,
            support_point=lambda rv, size, reference, weight, centre, *_: centre,
            signature="(k),(),(k),(k),(u),(a,c),(b,r,c),(e,k)->(k)",
            default_transform=OnSlice(),
            class_name="Simplex",
            dims="face",
        )
    pm.Potential("entropy_prior", -weight * (theta * (pt.log(theta + TINY) - pt.log(reference + TINY))).sum())
    if problem.counts is not None:
        n = count_data(problem)
        pm.Multinomial("counts", n.sum().astype("int64"), theta + TINY, observed=n, dims="face")
    return theta
