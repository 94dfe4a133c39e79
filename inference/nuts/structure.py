"""Describe a model's graph apart from its data, so that models of the same structure can share compiled code."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.custom import CustomDistRV
from pytensor.compile import SharedVariable
from pytensor.compile.ops import FromFunctionOp
from pytensor.graph.basic import Constant
from pytensor.graph.op import HasInnerGraph
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable


def _variables_of(model: pm.Model) -> list[Any]:
    observed = [model.rvs_to_values[rv] for rv in model.observed_RVs]
    return list(ancestors(model.basic_RVs + model.potentials + model.deterministics + observed))


def data_of(model: pm.Model) -> list[Any]:
    """Return the model's shared variables, which are each `pm.Data` and the lengths of the dimensions."""
    return [x for x in _variables_of(model) if isinstance(x, SharedVariable) and isinstance(x.type, pt.TensorType)]


def structure_of(model: pm.Model) -> object:
    """Return a cache key that is equal for models that differ only in their labels and their `pm.Data` values."""
    transforms = [model.rvs_to_transforms[rv] for rv in model.free_RVs]
    structure = _described(_variables_of(model)), tuple(map(type, transforms))
    # These can hold a user's functions, which show only in the graph of the density.
    if any(map(_hides_functions, model.basic_RVs)) or not all(map(_is_fixed_transform, transforms)):
        return structure, _described(list(ancestors([model.logp()])))
    return structure


def _hides_functions(rv: Any) -> bool:
    op = rv.owner.op
    if isinstance(op, CustomDistRV):
        return not getattr(op._random_fn, "__module__", "").startswith("dicezoo.")
    return isinstance(op, HasInnerGraph) or not _is_known(op)


def _is_fixed_transform(transform: Any) -> bool:
    return transform is None or (_is_known(transform) and not vars(transform))


def _described(variables: list[Any]) -> object:
    place = {variable: index for index, variable in enumerate(variables)}

    def describe(variable: Any) -> object:
        if variable.owner:
            return _described_op(variable.owner.op), variable.index, tuple(place[x] for x in variable.owner.inputs)
        is_array = isinstance(variable, Constant) and isinstance(variable.data, np.ndarray | np.generic)
        return variable.data.tobytes() if is_array else None

    # A submodel's prefix does not change the compiled code.
    return tuple(((x.name or "").rpartition("::")[2], str(x.type), describe(x)) for x in variables)


def _described_op(op: Any) -> object:
    core = getattr(op, "core_op", op)
    if isinstance(core, HasInnerGraph):
        return str(op), _described(list(ancestors(core.inner_outputs)))
    if isinstance(core, FromFunctionOp) or not (isinstance(core, RandomVariable) or _is_known(core)):
        raise NotImplementedError(f"it cannot tell when the operation {op} has changed")
    return str(op)


def _is_known(thing: object) -> bool:
    return type(thing).__module__.startswith(("dicezoo.", "pymc.", "pytensor."))
