"""Model a table as a smooth field.

field, on the edge ~ Normal(0, 1)
field, inside      ~ Normal(the mean of its four neighbours, 1), given all the other cells
table              = mean + sd * field
exact margins      = the table's sums
noisy margins      ~ Normal(the table's sums, sigma)

Given the edge, the inner cells have the precision matrix P = I − (the mean of the inner neighbours). Their log density
is −rᵀP⁻¹r/2, where r is each inner cell minus the mean of its neighbours. The discrete sine transform diagonalises P.
"""

from typing import Any

import numpy as np
import pymc as pm

from dicezoo.models.distributions.table_projection import projected_table
from dicezoo.problems.tables.margins import Margins
from dicezoo.runtime.arrays import Floats


def build(problem: Margins) -> pm.Model:
    angles = [np.pi * np.arange(1, size - 1) / (size - 1) for size in problem.shape]
    down, across = (np.sin(np.outer(np.arange(len(x)) + 1, x)) * np.sqrt(2 / (len(x) + 1)) for x in angles)
    eigenvalues = 1 - np.add.outer(*map(np.cos, angles)) / 2
    with pm.Model(coords=problem.coords) as model:
        waves = {
            "(i,i)": pm.Data("down", down),
            "(j,j)": pm.Data("across", across),
            "(i,j)": pm.Data("eigenvalues", eigenvalues),
        }
        projected_table(problem, waves, _log_density, _from_noise, "SmoothTable")
    return model


def _neighbours(field: Any) -> Any:
    return (field[..., :-2, 1:-1] + field[..., 2:, 1:-1] + field[..., 1:-1, :-2] + field[..., 1:-1, 2:]) / 4


def _log_density(field: Any, down: Any, across: Any, eigenvalues: Any) -> Any:
    inside = field[1:-1, 1:-1]
    waves = down @ (inside - _neighbours(field)) @ across
    return -((field**2).sum() - (inside**2).sum() + (waves**2 / eigenvalues).sum()) / 2


def _from_noise(noise: Floats, down: Floats, across: Floats, eigenvalues: Floats) -> Floats:
    field = noise.copy()
    field[..., 1:-1, 1:-1] = 0
    waves = down @ _neighbours(field) @ across / eigenvalues + noise[..., 1:-1, 1:-1] / np.sqrt(eigenvalues)
    field[..., 1:-1, 1:-1] = down @ waves @ across
    return field
