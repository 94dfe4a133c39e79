"""Draw the number of species and the new species given the sampled point, and first the form if it was summed out."""

import numpy as np

from dicezoo.problems.unseen.richness import Richness
from dicezoo.problems.unseen.site_sample import CONCENTRATION, SiteSample
from dicezoo.runtime.arrays import Floats, Indices

# The log-normal model is integrated over these standard normal values.
NODES, STEP = np.linspace(-9, 9, 721, retstep=True)


def recover(problem: Richness, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    points = draws["point"].reshape(-1, len(problem.samples), 2)
    forms = draws["form"].reshape(len(points), -1).T.astype(int) if "form" in draws else [None] * points.shape[1]
    each = [_at_site(problem, sample, points[:, at], forms[at], rng) for at, sample in enumerate(problem.samples)]
    return {
        name: np.stack([x[name] for x in each], axis=1).reshape(
            *draws["point"].shape[:2], *(len(problem.coords[dim]) for dim in dims)
        )
        for name, dims in problem.dims.items()
    }


def _at_site(
    problem: Richness, sample: SiteSample, points: Floats, chosen: Indices | None, rng: np.random.Generator
) -> dict[str, Floats]:
    from dicezoo.models.distributions.abundance_kernels import by_form
    from dicezoo.models.unseen.richness import class_chances, frames_of

    further, frames = problem.further(sample), frames_of(problem, sample)
    logs, shares = by_form(points.copy(), frames, class_chances(sample), sample.frequencies, CONCENTRATION)
    if chosen is None:
        chosen = np.argmax(logs + rng.gumbel(size=logs.shape), axis=1)
    soon, never = np.empty((2, len(points)))
    for at in np.unique(chosen):
        soon[chosen == at], never[chosen == at] = _missed(frames[at], points[chosen == at], further / sample.size).T
    theta = shares[np.arange(len(points)), chosen]
    once = rng.gamma(CONCENTRATION * theta[:, 0] + sample.frequencies[0])
    others = rng.gamma(CONCENTRATION * (1 - theta[:, 0]) + sample.seen - sample.frequencies[0])
    expected = rng.gamma(sample.seen, size=len(points)) * once / (once + others) / theta[:, 0]
    new, is_finite = rng.poisson(expected * soon), np.isfinite(never)
    rest = rng.poisson(np.minimum(expected * np.where(is_finite, never, 0), 1e18))
    total = np.where(is_finite, sample.seen + new + rest, np.inf)
    new = np.minimum(new, np.inf if sample.units else float(further))
    return {"new_species": new, "K": total, "completeness": sample.seen / total, "theta": theta}


def _missed(frame: Floats, points: Floats, further: float) -> Floats:
    """Return how many new species the further sample is expected to find and to miss, per species already seen."""
    from dicezoo.models.distributions.abundance_kernels import GAMMA, LOGNORMAL, natural_parameters

    form, parameters = int(frame[0]), frame[2:4] + points @ [[frame[4], frame[5]], [0, frame[6]]]
    first, second = np.transpose([natural_parameters(form, *x) for x in parameters])
    if form == LOGNORMAL:
        rates = np.exp(np.minimum(first[:, None] + second[:, None] * NODES, 300))
        weights = STEP * np.exp(-(NODES**2) / 2) / np.sqrt(2 * np.pi)
        now, later = (-np.expm1(-times * rates) @ weights for times in (1, 1 + further))
        return np.asarray(np.column_stack([later - now, np.maximum(1 - later, 0)]) / np.maximum(now, 1e-200)[:, None])
    now, later = (-np.expm1(-first * np.log1p(times * np.exp(second))) for times in (1, 1 + further))
    return np.column_stack([later / now - 1, (1 - later) / now if form == GAMMA else np.full(len(now), np.inf)])
