"""Estimate the rates that lie behind a table's counts: by cell, by margin, and standardised."""

from typing import Any

import numpy as np

from dicezoo.answers import number_of_draws, summary_of
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.inference.settings import Settings
from dicezoo.inference.tables import means_and_shapes
from dicezoo.maxent.multiway.levels import fitted_levels
from dicezoo.problems.tables.levels import usual_log_scale
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats

LEAST_DRAWS = 500


def rates_of(problem: Table, posterior: Posterior, table: Sample, settings: Settings) -> dict[str, Any]:
    assert problem.per is not None
    rates, ways = problem.per * _rate_draws(problem, posterior, table, settings.rng("rates")), tuple(problem.coords)
    wanted = problem.margins or [(), *((way,) for way in problem.varied_ways)]
    found: dict[str, Any] = {"per": problem.per} | _summary(_where_populated(rates, problem.reference_cells), settings)
    found["margins"] = [_labelled(problem, own, _merged(problem, rates, own), settings) for own in wanted]
    if problem.standard is None:
        return found | {"standardised": None}
    by, weights = problem.standard
    wanted = [tuple(way for way in own if way != by) for own in (*(problem.margins or ()), ways)]
    found["standardised"] = []
    for own in dict.fromkeys(wanted):
        kept = tuple(way for way in ways if way in (*own, by))
        draws = np.average(_merged(problem, rates, kept, or_modelled=True), 1 + kept.index(by), weights)
        draws = _where_populated(draws, _population(problem, own).reshape(draws.shape[1:]))
        found["standardised"].append(_labelled(problem, own, draws, settings) | {"rank": _ranks(draws, settings)})
    return found


def _rate_draws(problem: Table, posterior: Posterior, table: Sample, rng: np.random.Generator) -> Floats:
    """Draw each cell's rate for one person from its gamma posterior, given the cell's count and its levels."""
    size, exposures = max(number_of_draws(table.mean.size), LEAST_DRAWS), problem.seed.ravel()
    rows, cells = rng.choice(len(table.values), size, p=table.weights), np.flatnonzero(exposures)
    counts, levels = table.values[rows].reshape(size, -1), problem.levels_of(np.arange(len(exposures)))
    if problem.learns_levels:
        sampled = {name: x.values[rows] for name, x in posterior.marginals.items() if isinstance(x, Sample)}
        usual, shapes = means_and_shapes(problem, sampled, levels)
    else:
        known = table.mean.ravel()[cells]
        start = usual_log_scale(exposures[cells], known, known)
        fit = fitted_levels(problem.levels_of(cells), exposures[cells], start, lambda *_: (known, 0.0))
        usual, shapes = fit.draws(counts[:, cells], levels, rng)
    rates = rng.gamma(shapes[:, None] + counts) / (shapes[:, None] / usual + exposures)
    return np.asarray(rates.reshape(size, *problem.shape))


def _population(problem: Table, ways: tuple[str, ...]) -> Floats:
    """Sum the reference over the other ways. A way that it lacks, such as the cause of death, adds no people."""
    assert problem.reference is not None
    assert problem.reference_cells is not None
    found = problem.reference_cells
    for axis, way in enumerate(problem.coords):
        if way not in ways:
            found = (np.sum if way in problem.reference[1] else np.mean)(found, axis, keepdims=True)
    return found


def _merged(problem: Table, rates: Floats, ways: tuple[str, ...], or_modelled: bool = False) -> Floats:
    """Return the rates of a margin. An entry without people has none, unless it may take the one that is modelled."""
    assert problem.reference_cells is not None
    others = tuple(axis + 1 for axis, way in enumerate(problem.coords) if way not in ways)
    people, events = _population(problem, ways), np.sum(rates * problem.reference_cells, others, keepdims=True)
    otherwise = rates.mean(others, keepdims=True) if or_modelled else np.nan
    return np.squeeze(np.where(people > 0, events / np.where(people > 0, people, 1), otherwise), others)


def _where_populated(rates: Floats, people: Any) -> Floats:
    return np.where(people > 0, rates, np.nan)


def _summary(draws: Floats, settings: Settings) -> dict[str, Any]:
    found = summary_of(np.nan_to_num(draws), settings)
    return {key: np.where(np.isnan(draws[0]), np.nan, x) for key, x in found.items()}


def _labelled(problem: Table, ways: tuple[str, ...], draws: Floats, settings: Settings) -> dict[str, Any]:
    return {"ways": ways, "labels": [problem.coords[way] for way in ways]} | _summary(draws, settings)


def _ranks(draws: Floats, settings: Settings) -> dict[str, Floats]:
    """The highest rate has the rank 1."""
    ranks = 1.0 + (-draws.reshape(len(draws), -1)).argsort(axis=1).argsort(axis=1).reshape(draws.shape)
    levels = dict(zip(("lower", "upper", "median"), (*settings.tails, 0.5), strict=True))
    return {key: np.quantile(ranks, x, axis=0, method="nearest") + 0 * draws[0] for key, x in levels.items()}
