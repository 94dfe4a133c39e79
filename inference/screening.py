"""Find which of very many entries have mixed worst, so that ArviZ need diagnose only those.

ArviZ takes one entry at a time, which for a large table is slower than sampling it. This computes the same
statistics (Vehtari and others, 2021) for many entries at once, in single precision and without averaging tied ranks.
"""

import numpy as np
from scipy import special

from dicezoo.runtime.arrays import Floats


def screened(draws: Floats) -> tuple[Floats, Floats]:
    """Return the smaller of the bulk and the tail ESS, and R-hat, for each entry of a (chain, draw, entry) array."""
    half = draws.shape[1] // 2
    chains = np.concatenate([draws[:, :half], draws[:, -half:]]).transpose(2, 0, 1)
    values = np.ascontiguousarray(chains).reshape(len(chains), -1)
    size = values.shape[1]
    scores = special.ndtri((np.arange(size) + 5 / 8) / (size + 1 / 4)).astype(np.float32)

    def normalised(x: Floats) -> tuple[Floats, Floats]:
        order, found = x.argsort(axis=1), np.empty(x.shape, np.float32)
        np.put_along_axis(found, order, scores, axis=1)
        return found.reshape(chains.shape), np.take_along_axis(x, order[:, size // 2 : size // 2 + 1], axis=1)  # type: ignore[return-value]

    bulk, median = normalised(values)
    tails = [(bulk <= cut).astype(np.float32) for cut in special.ndtri([0.05, 0.95])]
    with np.errstate(all="ignore"):
        ess = np.min([_effective_size(x) for x in (bulk, *tails)], axis=0)
        rhat = np.maximum(_rhat(bulk), _rhat(normalised(np.abs(values - median))[0]))
    # Ranks cannot reveal a chain that never moves or a draw that is not finite, so those are checked directly.
    is_broken = ~np.isfinite(values).all(axis=1) | (np.ptp(chains, axis=2) == 0).any(axis=1)
    return np.where(is_broken | np.isnan(ess), 0, ess), np.where(is_broken | np.isnan(rhat), np.inf, rhat)


def _rhat(chains: Floats) -> Floats:
    within, length = chains.var(axis=2, ddof=1).mean(axis=1), chains.shape[2]
    return np.asarray(np.sqrt((length - 1) / length + chains.mean(axis=2).var(axis=1, ddof=1) / within))


def _effective_size(chains: Floats) -> Floats:
    """Sum the autocorrelations by Geyer's initial monotone sequence."""
    from scipy import fft

    (_, count, length), means = chains.shape, chains.mean(axis=2, keepdims=True)
    padded = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(chains - means, padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariances = fft.irfft(power, padded)[:, : length // 2 * 2] / length
    within = covariances[:, :1] * length / (length - 1)
    correlations = 1 - (within - covariances) / (covariances[:, :1] + means.var(axis=1, ddof=1))
    pairs = np.maximum(np.minimum.accumulate(correlations[:, ::2] + correlations[:, 1::2], axis=1), 0)
    return np.asarray(count * length / np.maximum(2 * pairs.sum(axis=1) - 1, 0.1))
