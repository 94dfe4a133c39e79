"""A die known by its means."""

import numpy as np

from dicezoo.compare.stories import throws
from dicezoo.compare.stories.scored import ValuedFacesSimulator, measured
from dicezoo.compare.stories.story import Draws, Records, Shape, UndefinedError, integral_of, normal_records
from dicezoo.inference.evidence import Evidence
from dicezoo.inference.settings import Settings
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.moments.moments import Moments

SINGLE_MEAN = "There is only the one mean. With it left out nothing would remain but the prior, which is the evidence."
EXACT_MEANS = "Exact or rounded means limit the die. No draw strays from them, so none shows it with one left out."


class KnownMeans(ValuedFacesSimulator[Moments]):
    def records(self) -> Records:
        problem, means = self.problem, self.problem.means
        if problem.n.any():
            return throws.throws_of(problem.faces, problem.n)
        noisy = means.only(means.sigma > 0)
        if not len(noisy.mean):
            raise UndefinedError(SINGLE_MEAN if len(means.mean) == 1 else EXACT_MEANS)
        offsets, labels = noisy.values - noisy.mean[:, None], list(map(str, problem.coords["noisy"]))
        return normal_records("mean", labels, lambda draws: draws["theta"] @ offsets.T, noisy.sigma)

    def data(self) -> dict[str, float]:
        problem = self.problem
        given = problem.mean if problem.sd is None else (*problem.mean, problem.sd)
        return super().data() if problem.n.any() else dict(zip(problem.names, given, strict=True))

    def evidence(self, settings: Settings) -> Evidence:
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

    def _integral(self, settings: Settings) -> Evidence:
        from dicezoo.models.distributions.reparameterisation import log_volume

        problem, geometry = self.problem, self.problem.geometry
        if geometry.dimension:
            return integral_of("moments.moments", problem, settings).times(
                log_volume(geometry) - throws.log_orders(problem.n)
            )
        theta, means = geometry.on_all_faces(geometry.centre), problem.means
        inexact = float(-np.log(2 * means.within[means.within > 0]).sum())
        if means.sigma.any():
            inexact += float(KnownMeans(self.changed(counts=None)).records().log_likelihood({"theta": theta}).sum())
        volume = -np.linalg.slogdet(geometry.rows[geometry.exact])[1]
        return Evidence(float(geometry.density.log_without_means(geometry.centre) + inexact + volume))

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        means = self.problem.means
        seen = measured(draws["theta"] @ means.values.T, means.mean, means.sigma, 2 * means.within, rng)
        found = {"noisy_means": seen[..., means.sigma > 0], "rounded_means": seen[..., means.within > 0]}
        return {name: x for name, x in found.items() if x.size} | self._new_counts(draws, rng)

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
            raise UndefinedError("The means have no sampling error, so more throws would not change them.")
        return self.changed(sigma=np.array(self.problem.sigma) / np.sqrt(times), **self._more_counts(times))


class MaxEntCentred(KnownMeans):
    """The means only set the prior."""

    def records(self) -> Records:
        if not self.problem.n.any():
            raise UndefinedError("Under the dirichlet fusion the means only set the prior. Give counts too.")
        return throws.throws_of(self.problem.faces, self.problem.n, self.problem.alpha)

    def evidence(self, settings: Settings) -> Evidence:
        self.records()
        possible = self.problem.possible
        return throws.dirichlet_evidence(self.problem.alpha[possible], self.problem.n[possible])

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": dirichlet_draws(np.broadcast_to(self.problem.alpha, (*shape, len(self.problem.faces))), rng)}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return self._new_counts(draws, rng)

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Moments:
        return self.changed(**self._new_counts(truth, rng))
