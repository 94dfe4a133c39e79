"""This layer solves maximum-entropy problems on plain arrays. The names below are public, but its modules are not."""

from dicezoo.maxent.distribution import Solution, solve
from dicezoo.maxent.linear_inverse import MeanSolution, on_the_mean
from dicezoo.maxent.references import Exponential, Flat, Gaussian, Poisson
from dicezoo.maxent.tables.proportional_fitting import proportional_fit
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
