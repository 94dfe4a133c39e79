"""Entropy solvers on plain arrays. The names below are public; everything in the submodules may change."""

from dicezoo.maxent.distribution import Solution, solve
from dicezoo.maxent.references import Exponential, Flat, Gaussian, Poisson
from dicezoo.maxent.tables import proportional_fit
from dicezoo.maxent.vectors import MeanSolution, on_the_mean
from dicezoo.runtime.errors import ConvergenceError

__all__ = [
    "ConvergenceError",
    "Exponential",
    "Flat",
    "Gaussian",
    "MeanSolution",
    "Poisson",
    "Solution",
    "on_the_mean",
    "proportional_fit",
    "solve",
]
