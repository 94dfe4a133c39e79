"""Find what each source adds, and whether the sources agree, by leaving out one source at a time."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from dicezoo.answers import Answers, summary_of
from dicezoo.compare import agreement
from dicezoo.compare.exact import distribution
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.misfit import GoodnessOfFit
from dicezoo.compare.priors import density_of
from dicezoo.inference.precision import double_precision
from dicezoo.inference.settings import Settings
from dicezoo.problems.combined.assembled import JoinedSources
from dicezoo.problems.evidence.counts import BinomialCounts
from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats

FEWEST_DRAWS, MOST_DRAWS, MOST_NUMBERS = 200, 4000, 4_000_000
# Importance sampling stands in for a fit if this many proposals give enough effective draws.
PROPOSALS, ENOUGH_EFFECTIVE = 15_000, 600
UNTESTED = GoodnessOfFit(None, None, None, "There is no other source to test this one against.")


def answer(problem: JoinedSources, posterior: Posterior, settings: Settings) -> Answers:
    theta, by_source = posterior.marginals["theta"], problem.terms_by_source
    size = int(np.clip(MOST_NUMBERS // len(problem.faces), FEWEST_DRAWS, MOST_DRAWS))
    rows, tails, warnings = [], {}, []
    for name, terms in by_source.items():
        rng = settings.rng(f"without {name}")
        draws = _draws(problem.with_only(by_source.keys() - {name}), size, settings, rng)
        if draws is None:
            warnings.append(f"The fit without the source {name!r} failed, so that source was not tested.")
        elif len(by_source) > 1:
            tails[name] = agreement.predictive_tail(terms, draws, rng)
        without = None if draws is None else summary_of(draws, settings)
        rows.append(
            {
                "name": name,
                "evidence": problem.description_of(name),
                "without": without,
                "width_without": None if without is None else np.mean(without["upper"] - without["lower"]),
                "p_value": tails.get(name),
            }
        )
    verdict = agreement.verdict(problem, tails, 1 / (size + 1)) if tails else None
    found: dict[str, Any] = {
        "width": np.mean(theta.quantile(settings.tails[1]) - theta.quantile(settings.tails[0])),
        "sources": rows,
        "disagreeing": () if verdict is None else verdict.disagreeing,
    }
    return Answers(found, warnings + _overconfident(problem), UNTESTED if verdict is None else _in_words(verdict))


def _draws(problem: JoinedSources, size: int, settings: Settings, rng: np.random.Generator) -> Floats | None:
    """Draw θ from the posterior by the cheapest method that works. Return None if even MCMC fails."""
    if not problem.terms:
        return density_of(problem.distribution_prior).draw((size,), rng)
    if (exact := distribution.exact(problem)) and exact.draw:
        return exact.draw((size,), rng)["theta"]
    if (sample := distribution.importance_sample(problem, rng, PROPOSALS)) and len(sample[0]):
        weights = special.softmax(sample[1])
        if 1 / np.sum(weights**2) >= ENOUGH_EFFECTIVE:
            return np.asarray(sample[0][rng.choice(len(weights), size, p=weights)])
    with double_precision():
        from dicezoo.inference.nuts import sampler
        from dicezoo.models.distribution import build

        _, (draws, diagnostics) = sampler.sample(build(problem), replace(settings, draws=1000, chains=4), problem.fixed)
    return None if diagnostics.faults else rng.choice(draws["theta"].reshape(-1, len(problem.faces)), size)


def _in_words(verdict: agreement.Verdict) -> GoodnessOfFit:
    names, p_value = verdict.disagreeing, verdict.p_value
    if not names:
        said = "Each source is in line with what the others predict."
        if p_value < agreement.LEVEL:
            said = "One distribution can explain all the sources, although the prior finds it unusual."
        return GoodnessOfFit(True, p_value, None, said)
    tail = f"predictive p-value {'under ' if verdict.is_upper_limit else ''}{p_value:.2g}"
    if len(names) == 1:
        said = f"The source {names[0]!r} disagrees with the others ({tail})."
    else:
        subject = f"{listed(map(repr, names[:-1]))} and {names[-1]!r}"
        said = f"The sources {subject} disagree ({tail}), and the data cannot say which is wrong."
    return GoodnessOfFit(False, p_value, "sources that disagree", said)


def _overconfident(problem: JoinedSources) -> list[str]:
    return [
        f"The likelihood of the source {term.source!r} uses each observation more than once, so the intervals are too "
        "narrow. Use the multinomial likelihood for real data."
        for term in problem.terms
        if isinstance(term.evidence, BinomialCounts)
    ]
