"""Give the likelihood of counts of categories, and simulate new ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from dicezoo.compare.evidence.base import Likelihood
from dicezoo.problems.evidence.counts import BinomialCounts, CategoryCounts
from dicezoo.problems.priors import sum_of_others
from dicezoo.reading.labels import Label, name_of
from dicezoo.runtime.arrays import Floats


def log_of(chances: Floats) -> Floats:
    """Return the log probabilities, with a floor because a draw of a tiny probability can underflow to zero."""
    return np.asarray(np.log(np.maximum(chances, 1e-300)))


def face_labels(faces: Sequence[Label], n: Floats) -> list[str]:
    return [f"face {name_of(faces[place])}" for place in np.flatnonzero(n).tolist()]


def log_orders(n: Floats) -> float:
    """Return the total log multinomial coefficient of the vectors along the last axis, as PyMC's densities include."""
    return float(special.gammaln(n.sum(axis=-1) + 1).sum() - special.gammaln(n + 1).sum())


def thrown(throws: ArrayLike, chances: Floats, rng: np.random.Generator) -> Any:
    return rng.multinomial(np.asarray(throws).astype(np.int64), chances / chances.sum(axis=-1, keepdims=True))


class CountsLikelihood(Likelihood[CategoryCounts]):
    @property
    def classes(self) -> dict[str, float]:
        counts = self.evidence.counts
        return dict(zip(face_labels(self.evidence.categories, counts), counts[counts > 0].tolist(), strict=True))

    def pointwise(self, theta: Floats) -> Floats:
        return log_of(theta[..., self.evidence.counts > 0])

    def total(self, theta: Floats) -> Floats:
        return log_of(theta) @ self.evidence.counts

    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        total = float(self.evidence.counts.sum())
        return np.asarray(thrown(max(round(total), 1) if total else 0, theta, rng), float)

    @property
    def log_orderings(self) -> float:
        return log_orders(self.evidence.counts)

    @property
    def cost(self) -> int:
        return 0


class WeightedCountsLikelihood(CountsLikelihood):
    @property
    def log_orderings(self) -> float:
        return 0.0


class BinomialCountsLikelihood(Likelihood[BinomialCounts]):
    """Each trial is a success or a failure for every category."""

    @property
    def _outcomes(self) -> Floats:
        return np.stack([self.evidence.counts, self.evidence.trials - self.evidence.counts])

    @property
    def classes(self) -> dict[str, float]:
        labels = [f"{kind} {name_of(category)}" for kind in ("face", "not") for category in self.evidence.categories]
        return {label: times for label, times in zip(labels, self._outcomes.ravel().tolist(), strict=True) if times}

    def pointwise(self, theta: Floats) -> Floats:
        return log_of(np.concatenate([theta, sum_of_others(theta)], axis=-1)[..., self._outcomes.ravel() > 0])

    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        return np.asarray(rng.binomial(int(self.evidence.trials), np.minimum(theta, 1)), float)

    @property
    def log_orderings(self) -> float:
        return log_orders(self._outcomes.T)
