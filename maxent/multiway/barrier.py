"""Find the table of least KL divergence by a barrier method, where proportional fitting converges too slowly.

That happens if large figures are known within narrow limits, because each sweep then moves the table very little.
"""

import numpy as np

from dicezoo.maxent.multiway.polytope import Polytope
from dicezoo.runtime.arrays import Floats

# The barrier's weight falls through these values, in the polytope's unit.
WEIGHTS = np.geomspace(100, 1e-6, 9)
MOST_STEPS = 50
# A step goes at most this fraction of the way to a limit.
BOLDEST = 0.9
# Redundant equations make the Newton system singular, so its diagonal is raised by this fraction.
RIDGE = 1e-13


def least_divergence(polytope: Polytope, centre: Floats, inner_table: Floats) -> tuple[Floats, bool]:
    """Return the table and whether Newton's method converged. `inner_table` has no free variable at a limit."""
    from scipy import sparse
    from scipy.sparse import linalg

    (matrix, totals), size, sizes = polytope.reduced, len(polytope.cells), centre.ravel()[polytope.cells]
    least, most, x = polytope.least[polytope.free], polytope.most[polytope.free], polytope.variables(inner_table)
    for weight in polytope.unit * WEIGHTS:
        for _ in range(MOST_STEPS):
            below, above = x - least, most - x
            slopes, curvatures = weight * (1 / above - 1 / below), weight * (above**-2 + below**-2)
            slopes[:size] += np.log(x[:size] / sizes)
            curvatures[:size] += 1 / x[:size]
            system = matrix @ sparse.diags_array(1 / curvatures) @ matrix.T
            solve = linalg.splu((system + RIDGE * sparse.diags_array(system.diagonal())).tocsc()).solve
            step = -slopes / curvatures
            for _ in range(3):
                step += solve(totals - matrix @ (x + step)) @ matrix / curvatures
            x = x + step * BOLDEST / max(np.max(np.maximum(step / above, -step / below)), BOLDEST)
            if is_centred := bool(curvatures @ step**2 < 0.01 * weight):
                break
    is_met = np.all(np.abs(matrix @ x - totals) <= 1e-9 * (abs(matrix) @ x + polytope.unit))
    return polytope.table(x), is_centred and bool(is_met)
