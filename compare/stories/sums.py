"""A die known by sums of its throws."""

from typing import Any

import numpy as np

from dicezoo.compare.exact.weighted_sums import class_chances
from dicezoo.compare.stories import throws
from dicezoo.compare.stories.scored import ValuedFacesSimulator, measured
from dicezoo.compare.stories.story import Draws, Records, UndefinedError, integral_of
from dicezoo.inference.evidence import Evidence
from dicezoo.inference.settings import Settings
from dicezoo.problems.moments.sums import Sums
from dicezoo.runtime.arrays import Floats


class SumsOfThrows(ValuedFacesSimulator[Sums]):
    def records(self) -> Records:
        problem, records = self.problem, self.problem.events.records
        counted = throws.throws_of(problem.faces, problem.n)
        if problem.histogram is None and problem.n.any():
            return counted

        def log_likelihood(draws: Draws) -> Floats:
            from dicezoo.models.distributions.sum_kernels import kernel_arguments, log_chances

            data = kernel_arguments(problem.events)
            logs = np.apply_along_axis(lambda die: log_chances(die.copy(), **data)[0], -1, draws["theta"])
            return np.concatenate([logs[..., records > 0], counted.log_likelihood(draws)], axis=-1)

        sums = [f"sum {label}" for label, count in problem.histogram or () if count]
        labels = [*(sums or [f"mean {problem.mean!r} to within {problem.rounding!r}"]), *counted.labels]
        weights = np.append(records[records > 0], counted.weights)
        return Records("record" if sums else "mean", labels, weights, log_likelihood)

    def evidence(self, settings: Settings) -> Evidence:
        if self.problem.histogram is None and self.problem.n.any():
            return self._given_the_rest(settings)
        return self._integral(settings).over(self._normaliser(settings))

    def _integral(self, settings: Settings) -> Evidence:
        from dicezoo.models.distributions.reparameterisation import log_volume

        problem = self.problem
        orders = throws.log_orders(problem.n) + throws.log_orders(problem.events.records)
        return integral_of("moments.sums", problem, settings).times(log_volume(problem.geometry) - orders)

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        problem, theta, events = self.problem, draws["theta"], self.problem.events
        if problem.histogram is not None:
            chances = np.maximum(class_chances(events, theta.reshape(-1, theta.shape[-1])), 0)
            found = {"sums": throws.thrown(events.records.sum(), chances.reshape(*theta.shape[:-1], -1), rng)}
        else:
            number = rng.choice(events.throws, theta.shape[:-1], p=events.prior)
            mean = throws.thrown(number, theta, rng) @ np.array(problem.values) / number
            found = {"mean": measured(mean, np.array(problem.mean), np.zeros(()), np.array(problem.rounding), rng)}
        return found | self._new_counts(draws, rng)

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Sums:
        found: dict[str, Any] = self.replicate(truth, rng)
        if self.problem.histogram is None:
            return self.changed(**found | {"mean": float(found["mean"])})
        counts, labels = found.pop("sums").tolist(), [label for label, _ in self.problem.histogram]
        if any(counts[len(labels) :]):
            raise UndefinedError("New data have sums that the histogram has no class for. List those too, with 0.")
        return self.changed(histogram=tuple(zip(labels, counts, strict=False)), **found)

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Sums:
        problem = self.problem
        if problem.histogram is None:
            return self.changed(
                throws=[(times * n, weight) for n, weight in problem.throws], **self._more_counts(times)
            )
        return self.changed(
            histogram=[(label, times * n) for label, n in problem.histogram], **self._more_counts(times)
        )
