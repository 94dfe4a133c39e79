"""Model a table as a smooth field.

field, on the edge ~ Normal(0, 1)
field, inside      ~ Normal(the mean of its four neighbours, 1), given all the other cells
table              = mean + sd * field
exact margins      = the table's sums
noisy margins      ~ Normal(the table's sums, sigma)

Given the edge, the inside has the precision P = I − (the mean of the inner neighbours). Its log density is
−rᵀP⁻¹r/2, where r is each inner cell less the mean of its neighbours. Sine waves diagonalise P.
"""

import numpy as np
import pymc as pm

from dicezoo.models.distributions.table_projection import standardised_table
from dicezoo.problems.tables.margins import Margins


def build(problem: Margins) -> pm.Model:
    angles = [np.pi * np.arange(1, size - 1) / (size - 1) for size in problem.shape]
    down, across = (np.sin(np.outer(np.arange(len(x)) + 1, x)) * np.sqrt(2 / (len(x) + 1)) for x in angles)
    eigenvalues = 1 - np.add.outer(*map(np.cos, angles)) / 2
    with pm.Model(coords=problem.coords) as model:
        field = standardised_table(problem)
        inside = field[1:-1, 1:-1]
        rough = inside - (field[:-2, 1:-1] + field[2:, 1:-1] + field[1:-1, :-2] + field[1:-1, 2:]) / 4
        waves = pm.Data("down", down) @ rough @ pm.Data("across", across)
        edge = (field**2).sum() - (inside**2).sum()
        pm.Potential("smooth_prior", -(edge + (waves**2 / pm.Data("eigenvalues", eigenvalues)).sum()) / 2)
    return model
