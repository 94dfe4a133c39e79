"""Model an unknown number of faces, K, with log-normal abundances. Both are integrated out.

K         ~ its prior
log_sigma ~ Normal(0, 1)
mu        ~ flat, which makes the likelihood multinomial in the normalised abundances
abundance ~ LogNormal(mu, sigma), for each of the K faces
count     ~ Poisson(abundance)
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from dicezoo.models.evidence.counts import count_data
from dicezoo.problems.unseen.unknown_faces import LOG_SIGMA_SD, UnknownFaces
from dicezoo.runtime.arrays import Floats

# The quadrature nodes are in standard deviations from the integrand's mode. They reach further into its long left tail.
NODES = np.linspace(-12, 7, 96)


def build(problem: UnknownFaces) -> pm.Model:
    values, places = problem.distinct
    with pm.Model(coords=problem.coords) as model:
        sigma = pt.exp(pm.Normal("log_sigma", 0, LOG_SIGMA_SD))
        # The posterior of mu narrows as sigma falls. Sampling mu in units of that width avoids a funnel.
        frame = pm.Data("frame", np.array(problem.mu_frame))
        width = pt.sqrt(sigma**2 + frame[1])
        mu = pm.Deterministic("mu", frame[0] + width * pm.Flat("mu_offset"))
        pm.Potential("flat_mu", pt.log(width))
        known = pm.Data("distinct_counts", values), pm.Data("places", places)
        how = {"logp": lambda n, *given: _log_chances_of(n, *given)[1], "random": _draw, "dims": "face"}
        signature = "(),(),(d),(k)->(k)"
        counts = pm.CustomDist("counts", mu, sigma, *known, signature=signature, observed=count_data(problem.n), **how)
        weights = pm.Data("log_weights", problem.log_prior + problem.log_namings)
        others = pm.Data("others", problem.sizes - len(problem.faces))
        pm.Potential("any_K", pt.logsumexp(weights + others * _log_chances_of(counts, mu, sigma, *known)[0]))
    return model


def _log_chances_of(n: Any, mu: Any, sigma: Any, distinct: Any, places: Any) -> tuple[Any, Any]:
    """Return the log probability of a count of 0, and the total log probability of all the counts.

    Each distinct count is integrated once. Extra integrals are needed only for counts that were changed after the model
    was built.
    """
    (changed,) = pt.nonzero(pt.neq(n, distinct[places]))
    logs = _log_chances(pt.concatenate([distinct, n[changed]]), mu, sigma)
    return logs[0], logs[places[changed].set(distinct.size + pt.arange(changed.size))].sum()


def _draw(mu: Floats, sigma: Floats, distinct: Floats, places: Floats, rng: np.random.Generator, size: Any) -> Floats:
    abundances = rng.lognormal(mu[..., None], sigma[..., None], (*(size or ()), places.shape[-1]))
    return np.asarray(rng.poisson(abundances), float)


def _log_chances(n: Any, mu: Any, sigma: Any) -> Any:
    """Return each count's log probability, integrating over the log abundance by the trapezoid rule near the mode."""
    start = pt.softplus(pt.maximum(mu + sigma**2 * n + 2 * pt.log(sigma), -30))
    mode = pt.log(start * (1 - pt.log1p(start) / (2 + start)) / sigma**2)
    for _ in range(3):
        mode += (n - pt.exp(mode) - (mode - mu) / sigma**2) / (pt.exp(mode) + sigma**-2)
    mode = disconnected_grad(mode)
    sd = disconnected_grad(1 / pt.sqrt(pt.exp(mode) + sigma**-2))
    shift = sd[:, None] * NODES
    heights = (
        n[:, None] * shift - pt.exp(mode)[:, None] * pt.expm1(shift) - ((mode[:, None] + shift - mu) / sigma) ** 2 / 2
    )
    spacing = (NODES[1] - NODES[0]) / np.sqrt(2 * np.pi) * sd / sigma
    return pt.logsumexp(heights, axis=1) + pt.log(spacing) + n * mode - pt.exp(mode) - pt.gammaln(n + 1)
