"""Model a die with an unknown number of faces, K, of which some are listed. K is summed out.

K           ~ its prior
unseen | K  ~ Beta((K - listed) * alpha, listed * alpha), or exactly 0 if K = listed
shares      ~ Dirichlet(alpha) over the listed faces
counts      ~ Multinomial(their total, shares)
a throw is listed with the chance 1 - unseen, and a star above with the chance unseen

A "star above" is a throw that is known only to be none of the listed faces. NUTS cannot sample the point mass that
`unseen` has at 0 when K = listed. In that case its log odds are a dummy variable with a normalised density of its own.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from dicezoo.maxent.dirichlet_draws import log_gamma_draws
from dicezoo.models.evidence.counts import count_data
from dicezoo.models.priors.dirichlet import dirichlet
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.runtime.arrays import Floats


def _others_and_constants(problem: UnknownFaces) -> tuple[Floats, Floats]:
    """For each K, return the unlisted faces' total pseudo-count and the log weight of that K.

    For K = listed, the weight leaves out the normalising constant of the dummy variable.
    """
    alpha, listed = float(problem.prior), len(problem.faces)
    others = np.maximum(problem.sizes - listed, 1) * alpha
    normalisers = np.where(problem.sizes > listed, special.betaln(others, listed * alpha), 0)
    return others, problem.log_prior + problem.log_namings - normalisers


def terms(problem: UnknownFaces) -> tuple[Floats, Floats]:
    """Return the constant and the power of each K's term in the density.

    That term is exp(constant) · unseen^power · (1 − unseen)^p, where p is the same for every K.
    """
    (others, constants), listed = _others_and_constants(problem), len(problem.faces)
    dummy = special.betaln(problem.prior, listed * float(problem.prior) + problem.n.sum())
    return constants - dummy * (problem.sizes == listed), others + problem.above


def build(problem: UnknownFaces) -> pm.Model:
    alpha, (others, constants) = np.full(len(problem.faces), problem.prior), _others_and_constants(problem)
    with pm.Model(coords=problem.coords) as model:
        shares = dirichlet("shares", alpha, dims=("face",)) if len(alpha) > 1 else pt.ones(1)
        n = count_data(problem.n)
        counts = pm.Multinomial("counts", n.sum().astype("int64"), shares, observed=n, dims="face")
        listed, powers = pm.Data("listed_weight", np.array(alpha.sum())), pm.Data("other_weights", others)
        # The variable's own density is flat, and the Potential below supplies the real one. Its draws follow the prior.
        how = {"logp": lambda odds, *_: 0 * odds, "random": _draw_odds, "support_point": lambda *_: pt.zeros(())}
        prior = pm.Data("log_prior", problem.log_prior)
        odds = pm.CustomDist("unseen_log_odds", prior, powers, listed, signature="(k),(k),()->()", **how)
        power, is_atom = listed + counts.sum(), pm.Data("is_atom", (problem.sizes == len(alpha)).astype(float))
        dummy = pt.gammaln(powers[0]) + pt.gammaln(power) - pt.gammaln(powers[0] + power)
        stars = pm.Data("stars", np.array(float(problem.above)))
        by_size = pm.Data("constants", constants) - dummy * is_atom - (powers + stars) * pt.softplus(-odds)
        pm.Potential("any_K", pt.logsumexp(by_size) - power * pt.softplus(odds))
    return model


def _draw_odds(log_prior: Floats, others: Floats, listed: Floats, rng: np.random.Generator, size: Any) -> Floats:
    chosen = rng.choice(others.ravel(), size, p=special.softmax(log_prior.ravel()))
    logs = log_gamma_draws(np.array(np.broadcast_arrays(chosen, listed.item())), rng)
    return np.asarray(logs[0] - logs[1])
