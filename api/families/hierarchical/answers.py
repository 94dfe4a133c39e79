"""Answer what users ask of many groups: each one's estimate and rank, how much they differ, and why."""

from typing import Any

import numpy as np
from scipy import special

from dicezoo.answers import Answers, summary_of
from dicezoo.compare.evidence.counts import thrown
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.compare.simulators.hierarchical import new_group
from dicezoo.fit_record import FitRecord
from dicezoo.inference.settings import Settings
from dicezoo.problems.evidence.counts import CategoryCounts
from dicezoo.problems.evidence.estimates import SurveyEstimate
from dicezoo.problems.evidence.means import KnownMeans
from dicezoo.problems.evidence.sets import SetCounts
from dicezoo.problems.evidence.sums import SampleMean
from dicezoo.problems.evidence.terms import Term
from dicezoo.problems.hierarchical.hierarchical import Hierarchical
from dicezoo.problems.scores import scores_of
from dicezoo.reading.labels import Label
from dicezoo.report.number_formats import counted
from dicezoo.runtime.arrays import Floats

# With fewer groups than this beyond the covariates, the data say little about how much the groups differ.
FEW_GROUPS = 5
RANKED_DRAWS = 1_000


def answer(problem: Hierarchical, posterior: Posterior, settings: Settings) -> Answers:
    draws = {name: own.values for name, own in posterior.marginals.items() if isinstance(own, Sample)}
    theta = draws["theta"]
    values, category = _scale(problem, posterior.marginals["theta"].mean)
    means, sizes = theta @ values, np.array(problem.population or np.ones(len(problem.groups)))
    whole, new = (
        np.einsum("g,dgk->dk", sizes / sizes.sum(), theta),
        new_group(problem, draws, settings.rng("new group")),
    )
    found: dict[str, Any] = {
        "ranking": _ranking(problem, means, whole @ values, settings) | {"rate_of": category, "values": values},
        "whole": summary_of(whole @ values, settings) | {"theta": summary_of(whole, settings)},
        "variation": summary_of(means.std(axis=1), settings),
        "new_group": summary_of(new @ values, settings) | {"theta": summary_of(new, settings)},
        "effects": [_effect(problem, at, draws, values, settings) for at in range(len(problem.covariates or ()))],
    }
    found["ranking"] |= _as_observed(problem, values)
    if (members := _among_members(problem, theta, settings)) is not None:
        found["members"] = summary_of(members @ values, settings)
    if problem.trend:
        found["change"] = summary_of(means[:, -1] - means[:, 0], settings)
    return Answers(found, _warnings(problem))


def _scale(problem: Hierarchical, shares: Floats) -> tuple[Floats, Label | None]:
    """Return the score of each category, and what it is the rate of if it is a rate."""
    if problem.values is not None:
        return np.array(problem.values), None
    if problem.values_of_means is not None:
        return problem.values_of_means, None
    if problem.intervals:
        lower = np.array([problem.intervals[face][0] for face in problem.faces])
        edge = min(np.sort(lower)[1:], key=lambda edge: abs(shares.mean(axis=0) @ (lower >= edge) - 0.5))
        return (lower >= edge) * 1.0, f"{edge:,.10g} or more"
    values, category = scores_of(problem.faces, problem._input)
    if values is None:
        place = int(shares.std(axis=0).argmax())
        return np.eye(len(problem.faces))[place], problem.faces[place]
    return values, category


def _among_members(problem: Hierarchical, theta: Floats, settings: Settings) -> Floats | None:
    """Draw the shares among each group's actual members, if the data are counts of a sample of them.

    θ is the chance that stands behind those members. In a small group their own shares can be far from it.
    """
    if problem.population is None or list(problem.batches.observed) != ["counts"]:
        return None
    counts, sizes = problem.dirichlet_population.counts, np.array(problem.population)
    rest = sizes - counts.sum(axis=1)
    if np.any(counts % 1) or np.any(sizes % 1) or rest.min() < 0 or not rest.any() or not sizes.all():
        return None
    unseen = thrown(rest, theta[:: max(len(theta) // RANKED_DRAWS, 1)], settings.rng("members"))
    return np.asarray((counts + unseen) / sizes[:, None])


def _ranking(problem: Hierarchical, means: Floats, whole: Floats, settings: Settings) -> dict[str, Any]:
    ranks = 1 + (-means[:: max(len(means) // RANKED_DRAWS, 1)]).argsort(axis=1).argsort(axis=1)
    levels = {"median": 0.5} | dict(zip(("lower", "upper"), settings.tails, strict=True))
    above, (low, high) = np.mean(means > whole[:, None], axis=0), settings.tails
    return summary_of(means, settings) | {
        "best": problem.names[int(means.mean(axis=0).argmax())],
        "probability_best": np.bincount(means.argmax(axis=1), minlength=means.shape[1]) / len(means),
        "rank": {key: np.quantile(ranks, level, axis=0, method="nearest") for key, level in levels.items()},
        "probability_above_whole": above,
        "above": [name for name, chance in zip(problem.names, above, strict=True) if chance > high],
        "below": [name for name, chance in zip(problem.names, above, strict=True) if chance < low],
    }


def _as_observed(problem: Hierarchical, values: Floats) -> dict[str, list[float | None]]:
    raw: list[float | None] = [None] * len(problem.groups)
    sizes = raw.copy()
    for group, term in problem.group_terms:
        raw[group] = _raw(term, values) if raw[group] is None else raw[group]
        if (size := term.evidence.sample_size) is not None:
            sizes[group] = (sizes[group] or 0) + size
    return {"raw": raw, "observations": sizes}


def _raw(term: Term, values: Floats) -> float | None:
    """Return the mean of the values that one term gives by itself, or None if it does not give one."""
    evidence = term.evidence
    if not term.covered.all():
        return None
    own = np.zeros(len(evidence.categories))
    own[term.owners] = values
    if not np.array_equal(own[term.owners], values):
        return None
    if isinstance(evidence, SurveyEstimate):
        return float(evidence.shares @ own)
    if isinstance(evidence, CategoryCounts) or (
        isinstance(evidence, SetCounts) and not len(evidence.informative.counts)
    ):
        return float(evidence.counts @ own / evidence.counts.sum()) if evidence.counts.any() else None
    if isinstance(evidence, SampleMean):
        lattice = evidence.lattice
        return evidence.mean if np.allclose(lattice.origin + lattice.unit * lattice.steps, own) else None
    if isinstance(evidence, KnownMeans):
        weights = np.linalg.lstsq(evidence.means.values.T, own)[0]
        return float(weights @ evidence.means.mean) if np.allclose(weights @ evidence.means.values, own) else None
    return None


def _effect(
    problem: Hierarchical, place: int, draws: dict[str, Floats], values: Floats, settings: Settings
) -> dict[str, Any]:
    """Return the change in a typical group for one sd of a covariate, or between its values if it has only two."""
    name, own = (problem.covariates or ())[place]
    middle, sd = np.mean(own), np.std(own)
    ends = np.unique(own) if len(set(own)) == 2 else middle + sd * np.array([-0.5, 0.5])
    logs, effects = np.log(draws["mu"]), draws["effects"][:, place]
    low, high = (special.softmax(logs + effects * (end - middle) / sd, axis=1) @ values for end in ends)
    return {"covariate": name, "step": ends[1] - ends[0]} | summary_of(high - low, settings)


def _warnings(problem: Hierarchical) -> list[str]:
    found, count = [], len({group for group, term in problem.group_terms if term.evidence.sample_size != 0})
    if count < FEW_GROUPS + len(problem.covariates or ()):
        found.append(
            f"With data for only {counted(count, 'group')}, little can be learned of how much groups differ, so the "
            "pooling rests on its prior. Add groups, or see how much the prior matters with `dz.sensitivity`."
        )
    if not problem.is_dirichlet and problem.normal_population.learned < len(problem.faces) - 1:
        found.append(
            "No group shows its whole distribution, so the shares of single categories rest on the prior. The counts "
            "of some tens of groups would show what the others look like."
        )
    return found


def rows(fit: FitRecord[Hierarchical]) -> list[dict[str, Any]]:
    """Return a row for each group, with its rate or mean, and then with each of its shares."""
    ranking, theta = fit.answers["ranking"], fit.variables["theta"]
    columns = {key: ranking[key] for key in ("observations", "raw", "mean", "sd", "lower", "upper")}
    columns |= {f"rank_{key}": x for key, x in ranking["rank"].items()}
    columns |= {key: ranking[key] for key in ("probability_best", "probability_above_whole")}
    columns |= {f"members_{key}": x for key, x in fit.answers.get("members", {}).items()}
    for place, face in enumerate(fit.problem.faces):
        columns |= {f"theta[{face}] {key}": [x[place] for x in theta[key]] for key in ("mean", "lower", "upper")}
    return [{"group": name} | {key: x[at] for key, x in columns.items()} for at, name in enumerate(fit.problem.names)]
