"""Model species richness. The number of species K and their rates are integrated out.

For each site:

form         ~ gamma, log-normal or Pitman-Yor, with probabilities 0.45, 0.45 and 0.1
shape, level ~ Normal(0, 1), which `abundance_kernels.py` turns into that form's two parameters
K            ~ 1/K
rate         ~ the form, for each species
count        ~ Poisson(rate), or Binomial(units, 1 − exp(−rate / units)) for incidence data
theta        = the chance that a species which was seen has a count of 1, 2, …, 10, or more
frequencies  ~ DirichletMultinomial(species seen, 1000 theta)

The free variable is a normal `point`, which each form maps linearly to its own shape and level. The maps lay the forms'
posteriors over one another, because the chains would otherwise seldom change form.

`build` keeps the form as a variable, which predictive draws need. dicezoo samples `summed`, in which it is summed out.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from scipy import special

from dicezoo.models.distributions import abundance_kernels as kernels
from dicezoo.models.distributions.numba_op import Kernel
from dicezoo.problems.unseen.richness import Richness
from dicezoo.problems.unseen.site_sample import CLASSES, CONCENTRATION, FLOOR, FORMS, SiteSample
from dicezoo.runtime.arrays import Floats

GRID = np.stack(np.meshgrid(*[np.linspace(-4.5, 4.5, 25)] * 2), axis=-1).reshape(-1, 2)
MOST_ROUNDS = 40
# A form's map is settled when a round changes it by less than this many standard deviations.
SETTLED = 0.1


class ClassShares(Kernel):
    function, results = kernels.class_shares, (2, 3)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        by_parameters = pt.sum(cotangents[0][:, None, :] * outputs[1], axis=2)
        of_data = (grad_not_implemented(self, place, inputs[place]) for place in (1, 2))
        return [pt.specify_shape(by_parameters, inputs[0].type.shape), *of_data]


class LogDensity(Kernel):
    function, results = kernels.log_density, (1, 2)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        of_data = (grad_not_implemented(self, place, inputs[place]) for place in (1, 2, 3, 4))
        return [pt.specify_shape(cotangents[0][:, None] * outputs[1], inputs[0].type.shape), *of_data]


def build(problem: Richness) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        frames, chances, observed, concentration = _data(problem)
        form = pm.Categorical("form", problem.prior_of_forms, dims="site") if len(problem.forms) > 1 else 0
        frame = frames[pt.arange(frames.shape[0]), form]
        parameters = _shape_and_level(frame)
        shares = ClassShares()(parameters, frame[:, 0], chances)[0]
        pm.Deterministic("theta", shares[0] if problem.sites is None else shares, dims=problem.dims["theta"])
        seen, weights = observed.sum(axis=1).astype("int64"), concentration[0] * shares + kernels.TINY
        pm.DirichletMultinomial("frequencies", seen, weights, observed=observed, dims=("site", "times"))
    return model


def summed(problem: Richness) -> pm.Model:
    with pm.Model(coords=problem.coords) as model:
        frames, chances, observed, concentration = _data(problem)
        point = pm.Flat("point", shape=(frames.shape[0], 2))
        of_sequence = LogDensity()(point, frames, chances, observed, concentration)[0].sum()
        orders = pt.gammaln(observed.sum(axis=1) + 1).sum() - pt.gammaln(observed + 1).sum()
        pm.Potential("any_form", of_sequence + orders)
    return model


def _data(problem: Richness) -> tuple[Any, Any, Any, Any]:
    samples = problem.samples
    return (
        pm.Data("frames", np.array([frames_of(problem, x) for x in samples])),
        pm.Data("chances", np.array([class_chances(x) for x in samples])),
        pm.Data("observed_frequencies", np.array([x.frequencies for x in samples])),
        pm.Data("concentration", np.array([CONCENTRATION])),
    )


def _shape_and_level(frame: Any) -> Any:
    """Add `point` with the prior under which each site's shape and level are independent standard normals."""
    centre, first, mixed, second = frame[:, 2:4], frame[:, 4], frame[:, 5], frame[:, 6]
    zero = pt.zeros_like(first)
    inverse = pt.stack([1 / first, zero, -mixed / (first * second), 1 / second], axis=1).reshape((-1, 2, 2))
    point = pm.MvNormal("point", -pt.sum(inverse * centre[:, None, :], axis=2), chol=inverse)
    shape = pm.Deterministic("shape", centre[:, 0] + first * point[:, 0], dims="site")
    level = pm.Deterministic("level", centre[:, 1] + mixed * point[:, 0] + second * point[:, 1], dims="site")
    return pt.stack([shape, level], axis=1)


def class_chances(sample: SiteSample) -> Floats:
    """Return the probability of each frequency class at each rate, followed by a row of constants to add.

    The highest class takes the probability that the others leave.
    """
    times, rates = np.arange(1.0, sample.classes), kernels.RATES[:, None]
    if sample.units is None:
        logs = special.xlogy(times, rates) - rates - special.gammaln(times + 1)
    else:
        ways = -np.log(sample.units + 1) - special.betaln(times + 1, sample.units - times + 1)
        logs = ways + times * np.log(-np.expm1(-rates / sample.units)) - rates * (1 - times / sample.units)
    chances = np.zeros((len(rates) + 1, len(CLASSES)))
    chances[:-1, : len(times)], chances[:, len(times)] = np.exp(logs), [*-np.exp(logs).sum(axis=1), 1]
    chances *= 1 - FLOOR * sample.classes
    chances[-1, : sample.classes] += FLOOR
    return chances


def frames_of(problem: Richness, sample: SiteSample) -> Floats:
    frames = np.array([_frame(sample, FORMS.index(form)) for form in problem.forms])
    frames[:, 1] += np.log(problem.prior_of_forms)
    return frames


@lru_cache(maxsize=1024)
def _frame(sample: SiteSample, form: int) -> Floats:
    """Precondition the sampler by estimating the mean of a form's parameters and a square root of their covariance."""
    centre, scale, plain = np.zeros(2), np.eye(2), np.array([[form, 0, 0, 0, 1, 0, 1.0]])
    chances = class_chances(sample)
    for _ in range(MOST_ROUNDS):
        points = centre + GRID @ scale.T
        logs = kernels.by_form(points, plain, chances, sample.frequencies, CONCENTRATION)[0]
        weights = special.softmax(logs[:, 0])
        # Moments about the last centre stretch the grid along a thin ridge, on which it would otherwise collapse.
        shift, stretch = weights @ GRID, np.linalg.cholesky(GRID.T * weights @ GRID + 0.03 * np.eye(2))
        centre, scale = centre + scale @ shift, scale @ stretch
        if max(np.abs(shift).max(), np.abs(stretch - np.eye(2)).max()) < SETTLED:
            break
    return np.array([form, np.log(np.linalg.det(scale)), *centre, *scale[np.tril_indices(2)]])
