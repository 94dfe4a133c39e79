"""Compute the answers of an ecological inference, such as the bounds on each cell and each unit's own table.

It also warns if the units are too small or too alike to tell the groups apart.
"""

from itertools import combinations
from typing import Any

import numpy as np

from dicezoo.answers import Answers, Bounded, summary_of
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.families.ecological import simple_methods
from dicezoo.families.ecological.robustness import robustness
from dicezoo.families.ecological.support import by_size, first_choices, support_in
from dicezoo.inference.settings import Settings
from dicezoo.problems.ecological.assumptions import EFFECT_SCALE, USUAL_CONTEXT, unlikeness
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats

# A group counts as unidentified if a regression on the units gives its shares a standard error larger than this.
VAGUE = 0.25
# A mean context above this is five times the prior's, so the data have set it.
SET_BY_DATA = 0.15
UNITS_AT_ONCE = 200
MOST_COMPARED = 8
SHARE_KEYS = ("share", "share_lower", "share_upper")


def answer(problem: Ecological, posterior: Posterior, settings: Settings) -> Answers:
    least, most = problem.unit_bounds
    tables, errors = posterior.marginals["table"], _errors(problem, float(posterior.marginals["spread"].mean))
    assert isinstance(tables, Sample)
    units, support = _units(problem, posterior, settings), support_in(tables.values, problem.is_vote)
    bounds = simple_methods.support_bounds(problem)
    free = ~problem.fixed["table"].all(axis=1)
    vague = [label for label, is_vague in zip(problem.row_labels, free & (errors > VAGUE), strict=True) if is_vague]
    answers = {
        "mode": None,
        "bounds": {"lower": least.sum(axis=0), "upper": most.sum(axis=0)},
        "units": {"labels": problem.units, **units},
        "unidentified": vague,
        **_turnout(problem, support, settings),
        **_preferences(problem, support, settings),
        "support_bounds": bounds,
        "goodman": simple_methods.goodman(problem),
        "homogeneous": simple_methods.homogeneous(problem),
        "other_context": _other_context(problem, posterior, support.mean(axis=0), bounds),
        "robustness": robustness(problem, tables.mean, bounds),
        "namesakes": [[problem.row_labels[a], problem.column_labels[b]] for a, b in np.argwhere(problem.namesakes)],
        "neighbourhood": problem.r.T @ (problem.c / np.maximum(problem.c.sum(axis=1, keepdims=True), 1e-300)),
    }
    empty = [label for label, size in zip(problem.row_labels, problem.r.sum(axis=0), strict=True) if not size]
    text = f"The units are too small or differ too little in their shares of {listed(vague)} to show how those act."
    warnings = [f"{text} Their rows rest on the prior and the bounds."] * bool(vague)
    warnings += [f"Nobody is in {listed(empty)}. Such shares mean nothing, and are given as 0."] * bool(empty)
    table = Bounded("table", tables.mean, least.sum(axis=0), most.sum(axis=0))
    return Answers(answers, warnings, bounded=[table, Bounded("units' tables", units["mean"], least, most)])


def _units(problem: Ecological, posterior: Posterior, settings: Settings) -> dict[str, Floats]:
    """Summarise each unit's table and its support, which is NaN for a group that the unit lacks.

    The draws are not whole numbers, so they would never reach a small group's share of 0 or 1. If the margins are
    whole, the intervals are therefore those of the draws rounded to whole people.
    """
    tables, parts = posterior.marginals["unit_tables"], []
    assert isinstance(tables, Sample)
    is_whole = not (np.any(problem.r % 1) or np.any(problem.c % 1))
    for part in np.array_split(tables.values, 1 + len(problem.units) // UNITS_AT_ONCE, axis=1):
        shares = support_in(part, problem.is_vote)
        people = np.rint(part) if is_whole else part
        is_counted = people[..., problem.is_vote].any(axis=-1, keepdims=True)
        counts, own = Sample(people), Sample(np.where(is_counted, support_in(people, problem.is_vote), shares))
        found = {"mean": (drawn := Sample(part)).mean, "sd": drawn.sd, "share": shares.mean(axis=0)}
        for key, tail in zip(("lower", "upper"), settings.tails, strict=True):
            found |= {key: counts.quantile(tail), f"share_{key}": own.quantile(tail)}
        parts.append(found)
    units = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    of_shares = {key: np.where(problem.r[..., None] > 0, units.pop(key), np.nan) for key in SHARE_KEYS}
    return units | dict(zip(("least", "most"), problem.unit_bounds, strict=True)) | of_shares


def _turnout(problem: Ecological, support: Floats, settings: Settings) -> dict[str, Any]:
    if problem.is_vote.all():
        return {}
    turnout = (1 - support[..., ~problem.is_vote].sum(axis=-1)) * problem.r.any(axis=0)
    among_voters = summary_of(support[..., problem.is_vote], settings)
    return {"among_voters": among_voters, "turnout": summary_of(turnout, settings)}


def _preferences(problem: Ecological, support: Floats, settings: Settings) -> dict[str, Any]:
    """Find how likely each outcome is to be each group's first choice, and compare the largest groups in pairs.

    Each pair gets the difference in the support for every outcome, and the probability that their first choices differ.
    """
    firsts = first_choices(support, problem.is_vote)
    pairs = [
        {
            "groups": [problem.row_labels[one], problem.row_labels[other]],
            "gap": summary_of(support[:, one] - support[:, other], settings),
            "probability_different_choice": np.mean(firsts[:, one] != firsts[:, other]),
        }
        for one, other in combinations(by_size(problem)[:MOST_COMPARED], 2)
    ]
    return {"first_choice": np.mean(firsts[..., None] == np.arange(problem.c.shape[1]), axis=0), "pairs": pairs}


def _other_context(
    problem: Ecological, posterior: Posterior, support: Floats, bounds: dict[str, Floats]
) -> dict[str, Any] | None:
    """Return the support under the usual context, unless the user or the data have set one."""
    if problem.context is not None or (context := float(posterior.marginals["context"].mean)) > SET_BY_DATA:
        return None
    pattern, fading = posterior.marginals["pattern"], unlikeness(posterior.marginals["spread"].mean)
    power = (1 + context * fading) / (1 + USUAL_CONTEXT * fading)
    found = simple_methods.under_context(problem, support, pattern.mean, pattern.sd, power)
    return {"context": USUAL_CONTEXT, "support": np.clip(found, bounds["lower"], bounds["upper"])}


def _errors(problem: Ecological, spread: float) -> Floats:
    """Return each group's standard error in a regression of an outcome's share on the groups' shares of each unit.

    The error variance is that of an outcome with a share of one half. Any covariates are included in the regression,
    with their prior.
    """
    rows = problem.r[problem.filled]
    sizes, groups = rows.sum(axis=1, keepdims=True), rows.shape[1]
    design = np.hstack([rows / sizes, problem.x[problem.filled]]) / np.sqrt(1 / (4 * sizes) + spread**2 / 8)
    prior = np.where(np.arange(design.shape[1]) < groups, 1e-3, 8 / EFFECT_SCALE**2)
    return np.sqrt(np.diag(np.linalg.inv(design.T @ design + np.diag(prior))))[:groups]
