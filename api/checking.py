"""Choose the check for a problem's draws: against a reference if one is affordable, and else against a density."""

from typing import Any

import numpy as np

from dicezoo.compare.check import Check, check_draws
from dicezoo.compare.density_check import check_density, pilot_and_tested
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.inference.precision import double_precision
from dicezoo.inference.settings import Settings
from dicezoo.runtime.arrays import Floats
from dicezoo.sampling import Sampled
from dicezoo.zoo import entry_for

COMPARED_DRAWS = 6
# The two log densities are sums of many terms, so they may differ by this share of their size.
ROUND_OFF = 1e-9


def check_fit(problem: Any, run: Sampled, exact: Posterior | None, settings: Settings) -> Check:
    entry, reported = entry_for(problem), {name: run.draws[name] for name in problem.dims}
    reported = {name: x for name, x in reported.items() if name not in problem.unbounded}
    if reference := exact or entry.reference(problem, settings.rng("reference")):
        found = check_draws(reported, reference, problem.entry_name)
    else:
        draws = reported | given_concentration(run.stats)
        found = against_density(problem, draws, run.diagnostics.ess_min or 0, settings.rng("density"))
    if found.passed and entry.log_density and (gap := _gap_between_densities(problem, reported["table"])):
        message = f"The check failed: the PyMC model's log density differs from an independent one, by {gap:.3g}."
        return Check(False, found.reference, np.inf, found.limit, message)
    return found


def given_concentration(stats: Any) -> dict[str, Floats]:
    """Return the concentration under which each draw of a table was made, if the sampler recorded it."""
    return {"concentration": stats["concentration"].to_numpy()} if "concentration" in stats else {}


def against_density(problem: Any, draws: dict[str, Floats], ess: float, rng: np.random.Generator) -> Check:
    entry, (pilot, tested) = entry_for(problem), pilot_and_tested(draws)
    assert entry.moves is not None, "a model whose reference can be withheld needs a density"
    moves, again = entry.moves(problem, tested, pilot, rng), {}
    if entry.redraw and not np.isnan(moves.gains).any():
        again = entry.redraw(problem, tested, rng)
    recovered = {name: (tested[name], x) for name, x in again.items() if name in tested}
    return check_density(moves, recovered, ess, problem.entry_name, rng)


def _gap_between_densities(problem: Any, tables: Floats) -> float:
    """Return the gap between the PyMC model's log density and the independent one, or 0 if it is only round-off.

    The table sampler never evaluates the PyMC model's density, so a fault there would otherwise go unnoticed.
    """
    entry = entry_for(problem)
    assert entry.log_density is not None
    some = tables.reshape(-1, *problem.shape)[:: max(tables.shape[0] * tables.shape[1] // COMPARED_DRAWS, 1)]
    with double_precision():
        model = entry.build(problem)
        logp, kind = model.compile_logp(mode="FAST_COMPILE"), model["cells"].dtype
        theirs = np.array([logp({"cells": problem.free_cells(table).astype(kind)}) for table in some])
    gap, size = (
        np.ptp(theirs - entry.log_density(problem, some)),
        np.abs(some[0]).sum() + problem.cells.shape.sum(where=problem.cells.shape < np.inf),
    )
    return 0.0 if gap <= ROUND_OFF * (1000 + size + np.abs(theirs).max()) else float(gap)
