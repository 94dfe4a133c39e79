"""The throws of one die."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare.exact.evidence import log_sequence
from dicezoo.compare.stories import throws
from dicezoo.compare.stories.story import Draws, Records, Shape, Story, UndefinedError, integral_of
from dicezoo.inference.evidence import Evidence
from dicezoo.inference.settings import Settings
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.problems.priors import beta_parameters, sum_of_others
from dicezoo.runtime.arrays import Floats


class _OneDie[P: Counts | Tilted](Story[P]):
    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        return {"counts": throws.thrown(self.problem.n.sum(), draws["theta"], rng)}

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> P:
        return self.changed(counts=throws.thrown(self.problem.n.sum(), truth["theta"], rng))

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> P:
        return self.changed(counts=times * self.problem.n)


class Multinomial(_OneDie[Counts]):
    def records(self) -> Records:
        return throws.throws_of(self.problem.faces, self.problem.n, self.problem.alpha)

    def evidence(self, settings: Settings) -> Evidence:
        return throws.dirichlet_evidence(self.problem.alpha, self.problem.n)

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        return {"theta": throws.dirichlet_prior(self.problem.alpha, shape, rng)}

    def other_priors(self) -> list[dict[str, Any]]:
        return throws.DIRICHLET_PRIORS


class BinomialProduct(Multinomial):
    """A throw is a yes for its face and a no for each other. Only predictions take those to be independent."""

    def records(self) -> Records:
        n = self.problem.n

        def log_likelihood(draws: Draws) -> Floats:
            return (throws.log_of(draws["theta"]) + sum_of_others(throws.log_of(1 - draws["theta"])))[..., n > 0]

        return replace(throws.throws_of(self.problem.faces, n), log_likelihood=log_likelihood)

    def evidence(self, settings: Settings) -> Evidence:
        throws.proper(self.problem.alpha)
        return integral_of("counts.binomial_product", self.problem, settings).times(
            -throws.log_orders(self._yes_and_no)
        )

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        counts: Any = rng.binomial(int(self.problem.n.sum()), draws["theta"])
        return {"counts": counts}

    @property
    def _yes_and_no(self) -> Floats:
        return np.column_stack([self.problem.n, sum_of_others(self.problem.n)])

    @property
    def cautions(self) -> list[str]:
        return ["It gives some probability to throws that show no face, or several, and so scores low."]


class PerFace(BinomialProduct):
    jointly_calibrated = False

    @property
    def _beta(self) -> Floats:
        return throws.proper(np.column_stack(beta_parameters(self.problem.prior, len(self.problem.faces))))

    def evidence(self, settings: Settings) -> Evidence:
        return Evidence(float(log_sequence(self._beta, self._yes_and_no).sum()))

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        a, b = self._beta.T
        return {"theta": rng.beta(a, b, size=(*shape, len(a)))}

    def simulate(self, rng: np.random.Generator) -> tuple[Draws, Counts]:
        """Real throws need a die, whose faces must then have these Beta priors."""
        if not np.allclose(self._beta[:, 1], sum_of_others(self._beta[:, 0])):
            raise UndefinedError("No die has these Beta priors for its faces. Give one pseudo-count a face.")
        truth = Multinomial.prior(self, (), rng)
        return truth, self.redrawn(truth, rng)


class Tilting(_OneDie[Tilted]):
    def records(self) -> Records:
        return throws.throws_of(self.problem.faces, self.problem.n)

    def evidence(self, settings: Settings) -> Evidence:
        if not self.problem.values:
            return Evidence(float(special.xlogy(self.problem.n, self.problem.q).sum()))
        return integral_of("counts.tilted", self.problem, settings).times(-throws.log_orders(self.problem.n))

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        family = self.problem.family
        z = rng.standard_normal((*shape, len(family.rows)))
        found = {"theta": np.exp(family.log_theta(z)), "multipliers": z * family.units}
        return {name: found[name] for name in self.problem.dims}

    def other_priors(self) -> list[dict[str, Any]]:
        return [{"sd": self.problem.sd * factor} for factor in (0.1, 0.3, 3)] if self.problem.values else []
