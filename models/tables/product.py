"""Model a table as the product of two normalised Gaussian vectors.

a, b    ~ Normal(0, 1), with an entry of a for each row and an entry of b for each column
table   = total * outer(a / sum(a), b / sum(b))
margins ~ Normal(the table's sums, sigma)

The total is taken from the data. With the scale of a integrated out, the K shares u = a/Σa have the density |u|^−K on
the plane Σu = 1. If the row or column margins are exact, the shares on that side are known.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions.table_margins import observe_noisy_margins
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.priors import product_total
from dicezoo.runtime.arrays import Floats


def build(problem: Margins) -> pm.Model:
    total, size = product_total(problem), len(problem.rows)
    with pm.Model(coords=problem.coords) as model:
        rows = _shares("row", problem.totals[:size] / total, problem.sigma[0] / abs(total))
        columns = _shares("column", problem.totals[size:] / total, problem.sigma[1] / abs(total))
        table = pm.Data("total", total) * pt.outer(rows, columns)
        observe_noisy_margins(problem, pm.Deterministic("table", table, dims=("row", "column")))
    return model


def _shares(side: str, given: Floats, sigma: float) -> Any:
    if not sigma:
        return pm.Data(f"{side}_shares", given, dims=side)
    centre = pm.Data(f"{side}_centre", given + (1 - given.sum()) / len(given), dims=side)
    scale = pm.Data(f"{side}_scale", np.array(min(sigma, 1.0)))
    how = {"logp": _log_density, "random": _draw, "support_point": lambda variable, size, centre, _: 0 * centre}
    steps = pm.CustomDist(f"{side}_steps", centre, scale, signature="(k),()->(k)", dims=side, **how)
    return centre + scale * (steps - steps.mean())


def _log_density(steps: Any, centre: Any, scale: Any) -> Any:
    """Return the log density of the steps. Their mean does not affect the shares, so it gets its own normal density."""
    shares = centre + scale * (steps - steps.mean())
    return -steps.size * (pt.log((shares**2).sum()) + steps.mean() ** 2) / 2


def _draw(centre: Floats, scale: Floats, rng: np.random.Generator, size: Any) -> Floats:
    vector, noise = rng.standard_normal((2, *(size or ()), centre.shape[-1]))
    steps = (vector / vector.sum(axis=-1, keepdims=True) - centre) / scale.item()
    return np.asarray(steps + noise.mean(axis=-1, keepdims=True))
