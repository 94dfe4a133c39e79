"""Observe the counts of categories, and of records that say only "one of these categories".

counts ~ Multinomial(their total, theta)
sets   : each record has the likelihood sum(theta[set]), assuming that records are coarsened at random
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.maxent.sets import posterior_mode
from dicezoo.models.evidence.counts import observe_counts
from dicezoo.problems.evidence.counts import CategoryCounts
from dicezoo.problems.evidence.sets import SetCounts
from dicezoo.runtime.arrays import Floats


def observe_sets(evidence: SetCounts, theta: Any) -> None:
    observe_counts(CategoryCounts(evidence.categories, evidence.counts), theta)
    centre = posterior_mode(evidence.counts + 1, evidence.informative)
    observe_records(evidence.sets.members.astype(float), evidence.sets.counts, evidence.sets.members @ centre, theta)


def observe_records(members: Floats, counts: Floats, typical_chances: Floats, theta: Any) -> None:
    """`theta` may have a row for each set."""
    chances = (pm.Data("members", members, dims=("set", "face")) * theta).sum(axis=-1)
    records, typical = pm.Data("records", counts, dims="set"), pm.Data("typical_chances", typical_chances, dims="set")
    how = {"logp": lambda times, chance, _: times * pt.log(chance), "random": _draw_records, "dims": "set"}
    pm.CustomDist("sets", chances, records / typical, observed=records, **how)


def _draw_records(chance: Floats, rate: Floats, rng: np.random.Generator, size: Any) -> Floats:
    """Draw new counts of each set. The model has no reporting rate, so they use the rate seen in the data."""
    return np.asarray(rng.poisson(chance * rate, size), float)
