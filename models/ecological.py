"""Model units whose groups share a pattern of outcomes, while each unit has leanings of its own.

pattern[k]  ~ Dirichlet(alpha), for each group k
spread      ~ HalfNormal(0.2)
context     ~ Lomax(2.5, 0.05), cut off at 0.5, unless it is given
effects[j]  ~ ZeroSumNormal(0.25) over the outcomes, for each covariate j, if there are any
own[u, k]   ∝ pattern[k] * (what the pattern expects in unit u / what it expects overall) ^ context
              * exp(covariates[u] @ effects + noise[u])
noise[u]    ~ Normal(0, spread), for each outcome
columns[u]  ~ the sum over k of Multinomial(rows[u, k], own[u, k])

The noise is integrated out to first order, and the sum is approximated by a Student-t distribution with the
multinomials' covariance. The context and the heavy tails fade away as the spread nears zero.

The pattern `within` the units departs from the one that their differences show, by an error in the context and a
discrepancy in each cell. No margins can reveal those. The `table` is drawn from `within`, given every unit's margins.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented

from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.models.distributions import ecological_kernels, unit_table_kernels
from dicezoo.models.distributions.numba_op import Kernel
from dicezoo.models.priors.dirichlet import StickBreaking
from dicezoo.problems.ecological.assumptions import (
    CONTEXT_SCALE,
    CONTEXT_SHAPE,
    DISCREPANCY,
    EFFECT_SCALE,
    MOST_CONTEXT,
    ROUNDING,
    SPREAD_SCALE,
    degrees_of_freedom,
    unlikeness,
    within_units,
)
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats

# This much of the Lomax distribution is below the largest context.
MASS_KEPT = 1 - (1 + MOST_CONTEXT / CONTEXT_SCALE) ** -CONTEXT_SHAPE


class LogLikelihood(Kernel):
    """Compute the log likelihood and its gradient together. Only the log likelihood can be differentiated."""

    function, results = ecological_kernels.log_likelihood, (2, 1, 2)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        of_data = (grad_not_implemented(self, place, inputs[place]) for place in (3, 4, 5, 6))
        gradients = outputs[0], outputs[1][3].set(0), outputs[2]
        return [*(cotangents[1][3] * gradient for gradient in gradients), *of_data]


class TotalTable(Kernel):
    function, results = unit_table_kernels.total_table, (2,)


def build(problem: Ecological) -> pm.Model:
    with summed(problem) as model:
        given = {name: model[name] for name in ("pattern", "spread", "context", "context_error", "discrepancy")}
        within = within_units(**given, allowances=problem.allowances)
        within = pm.Deterministic("within", within, dims=("row", "column"))
        # The remote digits of a continuous draw serve as a random seed, so that the table is a function of the draw.
        scalars = pt.stack([DISCREPANCY * unlikeness(model["spread"]), model["discrepancy"][0, 0]])
        table = TotalTable()(within, scalars, model["rows"], model["column_totals"])
        pm.Deterministic("table", table, dims=("row", "column"))
        pm.Deterministic("shares", table / (model["rows"].sum(axis=0)[:, None] + 1e-300), dims=("row", "column"))
    return model


def summed(problem: Ecological) -> pm.Model:
    """Build the model without its table, which is quicker to draw afterwards for all the draws at once."""
    with pm.Model(coords=problem.coords) as model:
        spread = pm.HalfNormal("spread", SPREAD_SCALE)
        rows = pm.Data("rows", problem.r, dims=("unit", "row"))
        context = _context() if problem.context is None else pm.Data("context", np.array(problem.context))
        pattern = _pattern(problem, 1 + context * unlikeness(spread))
        pm.Normal("context_error")
        pm.Normal("discrepancy", dims=("row", "column"))
        observed = pm.Data("column_totals", problem.c, dims=("unit", "column"))
        parameters, shapes = [pattern, spread, context, rows], "(r,c),(),(),(u,r)"
        if problem.covariates:
            effects = pm.ZeroSumNormal("effects", EFFECT_SCALE, dims=("covariate", "column"))
            parameters += [effects, pm.Data("covariates", problem.x, dims=("unit", "covariate"))]
            shapes += ",(j,c),(u,j)"
        how = {"logp": _logp, "random": _draw, "signature": f"{shapes}->(u,c)", "dims": ("unit", "column")}
        pm.CustomDist("columns", *parameters, observed=observed, **how)
    return model


def _context() -> Any:
    return pm.CustomDist(
        "context",
        logp=_context_logp,
        random=_draw_context,
        support_point=lambda rv, size: pt.full_like(rv, CONTEXT_SCALE),
        default_transform=pm.distributions.transforms.Interval(0, MOST_CONTEXT),
        class_name="TruncatedLomax",
    )


def _context_logp(value: Any) -> Any:
    density = np.log(CONTEXT_SHAPE / CONTEXT_SCALE / MASS_KEPT) - (CONTEXT_SHAPE + 1) * pt.log1p(value / CONTEXT_SCALE)
    return pt.switch((value >= 0) & (value <= MOST_CONTEXT), density, -np.inf)


def _draw_context(rng: np.random.Generator, size: Any) -> Floats:
    return np.asarray(CONTEXT_SCALE * ((1 - rng.uniform(0, MASS_KEPT, size)) ** (-1 / CONTEXT_SHAPE) - 1))


class ApparentSticks(StickBreaking):
    """These are the coordinates of the pattern that the units seem to show, which the context hardly moves.

    A context stretches the groups' differences by a factor. Without this the posterior is a thin, curved ridge.
    """

    name = "apparent"
    ndim_supp = 2

    def forward(self, value: Any, *inputs: Any) -> Any:
        centre, stretch = super().forward(inputs[-2]), inputs[-1]
        return centre + (super().forward(value) - centre) * stretch

    def backward(self, value: Any, *inputs: Any) -> Any:
        return super().backward(self._sticks(value, *inputs[-2:]))

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        of_sticks = super().log_jac_det(self._sticks(value, *inputs[-2:])).sum()
        return of_sticks - value.size * pt.log(inputs[-1])

    def _sticks(self, value: Any, overall: Any, stretch: Any) -> Any:
        centre = super().forward(overall)
        return centre + (value - centre) / stretch


def _pattern(problem: Ecological, stretch: Any) -> Any:
    return pm.CustomDist(
        "pattern",
        pm.Data("alpha", problem.pseudo_counts, dims=("row", "column")),
        pm.Data("frame", problem.c.sum(axis=0) + 1, dims="column"),
        stretch,
        logp=lambda value, alpha, *_: pm.logp(pm.Dirichlet.dist(alpha), value).sum(),
        random=_draw_pattern,
        support_point=lambda rv, size, alpha, *_: alpha / alpha.sum(axis=-1, keepdims=True),
        signature="(r,c),(c),()->(r,c)",
        dims=("row", "column"),
        default_transform=ApparentSticks(),
        class_name="Dirichlet",
    )


def _draw_pattern(alpha: Floats, overall: Floats, stretch: Floats, rng: np.random.Generator, size: Any) -> Floats:
    return dirichlet_draws(np.broadcast_to(alpha, (*(size or stretch.shape), *alpha.shape[-2:])), rng)


def _logp(columns: Any, pattern: Any, spread: Any, context: Any, rows: Any, *regression: Any) -> Any:
    effects, covariates = regression or (np.zeros((0, 0)), np.zeros((0, 0)))
    overall, filled = rows.sum(axis=0) / rows.sum(), (rows.sum(axis=1) > 0).sum()
    tails, free = degrees_of_freedom(spread), columns.shape[1] - 1
    scalars = pt.stack([context * unlikeness(spread), spread, tails, pt.constant(ROUNDING, dtype="float64")])
    constant = pt.gammaln((tails + free) / 2) - pt.gammaln(tails / 2) - free * pt.log(np.pi * tails) / 2
    return LogLikelihood()(pattern, scalars, effects, overall, rows, columns, covariates)[1][3] + constant * filled


def _draw(
    pattern: Floats,
    spread: Floats,
    context: Floats,
    rows: Floats,
    *regression: Floats,
    rng: np.random.Generator,
    size: Any,
) -> Floats:
    """The totals follow the Student-t approximation, so they are not whole and may be negative."""
    shape, rows = tuple(size or spread.shape), rows.reshape(rows.shape[-2:])
    patterns, spreads = np.broadcast_to(pattern, (*shape, *pattern.shape[-2:])), np.broadcast_to(spread, shape)
    found, filled = np.zeros((*shape, len(rows), pattern.shape[-1])), rows.any(axis=1)
    shifts = np.broadcast_to(regression[1] @ regression[0] if regression else 0.0, found.shape)
    contexts = np.broadcast_to(context, shape)
    for at in np.ndindex(shape):
        positive = np.maximum(patterns[at], 1e-200)
        found[at][filled] = _draw_units(positive, spreads[at], contexts[at], rows[filled], shifts[at][filled], rng)
    return found


def _draw_units(
    pattern: Floats, spread: Floats, context: Floats, rows: Floats, shifts: Floats, rng: np.random.Generator
) -> Floats:
    local = rows @ pattern
    popularity = local / local.sum(axis=1, keepdims=True) / (local.sum(axis=0) / local.sum())
    own = pattern * popularity[:, None] ** (context * unlikeness(spread)) * np.exp(shifts)[:, None]
    own /= own.sum(axis=2, keepdims=True)
    means = rows[:, :, None] * own

    def balanced(x: Floats) -> Floats:
        """Sum over the groups, after taking from each what would change its total."""
        return np.asarray(np.sum(x - own * x.sum(axis=2, keepdims=True), axis=1))

    leanings, rounding = rng.standard_normal((2, *local.shape))
    errors = balanced(np.sqrt(means) * rng.standard_normal(means.shape) + spread * means * leanings[:, None])
    errors += np.sqrt(ROUNDING) * (rounding - rounding.mean(axis=1, keepdims=True))
    tails = degrees_of_freedom(spread)
    return np.asarray(means.sum(axis=1) + errors * np.sqrt(tails / rng.chisquare(tails, (len(rows), 1))))
