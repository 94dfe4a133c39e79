"""Model the counts of faces, and of records that say only "one of these faces".

theta  ~ Dirichlet(alpha)
counts ~ Multinomial(their total, theta)
sets   : each record has the likelihood sum(theta[set]), assuming that records are coarsened at random

Many records of one set make the posterior narrow in one direction, so theta is sampled in the coordinates of
`distributions/reparameterisation.py`.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.distributions.dirichlet import count_data
from dicezoo.models.distributions.simplex_transform import transformed_theta
from dicezoo.problems.partial.partial import Partial
from dicezoo.runtime.arrays import Floats


def build(problem: Partial) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        alpha = pm.Data("alpha", problem.alpha, dims="face")
        theta = transformed_theta(problem.geometry, {"(k)": alpha}, _prior_logp, _draw_prior, "TransformedDirichlet")
        n = count_data(problem)
        pm.Multinomial("counts", n.sum().astype("int64"), theta, observed=n, dims="face")
        members = pm.Data("members", problem.sets.members.astype(float), dims=("set", "face"))
        records = pm.Data("records", problem.sets.counts, dims="set")
        chances = (members * theta).sum(axis=-1)
        typical = pm.Data("typical_chances", problem.sets.members @ problem.geometry.centre, dims="set")
        how = {"logp": lambda times, chance, _: times * pt.log(chance), "random": _draw_records, "dims": "set"}
        pm.CustomDist("sets", chances, records / typical, observed=records, **how)
    return model


def _draw_records(chance: Floats, rate: Floats, rng: np.random.Generator, size: Any) -> Floats:
    """Draw new counts of each set. The model has no reporting rate, so they use the rate seen in the data."""
    return np.asarray(rng.poisson(chance * rate, size), float)


def _prior_logp(theta: Any, alpha: Any, *transform: Any) -> Any:
    return pm.logp(pm.Dirichlet.dist(alpha), theta)


def _draw_prior(alpha: Floats, *transform: Floats, rng: np.random.Generator, size: Any) -> Floats:
    return rng.dirichlet(alpha.ravel(), size)
