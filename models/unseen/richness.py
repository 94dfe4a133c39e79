"""Model species richness. The abundance model, the number of species K and their rates are integrated out.

For each site:

form         ~ gamma, log-normal or Pitman-Yor, with equal probabilities
shape, level ~ Normal(0, 1), which `abundance_forms.py` turns into that form's two parameters
K            ~ 1/K
rate         ~ the form, for each species
count        ~ Poisson(rate), or Binomial(units, 1 − exp(−rate / units)) for incidence data
theta        = the chance that a species which was seen has a count of 1, 2, …, 10, or more
frequencies  ~ DirichletMultinomial(species seen, 1000 theta)

All the forms share one free `point`, which each maps linearly to its own shape and level. With separate parameters,
those of an unused form would wander through their prior, and the chains would seldom change form.
"""

from functools import lru_cache

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from dicezoo.models.unseen.abundance_forms import class_data, class_shares, species_by_rate
from dicezoo.problems.unseen.richness import Richness
from dicezoo.problems.unseen.site_sample import CONCENTRATION, FORMS, SiteSample
from dicezoo.runtime.arrays import Floats

# A Dirichlet distribution needs a positive weight even for an impossible class.
TINY = 1e-10
GRID = np.stack(np.meshgrid(*[np.linspace(-4.5, 4.5, 25)] * 2), axis=-1).reshape(-1, 2)


def build(problem: Richness) -> pm.Model:
    samples = problem.samples
    centres, scales = (np.array([[frame_of(x, form)[part] for form in FORMS] for x in samples]) for part in (0, 1))
    with pm.Model(coords=problem.coords) as model:
        centre, scale = pm.Data("centre", centres), pm.Data("scale", scales)
        point = pm.Flat("point", shape=(centre.shape[0], 2))
        shape = centre[..., 0] + scale[..., 0, 0] * point[:, :1]
        level = centre[..., 1] + scale[..., 1, 0] * point[:, :1] + scale[..., 1, 1] * point[:, 1:]
        used = pm.Data("forms", np.array([FORMS.index(form) for form in problem.forms]))
        log_prior = (pt.log(scale[..., 0, 0] * scale[..., 1, 1]) - (shape**2 + level**2) / 2)[:, used]
        pm.Potential("any_form", pt.logsumexp(log_prior, axis=1).sum())
        species = pt.stack([species_by_rate(pt, pt, x, shape[:, at], level[:, at]) for at, x in enumerate(FORMS)], 1)
        chances, rest = (np.array([class_data(x)[part] for x in samples]) for part in (0, 1))
        shares = (species[..., None] * pm.Data("chances", chances)[:, None]).sum(axis=2)
        weights = pm.Data("concentration", CONCENTRATION) * (shares + pm.Data("rest", rest)[:, None])[:, used] + TINY
        observed = pm.Data("observed_frequencies", np.array([x.frequencies for x in samples]))
        seen = pm.Data("seen", np.array([[x.seen] for x in samples], float))
        given_form = pm.DirichletMultinomial.dist(seen, weights)
        pm.Mixture(
            "frequencies", pt.special.softmax(log_prior, axis=1), given_form, observed=observed, dims=("site", "times")
        )
    return model


def log_joint(sample: SiteSample, form: str, parameters: Floats) -> tuple[Floats, Floats]:
    """For each shape and level, return the log of the prior times the likelihood, and the classes' chances."""
    with np.errstate(all="ignore"):
        shares = class_shares(species_by_rate(np, special, form, *np.moveaxis(parameters, -1, 0)), *class_data(sample))
        weights = CONCENTRATION * shares + TINY
        terms = special.gammaln(weights + sample.frequencies) - special.gammaln(weights)
    logs = terms.sum(axis=-1) - np.sum(parameters**2, axis=-1) / 2
    return np.where(np.isfinite(logs) & (weights > 0).all(axis=-1), logs, -np.inf), shares


@lru_cache(maxsize=1024)
def frame_of(sample: SiteSample, form: str) -> tuple[Floats, Floats]:
    """Estimate the mean of a form's parameters and the root of their covariance. They only precondition the sampler."""
    centre, scale = np.zeros(2), np.eye(2)
    for _ in range(5):
        points = centre + GRID @ scale.T
        weights = special.softmax(log_joint(sample, form, points)[0])
        centre = weights @ points
        scale = np.linalg.cholesky((points - centre).T * weights @ (points - centre) + 0.03 * scale @ scale.T)
    return centre, scale
