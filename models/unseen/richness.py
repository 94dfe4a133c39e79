"""Model species richness. The abundance model, the number of species K and their rates are integrated out.

For each site:

form         ~ gamma, log-normal or Pitman-Yor, with probabilities 0.45, 0.45 and 0.1
shape, level ~ Normal(0, 1), which `abundance_kernels.py` turns into that form's two parameters
K            ~ 1/K
rate         ~ the form, for each species
count        ~ Poisson(rate), or Binomial(units, 1 − exp(−rate / units)) for incidence data
theta        = the chance that a species which was seen has a count of 1, 2, …, 10, or more
frequencies  ~ DirichletMultinomial(species seen, 1000 theta)

All the forms share one free `point`, which each maps linearly to its own shape and level. With separate parameters,
those of an unused form would wander through their prior, and the chains would seldom change form.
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


class LogDensity(Kernel):
    function, results = kernels.log_density, (1, 2)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Any]:
        of_data = (grad_not_implemented(self, place, inputs[place]) for place in (1, 2, 3, 4))
        return [pt.specify_shape(cotangents[0][:, None] * outputs[1], inputs[0].type.shape), *of_data]


def build(problem: Richness) -> pm.Model:
    samples = problem.samples
    with pm.Model(coords=problem.coords) as model:
        frames = pm.Data("frames", np.array([frames_of(problem, x) for x in samples]))
        chances = pm.Data("chances", np.array([class_chances(x) for x in samples]))
        concentration = pm.Data("concentration", np.array([CONCENTRATION]))
        observed = pm.Data("observed_frequencies", np.array([x.frequencies for x in samples]))
        seen = pm.Data("seen", np.array([x.seen for x in samples], float))
        point = pm.Flat("point", shape=(frames.shape[0], 2))
        pm.Potential("any_form", _log_prior(point, frames, chances, concentration).sum())
        how = {"logp": _logp, "random": _draw, "signature": "(s,p),(s,f,n),(s,r,c),(k),(s)->(s,c)"}
        given = point, frames, chances, concentration, seen
        pm.CustomDist("frequencies", *given, observed=observed, dims=("site", "times"), **how)
    return model


def _log_prior(point: Any, frames: Any, chances: Any, concentration: Any) -> Any:
    return LogDensity()(point, frames, chances, chances[:, 0, :0], concentration)[0]


def _logp(frequencies: Any, point: Any, frames: Any, chances: Any, concentration: Any, seen: Any) -> Any:
    orders = pt.gammaln(frequencies.sum(axis=1) + 1).sum() - pt.gammaln(frequencies + 1).sum()
    joint = LogDensity()(point, frames, chances, frequencies, concentration)[0]
    return orders + (joint - _log_prior(point, frames, chances, concentration)).sum()


def _draw(
    point: Floats,
    frames: Floats,
    chances: Floats,
    concentration: Floats,
    seen: Floats,
    rng: np.random.Generator,
    size: Any,
) -> Floats:
    points = np.broadcast_to(point, (*(size or point.shape[:-2]), *point.shape[-2:]))
    found, strength = np.empty((*points.shape[:-1], len(CLASSES))), concentration.item()
    frames, chances = (x.reshape(x.shape[-3:]) for x in (frames, chances))
    for site, species in enumerate(seen.ravel().astype(int)):
        own = points[..., site, :].reshape(-1, 2).copy()
        logs, shares = kernels.by_form(own, frames[site], chances[site], np.zeros(len(CLASSES)), strength)
        weights = rng.gamma(strength * shares[np.arange(len(own)), np.argmax(logs + rng.gumbel(size=logs.shape), 1)])
        drawn = rng.multinomial(species, weights / weights.sum(axis=1, keepdims=True))
        found[..., site, :] = drawn.reshape(*points.shape[:-2], -1)
    return found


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
    for _ in range(5):
        points = centre + GRID @ scale.T
        logs = kernels.by_form(points, plain, class_chances(sample), sample.frequencies, CONCENTRATION)[0]
        centre = (weights := special.softmax(logs[:, 0])) @ points
        scale = np.linalg.cholesky((points - centre).T * weights @ (points - centre) + 0.03 * scale @ scale.T)
    return np.array([form, np.log(np.linalg.det(scale)), *centre, *scale[np.tril_indices(2)]])
