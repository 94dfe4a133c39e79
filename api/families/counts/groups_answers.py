"""Answer whether several data sets come from the same distribution, and how much they differ."""

from itertools import combinations
from typing import Any

import numpy as np

from dicezoo.answers import DRAWS, Answers
from dicezoo.compare.exact import dirichlet_evidence
from dicezoo.compare.exact.counts import divergence
from dicezoo.compare.exact.counts.conjugate import per_face_posterior
from dicezoo.compare.exact.marginals import Beta, Posterior
from dicezoo.families.counts.bayes_factors import weigh
from dicezoo.families.counts.ranking import ranking
from dicezoo.inference.modes import dirichlet_mode
from dicezoo.inference.settings import Settings
from dicezoo.problems.counts.groups import Groups
from dicezoo.reading.labels import Label
from dicezoo.reading.readers.data_sets import OUTCOMES
from dicezoo.runtime.arrays import Floats

# Pairs are compared only for up to this many groups, because the number of pairs grows quadratically.
MOST_GROUPS_TO_PAIR = 30
# The report warns that κ depends on its prior if the posterior sd of ln κ exceeds this fraction of the prior sd.
LITTLE_LEARNED = 0.7


def answer(problem: Groups, posterior: Posterior, settings: Settings) -> Answers:
    theta = posterior.marginals["theta"]
    answers: dict[str, Any] = {"mode": None, "mode_status": "not computed"}
    if isinstance(theta, Beta):
        mode = dirichlet_mode(theta.a)
        answers = {"mode": mode.point, "mode_status": mode.status}
    paired = len(problem.groups) if len(problem.groups) <= MOST_GROUPS_TO_PAIR else 0
    answers |= _different(problem) | {"difference": _largest_difference(problem, settings)}
    answers["ranking"] = ranking(problem, posterior, settings)
    data_sets = list(zip(problem.groups, problem.n, strict=True))[:paired]
    answers["pairs"] = [_pair(problem, dict(pair)) for pair in combinations(data_sets, 2)]
    cautions = _warnings(problem, posterior)
    if answers["ranking"] and answers["ranking"]["prior_decides"]:
        cautions.append(
            f"The prior decides this ranking: {answers['ranking']['best']!r} comes first only because it has little "
            "data. To let small groups borrow from the others, use `dz.Hierarchical`."
        )
    return Answers(answers, cautions)


def _different(problem: Groups) -> dict[str, Any]:
    n = problem.n
    log_bf = dirichlet_evidence.log_bf_different(problem.alpha, n) if problem.alpha.all() else None
    weighed = weigh(
        log_bf, dirichlet_evidence.approximate_log_bf_related(n), len(problem.faces), n.sum(), point_null=False
    )
    return {"log_bf_different": log_bf, "different": weighed, "log_bf_centred": dirichlet_evidence.log_bf_centred(n)}


def _largest_difference(problem: Groups, settings: Settings) -> dict[str, Any]:
    """Find the category and the two data sets that differ most clearly, and estimate their difference and ratio.

    Each data set gets its own independent posterior here, whichever `relation` was fitted.
    """
    parameters = problem.alpha + problem.n
    faces = Beta.of_dirichlet(parameters)
    mean, variance, places = faces.mean, faces.sd**2, np.arange(len(problem.faces))
    high, low = mean.argmax(axis=0), mean.argmin(axis=0)
    low = np.where(low == high, (high + 1) % len(mean), low)
    z = (mean[high, places] - mean[low, places]) / np.sqrt(variance[high, places] + variance[low, places] + 1e-300)
    # With two categories, both differ by the same amount. Report the successes, which are what an A/B test asks about,
    # or else the rarer category, whose ratio is more informative.
    rarer = 0 if problem.faces[0] == OUTCOMES[0] else int(problem.n.sum(axis=0).argmin())
    face, rng = rarer if len(places) == 2 else int(z.argmax()), settings.rng("difference")
    pair = [int(high[face]), int(low[face])]
    first, second = rng.beta(faces.a[pair, face], faces.b[pair, face], (DRAWS, 2)).T
    lower, upper = np.quantile(first - second, settings.tails)
    ratio = np.quantile(first / np.maximum(second, 1e-300), [0.5, *settings.tails])
    return {
        "face": problem.faces[face],
        "groups": [problem.groups[place] for place in pair],
        "shares": mean[pair, face],
        "mean": mean[pair[0], face] - mean[pair[1], face],
        "lower": lower,
        "upper": upper,
        "ratio": dict(zip(("median", "lower", "upper"), ratio, strict=True)),
    }


def _pair(problem: Groups, pair: dict[Label, Floats]) -> dict[str, Any]:
    alpha, n = problem.alpha, np.stack(list(pair.values()))
    # The paper's formula is defined for its own posteriors, which are a separate beta distribution for each category.
    one, two, pooled = (per_face_posterior(problem.prior, counts) for counts in (*n, n.sum(axis=0)))
    return {
        "groups": list(pair),
        "log_bf_different": dirichlet_evidence.log_bf_different(alpha, n) if alpha.all() else None,
        "kl": divergence.dirichlet_kl(alpha + n[0], alpha + n[1]),
        "kl_reverse": divergence.dirichlet_kl(alpha + n[1], alpha + n[0]),
        "kl_per_face": divergence.beta_kl(one, two),
        "paper_kl_per_face": divergence.paper_kl(one, two, pooled),
    }


def _warnings(problem: Groups, posterior: Posterior) -> list[str]:
    found = []
    if len(problem.groups) > MOST_GROUPS_TO_PAIR:
        found.append(f"Pairs are compared for at most {MOST_GROUPS_TO_PAIR} data sets. Fit fewer to see them.")
    if (
        problem.relation == "related"
        and posterior.marginals["log_kappa"].sd > LITTLE_LEARNED * problem.dirichlet_population.log_kappa_prior[1]
    ):
        found.append("The data say little about how alike the groups are: kappa rests largely on its prior.")
    return found
