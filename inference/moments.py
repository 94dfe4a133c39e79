"""Find posterior modes under the entropy prior."""

import numpy as np

from dicezoo.inference.modes import Mode, mode_at
from dicezoo.maxent.modes import posterior_mode
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import ConvergenceError

NOT_COMPUTED = Mode("not computed")
STARTS = 5
# A mode counts as found if every component of the gradient, per posterior standard deviation, is below this.
LEVEL = 1e-3


def moments_mode(problem: Moments) -> Mode:
    """Find the mode. The density is log-concave, and strictly so if the weight or every face's count is positive."""
    geometry = problem.geometry
    if geometry.dimension == 0:
        return mode_at(geometry.on_all_faces(geometry.centre))
    if problem.weight == 0 and not geometry.density.counts.all():
        if problem.n.any() or problem.maxent is None or not problem.maxent.theta[geometry.faces].all():
            return NOT_COMPUTED
        # In this case, every θ that has the given means is a mode.
        is_alone = np.linalg.matrix_rank(geometry.rows[geometry.within == 0]) == len(geometry.centre)
        return mode_at(problem.maxent.theta) if is_alone else Mode("flat")
    try:
        return Mode(
            "interior" if geometry.faces.all() else "boundary", geometry.on_all_faces(posterior_mode(geometry.density))
        )
    except ConvergenceError:
        return NOT_COMPUTED


def sums_mode(problem: Sums, rng: np.random.Generator) -> Mode:
    """Return the highest mode found from a few starting points, because the density may have several."""
    if problem.weight == 0 and problem.histogram is None and not problem.n[problem.q > 0].all():
        return NOT_COMPUTED
    from scipy.optimize import minimize

    from dicezoo.models.distributions.reparameterisation import reparameterisation_of
    from dicezoo.models.distributions.reparameterisation_kernels import pull_back, to_theta
    from dicezoo.models.distributions.sum_kernels import kernel_arguments, log_chances

    transform, data = reparameterisation_of(problem.geometry)[:-1], kernel_arguments(problem.events)
    records, n, log_q = problem.events.records, problem.n, np.log(problem.q + 1e-300)

    def depth(u: Floats) -> tuple[float, Floats]:
        theta, log_jacobian, t = to_theta(u, *transform)
        if not np.isfinite(log_jacobian[0]):
            return 1e300, 0 * u
        (logs, slopes), log_theta = log_chances(theta, **data), np.log(theta + 1e-300)
        height = records @ logs + n @ log_theta - problem.weight * theta @ (log_theta - log_q)
        by_theta = records @ slopes + n / (theta + 1e-300) - problem.weight * (log_theta - log_q)
        return -float(height), -pull_back(by_theta, np.zeros(1), theta, t, *transform[1:])

    starts = rng.standard_normal((STARTS, problem.geometry.dimension)) * (np.arange(STARTS) > 0)[:, None]
    options = {"ftol": 0, "gtol": 1e-9, "maxiter": 500}
    best = min((minimize(depth, u, jac=True, method="L-BFGS-B", options=options) for u in starts), key=lambda r: r.fun)
    return Mode("highest found", to_theta(best.x, *transform)[0]) if np.abs(best.jac).max() < LEVEL else NOT_COMPUTED
