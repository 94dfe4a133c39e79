"""Build the model that a user's own problem defines."""

import pymc as pm

from dicezoo.problems.custom import CustomProblem
from dicezoo.runtime.errors import InputError


def build(problem: CustomProblem) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        problem.build()
    if lacking := [name for name in problem.dims if name not in model.named_vars]:
        raise InputError(
            f"{problem.model_name}.build adds no variable {lacking[0]!r}. Add each one that is in its dims."
        )
    return model
