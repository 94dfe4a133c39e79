"""Make θ a PyMC variable that is sampled in the coordinates of `reparameterisation.py`."""

from collections.abc import Callable
from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.gradient import DisconnectedType, grad_not_implemented

from dicezoo.maxent.geometry import Geometry
from dicezoo.models.distributions import reparameterisation_kernels
from dicezoo.models.distributions.numba_op import Kernel
from dicezoo.models.distributions.reparameterisation import Reparameterisation, reparameterisation_of

# Adding this keeps logs and their gradients finite on the faces whose probability is exactly zero.
TINY = 1e-300


class FromTheta(Kernel):
    function, results = reparameterisation_kernels.from_theta, (1,)


class PullBack(Kernel):
    function, results = reparameterisation_kernels.pull_back, (1,)


class ToTheta(Kernel):
    function, results = reparameterisation_kernels.to_theta, (1, 1, 1)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        by_theta, by_jacobian, _ = (
            pt.zeros_like(output) if isinstance(cotangent.type, DisconnectedType) else cotangent
            for output, cotangent in zip(outputs, cotangents, strict=True)
        )
        by_u = PullBack()(by_theta, by_jacobian, outputs[0], outputs[2], *inputs[2:])
        return [by_u, *(grad_not_implemented(self, place, inputs[place]) for place in range(1, len(inputs)))]


class SimplexTransform(Transform):  # type: ignore[misc]
    """This transform maps every u to a θ that meets the exact means. Its arrays are the variable's last parameters."""

    name = "slice"
    ndim_supp = 1

    def forward(self, value: Any, *inputs: Any) -> Any:
        return FromTheta()(value, *_transform_parameters(inputs))

    def backward(self, value: Any, *inputs: Any) -> Any:
        return ToTheta()(value, *_transform_parameters(inputs)[:-1])[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return ToTheta()(value, *_transform_parameters(inputs)[:-1])[1][0]


def _transform_parameters(inputs: tuple[Any, ...]) -> tuple[Any, ...]:
    return inputs[-len(Reparameterisation._fields) :]


def transformed_theta(
    geometry: Geometry, parameters: dict[str, Any], logp: Callable[..., Any], draw: Callable[..., Any], name: str
) -> Any:
    """Add θ to the current model as a custom distribution that is sampled through `SimplexTransform`.

    The keys of `parameters` are their shape signatures, such as "(k)". Both `logp` and `draw` receive those parameters,
    followed by the transform's arrays. If the geometry allows only one θ, that is a constant.
    """
    if geometry.dimension == 0:
        return pm.Deterministic("theta", pm.Data("point", geometry.on_all_faces(geometry.centre)), dims="face")
    return pm.CustomDist(
        "theta",
        *parameters.values(),
        *(pm.Data(f"transform_{name}", values) for name, values in reparameterisation_of(geometry)._asdict().items()),
        logp=logp,
        random=draw,
        support_point=lambda rv, size, *inputs: _transform_parameters(inputs)[0],
        signature=",".join(parameters) + ",(k),(k),(u),(a,c),(b,r,c),(e,k)->(k)",
        default_transform=SimplexTransform(),
        class_name=name,
        dims="face",
    )
