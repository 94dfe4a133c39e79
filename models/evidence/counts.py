"""Observe the counts of categories.

counts    ~ Multinomial(N, theta)
counts[k] ~ Binomial(N, theta[k])    in the paper's form, which is overconfident
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.problems.evidence.counts import BinomialCounts, CategoryCounts, WeightedCounts
from dicezoo.runtime.arrays import Floats


def count_data(counts: Floats, dims: tuple[str, ...] = ("face",)) -> Any:
    # pm.Data narrows integers to 32 bits, which wraps counts above 2,147,483,647. Floats hold them exactly.
    return pm.Data("n", counts.astype(float), dims=dims)


def observe_counts(evidence: CategoryCounts, theta: Any) -> None:
    dims = tuple(evidence.coords)
    n = count_data(evidence.counts, dims)
    pm.Multinomial("counts", n.sum(axis=-1).astype("int64"), theta, observed=n, dims=dims)


def observe_binomial_counts(evidence: BinomialCounts, theta: Any) -> None:
    n = count_data(evidence.counts)
    # Real counts add up to the trials, and then follow any new data. Simulated ones need not.
    trials = n.sum() + pm.Data("other_trials", np.float64(evidence.trials - evidence.counts.sum()))
    pm.Binomial("counts", trials.astype("int64"), theta, observed=n, dims="face")


def observe_weighted_counts(evidence: WeightedCounts, theta: Any, dim: str = "face") -> None:
    observe_fractional_counts((dim,), evidence.counts, theta)


def observe_fractional_counts(dims: tuple[str, ...], values: Floats, theta: Any) -> None:
    counts = pm.Data("observed_counts", values, dims=dims)
    how = {"logp": _weighted_logp, "random": _draw_counts, "signature": "(b),()->(b)"}
    pm.CustomDist("counts", theta, counts.sum(axis=-1), observed=counts, dims=dims, **how)


def _weighted_logp(counts: Any, theta: Any, total: Any) -> Any:
    """Return the multinomial log likelihood without its coefficient, so that the counts need not be whole."""
    return pt.sum(counts * pt.log(theta), axis=-1)


def _draw_counts(theta: Floats, total: Floats, rng: np.random.Generator, size: Any) -> Floats:
    return rng.multinomial(np.rint(total).astype(int), theta, size).astype(float)
