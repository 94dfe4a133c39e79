"""Compute the posterior of species richness by quadrature over each abundance model's two parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy import special

from dicezoo.compare.exact.marginals import Marginal, Posterior, Sample
from dicezoo.compare.exact.unbounded import Stacked, Unbounded
from dicezoo.compare.exact.unseen.abundances import Abundances
from dicezoo.compare.exact.unseen.plane_quadrature import adapted_lattice
from dicezoo.problems.unseen.richness import Richness
from dicezoo.problems.unseen.site_sample import CONCENTRATION, SiteSample
from dicezoo.runtime.arrays import Floats, Indices

type Draws = dict[str, Floats]

# The summaries use MOST_DRAWS draws under each abundance model, or fewer if there are many sites.
MOST_DRAWS, FEWEST_DRAWS, DRAWS_IN_ALL = 10_000, 2_000, 100_000
# K's upper limit is taken to depend on the prior if priors of twice the width would raise it by this factor.
MOVED = 1.25


def log_likelihood(frequencies: Floats, shares: Floats) -> Floats:
    """Return the Dirichlet-multinomial log probability of the species' classes, taken as a sequence."""
    weights, used = CONCENTRATION * shares, frequencies > 0
    terms = special.gammaln(weights[..., used] + frequencies[used]) - special.gammaln(weights[..., used])
    total = special.gammaln(CONCENTRATION) - special.gammaln(CONCENTRATION + frequencies.sum())
    return np.asarray(terms.sum(axis=-1) + total)


@dataclass(frozen=True)
class FormPosterior:
    """This is the posterior of one abundance model's two parameters at one site, as weighted quadrature points."""

    sample: SiteSample
    form: str
    shape: Floats
    level: Floats
    weights: Floats
    log_evidence: float

    def abundances(self, nodes: Indices) -> Abundances:
        return Abundances.of(self.form, self.shape[nodes], self.level[nodes])

    def nodes(self, size: int, rng: np.random.Generator) -> Indices:
        return rng.choice(len(self.weights), size, p=self.weights)

    def draw(self, size: int, further: int, rng: np.random.Generator) -> Draws:
        nodes, places = np.unique(self.nodes(size, rng), return_inverse=True)
        found = self.abundances(nodes)
        shares, growth = found.class_shares(self.sample), found.growth(further / self.sample.size)
        return unseen_draws(self.sample, further, shares[places], found.chance_seen[places], growth[places], rng)

    @cached_property
    def rests_on_prior(self) -> bool:
        totals = 1 / np.maximum(self.abundances(np.arange(len(self.weights))).chance_seen, 1e-200)
        widened = self.weights * np.exp(3 / 8 * (self.shape**2 + self.level**2))
        own, wide = (Sample(totals, x / x.sum()).quantile(0.95) for x in (self.weights, widened))
        return bool(wide > MOVED * own)


@lru_cache(maxsize=1024)
def form_posterior(sample: SiteSample, form: str) -> FormPosterior:
    def log_density(shape: Floats, level: Floats) -> Floats:
        shares = Abundances.of(form, shape, level).class_shares(sample)
        return np.asarray(log_likelihood(sample.frequencies, shares) - (shape**2 + level**2) / 2 - np.log(2 * np.pi))

    shape, level, logs = adapted_lattice(log_density)
    return FormPosterior(sample, form, shape, level, special.softmax(logs), float(special.logsumexp(logs)))


def intensity(sample: SiteSample, shares: Floats, rng: np.random.Generator, given_singletons: bool = True) -> Floats:
    """Draw the factor that converts a model's unseen species per species seen into their expected number.

    Under the prior 1/K the factor is gamma distributed. The real share of singletons may differ from the model's, and
    the unseen species are assumed to differ in the same proportion.
    """
    once, seen = (sample.frequencies[0], sample.seen) if given_singletons else (0, 0)
    prior = CONCENTRATION * shares[..., 0]
    singletons = rng.beta(prior + once, CONCENTRATION - prior + seen - once)
    return np.asarray(rng.gamma(sample.seen, size=np.shape(prior)) * singletons / shares[..., 0])


def unseen_draws(
    sample: SiteSample,
    further: int,
    shares: Floats,
    chance_seen: Floats,
    growth: Floats,
    rng: np.random.Generator,
    given_singletons: bool = True,
) -> Draws:
    scale, is_finite = intensity(sample, shares, rng, given_singletons), chance_seen > 0
    never = np.maximum((1 - chance_seen) / np.maximum(chance_seen, 1e-200) - growth, 0)
    new = rng.poisson(scale * growth).astype(float)
    total = np.where(is_finite, sample.seen + new + rng.poisson(np.minimum(scale * never, 1e18)), np.inf)
    new = new if sample.units else np.minimum(new, further)
    return {"new_species": new, "K": total, "completeness": sample.seen / total, "theta": shares}


@dataclass(frozen=True)
class SitePosterior:
    sample: SiteSample
    further: int
    forms: tuple[FormPosterior, ...]
    prior: Floats
    size: int

    @property
    def log_evidence(self) -> float:
        return float(special.logsumexp([x.log_evidence for x in self.forms], b=self.prior))

    @property
    def weights(self) -> Floats:
        return np.asarray(special.softmax([x.log_evidence for x in self.forms] + np.log(self.prior)))

    def mixed[K](
        self, size: int, rng: np.random.Generator, draw: Callable[[FormPosterior, int], dict[K, Floats]]
    ) -> dict[K, Floats]:
        """Draw from each abundance model in proportion to its posterior weight, and shuffle the draws."""
        parts = [draw(form, n) for form, n in zip(self.forms, rng.multinomial(size, self.weights), strict=True)]
        order = rng.permutation(size)
        return {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}

    def draw(self, size: int, rng: np.random.Generator) -> Draws:
        return self.mixed(size, rng, lambda form, n: form.draw(n, self.further, rng))

    @cached_property
    def _by_form(self) -> list[Draws]:
        """Return draws under each abundance model, with a fixed seed so that an exact answer never varies."""
        return [form.draw(self.size, self.further, np.random.default_rng(0)) for form in self.forms]

    def _weighted(self, name: str, weights: Floats) -> Sample:
        used = np.flatnonzero(weights)
        values = np.concatenate([self._by_form[at][name] for at in used])
        return Sample(values, np.repeat(weights[used], self.size) / self.size)

    def marginal(self, name: str) -> Marginal:
        return self.averaged_total if name == "K" else self._weighted(name, self.weights)

    @cached_property
    def averaged_total(self) -> Unbounded:
        return self.total(self.weights)

    def total(self, weights: Floats) -> Unbounded:
        """Return the distribution of K under the given weights of the abundance models."""
        sample, shares = self.sample, self._weighted("theta", weights)
        doubtful = sum(x for x, form in zip(weights, self.forms, strict=True) if x > 1e-3 and form.rests_on_prior)
        # Chao's inequality holds under every abundance distribution.
        odds = (1 - 1 / sample.size) * shares.values[:, 0] ** 2 / (2 * shares.values[:, 1])
        rng = np.random.default_rng(0)
        least = sample.seen + rng.poisson(np.minimum(intensity(sample, shares.values, rng) * odds, 1e18))
        is_open = doubtful >= Unbounded.TAIL or not sample.frequencies[0]
        return Unbounded(self._weighted("K", weights), Sample(least.astype(float), shares.weights), is_open)


@lru_cache(maxsize=2)
def site_posteriors(problem: Richness) -> tuple[SitePosterior, ...]:
    size = int(np.clip(DRAWS_IN_ALL // len(problem.samples), FEWEST_DRAWS, MOST_DRAWS))
    prior = problem.prior_of_forms
    return tuple(
        SitePosterior(x, problem.further(x), tuple(form_posterior(x, form) for form in problem.forms), prior, size)
        for x in problem.samples
    )


def by_site(problem: Richness, each: list[Draws], shape: tuple[int, ...]) -> Draws:
    """Join the sites' draws into the problem's variables."""
    found = {name: np.stack([x[name] for x in each], axis=1) for name in each[0]}
    return {name: x.reshape(shape + x.shape[1 + (problem.sites is None) :]) for name, x in found.items()}


def _draw(problem: Richness, shape: tuple[int, ...], rng: np.random.Generator) -> Draws:
    return by_site(problem, [site.draw(int(np.prod(shape)), rng) for site in site_posteriors(problem)], shape)


def posterior(problem: Richness) -> Posterior:
    each = {name: [site.marginal(name) for site in site_posteriors(problem)] for name in problem.dims}
    marginals = {name: x[0] if problem.sites is None else Stacked(x) for name, x in each.items()}
    return Posterior("quadrature", marginals, partial(_draw, problem))
