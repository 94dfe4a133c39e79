"""Model a table of counts whose cells were published one by one, and learn each level of each way from them.

spread[w]   ~ HalfNormal
factor[l]   ~ Gamma with mean 1 and the sd spread[way of l]. Its log is the level's effect.
log_scale   ~ Normal
scatter     ~ HalfNormal
cells       ~ NegativeBinomial(reference × scale × the factors of its levels, 1/scatter²)
figures     = the cells, exactly or within limits

`build` keeps the hidden cells as a variable. dicezoo samples `summed`, in which they are summed out.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.tables.cells import add_table
from dicezoo.models.tables.level_effects import add_means
from dicezoo.problems.tables.levels import SeparateCells
from dicezoo.problems.tables.table import Table


def build(problem: Table) -> pm.Model:
    data = problem.separate_cells
    with pm.Model(coords=problem.coords) as model:
        means, shape = _with_published(data)
        hidden = pm.CustomDist(
            "cells",
            means[np.flatnonzero(~data.is_exact)],
            shape,
            problem.free_cells(problem.inner_table).round(),
            dist=lambda mean, shape, start, size: pm.NegativeBinomial.dist(mu=mean, alpha=shape, size=size),
            support_point=lambda rv, size, mean, shape, start: start.astype("int64"),
            class_name="HiddenCounts",
        )
        add_table(problem, hidden, pt.zeros(problem.seed.size)[data.cells[data.is_exact]].set(model["published"]))
        for place, (way, own) in enumerate(zip(problem.varied_ways, data.levels.by_way(), strict=True)):
            pm.Deterministic(f"{way}_effect", model["effects"][own], dims=(way,))
            pm.Deterministic(f"{way}_spread", model["spreads"][place])
    return model


def summed(problem: Table) -> pm.Model:
    data = problem.separate_cells
    values, log_chances = data.ranges
    with pm.Model() as model:
        means, shape = _with_published(data)
        means = means[pm.Data("ranged", np.flatnonzero(data.is_ranged))]
        distinct, places = np.unique(values, return_inverse=True)
        distinct, values = pm.Data("distinct", distinct), pm.Data("values", values)
        coefficients = pt.gammaln(distinct + shape) - pt.gammaln(shape) - pt.gammaln(distinct + 1)
        terms = coefficients[pm.Data("value_places", places.ravel())].reshape(values.shape)
        terms += pm.Data("log_chances", log_chances) - values * pt.log1p(shape / means)[:, None]
        pm.Potential("figures", pt.sum(pt.logsumexp(terms, axis=1) - shape * pt.log1p(means / shape)))
    return model


def _with_published(data: SeparateCells) -> tuple[Any, Any]:
    means, shape = add_means(data)
    # The counts stay floats, because `pm.Data` would narrow integers to 32 bits.
    exact, counts = np.flatnonzero(data.is_exact), data.least[data.is_exact]
    pm.NegativeBinomial("published", mu=means[pm.Data("exact", exact)], alpha=shape, observed=pm.Data("counts", counts))
    return means, shape
