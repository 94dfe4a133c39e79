"""Compute the posterior mode and the entropy for shares that came without counts."""

from typing import Any

from scipy import special

from dicezoo.answers import Answers
from dicezoo.compare.exact.marginals import Beta, Posterior
from dicezoo.inference.modes import dirichlet_mode
from dicezoo.inference.moments import NOT_COMPUTED, moments_mode
from dicezoo.inference.settings import Settings
from dicezoo.problems.partial.shares import Shares


def answer(problem: Shares, posterior: Posterior, settings: Settings) -> Answers:
    theta, mode = posterior.marginals["theta"], NOT_COMPUTED
    if isinstance(theta, Beta):
        mode = dirichlet_mode(theta.a)
    elif problem.model_name == "shares-noisy":
        mode = moments_mode(problem.as_moments)
    answers: dict[str, Any] = {"mode": mode.point, "mode_status": mode.status, "entropy": special.entr(problem.d).sum()}
    if problem.total and len(problem.total) == 1:
        total = problem.totals[0][0]
        answers["log_multiplicity"] = special.gammaln(total + 1) - special.gammaln(total * problem.d + 1).sum()
    found = []
    if abs(sum(problem.shares) / problem.whole - 1) > 1e-6:
        found.append(
            f"The shares add to {sum(problem.shares):.10g}. That was put down to rounding, and they were rescaled."
        )
    if problem.model_name == "shares-maxent":
        found.append(
            "MaxEnt on the mean treats each share on its own: they add to one only on average, "
            "and their spread is the reference's."
        )
    return Answers(answers, found)
