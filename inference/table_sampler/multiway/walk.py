"""Set up the moves of a table's free variables, start a chain, and advance it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from dicezoo.inference.table_sampler.multiway import kernels
from dicezoo.maxent.multiway.lattice import Lattice, short_moves
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.problems.tables.lattice_guide import LatticeGuide
from dicezoo.runtime.arrays import Floats

TUNE = 50
PILOT = 200
LEAST_PILOTS, MOST_PILOTS = 2, 4
# One pilot run multiplies a slow move's turns by a factor in this range.
LEAST_FAVOUR, MOST_FAVOUR = 1.5, 6
# A sweep has at least this many updates, because a call costs as much as hundreds of them.
LEAST_UPDATES = 300
# A move that changes at most SHORT_MOVE variables starts with the most turns in each pass, which is MOST_TURNS.
SHORT_MOVE, MOST_TURNS = 10, 8
# The number of sweeps between draws is chosen to bring their autocorrelation down to this value.
CORRELATION = 0.35
MOST_SWEEPS = 200
# A sweep of a small table tries twice this many combined moves.
COMBINED = 20


@dataclass(frozen=True)
class LatticeWalk:
    """This is a Markov chain on the lattice of a table's free variables.

    `moves` holds the arrays that the kernels take. The first three are a CSR matrix with one move in each row, and the
    last is the order in which the moves are tried.
    """

    guide: LatticeGuide
    lattice: Lattice
    moves: tuple[Any, Any, Any, Any]
    terms: Floats
    usual_sweeps: int = 1

    @classmethod
    def of(cls, guide: LatticeGuide, prior: CellPrior, lattice: Lattice, rng: np.random.Generator) -> "LatticeWalk":
        rows = sparse.vstack([lattice.basis, short_moves(guide.polytope, guide.variances(prior), rng)]).tocsr()
        rows = rows[rng.permutation(rows.shape[0])]
        lengths = np.maximum(np.diff(rows.indptr), SHORT_MOVE)
        shares = np.ceil(MOST_TURNS * np.minimum(np.quantile(lengths, 0.25) / lengths, 1) ** 2)
        arrays = rows.indptr.astype(np.intp), rows.indices.astype(np.intp), rows.data.astype(float)
        turns = np.concatenate([np.flatnonzero(shares > done) for done in range(MOST_TURNS)])
        return cls(guide, lattice, (*arrays, turns), _terms(guide, prior))._tuned(rng)

    @property
    def updates(self) -> int:
        """This is the number of updates in one sweep."""
        return max(len(self.terms), LEAST_UPDATES)

    def _tuned(self, rng: np.random.Generator) -> "LatticeWalk":
        """Use pilot runs to correct the normal approximation, to share out the moves, and to space the draws."""
        walk, x = self, self.scattered(rng)
        for done in range(MOST_PILOTS):
            pilot = np.array([x := walk.advanced(x, walk.usual_sweeps, rng) for _ in range(PILOT)])
            terms, gaps = walk.terms.copy(), pilot - pilot.mean(axis=0)
            terms[:, kernels.CENTRE] = pilot.mean(axis=0)
            terms[:, kernels.PRECISION] = 1 / np.maximum(1 / terms[:, kernels.PRECISION], pilot.var(axis=0))
            is_moving = np.count_nonzero(np.diff(pilot, axis=0), axis=0) > 2
            kept = np.maximum(_correlations(gaps), _correlations(np.abs(gaps)))
            # The very highest correlation is partly noise, so it may need twice as long as the others.
            own = kept[is_moving] if is_moving.any() else np.zeros(1)
            high = max(float(np.quantile(own, 0.99)), float(own.max(initial=0)) ** 2)
            needed = walk.usual_sweeps * _slowness(np.array(high)) / _slowness(np.array(CORRELATION))
            walk = replace(walk, terms=terms, usual_sweeps=min(int(np.ceil(needed)), MOST_SWEEPS))
            if done == MOST_PILOTS - 1 or (done >= LEAST_PILOTS - 1 and high < 0.6):
                break
            walk = walk._favouring(_slowness(np.where(is_moving, kept, high)), rng)
            walk = replace(walk, usual_sweeps=max(walk.usual_sweeps // 2, 1))
        return walk

    def _favouring(self, slowness: Floats, rng: np.random.Generator) -> "LatticeWalk":
        """Add turns for the moves of variables that are clearly slow. The others keep their order, which is quick."""
        starts, places, signs, turns = self.moves
        slowest = np.maximum.reduceat(slowness[places], starts[:-1])
        ratios = np.minimum(slowest / np.median(slowest), MOST_FAVOUR)
        wanted = np.maximum(np.bincount(turns), MOST_TURNS) * (ratios - 1) * (ratios > LEAST_FAVOUR)
        added = np.repeat(np.arange(len(wanted)), wanted.astype(int))
        turns = np.insert(turns, rng.integers(len(turns), size=len(added)), added)
        return replace(self, moves=(starts, places, signs, turns))

    def scattered(self, rng: np.random.Generator) -> Floats:
        """Return a random start. Chains of counts start independently, so they disagree if no moves connect them."""
        polytope = self.guide.polytope
        inner, (least, most) = polytope.variables(self.guide.inner_table), self.terms.T[: kernels.MOST + 1]
        if not polytope.is_whole:
            return self.advanced(inner, TUNE, rng)
        x = self.lattice.near(inner + rng.uniform(-0.5, 0.5, len(inner)))
        for penalty in np.geomspace(0.3, 300, 150):
            kernels.anneal(x, *self.moves, self.terms, penalty, rng.random((5 * self.updates, 3)))
            if np.all((least <= x) & (x <= most)):
                return self.advanced(x, TUNE, rng)
        return self.advanced(polytope.whole_point, TUNE, rng)

    def advanced(self, state: Floats, sweeps: float, rng: np.random.Generator) -> Floats:
        """Return the state after the sweeps. Combined moves come both first and last, which keeps this reversible."""
        x, is_whole = np.array(state, float), self.guide.polytope.is_whole
        combined = rng.poisson(is_whole * sweeps * COMBINED * min(1, LEAST_UPDATES / len(x)) ** 2)
        kernels.combine(x, *self.moves, self.terms, combined, rng)
        kernels.advance(x, *self.moves, self.terms, is_whole, rng.random((max(int(sweeps * self.updates), 1) + 1, 3)))
        kernels.combine(x, *self.moves, self.terms, combined, rng)
        return x


def _correlations(draws: Floats) -> Floats:
    gaps = draws - draws.mean(axis=0)
    return np.asarray(np.sum(gaps[1:] * gaps[:-1], axis=0) / (np.sum(gaps**2, axis=0) + 1e-300))


def _slowness(correlations: Floats) -> Floats:
    """Return the number of draws in which a correlation falls by the factor e."""
    return np.asarray(-1 / np.log(np.clip(correlations, 0.05, 0.95)))


def _terms(guide: LatticeGuide, prior: CellPrior) -> Floats:
    polytope, cells, variances = guide.polytope, len(prior.centre), guide.variances(prior)
    terms, peak = np.zeros((len(variances), 8)), polytope.peak[polytope.free]
    terms[:, kernels.LEAST], terms[:, kernels.MOST] = polytope.least[polytope.free], polytope.most[polytope.free]
    terms[:, kernels.CENTRE], terms[:, kernels.PRECISION] = polytope.variables(guide.inner_table), 1 / variances
    terms[:, kernels.PEAK], terms[:, kernels.REACH] = np.nan_to_num(peak), guide.base * ~np.isnan(peak)
    terms[:, kernels.BASE], terms[:, kernels.SLOPE] = 1, polytope.is_whole
    if polytope.is_whole:
        odds = prior.centre / prior.shape
        terms[:cells, kernels.BASE], terms[:cells, kernels.SLOPE] = prior.centre / (1 + odds), odds / (1 + odds)
    else:
        terms[:cells, kernels.BASE], terms[:cells, kernels.SLOPE] = prior.shape, prior.shape / prior.centre
    return terms
