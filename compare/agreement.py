"""Test whether the sources of a combined problem agree.

Each source is predicted from the others. A source can also be surprising because the prior does not suit it, so a
conflict counts only if a likelihood-ratio test, which has no prior, confirms it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from dicezoo.compare.evidence.terms import log_likelihood, simulated
from dicezoo.problems.combined.assembled import Assembled, JoinedSources
from dicezoo.problems.distribution_priors import DirichletPrior
from dicezoo.problems.evidence.terms import Term
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import ConvergenceError

# Sources that agree are said to disagree with at most this probability, which is divided among them (Bonferroni).
LEVEL = 0.025
# Under a Dirichlet prior this weak, the centre of the posterior is nearly the maximum of the likelihood.
WEAK = 0.02
MOST_CORRELATED = 200


def predictive_tail(terms: list[Term], theta: Floats, rng: np.random.Generator) -> float:
    """Return how often data simulated from the draws of θ are as far from their centre as the real data.

    The distance is Mahalanobis's. The real data are pooled with the simulated, which makes their rank exact.
    """
    pool = np.hstack([np.vstack([term.evidence.numbers, simulated(term, theta, rng)]) for term in terms])
    sd = pool.std(axis=0)
    varies = sd > 1e-9 * np.abs(pool).max(axis=0)
    scores = (pool - pool.mean(axis=0))[:, varies] / sd[varies]
    if 0 < scores.shape[1] <= min(MOST_CORRELATED, len(pool) / 10):
        axes, sizes, _ = np.linalg.svd(scores, full_matrices=False)
        scores = axes[:, sizes > 1e-7 * sizes[0]]
    distances = np.sum(scores**2, axis=1)
    return float(np.mean(distances >= distances[0] * (1 - 1e-9)))


@dataclass(frozen=True)
class Verdict:
    """The sources in `disagreeing` conflict. If there is only one, the others agree with each other.

    The p-value is an upper limit if no simulated data were as extreme as the real ones.
    """

    disagreeing: tuple[str, ...]
    p_value: float
    is_upper_limit: bool


def verdict(problem: JoinedSources, tails: Mapping[str, float], resolution: float) -> Verdict:
    """Judge the sources by their predictive tail probabilities, none of which can be below `resolution`."""
    names, ratios = frozenset(problem.terms_by_source), _LikelihoodRatios(problem)
    level, p_value = LEVEL / len(names), min(min(tails.values()) * len(names), 1.0)
    is_upper_limit = min(tails.values()) <= resolution
    suspects = [name for name, tail in tails.items() if tail <= max(level, resolution)]
    suspects = [name for name in suspects if ratios.p_value(name, names) <= level]
    if not suspects:
        return Verdict((), p_value, is_upper_limit)

    def settles_it(left_out: str) -> bool:
        return all(ratios.p_value(name, names - {left_out}) > LEVEL for name in suspects if name != left_out)

    culprits = [name for name in problem.terms_by_source if settles_it(name)]
    if not culprits:
        culprits = suspects if len(suspects) > 1 else list(problem.terms_by_source)
    return Verdict(tuple(culprits), p_value, is_upper_limit)


@dataclass
class _LikelihoodRatios:
    problem: JoinedSources
    _maxima: dict[frozenset[str], float] = field(default_factory=dict)

    def p_value(self, name: str, among: frozenset[str]) -> float:
        """Test one distribution for all the sources `among` against a separate one for the source `name`."""
        alone, others = frozenset([name]), among - {name}
        if not others:
            return 1.0
        try:
            statistic = 2 * (self._maximum(alone) + self._maximum(others) - self._maximum(among))
        except ConvergenceError:
            return 0.0  # Only sources that are far apart defeat the solver.
        freedom = min(self._freedom(alone), self._freedom(others), len(self.problem.faces) - 1)
        return float(special.chdtrc(max(freedom, 1), max(statistic, 0))) if np.isfinite(statistic) else 0.0

    def _freedom(self, names: frozenset[str]) -> int:
        return sum(term.evidence.degrees_of_freedom for term in self.problem.terms if term.source in names)

    def _maximum(self, names: frozenset[str]) -> float:
        if names not in self._maxima:
            faces, terms = self.problem.faces, [term for term in self.problem.terms if term.source in names]
            if len(names) == 1:
                faces = terms[0].evidence.categories
                terms = [replace(term, owners=np.arange(len(faces))) for term in terms]
            geometry = Assembled(faces, DirichletPrior(np.full(len(faces), WEAK)), tuple(terms)).support_and_shape
            self._maxima[names] = float(log_likelihood(terms, geometry.on_all_faces(geometry.centre)))
        return self._maxima[names]
