"""Define the reference measures for maximum entropy on the mean.

Tilting a measure by exp(−push·x) moves its mean, and an infinite push holds a cell at its bound. Where the tilted
measure does not exist, the mean is NaN.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

from dicezoo.maxent.validation import finite_array, require
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError


class Cells(ABC):
    """This is a set of independent variables (cells), each of which lies between `lower` and `upper`."""

    lower: Floats
    upper: Floats

    @abstractmethod
    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the variance of each cell after tilting by exp(−push·x)."""


class Reference(Cells):
    @abstractmethod
    def _log_partition(self, push: Floats) -> Floats:
        """Return ln E exp(−push·x), which is each cell's term in the dual objective."""

    @abstractmethod
    def _divergence(self, x: Floats, push: Floats) -> Floats:
        """Return each cell's term in the primal objective."""


def _together(**parameters: Any) -> tuple[Floats, ...]:
    arrays = [finite_array(values, name) for name, values in parameters.items()]
    if any(array.ndim > 1 for array in arrays) or len({array.shape for array in arrays} - {()}) > 1:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in zip(parameters, arrays, strict=True))
        raise InputError(f"The reference has the shapes {shapes}. Give one number, or one for each cell.")
    return tuple(np.broadcast_arrays(*arrays))


class Gaussian(Reference):
    """With this Gaussian reference measure, `on_the_mean` minimises the weighted squares Σ (x − mean)² / (2·sd²).

    The cells may take any real value.

    Args:
        mean: This is the prior mean, as one number for all the cells or one for each.
        sd: This is the prior standard deviation, as one number for all the cells or one for each. A cell with a
            standard deviation of 0 is fixed at its mean.
    """

    def __init__(self, mean: Any = 0.0, sd: Any = 1.0) -> None:
        self.mean, self.sd = _together(mean=mean, sd=sd)
        require(self.sd >= 0, self.sd, "sd", "zero or more")
        self.lower, self.upper = (np.where(self.sd > 0, end, self.mean) for end in (-np.inf, np.inf))

    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        return self.mean - np.where(self.sd > 0, self.sd**2 * push, 0), self.sd**2 + np.zeros_like(push)

    def _log_partition(self, push: Floats) -> Floats:
        return np.asarray((self.sd * push) ** 2 / 2 - self.mean * push)

    def _divergence(self, x: Floats, push: Floats) -> Floats:
        return np.where(self.sd > 0, ((x - self.mean) / self.sd) ** 2 / 2, 0)


class _NonNegative(Reference):
    def __init__(self, mean: Any = 1.0) -> None:
        (self.mean,) = _together(mean=mean)
        require(self.mean >= 0, self.mean, "mean", "zero or more")
        self.lower, self.upper = np.zeros_like(self.mean), np.where(self.mean > 0, np.inf, 0)


class Poisson(_NonNegative):
    """With this Poisson reference measure, `on_the_mean` minimises the relative entropy Σ (x ln(x/mean) − x + mean).

    The cells cannot be negative.

    Args:
        mean: This is the prior mean, as one number for all the cells or one for each. It cannot be negative, and a cell
            with a mean of 0 is fixed at 0.
    """

    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        x = np.exp(np.log(self.mean) - push)
        return x, x

    def _log_partition(self, push: Floats) -> Floats:
        return self._tilted(push)[0] - self.mean

    def _divergence(self, x: Floats, push: Floats) -> Floats:
        return np.asarray(special.kl_div(x, self.mean))


class Exponential(_NonNegative):
    """With this exponential reference measure, `on_the_mean` minimises Σ (x/mean − ln(x/mean) − 1).

    That is the divergence of Burg's entropy. The cells cannot be negative.

    Args:
        mean: This is the prior mean, as one number for all the cells or one for each. It cannot be negative, and a cell
            with a mean of 0 is fixed at 0.
    """

    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        rate = 1 / self.mean + push
        x = np.where(rate > 0, 1 / rate, np.nan)
        return x, x**2

    def _log_partition(self, push: Floats) -> Floats:
        return -np.log1p(self.mean * push)

    def _divergence(self, x: Floats, push: Floats) -> Floats:
        return np.where(self.mean > 0, x / self.mean - np.log(x / self.mean) - 1, 0)


class Flat(Reference):
    """With this uniform reference measure, `on_the_mean` keeps each cell between a lower and an upper bound.

    A cell that no constraint affects stays at the midpoint of its bounds.

    Args:
        lower: This is the lower bound, as one finite number for all the cells or one for each.
        upper: This is the upper bound, given in the same way. It cannot be below `lower`, and a cell whose bounds are
            equal is fixed at that value.
    """

    def __init__(self, lower: Any = 0.0, upper: Any = 1.0) -> None:
        self.lower, self.upper = _together(lower=lower, upper=upper)
        require(self.upper >= self.lower, self.upper, "upper", "bounds no smaller than lower")

    def _tilted(self, push: Floats) -> tuple[Floats, Floats]:
        width, rate = self.upper - self.lower, self._rate(push)
        # The mean is measured from the nearer bound. Series replace the closed forms where those suffer cancellation.
        near = np.where(rate < 0.02, 1 / 2 - rate / 12 + rate**3 / 720 - rate**5 / 30240, 1 / rate - 1 / np.expm1(rate))
        variance = np.where(rate < 0.02, 1 / 12 - rate**2 / 240, rate**-2 - (2 * np.sinh(rate / 2)) ** -2)
        return np.where(push > 0, self.lower + width * near, self.upper - width * near), width**2 * variance

    def _rate(self, push: Floats) -> Floats:
        return np.where(self.upper > self.lower, np.abs(push) * (self.upper - self.lower), 0)

    def _log_partition(self, push: Floats) -> Floats:
        return np.asarray(np.log(special.exprel(-self._rate(push))) - push * np.where(push > 0, self.lower, self.upper))

    def _divergence(self, x: Floats, push: Floats) -> Floats:
        """Compute the divergence from the push, because it has no closed form in x alone."""
        rate = self._rate(push)
        return np.where(np.isinf(rate), np.inf, 1 / special.exprel(rate) - 1 - np.log(special.exprel(-rate)))
