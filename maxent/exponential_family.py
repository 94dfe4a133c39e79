"""Describe an exponential family of dice, in coordinates z whose prior is a standard normal."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import ConvergenceError

MOST_STEPS = 500


@dataclass(frozen=True)
class ExponentialFamily:
    """The family is θ ∝ reference·exp(−z·rows). The multipliers of the original, unscaled values are z·units."""

    reference: Floats
    rows: Floats
    units: Floats

    @classmethod
    def of(cls, values: Floats, reference: Floats, sd: float) -> "ExponentialFamily":
        centred = (values - (values @ reference)[:, None]) * (reference > 0)
        units = sd / np.sqrt(centred**2 @ reference)
        return cls(reference, centred * units[:, None], units)

    def log_theta(self, z: Floats) -> Floats:
        """Return ln θ for each vector z along the last axis."""
        with np.errstate(divide="ignore"):
            return np.asarray(special.log_softmax(np.log(self.reference) - z @ self.rows, axis=-1))

    def log_posterior(self, z: Floats, counts: Floats) -> Floats:
        """Return the joint log density of z and the sequence of throws."""
        prior = -(np.sum(z**2, axis=-1) + len(self.rows) * np.log(2 * np.pi)) / 2
        return np.asarray(prior + self.log_theta(z)[..., counts > 0] @ counts[counts > 0])

    def mode(self, counts: Floats) -> tuple[Floats, Floats]:
        """Return the posterior mode of z, and the negative Hessian of the log posterior there."""
        z = np.zeros(len(self.rows))
        for _ in range(MOST_STEPS):
            theta = np.exp(self.log_theta(z))
            centred = self.rows - (self.rows @ theta)[:, None]
            slope, curvature = -centred @ counts - z, counts.sum() * (centred * theta) @ centred.T + np.eye(len(z))
            step = np.linalg.lstsq(curvature, slope)[0]
            if step @ slope < 1e-10 or np.abs(step).max() < 1e-13 * np.abs(z).max():
                return z + step, curvature
            # The Hessian changes by at most a factor of exp(reach) along the step, so this length always goes uphill.
            reach = max(np.ptp(step @ self.rows), 1e-300)
            z = z + step * np.log1p(reach) / reach
        raise ConvergenceError("The search for the tilted die's mode did not settle. Give a smaller sd.")
