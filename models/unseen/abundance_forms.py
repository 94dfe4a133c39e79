"""Give the three abundance models' probabilities, in a form that takes NumPy arrays or PyTensor variables.

A species' rate is its expected count in the whole sample. It is integrated out by the trapezoid rule in its log.
"""

from typing import Any

import numpy as np
from scipy import special

from dicezoo.problems.unseen.site_sample import CLASSES, FLOOR, SiteSample
from dicezoo.runtime.arrays import Floats

LOG_RATES, STEP = np.linspace(-22, 5, 163, retstep=True)
RATES = np.exp(LOG_RATES)


def gamma_parameters(xp: Any, shape: Any, level: Any) -> tuple[Any, Any]:
    """Return the gamma distribution's shape, which is at most 25, and the log of its scale."""
    k = 25 / (1 + 25 * xp.exp(-1.5 * shape))
    return k, 1 + 3 * level - xp.log(k)


def pitman_yor_parameters(functions: Any, shape: Any, level: Any) -> tuple[Any, Any]:
    """Engen's model is a gamma distribution whose shape is minus the discount, which has a uniform prior."""
    return -functions.erfc(-shape / np.sqrt(2)) / 2, 3 + 3 * level


def lognormal_parameters(xp: Any, shape: Any, level: Any) -> tuple[Any, Any]:
    """Return the mean and the sd of the log rates. The sd is at least 0.2."""
    return 3 * level, xp.sqrt(0.04 + xp.exp(0.6 + 1.2 * shape))


def species_by_rate(xp: Any, functions: Any, form: str, shape: Any, level: Any) -> Any:
    """Return, along a new last axis, the number of species at each rate for each species that is seen.

    `xp` is NumPy or PyTensor's tensor module, and `functions` is where its special functions are.
    """
    shape, level = shape[..., None], level[..., None]
    if form == "lognormal":
        mu, sigma = lognormal_parameters(xp, shape, level)
        species = xp.exp(-(((LOG_RATES - mu) / sigma) ** 2) / 2) * (STEP / np.sqrt(2 * np.pi)) / sigma
        beyond = functions.erfc((LOG_RATES[-1] + STEP / 2 - mu) / sigma / np.sqrt(2)) / 2
        return species / ((species * -np.expm1(-RATES)).sum(axis=-1, keepdims=True) + beyond + 1e-200)
    is_gamma = form == "gamma"
    k, log_scale = gamma_parameters(xp, shape, level) if is_gamma else pitman_yor_parameters(functions, shape, level)
    seen = -xp.expm1(-k * xp.log1p(xp.exp(log_scale))) / k
    logs = k * (LOG_RATES - log_scale) - RATES * xp.exp(-log_scale) - functions.gammaln(k + 1)
    # Below the grid, the chances of being seen once fall as a geometric series.
    below = (LOG_RATES[0] == LOG_RATES) / xp.expm1((k + 1) * STEP)
    return xp.exp(logs) * (1 + below) * STEP / seen


def class_data(sample: SiteSample) -> tuple[Floats, Floats]:
    """Return the two arrays that `class_shares` takes. The highest possible class gets what the others leave."""
    times, rates = np.arange(1.0, sample.classes), RATES[:, None]
    if sample.units is None:
        logs = special.xlogy(times, rates) - rates - special.gammaln(times + 1)
    else:
        ways = -np.log(sample.units + 1) - special.betaln(times + 1, sample.units - times + 1)
        logs = ways + times * np.log(-np.expm1(-rates / sample.units)) - rates * (1 - times / sample.units)
    chances, rest = np.zeros((len(RATES), len(CLASSES))), np.zeros(len(CLASSES))
    chances[:, : len(times)], chances[:, len(times)], rest[len(times)] = np.exp(logs), -np.exp(logs).sum(axis=1), 1
    rest[: sample.classes] = (1 - FLOOR * sample.classes) * rest[: sample.classes] + FLOOR
    return (1 - FLOOR * sample.classes) * chances, rest


def class_shares(species: Floats, chances: Floats, rest: Floats) -> Floats:
    """Return the chance of each class for a species that was seen."""
    return np.asarray(species @ chances + rest)
