"""Give the density of the normal population and its groups, and propose moves under it for the check."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import linalg, special

from dicezoo.compare.evidence.terms import log_likelihood
from dicezoo.compare.exact.moves import MOST_DIRECTIONS, STEP, Draws, Moves, log_shares
from dicezoo.problems.evidence.terms import Term
from dicezoo.problems.hierarchical.hierarchical import Hierarchical
from dicezoo.problems.hierarchical.population import NormalPopulation
from dicezoo.runtime.arrays import Floats, Mask

# At most this many entries of the coefficients, and as many of the covariance, are moved.
MOST_PARAMETERS = 30
# The steps of the moves that need every group's likelihood are tried at this size, to see how long they can be.
TRIAL_STEP = 0.01
# Those moves shift as many coefficients as this number over the number of groups, and at least one.
MOST_SHIFTED = 400
# If the groups are few and alike, only those moves test the likelihood, so each is made up to this many times.
MOST_REPEATS = 6

type Move = tuple[str, Floats, Floats]
# This moves each state by its step, and also returns the log Jacobian.
type Shift = Callable[[State, Floats], tuple[State, Floats]]


@dataclass(frozen=True)
class State:
    """Each array has a row for each draw. They are in the population's coordinates, and the covariance is learned."""

    groups: Floats
    coefficients: Floats
    covariance: Floats

    @classmethod
    def of(cls, population: NormalPopulation, draws: Draws) -> "State":
        inverse, learned = np.linalg.pinv(population.basis), population.learned
        rows = log_shares(draws["mu"])[:, None]
        rows = np.concatenate([rows, draws["effects"]], axis=1) if "effects" in draws else rows
        covariance = inverse[:learned] @ draws["covariance"] @ inverse[:learned].T
        return cls(log_shares(draws["theta"]) @ inverse.T, rows @ inverse[:learned].T, covariance)

    def deviations(self, population: NormalPopulation) -> Floats:
        found = self.groups.copy()
        found[..., : population.learned] -= population.design @ self.coefficients
        return found


def log_hyperprior(population: NormalPopulation, coefficients: Floats, covariance: Floats) -> Floats:
    """Return the log prior up to a constant. Σ's is with respect to the invariant measure dΣ/|Σ|^((size + 1)/2)."""
    trace, size = np.trace(covariance, axis1=-2, axis2=-1), population.learned
    shape = population.freedom / 2 * (np.linalg.slogdet(covariance)[1] - size * np.log(trace))
    spread = np.log(trace) / 2 - trace / size / population.spread_scale**2 / 2
    return np.asarray(shape + spread - np.sum((coefficients / population.coefficient_sds[:, None]) ** 2, (-2, -1)) / 2)


def _linked(population: NormalPopulation, deviations: Floats) -> Floats:
    """Multiply the deviations by the inverse of the covariance between the groups."""
    between = population.between_groups
    return deviations if between is None else np.linalg.inv(between) @ deviations


def _log_given_scatter(covariance: Floats, scatter: Floats, count: int) -> Floats:
    squares = np.trace(np.linalg.solve(covariance, scatter), axis1=-2, axis2=-1)
    return np.asarray(-(squares + count * np.linalg.slogdet(covariance)[1]) / 2)


def log_prior(population: NormalPopulation, state: State) -> Floats:
    deviations, learned = state.deviations(population), population.learned
    scatter = deviations.mT @ _linked(population, deviations)
    own = _log_given_scatter(state.covariance, scatter[:, :learned, :learned], len(population.design))
    rest = np.trace(scatter[:, learned:, learned:], axis1=1, axis2=2) / 2
    return np.asarray(log_hyperprior(population, state.coefficients, state.covariance) + own - rest)


def terms_by_group(problem: Hierarchical) -> list[list[Term]]:
    found: list[list[Term]] = [[] for _ in problem.groups]
    for group, term in problem.group_terms:
        found[group].append(term)
    return found


def _log_likelihood(population: NormalPopulation, terms: list[Term], points: Floats) -> Floats:
    return log_likelihood(terms, special.softmax(points @ population.basis.T, axis=-1))


def log_density(problem: Hierarchical, state: State) -> Floats:
    population, groups = problem.normal_population, enumerate(terms_by_group(problem))
    own = (_log_likelihood(population, terms, state.groups[:, group]) for group, terms in groups)
    return np.asarray(log_prior(population, state) + sum(own))


def moves(problem: Hierarchical, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    population = problem.normal_population
    with np.errstate(all="ignore"):
        here, before = State.of(population, tested), State.of(population, {k: x[::3] for k, x in pilot.items()})
        is_possible = np.isfinite(here.groups).all(axis=(1, 2)) & _agrees_with_spread(here, tested["spread"])
        if not (is_possible.all() and np.isfinite(before.groups).all()):
            return Moves(np.zeros((len(is_possible), 1)), np.full((len(is_possible), 1), np.nan), str)
        parts = (_of_groups, _of_coefficients, _of_covariance, _of_everything)
        names, steps, gains = zip(*(move for part in parts for move in part(problem, here, before, rng)), strict=True)
    return Moves(np.column_stack(steps), np.nan_to_num(np.column_stack(gains), nan=-np.inf), names.__getitem__)


def _agrees_with_spread(state: State, spread: Floats) -> Mask:
    return np.asarray(np.isclose(state.covariance.diagonal(axis1=1, axis2=2).mean(axis=1), spread**2, 1e-6, 0))


def _of_groups(problem: Hierarchical, here: State, before: State, rng: np.random.Generator) -> Iterator[Move]:
    """Move one group at a time, along each principal axis of its deviations."""
    population, terms = problem.normal_population, terms_by_group(problem)
    (draws, count, size), learned, between = here.groups.shape, population.learned, population.between_groups
    precision = np.tile(np.eye(size), (draws, 1, 1))
    precision[:, :learned, :learned] = np.linalg.inv(here.covariance)
    pulls = _linked(population, here.deviations(population)) @ precision
    links, pilot = (
        np.ones(count) if between is None else np.linalg.inv(between).diagonal(),
        before.deviations(population),
    )
    for group in np.sort(rng.permutation(count)[: MOST_DIRECTIONS // size]).tolist():
        own = partial(_log_likelihood, population, terms[group])
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(pilot[:, group].T)))
        for direction in (axes * np.sqrt(np.abs(variances))).T:
            steps = rng.standard_normal((draws,))
            shifts = STEP / 2 * steps[:, None] * direction
            prior = -np.sum(shifts * (pulls[:, group] + links[group] * (shifts[:, None] @ precision)[:, 0] / 2), axis=1)
            gains = prior + own(here.groups[:, group] + shifts) - own(here.groups[:, group])
            yield f"theta[{problem.names[group]}]", steps, gains


def _of_coefficients(problem: Hierarchical, here: State, before: State, rng: np.random.Generator) -> Iterator[Move]:
    population = problem.normal_population
    design, learned, precision = population.design, population.learned, np.linalg.inv(here.covariance)
    linked = _linked(population, design)
    pulls, sizes = linked.T @ here.deviations(population)[..., :learned] @ precision, np.sum(linked * design, axis=0)
    prior = log_hyperprior(population, here.coefficients, here.covariance)
    for row, axis in rng.permutation(list(np.ndindex(design.shape[1], learned)))[:MOST_PARAMETERS]:
        steps, curvature, moved = (
            rng.standard_normal(len(prior)),
            sizes[row] * precision[:, axis, axis],
            here.coefficients.copy(),
        )
        shifts = STEP * steps / np.sqrt(curvature + population.coefficient_sds[row] ** -2)
        moved[:, row, axis] += shifts
        own = shifts * pulls[:, row, axis] - curvature * shifts**2 / 2
        yield "effects" if row else "mu", steps, own + log_hyperprior(population, moved, here.covariance) - prior


def _of_covariance(problem: Hierarchical, here: State, before: State, rng: np.random.Generator) -> Iterator[Move]:
    """Multiply the covariance on both sides by a matrix. That keeps its invariant measure."""
    population, count = problem.normal_population, len(problem.groups)
    deviations, size = here.deviations(population)[..., : population.learned], population.learned
    scatter, root = deviations.mT @ _linked(population, deviations), linalg.cholesky(before.covariance.mean(axis=0)).T

    def log_density_at(covariance: Floats) -> Floats:
        return log_hyperprior(population, here.coefficients, covariance) + _log_given_scatter(
            covariance, scatter, count
        )

    for row, column in rng.permutation(np.transpose(np.tril_indices(size)))[:MOST_PARAMETERS]:
        steps, change = rng.standard_normal(len(scatter)), np.tile(np.eye(size), (len(scatter), 1, 1))
        shifts = STEP * steps / np.sqrt(2 * count + size)
        change[:, row, column] = np.exp(shifts) if row == column else shifts
        change = root @ change @ np.linalg.inv(root)
        yield (
            "covariance",
            steps,
            log_density_at(change @ here.covariance @ change.mT) - log_density_at(here.covariance),
        )


def _of_everything(problem: Hierarchical, here: State, before: State, rng: np.random.Generator) -> Iterator[Move]:
    """Move the population together with its groups. Groups with little data would hold it still in any other move."""
    population = problem.normal_population
    learned = population.learned

    def scaled(state: State, steps: Floats) -> tuple[State, Floats]:
        factors, groups = np.exp(steps)[:, None, None], state.groups.copy()
        groups[..., :learned] += (factors - 1) * state.deviations(population)[..., :learned]
        return replace(state, groups=groups, covariance=factors**2 * state.covariance), len(
            problem.groups
        ) * learned * steps

    def shifted(row: int, axis: int, state: State, steps: Floats) -> tuple[State, Floats]:
        groups, coefficients = state.groups.copy(), state.coefficients.copy()
        groups[..., axis] += steps[:, None] * population.design[:, row]
        coefficients[:, row, axis] += steps
        return replace(state, groups=groups, coefficients=coefficients), 0 * steps

    def gain(move: Shift, state: State, steps: Floats) -> Floats:
        moved, log_jacobian = move(state, steps)
        return log_density(problem, moved) + log_jacobian

    few, start = (
        State(before.groups[::20], before.coefficients[::20], before.covariance[::20]),
        log_density(problem, here),
    )
    entries = MOST_REPEATS * list(np.ndindex(population.design.shape[1], learned))
    del entries[max(MOST_SHIFTED // len(problem.groups), 1) :]
    shifts: list[tuple[str, Shift]] = [("effects" if at[0] else "mu", partial(shifted, *at)) for at in entries]
    for name, move in [("spread", scaled), *shifts]:
        low, middle, high = (gain(move, few, np.full(len(few.groups), x * TRIAL_STEP)) for x in (-1, 0, 1))
        steps, curvature = rng.standard_normal(len(start)), max(np.median(2 * middle - low - high) / TRIAL_STEP**2, 1)
        yield f"{name} with all the groups", steps, gain(move, here, STEP * steps / np.sqrt(curvature)) - start
