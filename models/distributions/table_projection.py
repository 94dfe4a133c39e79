"""Make a table of real cells a PyMC variable that always meets its exact margins, in a form that suits NUTS.

There is one coordinate for each cell and for each margin's error, in units of its standard deviation. The coordinates
are projected onto the subspace where the margins hold, and the component that the projection removes is given its own
standard normal density. The model defines the table's density, so the choice of coordinates affects only the speed of
sampling.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from dicezoo.maxent.tables.gram import Gram
from dicezoo.models.distributions.table_margins import observe_noisy_margins, sums_of
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.point_estimates import point_estimate


class Projection(Transform):  # type: ignore[misc]
    """This transform projects onto the margins, using the variable's last four parameters.

    Those are a table that meets the margins, the sds of the cells, the sds of the margins' errors, and the inverse
    covariance of the margins.
    """

    name = "projected"
    ndim_supp = 2

    def forward(self, value: Any, *inputs: Any) -> Any:
        centre, scale, noise, _ = inputs[-4:]
        cells, errors = _over(value - centre, scale), _over(-sums_of(value - centre), noise)
        return pt.concatenate([cells.ravel(), errors])

    def backward(self, value: Any, *inputs: Any) -> Any:
        return _projected(value, *inputs[-4:])[0]

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return _projected(value, *inputs[-4:])[1]


def _over(x: Any, sd: Any) -> Any:
    return x / pt.switch(sd > 0, sd, np.inf)


def _projected(point: Any, centre: Any, scale: Any, noise: Any, inverse: Any) -> tuple[Any, Any]:
    """Return the projected table, and the log density of the component that the projection removed."""
    cells, errors = point[: scale.size].reshape(scale.shape), point[scale.size :]
    misses = sums_of(scale * cells) + noise * errors
    pulls = (inverse * misses).sum(axis=1)
    cells -= scale * (pulls[: scale.shape[0], None] + pulls[scale.shape[0] :])
    idle = pt.switch(pt.eq(scale, 0), cells, 0), pt.switch(pt.eq(noise, 0), errors, 0)
    return centre + scale * cells, -((pulls * misses).sum() + (idle[0] ** 2).sum() + (idle[1] ** 2).sum()) / 2


def projected_table(
    problem: Margins, parameters: dict[str, Any], logp: Callable[..., Any], draw: Callable[..., Any], name: str
) -> None:
    """Add the table and its noisy margins to the current model.

    `parameters` holds the prior's own parameters, keyed by their shape signatures. `logp` receives the standardised
    field (table − mean)/sd, followed by those parameters. `draw` receives standard normal noise and the parameters, and
    returns such a field.
    """
    network, sd = problem.layout.network, problem.each_cell(problem.sd, 1)
    mean = np.zeros(problem.shape) if problem.means is None else problem.means
    centre = np.where(network.free, point_estimate(problem, "min-norm"), problem.layout.held)
    inverse = Gram(network, sd[network.free] ** 2).solve(np.eye(len(network.totals)))
    data = {
        "mean": mean,
        "sd": sd,
        "centre": centre,
        "scale": sd * network.free,
        "noise": network.sigma * network.noisy,
    }
    own = len(parameters)

    def log_density(table: Any, *given: Any) -> Any:
        return logp(_over(table - given[own], given[own + 1]), *given[:own])

    def random(*given: Any, rng: np.random.Generator, size: Any) -> Any:
        mean, sd = given[own : own + 2]
        return mean + sd * draw(rng.standard_normal((*(size or ()), *mean.shape[-2:])), *given[:own])

    table = pm.CustomDist(
        "table",
        *parameters.values(),
        *(pm.Data(name, values) for name, values in (data | {"inverse": inverse}).items()),
        logp=log_density,
        random=random,
        support_point=lambda variable, size, *given: given[-4],
        signature=",".join([*parameters, *["(r,c)"] * 4, "(m),(m,m)"]) + "->(r,c)",
        default_transform=Projection(),
        class_name=name,
        dims=("row", "column"),
    )
    observe_noisy_margins(problem, table)
