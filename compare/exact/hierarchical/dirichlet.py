"""Compute the reference for a Dirichlet population by importance sampling of μ, over a grid in ln κ."""

import numpy as np
from scipy import special

from dicezoo.compare.exact.dirichlet_evidence import log_evidence_against
from dicezoo.compare.exact.importance import ScaledDirichlet, affordable_draws, weighted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moves import Draws, Moves, log_shares, on_the_simplex
from dicezoo.maxent.dirichlet_draws import dirichlet_draws
from dicezoo.problems.hierarchical.dirichlet import DirichletPopulation, HasDirichletPopulation
from dicezoo.runtime.arrays import Floats

CELLS = 60
PILOT_DRAWS = 30
NEGLIGIBLE_NATS = 20
BATCHES = 20


def reference(problem: HasDirichletPopulation, rng: np.random.Generator) -> Posterior | None:
    population = problem.dirichlet_population
    draws = affordable_draws(2 * population.counts.size)
    if draws is None:
        return None
    edges, log_mass = _locate_kappa(population, rng)
    # The pilot's masses are flattened, so that a cell that it underestimated is still sampled.
    chance = special.softmax(0.7 * log_mass)
    cells = rng.choice(CELLS, size=draws, p=chance)
    log_kappa = rng.uniform(edges[cells], edges[cells + 1])
    proposal = _proposal_for_mu(population, edges)
    log_mu, log_proposal = ScaledDirichlet(proposal.shapes[cells], proposal.centre[cells]).draw(rng)
    log_weights = _log_density(population, log_kappa, log_mu) - log_proposal - np.log(chance[cells])
    theta = dirichlet_draws(_pull(log_kappa, log_mu) + population.counts, rng)
    return weighted({"theta": theta, "mu": np.exp(log_mu), "log_kappa": log_kappa}, log_weights)


def moves(problem: HasDirichletPopulation, tested: Draws, pilot: Draws, rng: np.random.Generator) -> Moves:
    population = problem.dirichlet_population

    def log_density(points: Floats) -> Floats:
        log_mu = log_shares(points[:, :-1])
        return np.asarray(_log_density(population, points[:, -1], log_mu) - log_mu.sum(axis=1))

    points = (np.column_stack([draws["mu"], draws["log_kappa"]]) for draws in (tested, pilot))
    total, names = np.append(np.ones(len(population.alpha)), 0)[None], [*problem.entry_names("mu"), "log_kappa"]
    return on_the_simplex(next(points), next(points), log_density, total, [True], names, rng, tries=5)


def redraw(problem: HasDirichletPopulation, tested: Draws, rng: np.random.Generator) -> Draws:
    return {"theta": dirichlet_draws(pull_of(tested) + problem.dirichlet_population.counts, rng)}


def pull_of(draws: Draws) -> Floats:
    return _pull(np.asarray(draws["log_kappa"]), np.log(np.maximum(draws["mu"], 1e-300)))


def _locate_kappa(population: DirichletPopulation, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return the edges of grid cells that cover the posterior of ln κ, and a rough log mass for each cell."""
    mean, sd = population.log_kappa_prior
    edges = np.linspace(min(mean - 8 * sd, -25), max(mean + 8 * sd, 40), CELLS + 1)
    for _ in range(3):
        log_mass = _pilot(population, edges, rng)
        held = np.flatnonzero(log_mass > log_mass.max() - NEGLIGIBLE_NATS)
        edges = np.linspace(edges[max(held[0] - 1, 0)], edges[min(held[-1] + 2, CELLS)], CELLS + 1)
    return edges, _pilot(population, edges, rng)


def _pilot(population: DirichletPopulation, edges: Floats, rng: np.random.Generator) -> Floats:
    proposal, cells = _proposal_for_mu(population, edges), np.repeat(np.arange(CELLS), PILOT_DRAWS)
    log_mu, log_proposal = ScaledDirichlet(proposal.shapes[cells], proposal.centre[cells]).draw(rng)
    log_weights = _log_density(population, (edges[cells] + edges[cells + 1]) / 2, log_mu) - log_proposal
    return np.asarray(special.logsumexp(log_weights.reshape(CELLS, PILOT_DRAWS), axis=1))


def _proposal_for_mu(population: DirichletPopulation, edges: Floats) -> ScaledDirichlet:
    """Return each cell's proposal, centred on the EM fixed point of μ given κ and a little wider than the posterior."""
    kappa, n = np.exp((edges[:-1] + edges[1:]) / 2)[:, None, None], population.counts
    centre = np.tile(population.alpha + n.sum(axis=0), (CELLS, 1))
    for _ in range(150):
        pull = kappa * (centre / centre.sum(axis=-1, keepdims=True))[:, None, :]
        slope = np.where(pull > 1e6, pull * np.log1p(n / pull), pull * (special.psi(pull + n) - special.psi(pull)))
        centre = population.alpha + slope.sum(axis=1)
    exact = pull**2 * (special.zeta(2, pull) - special.zeta(2, pull + n))
    curvature = np.where(pull > 1e6, pull * n / (pull + n), exact)
    widening = 1 - 0.5 / np.sqrt(len(population.alpha))
    return ScaledDirichlet(widening * (population.alpha + curvature.sum(axis=1)), centre)


def _log_density(population: DirichletPopulation, log_kappa: Floats, log_mu: Floats) -> Floats:
    """Return the log posterior density up to a constant, with respect to the measure d ln κ · Π dμ/μ."""
    mean, sd = population.log_kappa_prior
    pooled = population.alpha + population.counts.sum(axis=0)
    likelihood = [
        log_evidence_against(pull, population.counts, pooled / pooled.sum()).sum(axis=-1)
        for pull in np.array_split(_pull(log_kappa, log_mu), min(BATCHES, len(log_mu)))
    ]
    return np.concatenate(likelihood) + log_mu @ population.alpha - ((log_kappa - mean) / sd) ** 2 / 2


def _pull(log_kappa: Floats, log_mu: Floats) -> Floats:
    """Return the Dirichlet parameters κμ, with an extra axis for the groups."""
    return np.maximum(np.exp(log_kappa[..., None] + log_mu), 1e-250)[..., None, :]
