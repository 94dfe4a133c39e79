"""Simulate how often the species of a community are seen."""

from typing import Any

import numpy as np

from dicezoo.compare.exact.unseen.abundances import Abundances
from dicezoo.compare.exact.unseen.assemblages import Assemblages
from dicezoo.compare.exact.unseen.richness import by_site, site_posteriors, unseen_draws
from dicezoo.compare.simulators.base import Discrepancies, Draws, Observations, Shape, Simulator, UndefinedError
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.problems.unseen.richness import PRIORS, Richness
from dicezoo.problems.unseen.site_sample import CLASSES, CONCENTRATION, SiteSample
from dicezoo.runtime.arrays import Floats


class RichnessSimulator(Simulator[Richness]):
    """This simulates how many species fall into each frequency class, given the number of species that were seen."""

    # The pointwise likelihood is that of one species given the others, so its sum is not the joint likelihood.
    jointly_calibrated = False

    @property
    def _frequencies(self) -> Floats:
        return np.array([sample.frequencies for sample in self.problem.samples])

    def _theta(self, draws: Draws) -> Floats:
        return draws["theta"][..., None, :] if self.problem.sites is None else draws["theta"]

    def observations(self) -> Observations:
        counts, sites = self._frequencies, self.problem.sites or ("",)
        used = counts > 0
        labels = [f"{f'{sites[at]}: ' * bool(sites[at])}times seen {CLASSES[j]}" for at, j in np.argwhere(used)]

        def log_likelihood(draws: Draws) -> Floats:
            others = CONCENTRATION + counts.sum(axis=1, keepdims=True) - 1
            return np.log(((CONCENTRATION * self._theta(draws) + counts - 1) / others)[..., used])

        return Observations("species record", labels, counts[used], log_likelihood)

    def data(self) -> dict[str, float]:
        sizes = zip(self.problem.coords["site"], self.problem.samples, strict=True)
        return super().data() | {f"the sampling units of {site}": x.units for site, x in sizes if x.units}

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        return MarginalLikelihood(sum(site.log_evidence for site in site_posteriors(self.problem)), 0.0, "quadrature")

    def _communities(self, size: int, rng: np.random.Generator) -> Abundances:
        forms = self.problem.forms
        sizes = rng.multinomial(size, self.problem.prior_of_forms)
        parts = [Abundances.of(form, *rng.standard_normal((2, n))) for form, n in zip(forms, sizes, strict=True)]
        order = rng.permutation(size)
        species, chances = zip(*((part.species, part.chance_seen) for part in parts), strict=True)
        return Abundances(np.concatenate(species)[order], np.concatenate(chances)[order])

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        each = []
        for sample in self.problem.samples:
            found, further = self._communities(int(np.prod(shape)), rng), self.problem.further(sample)
            given = found.class_shares(sample), found.chance_seen, found.growth(further / sample.size)
            each.append(unseen_draws(sample, further, *given, rng=rng, given_singletons=False))
        return by_site(self.problem, each, shape)

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        weights = rng.gamma(CONCENTRATION * self._theta(draws))
        seen = self._frequencies.sum(axis=1).astype(int)
        return {"frequencies": rng.multinomial(seen, weights / weights.sum(axis=-1, keepdims=True)).astype(float)}

    def _with_counts(self, each: list[Floats], times: int = 1) -> Richness:
        problem, counts = self.problem, [x.astype(int).tolist() for x in each]
        units = [times * x.units for x in problem.samples if x.units] or None
        return self.changed(counts=counts[0] if problem.sites is None else counts, units=units)

    def simulate(self, rng: np.random.Generator) -> tuple[Draws, Richness]:
        """Simulate the data before the unseen species, because the size of the further sample depends on the data."""
        communities = [self._communities(1, rng) for _ in self.problem.samples]
        shares = [x.class_shares(sample) for x, sample in zip(communities, self.problem.samples, strict=True)]
        frequencies = self.replicate(by_site(self.problem, [{"theta": x} for x in shares], ()), rng)["frequencies"]
        problem = self._with_counts([np.repeat(np.arange(len(x)) + 1.0, x.astype(int)) for x in frequencies])
        each = [
            unseen_draws(x, problem.further(x), theta, y.chance_seen, y.growth(problem.further(x) / x.size), rng)
            for x, y, theta in zip(problem.samples, communities, shares, strict=True)
        ]
        return {name: x for name, x in by_site(problem, each, ()).items() if name != "K"}, problem

    def require_testable(self) -> None:
        if max(sample.classes for sample in self.problem.samples) < 4:
            raise UndefinedError("three sampling units give no more classes than the model has parameters")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        real, new = self._frequencies, self.replicate(draws, rng)["frequencies"]
        expected = self._theta(draws) * real.sum(axis=1, keepdims=True)
        real_gap, new_gap = (np.sum((np.sqrt(x) - np.sqrt(expected)) ** 2, axis=(-2, -1)) for x in (real, new))
        real_once, new_once = np.asarray(real[:, 0].sum()), new[..., 0].sum(axis=-1)
        return {
            "less regular numbers of rare species": (real_gap, new_gap),
            "more species that were seen only once": (real_once, new_once),
            "fewer species that were seen only once": (-real_once, -new_once),
        }

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> Richness:
        return self.grown(1, truth, rng)

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> Richness:
        """Simulate a larger sample from one posterior draw of the whole community, keeping the prediction's size."""
        each = [Assemblages.of(site, rng, 1).resampled(times, rng) for site in site_posteriors(self.problem)]
        samples: tuple[SiteSample, ...] = self.problem.samples
        return self._with_counts(each, times).changed(
            predict=self.problem.further(samples[0]) if len(samples) == 1 else self.problem.predict
        )

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"prior": prior} for prior in PRIORS]
