"""Define the priors on the number of categories, K."""

import math
from typing import Any

import numpy as np
from scipy import special

from dicezoo.reading.labels import as_labels, as_list
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

type FacesPrior = str | tuple[tuple[int, float], ...]

FORMS = "uniform, inverse, geometric:MEAN, poisson:MEAN, or a weight for each number, as 5=1,6=3"


def as_faces_prior(prior: Any) -> FacesPrior:
    if isinstance(prior, str):
        log_prior(prior.lower(), np.ones(1))
        return prior.lower()
    pairs = prior.items() if hasattr(prior, "items") else as_list(prior, "The prior on the categories")
    given = [numbers.pair(pair, "An entry of the prior on the categories", "a number and its weight") for pair in pairs]
    found = [(numbers.whole(k, "A number of categories", 1), numbers.non_negative(w, "Its weight")) for k, w in given]
    as_labels(k for k, _ in found)
    if not any(weight for _, weight in found):
        raise InputError(f"The prior on the categories is {prior!r}. Give some number a weight above zero.")
    return tuple(sorted((k, weight) for k, weight in found if weight))


def mean_of(prior: str) -> float:
    """Return the mean in a prior such as "poisson:20", or 0 if it states none."""
    try:
        return float(prior.partition(":")[2])
    except ValueError:
        return 0.0


def log_prior(prior: FacesPrior, sizes: Floats) -> Floats:
    """Return the log prior probability of each value of K in `sizes`, up to a constant."""
    if not isinstance(prior, str):
        logs = {size: math.log(weight) for size, weight in prior}
        return np.array([logs[size] for size in sizes.astype(int).tolist()])
    if prior in ("uniform", "inverse"):
        return -np.log(sizes) * (prior == "inverse")
    name, mean = prior.partition(":")[0], mean_of(prior)
    if name not in ("geometric", "poisson") or not 1 < mean < 1e15:
        raise InputError(f"The prior on the categories is {prior!r}. Give {FORMS}. A mean must be over 1.")
    if name == "geometric":
        return sizes * math.log1p(-1 / mean)
    return np.asarray(sizes * math.log(mean) - special.gammaln(sizes + 1))
