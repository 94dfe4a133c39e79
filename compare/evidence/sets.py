"""Give the likelihood of counts of sets, and simulate new ones. A record that allows every category is not scored."""

from itertools import compress

import numpy as np

from dicezoo.compare.evidence.base import Likelihood
from dicezoo.compare.evidence.counts import face_labels, log_of, log_orders, thrown
from dicezoo.problems.evidence.sets import SetCounts
from dicezoo.reading.labels import name_of
from dicezoo.runtime.arrays import Floats

EM_STEPS = 300


class SetsLikelihood(Likelihood[SetCounts]):
    @property
    def classes(self) -> dict[str, float]:
        categories, counts, sets = self.evidence.categories, self.evidence.counts, self.evidence.informative
        labels = face_labels(categories, counts)
        labels += [f"one of {', '.join(sorted(map(name_of, compress(categories, own))))}" for own in sets.members]
        return dict(zip(labels, [*counts[counts > 0].tolist(), *sets.counts.tolist()], strict=True))

    def pointwise(self, theta: Floats) -> Floats:
        of_sets = theta @ self.evidence.informative.members.T
        return log_of(np.concatenate([theta[..., self.evidence.counts > 0], of_sets], axis=-1))

    def total(self, theta: Floats) -> Floats:
        sets = self.evidence.informative
        return np.asarray(log_of(theta) @ self.evidence.counts + log_of(theta @ sets.members.T) @ sets.counts)

    def _reporting(self) -> tuple[Floats, Floats]:
        """Return the probabilities that an observation is recorded as its own category, and as each set that has it.

        These are the maximum-likelihood rates under coarsening at random (Gill, van der Laan and Robins, 1997).
        """
        counts, sets, total = self.evidence.counts, self.evidence.sets, max(self.evidence.numbers.sum(), 1)
        theta = np.full(len(counts), 1 / len(counts))
        for _ in range(EM_STEPS):
            rates = sets.counts / total / np.maximum(sets.members @ theta, 1e-300)
            theta = counts / total + theta * (rates @ sets.members)
        rates /= max(np.max(rates @ sets.members), 1)
        return np.maximum(1 - rates @ sets.members, 0), rates

    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        plain, vague = self._reporting()
        chances = np.concatenate([plain * theta, vague * (theta @ self.evidence.sets.members.T)], axis=-1)
        return np.asarray(thrown(self.evidence.numbers.sum(), chances, rng), float)

    @property
    def log_orderings(self) -> float:
        return log_orders(self.evidence.counts)

    @property
    def cost(self) -> int:
        return len(self.evidence.informative.counts)
