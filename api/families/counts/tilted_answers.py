"""Find the posterior mode of a `Tilted` problem, and use the deviance to test how well it fits the counts."""

import numpy as np
from scipy import special

from dicezoo.answers import MISFIT, Answers
from dicezoo.compare.exact.dirichlet_evidence import deviance
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.inference.settings import Settings
from dicezoo.problems.counts.tilted import Tilted


def answer(problem: Tilted, posterior: Posterior, settings: Settings) -> Answers:
    family, possible = problem.family, problem.q > 0
    z = family.mode(problem.n)[0] if problem.values else np.zeros(0)
    mode = np.exp(family.log_theta(z))
    freedom = int(possible.sum() - 1 - (np.linalg.matrix_rank(family.rows) if problem.values else 0))
    statistic = 2 * float(deviance(problem.n, mode))
    tail = float(special.chdtrc(freedom, statistic)) if freedom else None
    answers = {"mode": mode, "mode_status": "interior", "multipliers": z * family.units}
    answers["misfit"] = {"deviance": statistic, "freedom": freedom, "tail": tail}
    poor = "No distribution of this form gives such counts, so its intervals are too narrow. Add values, or see Counts."
    return Answers(answers, [poor] * (bool(problem.values) and tail is not None and tail < MISFIT))
