"""Judge from their draws whether Markov chains can be trusted."""

import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from dicezoo.inference.screening import screened
from dicezoo.runtime.arrays import Floats, Mask

# Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021) advise these two limits.
MIN_ESS = 400
MAX_RHAT = 1.01
PART = 400_000
# A large variable is copied in blocks of this many numbers.
BLOCK = 8_000_000
# Whole numbers below this are untied by adding a random fraction, which is much quicker than ranking them.
LARGEST_TO_JITTER = 1e9
# A variable with more than MANY entries is screened first. Only the entries with the lowest ESS or the highest R-hat
# are then diagnosed in full, up to WORST of each.
MANY, WORST = 30, 25


@dataclass(frozen=True)
class Diagnostics:
    """These are the worst diagnostics over all reported entries. They are all None for independent draws."""

    ess_min: float | None = None
    rhat_max: float | None = None
    divergences: int | None = None

    def worse(self, other: "Diagnostics") -> "Diagnostics":
        """Combine the diagnostics of two sets of variables from one run."""
        ess, rhat = min(self.ess_min or 0, other.ess_min or 0), max(self.rhat_max or 1, other.rhat_max or 1)
        return Diagnostics(ess, rhat, self.divergences)

    @property
    def faults(self) -> list[str]:
        found = []
        if self.ess_min is not None and not self.ess_min >= MIN_ESS:
            found.append(f"The smallest effective sample size is {self.ess_min:.0f}, under {MIN_ESS}. Take more draws.")
        if self.rhat_max is not None and not self.rhat_max <= MAX_RHAT:
            found.append(f"R-hat is {self.rhat_max:.3f}, over {MAX_RHAT}: the chains disagree. Take more draws.")
        if self.divergences:
            found.append(f"The sampler diverged {self.divergences} times, so it may have missed part of the posterior.")
        return found


def diagnose(variables: Iterable[Floats], divergences: int) -> Diagnostics:
    """Find the smallest ESS and the largest R-hat among the variables, each of shape (chain, draw, ...)."""
    parts = [part for values in variables for part in _in_parts(_worst_entries(by_entry(values)))]
    with ThreadPoolExecutor(min(len(parts), os.cpu_count() or 1)) as pool:
        sizes, rhats = zip(*pool.map(lambda part: (worst_ess(part).min(), _rhat(part).max()), parts), strict=True)
    return Diagnostics(float(min(sizes)), float(max(rhats)), divergences)


def _worst_entries(draws: Floats) -> Floats:
    if draws.shape[-1] <= MANY or draws.shape[1] < 100:
        return draws
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        sizes, rhats = (np.concatenate(x) for x in zip(*pool.map(screened, _in_parts(draws)), strict=True))
    worst = WORST if draws.shape[-1] > 4 * WORST else draws.shape[-1] // 15
    return draws[..., np.union1d(sizes.argsort()[:worst], rhats.argsort()[-worst:])]


def _in_parts(draws: Floats) -> list[Floats]:
    """Split the draws into views of a few entries each, because ranking them takes several times their memory."""
    size = max(1, PART // (draws.shape[0] * draws.shape[1]))
    return [draws[..., first : first + size] for first in range(0, draws.shape[-1], size)]


def moving(draws: Mapping[str, Floats], fixed: Mapping[str, Mask]) -> Iterator[Floats]:
    """Yield the draws in blocks, without the entries that the data fix, which would look like stuck chains."""
    for name, values in draws.items():
        entries, size = by_entry(values), max(BLOCK // (values.shape[0] * values.shape[1]), 1)
        kept = np.flatnonzero(~np.broadcast_to(fixed.get(name, False), values.shape[2:]))
        for first in range(0, len(kept), size):
            yield entries.take(kept[first : first + size], axis=2)


def untied(draws: Floats, rng: np.random.Generator) -> Floats:
    """Break ties among the draws at random, so that a nearly certain value does not look like a stuck chain."""
    if np.abs(draws).max() < LARGEST_TO_JITTER and np.array_equal(draws, np.rint(draws)):
        return draws + rng.random(draws.shape)
    ranks = by_entry(np.array(draws, float))
    for part in _in_parts(ranks):
        values = part.reshape(-1, part.shape[-1])
        part[:] = np.lexsort((rng.random(values.shape), values), axis=0).argsort(axis=0).reshape(part.shape)
    return ranks.reshape(draws.shape)


def by_entry(draws: Floats) -> Floats:
    """Reshape draws from (chain, draw, ...) to (chain, draw, entry)."""
    return draws.reshape(*draws.shape[:2], -1)


def effective_size(draws: Floats, method: str) -> Floats:
    """Return the effective sample size of each entry, for draws of shape (chain, draw, entry)."""
    from arviz_stats.base import array_stats

    prob = (0.05, 0.95) if method == "tail" else None
    with np.errstate(all="ignore"):
        sizes: Floats = array_stats.ess(draws, chain_axis=0, draw_axis=1, method=method, prob=prob)
    return sizes


def worst_ess(draws: Floats) -> Floats:
    """Return the smaller of the bulk and the tail ESS. If no chain moves it is 0, where ArviZ counts every draw."""
    sizes = np.minimum(effective_size(draws, "bulk"), effective_size(draws, "tail"))
    frozen = (np.ptp(draws, axis=1) == 0).all(axis=0)
    return np.where(frozen | np.isnan(sizes), 0.0, sizes)


def _rhat(draws: Floats) -> Floats:
    from arviz_stats.base import array_stats

    if len(draws) == 1:
        half = draws.shape[1] // 2
        draws = np.concatenate([draws[:, :half], draws[:, -half:]])
    with np.errstate(all="ignore"):
        rhat: Floats = array_stats.rhat(draws, chain_axis=0, draw_axis=1)
    return np.where(np.isnan(rhat), np.inf, rhat)
