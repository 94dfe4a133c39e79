"""Simulate means and sums of throws under the entropy prior.

If there are counts too, the means are treated as known beforehand. The evidence is then that of the counts given the
means, so it can be compared with that of any other model of the counts.
"""

from abc import abstractmethod
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from dicezoo.compare.exact.moments.weighted_sums import class_chances
from dicezoo.compare.simulators import throws
from dicezoo.compare.simulators.base import (
    Discrepancies,
    Draws,
    Observations,
    Shape,
    Simulator,
    UndefinedError,
    integral_of,
    normal_discrepancies,
    normal_observations,
)
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.maxent.entropy_prior import EntropyPriorSampler
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.runtime.arrays import Floats

NORMALISER_DRAWS = 40_000
SINGLE_MEAN = "There is only the one mean. With it left out nothing would remain but the prior, which is the evidence."
EXACT_MEANS = (
    "Exact or rounded means limit the distribution. No draw strays from them, so none shows it with one left out."
)


class ValuedFacesSimulator[P: Moments | Sums](Simulator[P]):
    @abstractmethod
    def _integral(self, settings: Settings) -> MarginalLikelihood:
        """Return the integral of the likelihood times the unnormalised prior density."""

    def _given_the_rest(self, settings: Settings) -> MarginalLikelihood:
        uncounted = type(self)(self.changed(counts=0 * self.problem.n))
        # Each integral has its own seed, so that their errors are independent.
        return self._integral(settings).over(uncounted._integral(replace(settings, seed=settings.seed + 1)))

    def _normaliser(self, settings: Settings) -> MarginalLikelihood:
        prior = EntropyPriorSampler.of(self.problem.q, self.problem.weight)
        value, error = prior.log_normaliser(NORMALISER_DRAWS, settings.rng("normaliser"))
        return MarginalLikelihood(value, error, "Monte Carlo" if error else "exact")

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        theta = EntropyPriorSampler.of(self.problem.q, self.problem.weight).draw(prod(shape), rng)
        return {"theta": theta.reshape(*shape, -1)}

    def _new_counts(self, draws: Draws, rng: np.random.Generator) -> dict[str, Any]:
        return (
            {} if self.problem.counts is None else {"counts": throws.thrown(self.problem.n.sum(), draws["theta"], rng)}
        )

    def _count_discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        if not self.problem.n.any():
            return {}
        new, values = self._new_counts(draws, rng)["counts"], np.atleast_2d(self.problem.values)
        # The means constrain the counts in only a few directions, and the deviance over many faces would hide a misfit
        # there, so the average of the counts is tested too.
        centred = values[0] - draws["theta"] @ values[0][:, None]
        sd = np.sqrt(np.maximum(self.problem.n.sum() * np.sum(draws["theta"] * centred**2, axis=1), 1e-300))
        real, simulated = (np.abs(np.sum(counts * centred, axis=1)) / sd for counts in (self.problem.n, new))
        return {
            throws.COUNTS_STRAY: throws.deviances(self.problem.n, new, draws["theta"]),
            "counts whose average is further from the given mean": (real, simulated),
        }

    def _more_counts(self, times: int) -> dict[str, Any]:
        return {} if self.problem.counts is None else {"counts": times * self.problem.n}

    def other_priors(self) -> list[dict[str, Any]]:
        weight = self.problem.weight or 1.0
        return [{"weight": other} for other in (0.0, weight / 10, weight, 10 * weight, 100 * weight)]


def measured(true: Floats, given: Floats, sigma: Floats, step: Floats, rng: np.random.Generator) -> Floats:
    """Simulate a measurement of the true values, by adding noise or by rounding to the grid of the given values."""
    rounded = given + step * np.rint((true - given) / np.where(step > 0, step, 1))
    return np.where(step > 0, rounded, true + sigma * rng.standard_normal(np.shape(true)))


class MomentsSimulator(ValuedFacesSimulator[Moments]):
    def observations(self) -> Observations:
        problem, means = self.problem, self.problem.means
        if problem.n.any():
            return throws.throws_of(problem.faces, problem.n)
        noisy = means.only(means.sigma > 0)
        if not len(noisy.mean):
            raise UndefinedError(SINGLE_MEAN if len(means.mean) == 1 else EXACT_MEANS)
        offsets, labels = noisy.values - noisy.mean[:, None], list(map(str, problem.coords["noisy"]))
        return normal_observations("mean", labels, lambda draws: draws["theta"] @ offsets.T, noisy.sigma)

    def data(self) -> dict[str, float]:
        problem = self.problem
        given = problem.mean if problem.sd is None else (*problem.mean, problem.sd)
        return super().data() if problem.n.any() else dict(zip(problem.names, given, strict=True))

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        problem, geometry = self.problem, self.problem.geometry
        if problem.n.any():
            return self._given_the_rest(settings)
        at_an_edge = np.any(geometry.density.means.within != problem.means.within) or np.any(
            geometry.faces != (problem.q > 0)
        )
        if at_an_edge or len(geometry.rows) <= len(problem.means.mean):
            raise UndefinedError("A mean is at the edge of its range or follows from the others, so it has no density.")
        units = geometry.density.means.system()[1][geometry.exact[1:]]
        return (
            self._integral(settings)
            .times(-np.log(units).sum(), len(problem.means.mean))
            .over(self._normaliser(settings))
        )

    def _integral(self, settings: Settings) -> MarginalLikelihood:
        from dicezoo.models.distributions.reparameterisation import log_volume

        problem, geometry = self.problem, self.problem.geometry
        if geometry.dimension:
            return integral_of("moments.moments", problem, settings).times(
                log_volume(geometry) - throws.log_orders(problem.n)
            )
        theta, means = geometry.on_all_faces(geometry.centre), problem.means
        inexact = float(-np.log(2 * means.within[means.within > 0]).sum())
        if means.sigma.any():
            inexact += float(
                MomentsSimulator(self.changed(counts=None)).observations().log_likelihood({"theta": theta}).sum()
            )
        volume = -np.linalg.slogdet(geometry.rows[geometry.exact])[1]
        return MarginalLikelihood(float(geometry.density.log_without_means(geometry.centre) + inexact + volume))

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        means = self.problem.means
        seen = measured(draws["theta"] @ means.values.T, means.mean, means.sigma, 2 * means.within, rng)
        found = {"noisy_means": seen[..., means.sigma > 0], "rounded_means": seen[..., means.within > 0]}
        return {name: x for name, x in found.items() if x.size} | self._new_counts(draws, rng)

    def require_testable(self) -> None:
        if not (self.problem.n.any() or self.problem.means.sigma.any()):
            raise UndefinedError("every draw meets the means, and there are no other data")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        found, noisy = self._count_discrepancies(draws, rng), self.problem.means.only(self.problem.means.sigma > 0)
        if len(noisy.mean):
            misses = draws["theta"] @ (noisy.values - noisy.mean[:, None]).T / noisy.sigma
            found["means further from the fitted ones"] = normal_discrepancies(misses, rng)
        return found

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Moments:
        problem, values, size = self.problem, np.array(self.problem.values), len(self.problem.mean)
        true, given = values @ truth["theta"], np.array(problem.mean)
        if problem.sd is not None:
            true, given = (
                np.append(true, np.sqrt((values[0] - true[0]) ** 2 @ truth["theta"])),
                np.append(given, problem.sd),
            )
        seen = measured(true, given, np.array(problem.sigma), np.array(problem.rounding), rng)
        return self.changed(
            mean=seen[:size], sd=None if problem.sd is None else seen[-1], **self._new_counts(truth, rng)
        )

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Moments:
        if not (any(self.problem.sigma) or self.problem.n.any()):
            raise UndefinedError("The means have no sampling error, so more observations would not change them.")
        return self.changed(sigma=np.array(self.problem.sigma) / np.sqrt(times), **self._more_counts(times))


class MaxEntPriorSimulator(MomentsSimulator):
    """In this model the means only set the Dirichlet prior, and the counts are the only data."""

    def observations(self) -> Observations:
        if not self.problem.n.any():
            raise UndefinedError("Under the dirichlet fusion the means only set the prior. Give counts too.")
        return throws.throws_of(self.problem.faces, self.problem.n, self.problem.alpha)

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        self.observations()
        possible = self.problem.possible
        return throws.dirichlet_evidence(self.problem.alpha[possible], self.problem.n[possible])

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": dirichlet_draws(np.broadcast_to(self.problem.alpha, (*shape, len(self.problem.faces))), rng)}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return self._new_counts(draws, rng)

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Moments:
        return self.changed(**self._new_counts(truth, rng))


class SumsSimulator(ValuedFacesSimulator[Sums]):
    def observations(self) -> Observations:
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
        return Observations("record" if sums else "mean", labels, weights, log_likelihood)

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        if self.problem.histogram is None and self.problem.n.any():
            return self._given_the_rest(settings)
        return self._integral(settings).over(self._normaliser(settings))

    def _integral(self, settings: Settings) -> MarginalLikelihood:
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

    def require_testable(self) -> None:
        if self.problem.histogram is None and not self.problem.n.any():
            raise UndefinedError("some distribution can give any one mean")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        found, events = self._count_discrepancies(draws, rng), self.problem.events
        if self.problem.histogram is not None:
            chances = np.maximum(class_chances(events, draws["theta"]), 0)
            new = throws.thrown(events.records.sum(), chances, rng)
            found["a histogram further from the fitted shape"] = throws.deviances(events.records, new, chances)
        return found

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
