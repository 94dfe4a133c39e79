"""Fit a gamma factor for each level of each way to a table's cells, by empirical Bayes.

A level is one label of one way. The levels of all the ways are held in one long vector, and the cells are flat.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats, Indices

# These are the scales of the half-normal priors on the relative sd of a way's factors, and of a cell's own factor.
SPREAD_SCALE, SCATTER_SCALE = 1.0, 0.5
GRID = np.geomspace(1e-4, 5, 80)
MOST_ROUNDS = 40
SETTLED = 0.003

# This maps the cells' means and their gamma shape to each count's mean and variance, given what was published of it.
type Moments = Callable[[Floats, float], tuple[Floats | float, Floats | float]]


@dataclass(frozen=True, eq=False)
class Levels:
    """Row w of `places` has each cell's level in way w, and `ways` has the way of each level."""

    places: Indices
    ways: Indices

    @classmethod
    def of(cls, shape: tuple[int, ...], axes: list[int], cells: Indices) -> Self:
        """Only the ways in `axes` get levels. `cells` are flat indices into a table of that shape."""
        sizes, index = np.array([shape[axis] for axis in axes], int), np.array(np.unravel_index(cells, shape))
        return cls(index[axes] + (np.cumsum(sizes) - sizes)[:, None], np.repeat(np.arange(len(axes)), sizes))

    def sums(self, values: Floats) -> Floats:
        repeated = np.tile(values, len(self.places))
        return np.asarray(np.bincount(self.places.ravel(), repeated, len(self.ways)), float)

    def by_way(self) -> Iterator[Indices]:
        return (np.flatnonzero(self.ways == way) for way in range(len(self.places)))


@dataclass(frozen=True, eq=False)
class LevelFit:
    """A cell's mean is its exposure times exp(`log_scale` + the `effects` of its levels).

    Attributes:
        spreads: This is the relative sd of each way's factors, and `scatter` is that of each cell's own factor.
        ratios: What was published of a cell suggests this multiple of its mean, with the precision `information`.
    """

    levels: Levels
    exposures: Floats
    log_scale: float
    effects: Floats
    spreads: Floats
    scatter: float
    ratios: Floats
    information: Floats

    @property
    def means(self) -> Floats:
        return np.asarray(self.exposures * np.exp(self.log_scale + self.effects[self.levels.places].sum(axis=0)))

    @property
    def noise(self) -> Floats:
        """Return the part of each ratio's variance that comes from counting and from hiding."""
        return np.maximum(1 / self.information - self.scatter**2, 1 / self.means)

    @property
    def observed(self) -> Floats:
        """Each level's likelihood is like that of a Poisson count of this size, whose mean is `expected` × factor."""
        return np.maximum(self.levels.sums(self.information * self.ratios), 0)

    @property
    def expected(self) -> Floats:
        return self.levels.sums(self.information) / np.exp(self.effects)

    def spread_chances(self, own: Indices) -> Floats:
        """Return the posterior on `GRID` of the spread of these levels."""
        shapes, observed, expected = GRID[:, None] ** -2, self.observed[own], self.expected[own]
        logs = special.gammaln(shapes + observed) - special.gammaln(shapes) - observed * np.log(shapes + expected)
        return _on_grid(np.sum(logs - shapes * np.log1p(expected / shapes), axis=1), SPREAD_SCALE)

    @property
    def scatter_chances(self) -> Floats:
        """Return the scatter's posterior on `GRID`, allowing for the degrees of freedom that the levels take."""
        precisions = self.levels.sums(self.information)
        taken = np.sum(precisions / (precisions + self.spreads[self.levels.ways] ** -2))
        informative = np.count_nonzero(self.information > 1e-6)
        left, variances = max(1 - taken / max(int(informative), 1), 0), self.noise + GRID[:, None] ** 2
        return _on_grid(-np.sum(left * np.log(variances) + (self.ratios - 1) ** 2 / variances, 1) / 2, SCATTER_SCALE)

    def linearised(self, moments: Moments) -> "LevelFit":
        means = self.means
        (counts, variances), inflation = moments(means, self.scatter**-2), 1 + means * self.scatter**2
        information = np.maximum(means * inflation - variances, 1e-9 * means * inflation) / inflation**2
        return replace(self, ratios=1 + (counts - means) / inflation / information, information=information)

    def with_way_refitted(self, way: int, own: Indices) -> "LevelFit":
        spreads, effects, observed, expected = self.spreads.copy(), self.effects.copy(), self.observed, self.expected
        spreads[way] = _typical(self.spread_chances(own))
        shape, observed, expected = spreads[way] ** -2, observed[own], expected[own]
        shift = _step(np.sum(observed / (shape + expected)), np.sum(expected / (shape + expected)))
        effects[own] += _step(shape + observed, (shape + expected * np.exp(shift)) * np.exp(effects[own]))
        return replace(self, log_scale=self.log_scale + float(shift), effects=effects, spreads=spreads)

    def draws(self, counts: Floats, wanted: Levels, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Draw the `wanted` cells' means for an exposure of 1, and their gamma shape, from an approximate posterior.

        There is one draw for each row of `counts`, which are complete counts of the cells that were fitted.
        """
        weighed, size = counts * self.information / self.means, (len(counts), 1)
        observed, precisions = np.array([self.levels.sums(x) for x in weighed]), self.levels.sums(self.information)
        found = np.exp(self.log_scale) * rng.gamma(weighed.sum(axis=1)[:, None] + 0.5) / (self.information.sum() + 0.5)
        for places, own in zip(wanted.places, self.levels.by_way(), strict=True):
            shapes = rng.choice(GRID, size, p=self.spread_chances(own)) ** -2
            factors = rng.gamma(shapes + observed[:, own]) / (shapes + self.expected[own]) + 1e-100
            # Each way only divides the total among its levels, because the total's own doubt was drawn once, above.
            factors *= precisions[own].sum() / (factors @ self.expected[own])[:, None]
            found = found * factors[:, places - own[0]]
        return found, rng.choice(GRID, len(counts), p=self.scatter_chances) ** -2


def fitted_levels(levels: Levels, exposures: Floats, log_scale: float, moments: Moments) -> LevelFit:
    ones, effects = np.ones(len(exposures)), np.zeros(len(levels.ways))
    fit = LevelFit(levels, exposures, log_scale, effects, np.ones(len(levels.places)), 1.0, ones, ones)
    for _ in range(MOST_ROUNDS):
        before = fit
        for way, own in enumerate(levels.by_way()):
            fit = fit.linearised(moments).with_way_refitted(way, own)
        fit = fit.linearised(moments)
        shift = float(_step(fit.information @ fit.ratios + 0.5, fit.information.sum() + 0.5))
        fit = replace(fit, log_scale=fit.log_scale + shift, scatter=_typical(fit.scatter_chances))
        if np.abs(np.log([*(fit.means / before.means), fit.scatter / before.scatter])).max() < SETTLED:
            break
    return fit.linearised(moments)


def _step(above: Floats | float, below: Floats | float) -> Floats:
    return np.asarray(np.clip(np.log((np.maximum(above, 0) + 1e-12) / (below + 1e-12)), -1, 1))


def _on_grid(log_likelihood: Floats, scale: float) -> Floats:
    return np.asarray(special.softmax(log_likelihood + np.log(GRID) - (GRID / scale) ** 2 / 2))


def _typical(chances: Floats) -> float:
    return float(chances @ GRID)
