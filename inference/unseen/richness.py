"""Draw the abundance model, the number of species and the new species, given the point that NUTS sampled."""

import numpy as np
from scipy import special

from dicezoo.problems.unseen.richness import Richness
from dicezoo.problems.unseen.site_sample import CONCENTRATION, SiteSample
from dicezoo.runtime.arrays import Floats

# The log-normal model is integrated over these standard normal values.
NODES, STEP = np.linspace(-9, 9, 721, retstep=True)


def recover(problem: Richness, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    points = draws["point"].reshape(-1, len(problem.samples), 2)
    each = [_at_site(problem, sample, points[:, at], rng) for at, sample in enumerate(problem.samples)]
    return {
        name: np.stack([x[name] for x in each], axis=1).reshape(
            *draws["point"].shape[:2], *(len(problem.coords[dim]) for dim in dims)
        )
        for name, dims in problem.dims.items()
    }


def _at_site(problem: Richness, sample: SiteSample, points: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    from dicezoo.models.unseen.richness import frame_of, log_joint

    further, logs, shares, missed = problem.further(sample), [], [], []
    for form in problem.forms:
        centre, scale = frame_of(sample, form)
        own = log_joint(sample, form, parameters := centre + points @ scale.T)
        logs.append(own[0] + np.log(np.linalg.det(scale)))
        shares.append(own[1])
        missed.append(_missed(form, parameters[:, 0], parameters[:, 1], further / sample.size))
    chosen = np.argmax(logs + rng.gumbel(size=np.shape(logs)), axis=0), np.arange(len(points))
    theta, (soon, never) = np.array(shares)[chosen], np.array(missed)[chosen].T
    once = rng.gamma(CONCENTRATION * theta[:, 0] + sample.frequencies[0])
    others = rng.gamma(CONCENTRATION * (1 - theta[:, 0]) + sample.seen - sample.frequencies[0])
    expected = rng.gamma(sample.seen, size=len(points)) * once / (once + others) / theta[:, 0]
    new, is_finite = rng.poisson(expected * soon), np.isfinite(never)
    rest = rng.poisson(np.minimum(expected * np.where(is_finite, never, 0), 1e18))
    total = np.where(is_finite, sample.seen + new + rest, np.inf)
    new = np.minimum(new, np.inf if sample.units else float(further))
    return {"new_species": new, "K": total, "completeness": sample.seen / total, "theta": theta}


def _missed(form: str, shape: Floats, level: Floats, further: float) -> Floats:
    """For each species seen, return how many the further sample finds and how many it misses too."""
    from dicezoo.models.unseen import abundance_forms as forms

    if form == "lognormal":
        mu, sigma = forms.lognormal_parameters(np, shape[:, None], level[:, None])
        rates = np.exp(np.minimum(mu + sigma * NODES, 300))
        weights = STEP * np.exp(-(NODES**2) / 2) / np.sqrt(2 * np.pi)
        now, later = (-np.expm1(-times * rates) @ weights for times in (1, 1 + further))
        return np.asarray(np.column_stack([later - now, np.maximum(1 - later, 0)]) / np.maximum(now, 1e-200)[:, None])
    is_gamma = form == "gamma"
    k, log_scale = (forms.gamma_parameters if is_gamma else forms.pitman_yor_parameters)(
        np if is_gamma else special, shape, level
    )
    now, later = (-np.expm1(-k * np.log1p(times * np.exp(log_scale))) for times in (1, 1 + further))
    return np.column_stack([later / now - 1, (1 - later) / now if is_gamma else np.full(len(k), np.inf)])
