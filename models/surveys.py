"""Model the shares of a weighted or clustered sample, in one group or several.

sticks           ~ Beta(alpha of a category, alpha of the later ones)    which is a Dirichlet prior on each group
effective_counts ~ Binomial(trials, sticks)
logit(breaks)    = centre + mixing @ (logit(sticks) − centre)
theta            = the pieces that those breaks make of each group's stick
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.evidence.estimates import observe_effective_counts, product
from dicezoo.problems.surveys.shares import SurveyShares


def build(problem: SurveyShares) -> pm.Model:
    sticks, (groups, size) = problem.sticks, problem.sticks.order.shape
    alpha = problem.alpha[sticks.order]
    later = alpha @ np.tri(size, size - 1, -1)
    # Each category gets one break of its group's stick, and what all the earlier breaks left over.
    places, breaks = np.argsort(sticks.order)[:, :, None], np.arange(size - 1)
    with pm.Model(coords=problem.coords) as model:
        own = pm.Beta("sticks", pm.Data("a", alpha[:, :-1].ravel()), pm.Data("b", later.ravel()), dims="stick")
        logits, centre = pt.log(own) - pt.log1p(-own), pm.Data("centre", sticks.centre)
        observe_effective_counts(sticks.hits, sticks.trials, logits, ("stick",))
        mixed = (centre + product(pm.Data("mixing", sticks.mixing), logits - centre)).reshape((groups, size - 1))
        taken, passed = pm.Data("taken", (places == breaks) * 1.0), pm.Data("passed", (places > breaks) * 1.0)
        theta = pt.exp(-product(taken, pt.softplus(-mixed)) - product(passed, pt.softplus(mixed)))
        pm.Deterministic("theta", theta if problem.groups else theta[0], dims=problem.dims["theta"])
    return model
