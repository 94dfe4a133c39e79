"""Give the density of the model that learns a table's levels, propose moves under it, and redraw the hidden cells."""

from functools import partial

import numpy as np
from scipy import special

from dicezoo.compare.exact.moves import Draws, Moves, along, whitening_directions
from dicezoo.maxent.multiway.levels import SCATTER_SCALE, SPREAD_SCALE
from dicezoo.problems.tables.levels import LEAST_VARIANCE, SCALE_SD
from dicezoo.problems.tables.table import Table
from dicezoo.runtime.arrays import Floats, Mask

# Each draw tries up to MOST_TRIES directions, or fewer if that would take more than MOST_TERMS terms of the likelihood.
MOST_TRIES, MOST_TERMS = 10, 40_000


def gamma_shape(relative_sd: Floats) -> Floats:
    return 1 / (np.asarray(relative_sd) ** 2 + LEAST_VARIANCE)


def means_of(problem: Table, draws: Draws) -> Floats:
    """Return each cell's mean as a flat table, and keep the draws' leading axes."""
    leading, ways = np.shape(draws["log_scale"]), list(problem.coords)
    logs = np.reshape(draws["log_scale"], (*leading, *[1] * len(ways)))
    for way in problem.varied_ways:
        logs = logs + draws[f"{way}_effect"].reshape(*leading, *(len(problem.coords[x]) ** (x == way) for x in ways))
    return np.asarray((problem.seed * np.exp(np.maximum(logs, -400))).reshape(*leading, -1))


def limits_of(problem: Table) -> tuple[Floats, Floats, Mask]:
    """Return the least and the most that each cell can be, and whether that is evidence about its mean."""
    least, most = (x[: problem.polytope.size] for x in (problem.polytope.least, problem.polytope.most))
    return least, most, (most < np.inf) & (problem.seed.ravel() > 0)


def log_negative_binomial(counts: Floats, means: Floats, shapes: Floats) -> Floats:
    choices = -special.betaln(shapes, counts + 1) - np.log(shapes + counts)
    return np.asarray(choices - counts * np.log1p(shapes / means) - shapes * np.log1p(means / shapes))


def _log_joint(problem: Table, means: Floats, shapes: Floats, which: Mask) -> Floats:
    """Return the log chance that a cell is its least value plus 0, 1, 2 and so on, and is published as it was."""
    least, most = (x[which] for x in limits_of(problem)[:2])
    peak, found = problem.polytope.peak[: len(which)][which], []
    logs, log_odds = log_negative_binomial(least, means[..., which], shapes), -np.log1p(shapes / means[..., which])
    for extra in range(int(np.max(most - least, initial=0)) + 1):
        chances = np.where(np.isnan(peak), 1, 1 - np.abs(least + extra - peak) / (problem.rounding or 1))
        with np.errstate(divide="ignore"):
            found.append(logs + np.log(np.clip(chances, 0, least + extra <= most)))
        logs = logs + log_odds + np.log((least + extra + shapes) / (least + extra + 1))
    return np.array(found)


def pointwise(problem: Table, draws: Draws) -> Floats:
    """Return the log likelihood of each cell that has a figure or a limit."""
    (least, most, is_evidence), means = limits_of(problem), means_of(problem, draws)
    found, shapes = np.zeros(means.shape), gamma_shape(draws["cell_scatter"])[..., None]
    for which in (is_evidence & (least == most), is_evidence & (least < most)):
        found[..., which] = np.logaddexp.reduce(_log_joint(problem, means, shapes, which))
    return np.asarray(found[..., is_evidence])


def log_density(problem: Table, draws: Draws) -> Floats:
    """Return the log posterior up to a constant, with the spreads and the scatter on a log scale."""
    found = pointwise(problem, draws).sum(axis=-1) + _log_half_normal(draws["cell_scatter"], SCATTER_SCALE)
    for way in problem.varied_ways:
        effects, shape = draws[f"{way}_effect"], gamma_shape(draws[f"{way}_spread"])[..., None]
        found += np.sum(shape * (np.log(shape) + effects - np.exp(effects)) - special.gammaln(shape), axis=-1)
        found += _log_half_normal(draws[f"{way}_spread"], SPREAD_SCALE)
    return np.asarray(found - ((draws["log_scale"] - problem.separate_cells.log_scale) / SCALE_SD) ** 2 / 2)


def _log_half_normal(value: Floats, scale: float) -> Floats:
    return np.asarray(np.log(value) - (value / scale) ** 2 / 2)


def _parameters(problem: Table) -> dict[str, bool]:
    """Name each parameter, and say whether it is moved on a log scale."""
    return {name: not (dims or name == "log_scale") for name, dims in problem.dims.items() if name != "table"}


def _as_points(problem: Table, draws: Draws) -> Floats:
    with np.errstate(all="ignore"):
        return np.column_stack([np.log(draws[x]) if is_log else draws[x] for x, is_log in _parameters(problem).items()])


def _density_at(problem: Table, points: Floats) -> Floats:
    draws, first = {}, 0
    for name, is_log in _parameters(problem).items():
        own = points[:, first : (first := first + len(problem.entry_names(name)))]
        draws[name] = own if problem.dims[name] else np.exp(own[:, 0]) if is_log else own[:, 0]
    return log_density(problem, draws)


def moves(problem: Table, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    (least, most, is_evidence), before = limits_of(problem), _as_points(problem, pilot)
    names = [entry for name in _parameters(problem) for entry in problem.entry_names(name)]
    tries = int(np.clip(MOST_TERMS / np.sum((most - least + 1)[is_evidence]), 1, MOST_TRIES))
    here, tables = _as_points(problem, tested), tested["table"].reshape(-1, len(least))
    found = along(whitening_directions(before), here, before, partial(_density_at, problem), names, tries, rng)
    found.gains[np.any((tables < least) | (tables > most) | (tables % 1 > 0), axis=1)] = np.nan
    return found


def redraw(problem: Table, draws: Draws, rng: np.random.Generator) -> Draws:
    (least, most, is_evidence), means = limits_of(problem), means_of(problem, draws)
    tables, shapes = np.tile(least, (len(means), 1)), gamma_shape(draws["cell_scatter"])[:, None]
    is_ranged, is_open = is_evidence & (least < most), np.isinf(most)
    for rows in np.array_split(np.arange(len(means)), 10):
        logs = _log_joint(problem, means[rows], shapes[rows], is_ranged)
        tables[rows[:, None], np.flatnonzero(is_ranged)] += np.argmax(logs + rng.gumbel(size=logs.shape), axis=0)
    tables[:, is_open] = rng.negative_binomial(shapes, shapes / (shapes + means[:, is_open]))
    return {"table": tables.reshape(len(means), *problem.shape)}
