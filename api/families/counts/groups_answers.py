"""Answer whether several data sets come from the same distribution."""

from itertools import combinations
from typing import Any

import numpy as np

from dicezoo.answers import Answers
from dicezoo.compare.exact import dirichlet_evidence
from dicezoo.compare.exact.counts import divergence
from dicezoo.compare.exact.counts.conjugate import per_face_posterior
from dicezoo.compare.exact.marginals import Beta, Posterior
from dicezoo.families.counts.bayes_factors import weigh
from dicezoo.inference.modes import dirichlet_mode
from dicezoo.inference.settings import Settings
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.inputs.labels import Label
from dicezoo.runtime.arrays import Floats

# The number of pairs grows as the square of this.
MOST_GROUPS_TO_PAIR = 30
# κ rests on its prior when the data leave this share of the prior's sd.
LITTLE_LEARNED = 0.7


def answer(problem: Groups, posterior: Posterior, settings: Settings) -> Answers:
    theta = posterior.marginals["theta"]
    answers: dict[str, Any] = {"mode": None, "mode_status": "not computed"}
    if isinstance(theta, Beta):
        mode = dirichlet_mode(theta.a)
        answers = {"mode": mode.point, "mode_status": mode.status}
    paired = len(problem.groups) if len(problem.groups) <= MOST_GROUPS_TO_PAIR else 0
    answers |= _different(problem)
    data_sets = list(zip(problem.groups, problem.n, strict=True))[:paired]
    answers["pairs"] = [_pair(problem, dict(pair)) for pair in combinations(data_sets, 2)]
    return Answers(answers, _warnings(problem, posterior))


def _different(problem: Groups) -> dict[str, Any]:
    n = problem.n
    log_bf = dirichlet_evidence.log_bf_different(problem.alpha, n) if problem.alpha.all() else None
    weighed = weigh(
        log_bf, dirichlet_evidence.approximate_log_bf_related(n), len(problem.faces), n.sum(), point_null=False
    )
    return {"log_bf_different": log_bf, "different": weighed}


def _pair(problem: Groups, pair: dict[Label, Floats]) -> dict[str, Any]:
    alpha, n = problem.alpha, np.stack(list(pair.values()))
    # The paper's formula is for its own per-face posteriors.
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
        and posterior.marginals["log_kappa"].sd > LITTLE_LEARNED * problem.log_kappa_prior[1]
    ):
        found.append("The data say little about how alike the dice are: kappa rests largely on its prior.")
    return found
