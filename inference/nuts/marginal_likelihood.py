"""Estimate the integral of a PyMC model's density."""

from collections.abc import Mapping
from dataclasses import replace

import pymc as pm

from dicezoo.inference.bridge_sampling import bridge
from dicezoo.inference.diagnostics import Diagnostics
from dicezoo.inference.marginal_likelihood import MarginalLikelihood
from dicezoo.inference.nuts import sampler
from dicezoo.inference.settings import Settings
from dicezoo.runtime.arrays import Mask


def integral(model: pm.Model, settings: Settings, fixed: Mapping[str, Mask]) -> MarginalLikelihood:
    """Estimate the log integral by bridge sampling, from a new run because a fit keeps no unconstrained draws."""
    run, _ = sampler.sample(model, settings, fixed)
    found = bridge(run.points, run.log_density, settings.rng("bridge"))
    divergences = Diagnostics(divergences=run.divergences)
    return replace(found, faults=(*found.faults, *divergences.faults))
