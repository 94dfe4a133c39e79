"""Give the posteriors that are Dirichlet or Beta distributions."""

from collections.abc import Mapping

import numpy as np

from dicezoo.compare.exact.marginals import Beta, Known, Posterior
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.priors import Prior, beta_parameters
from dicezoo.runtime.arrays import Floats


def dirichlet(problem: Counts | Groups | Moments) -> Posterior:
    """Return the Dirichlet posterior of one die, or of a separate die for each data set."""
    return dirichlet_posterior(problem.alpha + problem.n)


def pooled(problem: Groups) -> Posterior:
    return dirichlet_posterior(problem.alpha + problem.n.sum(axis=0))


def dirichlet_posterior(parameters: Floats) -> Posterior:
    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        return {"theta": dirichlet_draws(np.broadcast_to(parameters, shape + parameters.shape), rng)}

    def log_density(draws: Mapping[str, Floats]) -> Floats:
        theta = draws["theta"] / draws["theta"].sum(axis=-1, keepdims=True)
        return np.asarray((np.log(np.maximum(theta, 1e-300)) * (parameters - 1)).reshape(len(theta), -1).sum(axis=1))

    return Posterior("Dirichlet closed form", {"theta": Beta.of_dirichlet(parameters)}, draw, log_density)


def per_face(problem: Counts) -> Posterior:
    distribution = per_face_posterior(problem.prior, problem.n)

    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        return {"theta": rng.beta(distribution.a, distribution.b, size=shape + distribution.a.shape)}

    return Posterior("Beta closed form", {"theta": distribution}, draw)


def per_face_posterior(prior: Prior, n: Floats) -> Beta:
    """Return each face's posterior, Beta(n + a, N − n + b). This corrects the paper's Table 1."""
    a, b = beta_parameters(prior, len(n))
    return Beta(a + n, b + (n.sum() - n))


def only_die(theta: Floats) -> Posterior:
    def draw(shape: tuple[int, ...], rng: np.random.Generator) -> dict[str, Floats]:
        return {"theta": np.tile(theta, (*shape, 1))}

    return Posterior("the only solution", {"theta": Known(theta)}, draw)
