"""Test models by simulation-based calibration (Talts, Betancourt, Simpson, Vehtari and Gelman, 2018).

True parameter values are drawn from the prior, data are simulated from them, and the posterior is sampled by MCMC. If
the model and the sampler are correct, the rank of each true value among the draws is uniform.
"""

import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dicezoo.compare import ranks
from dicezoo.compare.simulators.base import Draws, Simulator, UndefinedError, accepted
from dicezoo.inference.settings import Settings, checked_seed
from dicezoo.problems.base import Problem
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.reading.labels import as_list
from dicezoo.report import calibration as report
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import FitWarning, InputError
from dicezoo.runtime.input_warnings import collect_input_warnings
from dicezoo.runtime.numbers import one_of, whole
from dicezoo.sampling import sampled
from dicezoo.studies.study import Study
from dicezoo.studies.workers import finished, with_progress
from dicezoo.zoo import ZOO, calibration_designs, simulator_of

THINNING = 8
# This is the probability of flagging a model that is correct.
FALSE_ALARM = 0.001
# The joint log likelihood is ranked too, because it reveals a wrong dependence between the entries, and data that were
# ignored (Modrák and others, 2023).
JOINT = "log likelihood"


@dataclass(frozen=True)
class Simulation:
    ranks: dict[str, int]
    is_poor: bool


def calibrate(
    models: Iterable[str | Problem] | str | Problem | None = None,
    *,
    simulations: int = 200,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Study:
    """Test whether models and their samplers give correct posteriors, by simulation-based calibration.

    Each simulation draws true parameter values from the prior, simulates data from them, and samples the posterior by
    MCMC. A model passes if the ranks of the true values among the draws are consistent with a uniform distribution.

    Args:
        models: These are the models to test, as one or several model names or problems. A problem is tested with its
            own prior and sample size. The default is every model that has a proper prior.
        simulations: This is the number of data sets to simulate for each model.
        seed: The same seed gives the same results. Without one, a seed is chosen and recorded as `Study.seed`.
        workers: This is the number of local processes. The default is one for each core.
        executor: This `concurrent.futures` executor or Dask client runs the simulations instead of local processes.

    Returns:
        The result is a `Study` with a row for each model.

    Warns:
        FitWarning: A model is not calibrated, unless it is one that is known to be overconfident.
    """
    simulations = whole(simulations, "The number of simulations", least=10, most=10_000)
    settings, chosen = Settings(checked_seed(seed), THINNING * ranks.DRAWS, 1, 0.9), _chosen(models)
    tasks = [
        ((place, number), (design, replace(settings, seed=own)))
        for place, (_, design) in enumerate(chosen)
        for number, own in enumerate(settings.rng(design.model_name).integers(2**63, size=simulations).tolist())
    ]
    found = {}
    for key, result in with_progress(finished(_simulate, tasks, workers, executor), len(tasks), "Simulating"):
        if isinstance(result, BaseException):
            raise result
        found[key] = result
    rows = [_row(name, [found[place, n] for n in range(simulations)]) for place, (name, _) in enumerate(chosen)]
    overconfident = {name for name, entry in ZOO.items() if entry.is_overconfident}
    wrong = [row["model"] for row in rows if not row["calibrated"] and row["model"] not in overconfident]
    document = {"study": "calibration", "seed": settings.seed, "simulations": simulations, "ok": not wrong}
    conclusion = report.conclusion(rows, overconfident)
    document |= {"conclusion": conclusion, "levels": ranks.LEVELS, "rows": rows, "warnings": []}
    if wrong:
        warnings.warn(conclusion, FitWarning, stacklevel=2)
    return Study(document, report.describe(document))


def _chosen(models: Any) -> list[tuple[str, Problem]]:
    known = calibration_designs()
    given: list[Any] = (
        [models]
        if isinstance(models, str | Problem | CustomEvidence)
        else as_list(known if models is None else models, "The models")
    )
    if not given:
        raise InputError("The list of models is empty. Name at least one, or leave it out to calibrate them all.")
    found = [known[one_of(x, list(known), "The model to calibrate")] if isinstance(x, str) else x for x in given]
    for design in found:
        # Drawing from the prior refuses a model without a proper prior before any work is done.
        simulator_of(design).prior((), np.random.default_rng(0))
    return [(x if isinstance(x, str) else x.model_name, design) for x, design in zip(given, found, strict=True)]


def _simulate(task: tuple[Problem, Settings]) -> Simulation:
    design, settings = task
    rng = settings.rng("simulation")
    with collect_input_warnings():
        truth, problem = accepted(simulator_of(design).simulate, rng)
    if problem.is_settled:
        return Simulation({}, False)
    run = sampled(problem, settings, False)
    draws, diagnostics = run.draws, run.diagnostics
    kept = {name: x[0, THINNING - 1 :: THINNING] for name, x in draws.items() if name in truth}
    true, drawn = (_quantities(simulator_of(problem), {name: x[name] for name in truth}) for x in (truth, kept))
    found = {name: int(ranks.rank_among(true[name], drawn[name], rng)) for name in true}
    return Simulation(found, bool(diagnostics.divergences) or (diagnostics.ess_min or 0) < ranks.DRAWS / 2)


def _quantities(simulator: Simulator[Any], draws: Draws) -> dict[str, Floats]:
    problem, found = simulator.problem, dict[str, Floats]()
    for name, x in draws.items():
        shape = tuple(len(problem.coords[dim]) for dim in problem.dims[name])
        fixed = np.broadcast_to(problem.fixed.get(name, False), shape)
        # Face labels differ between simulations, so the entries are identified by position.
        found |= {_name(name, place): x[..., *place] for place in np.ndindex(shape) if not fixed[place]}
    with suppress(UndefinedError):
        observations = simulator.observations()
        found |= (
            {JOINT: observations.log_likelihood(draws) @ observations.weights} if simulator.jointly_calibrated else {}
        )
    return found


def _name(variable: str, place: tuple[int, ...]) -> str:
    return f"{variable}[{', '.join(str(index + 1) for index in place)}]" if place else variable


def _row(model: str, simulations: list[Simulation]) -> dict[str, Any]:
    """Summarise one model's ranks. A quantity is tested only if at least half of the simulations have it."""
    names = dict.fromkeys(name for one in simulations for name in one.ranks)
    found = {name: np.array([one.ranks[name] for one in simulations if name in one.ranks]) for name in names}
    found = {name: x for name, x in found.items() if 2 * len(x) >= len(simulations)}
    if not found:
        raise UndefinedError(f"The {model} problem leaves nothing uncertain. Calibrate one that does.")
    chances = {name: ranks.p_value(x) for name, x in found.items()}
    worst, entries = (
        min(chances, key=chances.__getitem__),
        np.concatenate([x for key, x in found.items() if key != JOINT]),
    )
    lower, upper = ranks.band(len(found[worst]), FALSE_ALARM / len(found))
    return {
        "model": model,
        "quantities": len(found),
        "coverage_50": ranks.coverage(entries, 0.5),
        "coverage_90": ranks.coverage(entries, 0.9),
        "worst": worst,
        "p_value": min(chances[worst] * len(found), 1.0),
        "poor_runs": sum(one.is_poor for one in simulations),
        "calibrated": chances[worst] * len(found) > FALSE_ALARM,
        "ecdf": {"worst": ranks.counts_below(found[worst]) / len(found[worst]), "lower": lower, "upper": upper},
        "ranks": found,
    }
