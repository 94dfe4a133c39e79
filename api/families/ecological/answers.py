"""Compute the answers of an ecological inference, such as the bounds on each cell and each unit's own table.

It also warns if the units are too small or too alike to tell the groups apart.
"""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dicezoo.answers import Answers, Bounded, summary_of
from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.inference.settings import Settings
from dicezoo.problems.ecological.ecological import EFFECT_SCALE, Ecological
from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats

# A group counts as unidentified if a regression on the units gives its shares a standard error larger than this.
VAGUE = 0.25
UNITS_AT_ONCE = 200
MOST_COMPARED = 8


def answer(problem: Ecological, posterior: Posterior, settings: Settings) -> Answers:
    least, most = problem.unit_bounds
    tables, errors = posterior.marginals["unit_tables"], _errors(problem, float(posterior.marginals["spread"].mean))
    assert isinstance(tables, Sample)
    parts = [summary_of(part, settings) for part in np.array_split(tables.values, 1 + len(least) // UNITS_AT_ONCE, 1)]
    units = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    free = ~problem.fixed["table"].all(axis=1)
    vague = [label for label, is_vague in zip(problem.row_labels, free & (errors > VAGUE), strict=True) if is_vague]
    answers = {
        "mode": None,
        "bounds": {"lower": least.sum(axis=0), "upper": most.sum(axis=0)},
        "units": {"labels": problem.units, **units, "least": least, "most": most},
        "unidentified": vague,
        **_preferences(problem, posterior, settings),
        "neighbourhood": problem.r.T @ (problem.c / np.maximum(problem.c.sum(axis=1, keepdims=True), 1e-300)),
    }
    empty = [label for label, size in zip(problem.row_labels, problem.r.sum(axis=0), strict=True) if not size]
    text = f"The units are too small or differ too little in their shares of {listed(vague)} to show how those act."
    warnings = [f"{text} Their rows rest on the prior and the bounds."] * bool(vague)
    warnings += [f"Nobody is in {listed(empty)}. Such shares mean nothing, and are given as 0."] * bool(empty)
    table = Bounded("table", posterior.marginals["table"].mean, least.sum(axis=0), most.sum(axis=0))
    return Answers(answers, warnings, bounded=[table, Bounded("units' tables", units["mean"], least, most)])


def _preferences(problem: Ecological, posterior: Posterior, settings: Settings) -> dict[str, Any]:
    """Find how likely each outcome is to be each group's most common one, and compare the largest groups in pairs.

    Each pair gets the difference in the share of every outcome, and the probability that their most common outcomes
    differ.
    """
    shares, sizes = posterior.marginals["shares"], problem.r.sum(axis=0)
    assert isinstance(shares, Sample)
    firsts, largest = (
        shares.values.argmax(axis=2),
        [x for x in np.argsort(-sizes, kind="stable")[:MOST_COMPARED] if sizes[x]],
    )
    pairs = [
        {
            "groups": [problem.row_labels[one], problem.row_labels[other]],
            "gap": summary_of(shares.values[:, one] - shares.values[:, other], settings),
            "probability_different_choice": np.mean(firsts[:, one] != firsts[:, other]),
        }
        for one, other in combinations(largest, 2)
    ]
    return {"first_choice": np.mean(firsts[..., None] == np.arange(problem.c.shape[1]), axis=0), "pairs": pairs}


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


def widest_gap(gaps: ArrayLike) -> int:
    """Return the place of the largest gap in either direction. Two outcomes always tie, and the positive gap wins."""
    values = np.asarray(gaps)
    return int(np.argmax(np.abs(values) + 1e-9 * (values > 0)))
