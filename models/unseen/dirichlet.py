"""Model a die with an unknown number of faces, K, of which some are listed. K is summed out.

K           ~ its prior
unseen | K  ~ Beta((K - listed) * alpha, listed * alpha), or exactly 0 if K = listed
shares      ~ Dirichlet(alpha) over the listed faces
counts      ~ Multinomial(their total, shares)
a throw is listed with the chance 1 - unseen, and a star above with the chance unseen

NUTS cannot visit the atom at 0. There the odds are a dummy, with a distribution of their own that adds to one.
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from dicezoo.models.distributions.dirichlet import count_data, dirichlet
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.runtime.arrays import Floats


def terms(problem: UnknownFaces) -> tuple[Floats, Floats]:
    """Each K adds exp(constant) · unseen^power · (1 − unseen)^(a power that they share) to the density."""
    alpha, listed = float(problem.prior), len(problem.faces)
    others = np.maximum(problem.sizes - listed, 1) * alpha
    normalisers = special.betaln(others, listed * alpha + problem.n.sum() * (problem.sizes == listed))
    return problem.log_prior + problem.log_namings - normalisers, others + problem.above


def build(problem: UnknownFaces) -> pm.Model:
    alpha, (constants, powers) = np.full(len(problem.faces), problem.prior), terms(problem)
    with pm.Model(coords=problem.coords) as model:
        shares = dirichlet("shares", alpha, dims=("face",)) if len(alpha) > 1 else pt.ones(1)
        n = count_data(problem)
        pm.Multinomial("counts", n.sum().astype("int64"), shares, observed=n, dims="face")
        listed = pm.Data("listed_power", np.array(alpha.sum() + problem.n.sum()))
        odds = pm.Flat("unseen_log_odds")
        by_size = pm.Data("constants", constants) - pm.Data("powers", powers) * pt.softplus(-odds)
        pm.Potential("any_K", pt.logsumexp(by_size) - listed * pt.softplus(odds))
    return model
