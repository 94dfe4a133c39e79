"""Test whether ranks are uniform, with a simultaneous confidence band around their empirical CDF.

The band is that of Säilynoja, Bürkner and Vehtari (Statistics and Computing, 2022).
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dicezoo.runtime.arrays import Floats

# A rank is taken among this many draws, so it ranges from 0 to this number.
DRAWS = 99
LEVELS = np.arange(1, DRAWS + 1) / (DRAWS + 1)


def rank_among(truth: Floats, draws: Floats, rng: np.random.Generator) -> NDArray[np.int64]:
    """Rank each true value among the draws along the first axis. Ties, up to round-off, are broken at random."""
    tied = np.isclose(draws, truth, rtol=1e-11, atol=0)
    return np.asarray(np.sum((draws < truth) & ~tied, axis=0) + rng.integers(tied.sum(axis=0) + 1))


def counts_below(ranks: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the number of ranks below each of `LEVELS`."""
    return np.cumsum(np.bincount(ranks, minlength=DRAWS + 1))[:-1]


def coverage(ranks: NDArray[np.int64], prob: float) -> float:
    """Return the share of the ranks that lie in the central interval of probability `prob`."""
    return float(np.mean(np.abs(ranks - DRAWS / 2) < prob * (DRAWS + 1) / 2))


def _tails(size: int) -> Floats:
    """Return the smaller of the two binomial tail probabilities, for each level and each count."""
    counts, levels = np.arange(size + 1), LEVELS[:, None]
    return np.asarray(np.minimum(special.bdtr(counts, size, levels), special.bdtrc(counts - 1, size, levels)))


def _chance_of_leaving(inside: NDArray[np.bool]) -> float:
    """Return the probability that the cumulative counts of uniform ranks leave the band `inside`.

    The counts of uniform ranks are distributed as independent Poisson counts conditioned on their total.
    """
    size = inside.shape[1] - 1
    counts, rate = np.arange(size + 1), size / (DRAWS + 1)

    def poisson(rate: float) -> Floats:
        return np.asarray(np.exp(counts * np.log(rate) - rate - special.gammaln(counts + 1)))

    chances, step, left = (counts == 0) * 1.0, np.trim_zeros(poisson(rate), "b"), 0.0
    for done, allowed in enumerate(inside, start=1):
        chances = np.convolve(chances, step)[: size + 1]
        left += (chances * ~allowed) @ poisson(size - done * rate)[::-1]
        chances *= allowed
    return float(min(left / poisson(size)[-1], 1))


def p_value(ranks: NDArray[np.int64]) -> float:
    """Return the probability that the CDF of uniform ranks deviates as far as these do at some level."""
    tails = _tails(len(ranks))
    return _chance_of_leaving(tails > tails[np.arange(DRAWS), counts_below(ranks)].min() * (1 + 1e-9))


def band(size: int, chance: float) -> tuple[Floats, Floats]:
    """Return the lower and upper limits of a band that the CDF of uniform ranks leaves with at most that chance."""
    # ArviZ simulates its band, so it can neither guarantee a small false-alarm rate nor give the matching p-value.
    tails, low, high = _tails(size), chance / (2 * DRAWS), chance
    for _ in range(16):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if _chance_of_leaving(tails > middle) <= chance else (low, middle)
    inside = tails > low
    return inside.argmax(axis=1) / size, 1 - inside[:, ::-1].argmax(axis=1) / size
