"""Answer the questions about species richness.

The answers are the number of species, the sample's coverage, the diversity, and how much more sampling is needed.
"""

from typing import Any

import numpy as np

from dicezoo.answers import Answers, summary_of
from dicezoo.compare.exact.marginals import Marginal, Posterior
from dicezoo.compare.exact.unseen import classical
from dicezoo.compare.exact.unseen.assemblages import Assemblages
from dicezoo.compare.exact.unseen.richness import SitePosterior, site_posteriors
from dicezoo.families.unseen.richness_curves import Curves, by_key, compared
from dicezoo.inference.settings import Settings
from dicezoo.problems.unseen.richness import Richness
from dicezoo.reading.labels import listed

COVERAGES = (0.95, 0.99, 0.999)
# The predictions were tested up to this many times the size of the sample.
TESTED_REACH = 10
FEW_SPECIES = 10


def answer(problem: Richness, posterior: Posterior, settings: Settings) -> Answers:
    sites, rng = site_posteriors(problem), settings.rng("communities")
    curves = [Curves(Assemblages.of(site, rng, 1000 if len(sites) < 10 else 300)) for site in sites]
    coverages = [x.communities.coverage_after(np.zeros(1))[:, 0] for x in curves]
    least = min(np.median(x) for x in coverages)
    target = problem.coverage or next((x for x in COVERAGES if x > least), COVERAGES[-1])
    each = [
        _at_site(site, curve, settings)
        | {"coverage": summary_of(coverage, settings), "effort": curve.effort(target, settings)}
        for site, curve, coverage in zip(sites, curves, coverages, strict=True)
    ]
    found = each[0] if problem.sites is None else by_key(each) | compared(curves, settings)
    return Answers(found, _warnings(problem))


def _summary(marginal: Marginal, settings: Settings) -> dict[str, Any]:
    lower, upper = map(marginal.quantile, settings.tails)
    return {"mean": marginal.mean, "sd": marginal.sd, "lower": lower, "upper": upper}


def _total(total: Marginal, settings: Settings) -> dict[str, Any]:
    return _summary(total, settings) | {"median": total.quantile(0.5)}


def _at_site(site: SitePosterior, curves: Curves, settings: Settings) -> dict[str, Any]:
    sample, observed = site.sample, classical.observed_hill_numbers(site.sample)
    estimates = [_total(site.averaged_total, settings)]
    estimates += [summary_of(x, settings) for x in (curves.communities.shannon, curves.communities.simpson)]
    models = zip(site.forms, site.weights, np.eye(len(site.forms)), strict=True)
    return {
        "sample": {"size": sample.size, "species": sample.seen, "singletons": int(sample.frequencies[0])},
        "new_species": _summary(site.marginal("new_species"), settings) | {"further": site.further},
        "hill": {str(order): x | {"observed": observed[order]} for order, x in enumerate(estimates)},
        "chao2" if sample.units else "chao1": classical.chao(sample),
        "models": {x.form: {"weight": weight, "K": _total(site.total(alone), settings)} for x, weight, alone in models},
        "curve": curves.summary(site.further, settings),
    }


def _warnings(problem: Richness) -> list[str]:
    def where(holds: list[bool]) -> str:
        sites = [site for site, own in zip(problem.coords["site"], holds, strict=True) if own]
        return "" if problem.sites is None else f" at {listed(sites, 5)}"

    samples, found = problem.samples, []
    if any(lacking := [not x.frequencies[0] for x in samples]):
        found.append(
            f"No species was {'found in only one unit' if problem.incidence else 'seen only once'}{where(lacking)}. "
            "If singletons were removed, as denoising pipelines such as DADA2 do, then the total number of species "
            "cannot be estimated, and the new species and the coverage are too hopeful."
        )
    if any(far := [problem.further(x) > TESTED_REACH * x.size for x in samples]):
        found.append(
            f"The prediction reaches more than {TESTED_REACH} times as far as the sample{where(far)}. That far out it "
            "depends on the abundance models more than on the data, so its interval may be too narrow."
        )
    if any(few := [x.seen < FEW_SPECIES for x in samples]):
        found.append(f"Fewer than {FEW_SPECIES} species were seen{where(few)}, so the answers lean on the prior.")
    return found
