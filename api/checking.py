"""Choose the check for a problem's draws: against a reference if one is affordable, and else against a density."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dicezoo.answers import Bounded
from dicezoo.compare.check import Check, check_draws
from dicezoo.compare.density_check import check_density, pilot_and_tested
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.inference.precision import double_precision
from dicezoo.inference.settings import Settings
from dicezoo.runtime.arrays import Floats
from dicezoo.sampling import Sampled
from dicezoo.zoo import entry_for

HARD_BOUNDS = "the hard bounds"
# Bounds come from solvers, so an estimate may miss them by this share of the largest estimate.
ROUND_OFF = 1e-6


def check_fit(problem: Any, run: Sampled, exact: Posterior | None, settings: Settings) -> Check:
    entry, reported = entry_for(problem), {name: run.draws[name] for name in problem.dims}
    reported = {name: x for name, x in reported.items() if name not in problem.unbounded}
    if reference := exact or entry.reference(problem, settings.rng("reference")):
        found = check_draws(reported, reference, settings.rng("dependence"), problem.entry_name)
    else:
        draws = reported | conditions_in(problem, run.stats)
        found = against_density(problem, draws, run.diagnostics.ess_min or 0, settings.rng("density"))
    if found.passed and entry.audit:
        with double_precision():
            gap = entry.audit(problem, run.model, reported)
        if gap:
            message = f"The check failed: the PyMC model's log density differs from an independent one, by {gap:.3g}."
            return Check(False, found.reference, np.inf, found.limit, message)
    return found


def conditions_in(problem: Any, stats: Any) -> dict[str, Floats]:
    """Return the values under which each draw was made, if the sampler recorded any."""
    return {name: stats[name].to_numpy() for name in entry_for(problem).conditions if name in stats}


def against_density(problem: Any, draws: dict[str, Floats], ess: float, rng: np.random.Generator) -> Check:
    entry, (pilot, tested) = entry_for(problem), pilot_and_tested(draws)
    assert entry.moves is not None, "a model whose reference can be withheld needs a density"
    moves, again = entry.moves(problem, tested, pilot, rng), {}
    if entry.redraw and not np.isnan(moves.gains).any():
        again = entry.redraw(problem, tested, rng)
    recovered = {name: (tested[name], x) for name, x in again.items() if name in tested}
    return check_density(moves, recovered, ess, problem.entry_name, rng)


def against_bounds(estimates: Iterable[Bounded]) -> Check | None:
    """Return a failed check if any estimate lies outside the bounds that the data alone put on it."""
    for own in estimates:
        mean, least, most = (np.ravel(x).astype(float) for x in np.broadcast_arrays(own.mean, own.least, own.most))
        excess = np.maximum(least - mean, mean - most) - np.ravel(own.slack) - ROUND_OFF * np.abs(mean).max()
        if (excess > 0).any():
            at = int(np.argmax(excess))
            message = (
                f"The check failed: an estimate of the {own.name} is {mean[at]:,.6g}, outside its hard bounds of "
                f"{least[at]:,.6g} to {most[at]:,.6g}."
            )
            return Check(False, HARD_BOUNDS, None, None, message)
    return None
