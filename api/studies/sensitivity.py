"""Measure how an answer moves under other priors, under new data and with more data."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from dicezoo.compare.simulators.base import Draws, Simulator, UndefinedError, accepted
from dicezoo.fit_record import BAYES_FACTORS
from dicezoo.inference.settings import Settings, checked_seed
from dicezoo.problems.base import Problem
from dicezoo.report import sensitivity as report
from dicezoo.result import Fit
from dicezoo.runtime.errors import FitWarning, InputError
from dicezoo.runtime.input_warnings import collect_input_warnings
from dicezoo.runtime.numbers import whole
from dicezoo.studies.inputs import fit_of, simulator_in
from dicezoo.studies.study import Study

GROWTH = (4, 16, 64)


def sensitivity(model: Fit | Problem, *, redraws: int = 20, seed: int | None = None) -> Study:
    """Measure how much a posterior depends on the prior, on chance in the data, and on the sample size.

    The problem is fitted again under other priors, with newly simulated data, and with 4, 16 and 64 times the data.

    Args:
        model: This is the fit to examine, or a problem, which is fitted first.
        redraws: This is the number of new data sets, each simulated with the parameters at their posterior mean.
        seed: The same seed gives the same results. Without one, a seed is chosen and recorded as `Study.seed`.

    Returns:
        The result is a `Study` with a row for each scenario, which says how far the posterior means and sds move.

    Warns:
        FitWarning: One of the fits failed. It is left out of the conclusion.
    """
    redraws, settings = whole(redraws, "The number of redraws", most=10_000), Settings(checked_seed(seed))
    simulator, notes = simulator_in(model), list[str]()
    with collect_input_warnings():
        base = fit_of(model, settings.seed)
        truth = {name: np.array(summary["mean"]) for name, summary in base._record.variables.items()}
        scenarios = _scenarios(simulator, truth, redraws, settings.rng("redraws"), notes)
        rows = [_row("as given", "given", base, base, simulator)]
        rows += [_row(name, kind, fit_of(other, settings.seed), base, simulator) for name, kind, other in scenarios]
    failed = [
        f"The fit '{row['scenario']}' failed, and counts for nothing in the conclusion."
        for row in rows
        if not row["ok"]
    ]
    document = {"study": "sensitivity", "seed": settings.seed, "variable": simulator.headline, "ok": not failed}
    conclusion = " ".join([report.conclusion([row for row in rows if row["ok"]]), *notes]).strip()
    document |= {"conclusion": conclusion, "rows": rows, "warnings": failed, "input": base._record.input}
    if failed:
        warnings.warn(" ".join(failed), FitWarning, stacklevel=2)
    return Study(document, report.describe(document))


def _scenarios(
    simulator: Simulator[Any], truth: Draws, redraws: int, rng: np.random.Generator, notes: list[str]
) -> list[tuple[str, str, Problem]]:
    found: list[tuple[str, str, Problem]] = []
    for change in simulator.other_priors():
        try:
            other = simulator.changed(**change)
        except InputError:
            continue  # This prior does not suit these data.
        if other != simulator.problem:
            found.append((report.in_words(change), "prior", other))

    def add(kind: str, names: dict[str, int], make: Callable[[int], Problem]) -> None:
        try:
            found.extend((name, kind, accepted(make, number)) for name, number in names.items())
        except InputError as error:
            notes.append(str(error) if isinstance(error, UndefinedError) else f"Some {kind} rows are left out: {error}")

    if simulator.has_chance:
        add(
            "data",
            {f"new data {place + 1}": place for place in range(redraws)},
            lambda _: simulator.redrawn(truth, rng),
        )
    add("size", {f"{times} x the data": times for times in GROWTH}, lambda times: simulator.grown(times, truth, rng))
    return found


def _row(scenario: str, kind: str, other: Fit, base: Fit, simulator: Simulator[Any]) -> dict[str, Any]:
    """Summarise a scenario by the entry whose mean moves furthest, measured in sds of the original fit."""
    ours, theirs = (one._record.variables[simulator.headline] for one in (base, other))
    (mean, sd), (new_mean, new_sd) = ((np.array(x["mean"]), np.array(x["sd"])) for x in (ours, theirs))
    # An entry whose sd is only round-off is fixed by the data.
    free = sd > 1e-11 * np.abs(mean)
    shifts = np.where(free, new_mean - mean, 0) / np.where(free, sd, 1)
    place = tuple(map(int, np.unravel_index(np.argmax(np.abs(shifts) if shifts.any() else sd), mean.shape)))
    answers = other._record.answers
    return {
        "scenario": scenario,
        "kind": kind,
        "entry": base.problem.entry_name(simulator.headline, place),
        "mean": new_mean[place],
        "sd": new_sd[place],
        "shift": shifts[place],
        "typical_shift": np.sqrt(np.mean(shifts[free] ** 2)) if free.any() else 0.0,
        "sd_ratio": np.sqrt(np.mean((new_sd[free] / sd[free]) ** 2)) if free.any() else 1.0,
        **{key: answers[key] for key in BAYES_FACTORS if key in answers},
        "ok": other.ok,
        "variable": {"mean": new_mean, "sd": new_sd},
    }
