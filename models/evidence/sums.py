"""Observe the mean of N observations, or a histogram of such sums.

N    ~ the prior on throws, summed out
mean = the mean of N observations from theta, rounded
sums ~ Multinomial(records, P(the sum of N observations is in each class))
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad, grad_not_implemented

from dicezoo.models.distributions import sum_kernels
from dicezoo.models.distributions.numba_op import Kernel
from dicezoo.problems.evidence.sums import SampleMean, SumHistogram, SumsOfValues
from dicezoo.runtime.arrays import Floats


class LogChances(Kernel):
    function, results = sum_kernels.log_chances, (1, 2)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        by_theta = (cotangents[0][:, None] * outputs[1]).sum(axis=0)
        return [by_theta, *(grad_not_implemented(self, place, inputs[place]) for place in range(1, len(inputs)))]


def observe_sample_mean(evidence: SampleMean, theta: Any) -> None:
    data, lattice = _kernel_data(evidence), evidence.lattice
    scale = pm.Data("scale", np.array([evidence.mean, evidence.rounding, lattice.origin, lattice.unit]))
    how = {"logp": _mean_logp, "random": _draw_mean, "observed": pm.Data("given_mean", np.array(evidence.mean))}
    pm.CustomDist("mean", theta, *data, scale, signature="(k),(k),(c),(a,e),(e),(e),(s)->()", **how)


def observe_histogram(evidence: SumHistogram, theta: Any) -> None:
    data, observed = _kernel_data(evidence), pm.Data("histogram", evidence.numbers, dims="sum")
    how = {"logp": _histogram_logp, "random": _draw_histogram, "dtype": "int64", "dims": "sum"}
    pm.CustomDist("sums", theta, *data, signature="(k),(k),(c),(a,e),(e),(e)->(c)", observed=observed, **how)


def _kernel_data(evidence: SumsOfValues) -> list[Any]:
    return [pm.Data(name, values) for name, values in sum_kernels.kernel_arguments(evidence.events).items()]


def _histogram_logp(value: Any, theta: Any, *data: Any) -> Any:
    orders = pt.gammaln(value.sum() + 1) - pt.gammaln(value + 1).sum()
    return orders + (value * LogChances()(theta, *data)[0]).sum()


def _mean_logp(value: Any, theta: Any, steps: Any, records: Any, events: Any, lows: Any, highs: Any, scale: Any) -> Any:
    """Return the log probability of a mean. The bounds belong to the observed mean, and are shifted for any other."""
    shift = disconnected_grad((value - scale[0]) / scale[3] * events[1])
    return LogChances()(theta, steps, records, events, lows + shift, highs + shift)[0][0]


def _draw_histogram(theta: Floats, *data: Floats, rng: np.random.Generator, size: Any) -> Any:
    steps, records, events, lows, highs = (
        x.reshape(x.shape[-ndim:]) for x, ndim in zip(data, (1, 1, 2, 1, 1), strict=True)
    )

    def draw(die: Floats) -> Any:
        chances = np.exp(sum_kernels.log_chances(die, steps, records, events, lows, highs)[0])
        return rng.multinomial(int(records.sum()), chances / chances.sum())

    return np.apply_along_axis(draw, -1, _dice(theta, size))


def _draw_mean(theta: Floats, steps: Floats, *data: Floats, rng: np.random.Generator, size: Any) -> Floats:
    (_, choices, prior), (given, rounding, origin, unit) = data[1].reshape(3, -1), data[-1].ravel()
    dice = _dice(theta, size)
    throws = rng.choice(choices.astype(np.int64), dice.shape[:-1], p=prior)
    mean = origin + unit * (rng.multinomial(throws, dice) @ steps.ravel()) / throws
    return np.asarray(given + rounding * np.rint((mean - given) / rounding) if rounding else mean)


def _dice(theta: Floats, size: Any) -> Floats:
    dice = theta if size is None else np.broadcast_to(theta, (*size, theta.shape[-1]))
    return np.asarray(dice / dice.sum(axis=-1, keepdims=True))
