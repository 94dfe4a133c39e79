"""Estimate the number of categories under log-normal abundances, by averaging over the posterior draws."""

import numpy as np

from dicezoo.answers import Answers
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.compare.exact.mixtures import Discrete
from dicezoo.families.unseen.answers import common_answers, common_warnings, prediction
from dicezoo.inference.settings import Settings
from dicezoo.inference.unseen.lognormal import PoissonLogNormal
from dicezoo.problems.unseen.unknown_faces import UnknownFaces

MOST_DRAWS = 4_000


def answer(problem: UnknownFaces, posterior: Posterior, settings: Settings) -> Answers:
    samples = [
        distribution.values
        for name in ("mu", "log_sigma", "K")
        if isinstance(distribution := posterior.marginals[name], Sample)
    ]
    draws, rng = np.stack(samples, axis=1)[:: -(-len(samples[0]) // MOST_DRAWS)], settings.rng("new categories")
    probabilities, found, throws = np.zeros(len(problem.sizes)), [], problem.predict or 0
    for mu, log_sigma, size in draws:
        given = PoissonLogNormal.of(problem, mu, log_sigma)
        probabilities += given.size_probabilities() / len(draws)
        abundances, times = given.unseen(size - np.count_nonzero(problem.n), rng)
        new = np.repeat(abundances, times.astype(int))
        new /= new.sum() + given.listed(rng)[problem.n > 0].sum()
        shown = np.count_nonzero(rng.multinomial(throws, np.append(new, 0))[:-1])
        found.append([new.sum(), -np.expm1(throws * np.log1p(-new)).sum(), shown])
    (chances, means, shown_), distribution = np.transpose(found), Discrete(problem.sizes, probabilities)
    answers = common_answers(problem, distribution, chances.mean()) | {"given_K": None}
    if throws:
        answers["new_faces"] = prediction(means.mean(), shown_, settings)
    return Answers(answers, common_warnings(problem, distribution))
