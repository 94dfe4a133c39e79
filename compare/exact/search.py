"""Quantiles of probabilities, from their distribution functions."""

from collections.abc import Callable

import numpy as np

from dicezoo.runtime.arrays import Floats

SMALLEST = 1e-300


def quantile_of(cdf: Callable[[Floats], Floats], level: float, mean: Floats, sd: Floats) -> Floats:
    """A root in the logarithm, which finds tiny quantiles too. Cantelli's inequality brackets it."""
    from scipy.optimize.elementwise import find_root

    odds = np.sqrt(level / (1 - level))
    low, high = (np.clip(np.ravel(end), SMALLEST, 1) for end in (mean - sd / odds, mean + sd * odds))

    def excess(logs: Floats, places: Floats) -> Floats:
        x = high.copy()
        x[places.astype(int)] = np.exp(logs)
        return np.asarray(cdf(x.reshape(mean.shape)).ravel()[places.astype(int)] - level)

    places = np.arange(mean.size, dtype=float)
    found = find_root(excess, (np.log(low), np.log(high)), args=(places,), tolerances={"xatol": 1e-13})
    # Without a change of sign, the quantile is an atom at one end.
    end = np.where(excess(np.log(low), places) >= 0, low * (low > SMALLEST), high)
    return np.where(sd > 0, np.where(found.success, np.exp(found.x), end).reshape(mean.shape), mean)
