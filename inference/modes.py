"""Posterior modes of θ, and why there is none when there is none."""

from dataclasses import dataclass

import numpy as np

from dicezoo.runtime.arrays import Floats


@dataclass(frozen=True)
class Mode:
    """`status` is "interior", "boundary" or "highest found"; with no point, "unbounded", "flat" or "not computed"."""

    status: str
    point: Floats | None = None


def mode_at(point: Floats) -> Mode:
    return Mode("boundary" if np.any((point == 0) | (point == 1)) else "interior", point)


def dirichlet_mode(parameters: Floats) -> Mode:
    """Of independent Dirichlet laws along the last axis."""
    excess = parameters - 1
    if np.any(excess < 0):
        return Mode("unbounded")
    total = excess.sum(axis=-1, keepdims=True)
    return mode_at(excess / total) if total.all() else Mode("flat")


def beta_mode(a: Floats, b: Floats) -> Mode:
    mode = dirichlet_mode(np.stack([a, b], axis=-1))
    return mode if mode.point is None else Mode(mode.status, mode.point[..., 0])


def binomial_product_mode(parameters: Floats, misses: Floats) -> Mode:
    """Of the density Π θ^(parameters − 1) (1 − θ)^misses on the simplex."""
    if not misses.any() or np.any(parameters < 1):
        return dirichlet_mode(parameters)
    return mode_at(binomial_product_maximum(parameters - 1, misses))


def binomial_product_maximum(hits: Floats, misses: Floats) -> Floats:
    """Maximises Σ hits·ln θ + misses·ln(1 − θ) on the simplex, by solving for the Lagrange multiplier."""
    from scipy.optimize import brentq

    def shares(multiplier: float) -> Floats:
        # The root in [0, 1] of hits/θ − misses/(1 − θ) = multiplier, in the form that does not cancel.
        linear = multiplier + hits + misses
        root = np.sqrt((multiplier - hits + misses) ** 2 + 4 * hits * misses)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(np.where(linear > 0, 2 * hits / (linear + root), (linear - root) / (2 * multiplier)))

    low, high = -2 * misses.sum() - 1, hits.sum() + 1
    mode = shares(brentq(lambda multiplier: shares(multiplier).sum() - 1, low, high, xtol=1e-14, maxiter=500))
    result: Floats = mode / mode.sum()
    return result
