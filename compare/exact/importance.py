"""Provide the parts that the importance-sampling references share."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.maxent.dirichlet_draws import log_gamma_draws
from dicezoo.runtime.arrays import Floats

MOST_DRAWS = 60_000
MOST_NUMBERS = 20_000_000
# With fewer effective draws than this, the reference's own error cannot be trusted.
MIN_EFFECTIVE = 2_000


def affordable_draws(entries: int) -> int | None:
    draws = min(MOST_DRAWS, MOST_NUMBERS // entries)
    return draws if draws >= 5 * MIN_EFFECTIVE else None


def direct_draws(entries: int) -> int:
    """Return the number of draws for an unweighted reference. It needs fewer than a fit, so it is never refused."""
    return affordable_draws(entries) or MIN_EFFECTIVE


def weighted(variables: dict[str, Floats], log_weights: Floats) -> Posterior | None:
    """Return weighted draws as a posterior, or None if their effective sample size is too small for a reference."""
    if len(log_weights) < MIN_EFFECTIVE:
        return None
    weights = special.softmax(log_weights)
    if not 1 / np.sum(weights**2) >= MIN_EFFECTIVE:
        return None
    return Posterior("importance sampling", {name: Sample(values, weights) for name, values in variables.items()})


@dataclass(frozen=True)
class ScaledDirichlet:
    """This proposal normalises gamma draws that have the given shapes, and means proportional to `centre`.

    Unlike a Dirichlet distribution, it can be narrow in some faces and wide in others around any centre.
    """

    shapes: Floats
    centre: Floats

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw ln θ along the last axis, and return it with its log density with respect to the measure Π dθ/θ."""
        logs = log_gamma_draws(self.shapes, rng)
        dirichlet = special.log_softmax(logs, axis=-1)
        log_beta = special.gammaln(self.shapes).sum(axis=-1) - special.gammaln(self.shapes.sum(axis=-1))
        # Scaling moves the log odds by a constant, so the density in those coordinates is the Dirichlet's.
        log_theta = special.log_softmax(logs + np.log(self.centre / self.shapes), axis=-1)
        return log_theta, (self.shapes * dirichlet).sum(axis=-1) - log_beta
