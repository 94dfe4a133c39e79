"""Add a kind of evidence to dicezoo: answers that are recorded wrongly at known rates."""

from dataclasses import dataclass

import numpy as np
import pymc as pm

import dicezoo as dz


@dataclass(frozen=True)
class Misclassified(dz.CustomEvidence):
    """`data` counts the recorded answers. `rates[i][j]` is the chance that a true i is recorded as j."""

    rates: tuple

    def observe(self, theta):
        counts, rates = pm.Data("recorded", self.data), pm.Data("rates", self.rates)
        pm.Multinomial("counts", counts.sum(), theta @ rates, observed=counts)

    def log_likelihood(self, theta):
        return np.log(theta @ self.rates) @ self.data

    def simulate(self, theta, rng):
        return rng.multinomial(sum(self.data), theta @ self.rates)


def examples():
    screening = Misclassified(["ill", "well"], [130, 870], rates=[[0.9, 0.1], [0.05, 0.95]])
    return {"a screening test": dz.Combined([screening])}
