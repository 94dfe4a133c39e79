"""Give the likelihood of a sample's mean and of a histogram of sums, and simulate new ones."""

from itertools import compress

import numpy as np

from dicezoo.compare.evidence.base import Likelihood
from dicezoo.compare.evidence.counts import log_of, log_orders, thrown
from dicezoo.compare.evidence.means import measured
from dicezoo.compare.evidence.sum_chances import MOST_VALUES, class_chances, log_class_chances
from dicezoo.problems.evidence.sums import SampleMean, SumHistogram, SumsOfValues
from dicezoo.runtime.arrays import Floats

# A plain Fourier transform gives a probability above this to many digits.
ACCURATE = 1e-7


class _SumsLikelihood[E: SumsOfValues](Likelihood[E]):
    def pointwise(self, theta: Floats) -> Floats:
        events, rows = self.evidence.events, np.maximum(theta.reshape(-1, theta.shape[-1]), 1e-300)
        seen = events.records > 0
        logs = np.full((len(rows), np.count_nonzero(seen)), -np.inf)
        if events.throws.max() * events.steps.max() <= MOST_VALUES:
            logs = log_of(class_chances(events, rows)[:, seen])
        if (is_tail := (logs < np.log(ACCURATE)).any(axis=1)).any():
            logs[is_tail] = log_class_chances(events, rows[is_tail])[:, seen]
        return logs.reshape(*theta.shape[:-1], -1)

    @property
    def cost(self) -> int:
        events = self.evidence.events
        return int(np.minimum(events.throws * events.steps.max(), MOST_VALUES).sum() // 10)


class SampleMeanLikelihood(_SumsLikelihood[SampleMean]):
    @property
    def classes(self) -> dict[str, float]:
        return {f"mean {self.evidence.mean!r} to within {self.evidence.rounding!r}": 1.0}

    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        evidence, events, lattice = self.evidence, self.evidence.events, self.evidence.lattice
        size = rng.choice(events.throws, theta.shape[:-1], p=events.prior)
        mean = lattice.origin + lattice.unit * (thrown(size, theta, rng) @ lattice.steps) / size
        return measured(mean[..., None], evidence.numbers, np.zeros(1), np.array([evidence.rounding]), rng)


class HistogramLikelihood(_SumsLikelihood[SumHistogram]):
    @property
    def classes(self) -> dict[str, float]:
        counts = self.evidence.numbers
        labels = [f"sum {label}" for label in compress(self.evidence.coords["sum"], counts)]
        return dict(zip(labels, counts[counts > 0].tolist(), strict=True))

    def simulate(self, theta: Floats, rng: np.random.Generator) -> Floats:
        chances = np.maximum(class_chances(self.evidence.events, theta.reshape(-1, theta.shape[-1])), 0)
        return np.asarray(thrown(self.evidence.numbers.sum(), chances.reshape(*theta.shape[:-1], -1), rng), float)

    @property
    def log_orderings(self) -> float:
        return log_orders(self.evidence.numbers)
