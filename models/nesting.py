"""Build part of a model under a name of its own, so that its variables and dimensions clash with no others."""

from collections.abc import Callable
from typing import Any

import pymc as pm


def nested(name: str, build: Callable[..., object], *arguments: Any) -> pm.Model:
    """Call `build`, and add what it creates to the current model as the submodel `name`.

    PyMC's own submodels prefix their variables but share their dimensions. So `build` runs in a model of its own, from
    which its variables are then moved.
    """
    with pm.Model(model=None) as own:
        build(*arguments)
    with pm.Model(name=name) as model:
        model.add_coords({model.name_for(dim): labels for dim, labels in own.coords.items() if labels is not None})
        for own_name, variable in own.named_vars.items():
            dims = own.named_vars_to_dims.get(own_name)
            dims = dims and tuple(model.name_for(dim) if own.coords.get(dim) is not None else None for dim in dims)
            _move(variable, model.name_for(own_name), dims, own, model)
    return model


def _move(variable: Any, name: str, dims: Any, own: pm.Model, model: pm.Model) -> None:
    variable.name = name
    if variable in own.observed_RVs:
        model.observed_RVs.append(variable)
        model.create_value_var(variable, transform=None, default_transform=None, value_var=own.rvs_to_values[variable])
    elif variable in own.free_RVs:
        model.free_RVs.append(variable)
        model.create_value_var(variable, transform=own.rvs_to_transforms[variable], default_transform=None)
        model.set_initval(variable, own.rvs_to_initial_values[variable])
    elif variable in own.deterministics:
        model.deterministics.append(variable)
    elif variable in own.potentials:
        model.potentials.append(variable)
    else:
        model.data_vars.append(variable)
    model.add_named_variable(variable, dims)
