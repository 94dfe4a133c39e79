"""Simulate the throws of a die with an unknown number of faces."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from scipy import special

from dicezoo.compare.evidence.counts import face_labels, log_of, thrown
from dicezoo.compare.exact.unseen import dirichlet, lognormal
from dicezoo.compare.simulators.base import Discrepancies, Draws, Observations, Shape, Simulator, UndefinedError
from dicezoo.compare.simulators.partial import rest_label
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.settings import Settings
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.unseen.faces_priors import log_prior
from dicezoo.problems.unseen.unknown_faces import LOG_ALPHA_SD, LOG_SIGMA_SD, UnknownFaces
from dicezoo.reading.labels import name_of
from dicezoo.runtime.arrays import Floats

# The test of fit simulates at least FEWEST_DICE dice, and more until they have MOST_FACES faces in total.
FEWEST_DICE = 250
MOST_FACES = 2_000_000


class UnseenSimulator(Simulator[UnknownFaces]):
    """This simulates a die with unknown K. If the faces are unlabelled, the data say only which throws were alike."""

    @property
    def headline(self) -> str:
        return "K"

    def observations(self) -> Observations:
        problem, n = self.problem, self.problem.n
        seen = np.argsort(-n, kind="stable") if problem.unlabelled else np.flatnonzero(n)
        labels = [f"kind {rank + 1}" for rank in range(len(n))] if problem.unlabelled else face_labels(problem.faces, n)
        rest = "any other kind" if problem.unlabelled else rest_label([name_of(face) for face in problem.faces])
        # When a kind that was seen once is left out, the other throws can predict it only as some new kind.
        new = (n[seen] == 1) & problem.unlabelled & (not problem.above)

        def log_likelihood(draws: Draws) -> Floats:
            others = draws["unseen"][..., None]
            chances = [draws["theta"][..., seen] + new * others, *[others] * bool(problem.above)]
            return log_of(np.concatenate(chances, axis=-1))

        @cache
        def without_one_of(count: float, is_last: bool) -> float:
            place = len(n) - 1 if is_last else int(np.argmax(n == count))
            return _log_evidence(self.changed(counts=n - (np.arange(len(n)) == place)))

        def exact(place: int) -> float:
            if place == len(seen):
                return _log_evidence(problem) - _log_evidence(self.changed(stars=problem.stars - 1))
            return _log_evidence(problem) - without_one_of(n[seen[place]], seen[place] == len(n) - 1)

        weights = np.append(n[seen], [problem.above] * bool(problem.above))
        labels += [rest] * bool(problem.above)
        unit = "record" if problem.above else "throw"
        return Observations(unit, labels, weights, log_likelihood, exact if n.sum() > 1 else None)

    def evidence(self, settings: Settings) -> MarginalLikelihood:
        return MarginalLikelihood(
            _log_evidence(self.problem), 0.0, "quadrature" if isinstance(self.problem.prior, str) else "exact"
        )

    def _die(self, sizes: Floats, chances: Floats, rng: np.random.Generator) -> tuple[Floats, Draws]:
        """Draw one die from the prior, and return all its faces' probabilities with K and any hyperparameter."""
        prior, size = self.problem.prior, int(rng.choice(sizes, p=chances))
        drawn = np.asarray(rng.normal(0, LOG_SIGMA_SD if prior == "lognormal" else LOG_ALPHA_SD))
        found = {"K": np.asarray(float(size))}
        if prior == "lognormal":
            return special.softmax(np.exp(drawn) * rng.standard_normal(size)), found | {"log_sigma": drawn}
        if prior == "learn":
            return dirichlet_draws(np.full(size, np.exp(drawn)), rng), found | {"log_alpha": drawn}
        return dirichlet_draws(np.full(size, float(prior)), rng), found

    def prior(self, shape: Shape, rng: np.random.Generator) -> Draws:
        """Draw from the prior of the listed faces and the unseen mass, given that the die has at least those faces."""
        listed, chances, found = len(self.problem.faces), np.exp(self.problem.log_prior), []
        for _ in np.ndindex(shape):
            die, behind = self._die(self.problem.sizes, chances, rng)
            found.append({"theta": die[:listed], "unseen": np.asarray(die[listed:].sum())} | behind)
        return {name: np.reshape([one[name] for one in found], shape + np.shape(x)) for name, x in found[0].items()}

    def replicate(self, draws: Draws, rng: np.random.Generator) -> Draws:
        chances = np.concatenate([draws["theta"], draws["unseen"][..., None]], axis=-1)
        return {"counts": thrown(self.problem.throws, chances, rng)[..., :-1]}

    def require_testable(self) -> None:
        if self.problem.n.sum() < 2 or (self.problem.above and len(self.problem.faces) < 2):
            raise UndefinedError("there are too few counts")

    def discrepancies(self, draws: Draws, rng: np.random.Generator) -> Discrepancies:
        """Simulate each data set from a new die, which has the number of faces and the unevenness of one draw."""
        problem, found = self.problem, []
        sizes = np.full(len(draws["K"]), len(problem.faces)) if problem.above else draws["K"].astype(int)
        for place, size in enumerate(sizes[: max(FEWEST_DICE, MOST_FACES // int(sizes.mean()))]):
            if problem.prior == "lognormal":
                die = special.softmax(np.exp(draws["log_sigma"][place]) * rng.standard_normal(size))
            else:
                alpha = np.exp(draws["log_alpha"][place]) if problem.prior == "learn" else problem.prior
                die = dirichlet_draws(np.full(size, alpha), rng)
            found.append(_shape_of(thrown(problem.n.sum(), die, rng)))
        (real_rare, real_uneven), (rare, uneven) = _shape_of(problem.n), np.transpose(found)
        return {
            "more categories that were seen only once": (np.array(real_rare), rare),
            "fewer categories that were seen only once": (-np.array(real_rare), -rare),
            "more uneven counts": (np.array(real_uneven), uneven),
            "more even counts": (-np.array(real_uneven), -uneven),
        }

    def simulate(self, rng: np.random.Generator) -> tuple[Draws, UnknownFaces]:
        sizes = _all_sizes(self.problem)
        die, behind = self._die(sizes, special.softmax(log_prior(self.problem.faces_prior, sizes)), rng)
        problem = self._thrown(die, self.problem.throws, rng)
        listed = np.isin(np.arange(len(die)) + 1, problem.faces)
        return {"theta": die[np.array(problem.faces) - 1], "unseen": np.asarray(die[~listed].sum())} | behind, problem

    def _thrown(self, die: Floats, number: float, rng: np.random.Generator) -> UnknownFaces:
        """Return the problem with new throws. Faces are numbered as in `die`, and unlabelled ones sorted by count."""
        problem, counts = self.problem, thrown(number, die, rng)
        listed = counts[: len(problem.faces)] if problem.above else counts
        order = np.argsort(-listed, kind="stable") if problem.unlabelled else np.arange(len(listed))
        stars = int(counts.sum() - listed.sum()) if problem.above else problem.stars
        return self.changed(counts=listed[order], faces=order + 1, stars=stars)

    def redrawn(self, truth: Draws, rng: np.random.Generator) -> UnknownFaces:
        return self.grown(1, truth, rng)

    def grown(self, times: int, truth: Draws, rng: np.random.Generator) -> UnknownFaces:
        """Simulate new throws, with equally likely unseen faces. Multiplying the counts would leave no singletons."""
        others = max(round(float(truth["K"])) - len(self.problem.faces), bool(self.problem.above))
        die = np.append(truth["theta"], np.full(others, truth["unseen"] / max(others, 1)))
        return self._thrown(die, times * self.problem.throws, rng)

    def other_priors(self) -> list[dict[str, Any]]:
        shapes: list[dict[str, Any]] = [{"prior": prior} for prior in (0.1, 0.5, 1.0, 10.0, "learn", "lognormal")]
        wider = [{"max_faces": 4 * self.problem.max_faces}] * isinstance(self.problem.faces_prior, str)
        return [*shapes, {"faces_prior": "uniform"}, {"faces_prior": "inverse"}, *wider]


def _shape_of(counts: Floats) -> tuple[float, float]:
    """Return the number of faces seen once, and Simpson's index."""
    return float(np.sum(counts == 1)), float(np.sum((counts / counts.sum()) ** 2))


def _all_sizes(problem: UnknownFaces) -> Floats:
    """Return the values of K that the prior allows, before the data rule any out."""
    if isinstance(problem.faces_prior, str):
        return np.arange(1.0, problem.max_faces + 1)
    return np.array([size for size, _ in problem.faces_prior if size <= problem.max_faces], dtype=float)


@lru_cache(maxsize=4)
def _log_evidence(problem: UnknownFaces) -> float:
    found = (lognormal if problem.prior == "lognormal" else dirichlet).log_evidence(problem)
    if found is None:
        raise UndefinedError("No grid resolves its posterior of mu and sigma. Take the prior learn.")
    allowed, every = (log_prior(problem.faces_prior, sizes) for sizes in (problem.sizes, _all_sizes(problem)))
    return float(found + special.logsumexp(allowed) - special.logsumexp(every))
