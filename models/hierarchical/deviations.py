"""Add the groups' normal deviations to a model, with coordinates that suit groups with little data and with much."""

from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform
from pytensor.gradient import DisconnectedType, grad_not_implemented
from scipy import special

from dicezoo.models.distributions.numba_op import Kernel
from dicezoo.models.hierarchical import straightening_kernels, transport_kernels
from dicezoo.models.hierarchical.straightening_kernels import Straightening
from dicezoo.problems.hierarchical.approximation import Approximation
from dicezoo.runtime.arrays import Floats

# Recentring nearly doubles the work, and many groups keep their centres near their modes without it.
MOST_TO_RECENTRE = 100
# A smaller share of the bending would be lost in rounding errors.
LEAST_BENDING = 1e-4


def _first_two(outputs: Any, cotangents: Any) -> list[Any]:
    pairs = zip(outputs[:2], cotangents, strict=False)
    return [pt.zeros_like(output) if isinstance(own.type, DisconnectedType) else own for output, own in pairs]


def _undefined(op: Kernel, inputs: Any, start: int) -> list[Any]:
    return [grad_not_implemented(op, place, inputs[place]) for place in range(start, len(inputs))]


class StandardisedPullBack(Kernel):
    function, results = transport_kernels.pull_back, (2, 2, 2)


class Standardised(Kernel):
    function, results = transport_kernels.standardised, (2, 1, 3, 3, 2)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        found = StandardisedPullBack()(*_first_two(outputs, cotangents), *inputs[:3], *outputs[2:])
        return [*found, *_undefined(self, inputs, 3)]


class Coordinates(Kernel):
    function, results = transport_kernels.coordinates, (2,)


class LowerInverse(Kernel):
    function, results = transport_kernels.lower_inverse, (2,)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        return [-outputs[0].T @ cotangents[0] @ outputs[0].T]


class BentPullBack(Kernel):
    function, results = straightening_kernels.pull_back, (2,)


class Bent(Kernel):
    function, results = straightening_kernels.bent, (2, 1, 4)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        found = BentPullBack()(*_first_two(outputs, cotangents), outputs[2], inputs[1], *inputs[3:])
        return [found, *_undefined(self, inputs, 1)]


class Unbent(Kernel):
    function, results = straightening_kernels.unbent, (2,)


class Transport(Transform):  # type: ignore[misc]
    """The variable's parameters follow its random generator and its size, in the order that `deviations` gives them."""

    name = "transport"
    ndim_supp = 2

    def __init__(self, has_trend: bool, recentres: bool) -> None:
        self.has_trend, self.recentres = has_trend, recentres

    def _standardised(self, z: Any, root: Any, walk: Any, means: Any, pulls: Any, precisions: Any, mixed: Any) -> Any:
        residuals = pulls - (precisions * means).sum(axis=1)
        return Standardised()(z, root, residuals @ walk[0] if self.has_trend else residuals, mixed)

    def _placed(self, z: Any, root: Any, walk: Any, means: Any, *likelihood: Any) -> tuple[Any, Any]:
        e, log_jacobian, *_ = self._standardised(z, root, walk, means, *likelihood)
        return means + root @ (e @ walk[0].T if self.has_trend else e), log_jacobian[0]

    def _bent(self, bend: Kernel, points: Any, root: Any, modes: Any, errors: Any, *straightening: Any) -> list[Any]:
        """Bend or unbend the points. With few groups, bend them only as far as the likelihood outweighs the prior.

        A covariance that is nearly singular is narrower than a tight mean, and bending would then do more harm than
        good. Bending is about quadratic in the distance from the mode, so shrinking that distance first weakens it.
        """
        if not self.recentres:
            return list(bend(points, *straightening, return_list=True))
        inverse = LowerInverse()(root)
        error_over_prior = ((inverse.T @ inverse)[:, :, None] * errors).sum(axis=(0, 1))
        share = LEAST_BENDING + (1 - LEAST_BENDING) / (1 + error_over_prior)
        nearer = modes + share * (points - modes)
        moved, *others = bend(nearer, *straightening, return_list=True)
        return [points + (moved - nearer) / share, *others]

    def _anchored(self, root: Any, walk: Any, means: Any, pulls: Any, *arrays: Any) -> tuple[Any, tuple[Any, ...]]:
        """Return the point from which the bent deviations are measured, and the normal likelihood that suits it.

        Few groups leave the population uncertain, so a group's centre strays from its mode, and bending would push it
        out of a narrow prior. That push is taken out of the bending and put into the likelihood.
        """
        if not self.recentres:
            return means, (pulls, *arrays[:2])
        centres, _ = self._placed(pt.zeros_like(means), root, walk, means, pulls, *arrays[:2])
        push = self._bent(Bent(), centres, root, *arrays[2:])[0] - centres
        return means + push, (pulls + (arrays[0] * push).sum(axis=1), *arrays[:2])

    def moved(self, z: Any, root: Any, walk: Any, log_walk: Any, means: Any, *arrays: Any) -> tuple[Any, Any]:
        origin, likelihood = self._anchored(root, walk, means, *arrays)
        straight, log_jacobian = self._placed(z, root, walk, means, *likelihood)
        points, log_bending, _ = self._bent(Bent(), straight, root, *arrays[3:])
        return points - origin, log_jacobian + log_bending[0] + _log_volume(z, root, log_walk)

    def forward(self, value: Any, *inputs: Any) -> Any:
        root, walk, _, means, *arrays = inputs[2:]
        origin, likelihood = self._anchored(root, walk, means, *arrays)
        e = _whitened(self.has_trend, self._bent(Unbent(), origin + value, root, *arrays[3:])[0] - means, root, walk)
        _, _, inverse, _, centres = self._standardised(e, root, walk, means, *likelihood)
        return Coordinates()(e, inverse, centres)

    def backward(self, value: Any, *inputs: Any) -> Any:
        return self.moved(value, *inputs[2:])[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return self.moved(value, *inputs[2:])[1]


def _whitened(has_trend: bool, value: Any, root: Any, walk: Any) -> Any:
    return LowerInverse()(root) @ (value @ walk[1].T if has_trend else value)


def _log_volume(value: Any, root: Any, log_walk: Any) -> Any:
    places = pt.arange(root.shape[0])
    return value.shape[1] * pt.log(root[places, places]).sum() + value.shape[0] * log_walk


def _logp(has_trend: bool, value: Any, root: Any, walk: Any, log_walk: Any, *_: Any) -> Any:
    squares = pt.sum(_whitened(has_trend, value, root, walk) ** 2)
    return -(squares + value.size * np.log(2 * np.pi)) / 2 - _log_volume(value, root, log_walk)


def _draw(
    has_trend: bool, root: Floats, walk: Floats, _: Any, means: Floats, *others: Any, rng: Any, size: Any
) -> Floats:
    found = root @ rng.standard_normal(means.shape if size is None else (*size, *means.shape[-2:]))
    return np.asarray(found @ walk[..., 0, :, :].mT if has_trend else found)


def deviations(guide: Approximation, root: Any, means: Any, has_only_counts: bool) -> Any:
    """Add a column of deviations for each group, with the covariance root·rootᵀ. `means` only sets the coordinates."""
    between, precisions = guide.population.between_groups, guide.precisions.transpose(1, 2, 0)
    walk = np.ones((1, 1)) if between is None else _walk(between, guide)
    straightening = _straightening(guide)
    arrays = {
        "pulls": guide.pulls.T,
        "precisions": precisions,
        "mixed_precisions": precisions if between is None else precisions @ walk**2,
        "group_modes": guide.modes.T,
        "errors": _errors_of_tight_means(guide, straightening),
        **straightening._asdict(),
    }
    # The kinds of evidence decide this, and not `guide.tight`, so that new numbers need no new compilation.
    recentres = not has_only_counts and len(guide.modes) <= MOST_TO_RECENTRE
    transform = Transport(has_trend := between is not None, recentres)
    return pm.CustomDist(
        "deviations",
        root,
        pm.Data("walk", np.array([walk, np.linalg.inv(walk)])),
        pm.Data("log_walk", np.linalg.slogdet(walk)[1]),
        means,
        *(pm.Data(f"transform_{name}", np.ascontiguousarray(values)) for name, values in arrays.items()),
        logp=partial(_logp, has_trend),
        random=partial(_draw, has_trend),
        support_point=lambda rv, size, *inputs: transform.moved(pt.zeros_like(inputs[3]), *inputs)[0],
        signature="(d,d),(w,v,v),(),(d,g),(d,g),(d,d,g),(d,d,g),(d,g),(d,d,g),(t,l),(t,d),(t,q,k),(t,q,d),(t,q,d),(k,d)->(d,g)",
        default_transform=transform,
        class_name="RandomWalk" if has_trend else "Deviations",
    )


def _walk(between: Floats, guide: Approximation) -> Floats:
    """Return a root of the groups' covariance whose columns are also nearly independent under the likelihood."""
    root, weights = np.linalg.cholesky(between), np.einsum("gij,ji->g", guide.precisions, guide.covariance)
    return np.asarray(root @ np.linalg.eigh(root.T @ (weights[:, None] * root))[1])


def _errors_of_tight_means(guide: Approximation, straightening: Straightening) -> Floats:
    """Return the covariance that each group's likelihood leaves in the directions in which it is bent."""
    errors = np.zeros(guide.precisions.shape)
    for (group, own), directions in zip(guide.tight.items(), straightening.directions, strict=True):
        along = directions[: len(own)]
        errors[group] = along.T @ np.linalg.solve(along @ guide.precisions[group] @ along.T, along)
    return errors.transpose(1, 2, 0)


def _straightening(guide: Approximation) -> Straightening:
    basis, count = guide.population.basis, len(guide.tight)
    most, inverse = max(map(len, guide.tight.values()), default=1), np.linalg.pinv(basis)
    vectors, readers = np.zeros((count, most, len(basis))), np.zeros((count, most, basis.shape[1]))
    for block, (group, own) in enumerate(guide.tight.items()):
        theta = special.softmax(basis @ guide.modes[group])
        centred = own - (own @ theta)[:, None]
        vectors[block, : len(own)] = np.linalg.solve(np.linalg.cholesky(centred * theta @ centred.T), centred)
        readers[block] = vectors[block] * theta @ basis
    layout = np.array([(group, len(own)) for group, own in guide.tight.items()], float).reshape(count, 2)
    return Straightening(layout, guide.modes[list(guide.tight)], vectors, vectors @ inverse.T, readers, basis)
