"""Take the likelihood and the simulation of a user's own evidence from its methods. It counts as one observation."""

import numpy as np

from dicezoo.compare.evidence.base import Likelihood
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


class CustomLikelihood(Likelihood[CustomEvidence]):
    @property
    def classes(self) -> dict[str, float]:
        return {f"data {self.evidence.data}": 1.0}

    def pointwise(self, theta: Floats) -> Floats:
        return self.evidence.checked_log_likelihood(theta)[..., None]

    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        rows, size = theta.reshape(-1, theta.shape[-1]), len(self.evidence.numbers)
        found = np.asarray(self.evidence.simulate(rows, rng), float)
        if found.size != len(rows) * size:
            raise InputError(
                f"{type(self.evidence).__name__}.simulate returned the shape {found.shape} for {len(rows)} rows of "
                f"theta. Return new data ({size} numbers) for each row."
            )
        return found.reshape(*theta.shape[:-1], size)
