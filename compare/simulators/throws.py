"""Provide the parts that all simulators of counted throws share."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare.evidence.counts import face_labels, log_of
from dicezoo.compare.exact.dirichlet_evidence import log_sequence
from dicezoo.compare.simulators.base import Draws, Observations, Shape, UndefinedError
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats

COUNTS_STRAY = "counts further from the fitted probabilities"
DIRICHLET_PRIORS: list[dict[str, Any]] = [{"prior": prior} for prior in ("perks", "jeffreys", "uniform", 10.0)]


def throws_of(faces: Sequence[Label], n: Floats, alpha: Floats | None = None) -> Observations:
    """Return the throws as observations. If a Dirichlet prior's `alpha` is given, they have exact LOO scores."""

    def log_likelihood(draws: Draws) -> Floats:
        return log_of(draws["theta"][..., n > 0])

    exact = None if alpha is None else by_class(left_out(alpha, n)[n > 0])
    return Observations("throw", face_labels(faces, n), n[n > 0], log_likelihood, exact)


def left_out(alpha: Floats, n: Floats) -> Floats:
    """Return the log probability of one throw of each observed face, given all the other throws."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.log(alpha + (n - 1)) - np.log(alpha.sum() + (n.sum(axis=-1, keepdims=True) - 1)))


def by_class(values: Floats) -> Callable[[int], float]:
    return lambda place: float(values[place])


def proper(alpha: Floats) -> Floats:
    if not alpha.all():
        raise UndefinedError("Its prior is improper, as Haldane's is. Give one above zero, such as jeffreys.")
    return alpha


def dirichlet_evidence(alpha: Floats, n: Floats) -> MarginalLikelihood:
    return MarginalLikelihood(float(log_sequence(proper(alpha), n).sum()))


def dirichlet_prior(alpha: Floats, shape: Shape, rng: np.random.Generator) -> Floats:
    return dirichlet_draws(np.broadcast_to(proper(alpha), (*shape, len(alpha))), rng)


def deviances(real: Floats, new: Floats, chances: Floats) -> tuple[Floats, Floats]:
    """Return the deviance of the real and of the simulated counts, for each draw along the first axis."""

    def deviance(counts: Floats) -> Floats:
        expected = np.maximum(counts.sum(axis=-1, keepdims=True) * chances, 1e-300)
        return np.asarray(2 * special.kl_div(counts, expected).reshape(len(chances), -1).sum(axis=1))

    return deviance(real), deviance(new.astype(float))


def require_informative(alpha: Floats, n: Floats) -> None:
    """Require counts and an informative prior, because free probabilities can match any counts and are not testable."""
    if not n.any() or alpha.max() <= 1:
        raise UndefinedError("the model can match any counts" if n.any() else "there are no counts")
