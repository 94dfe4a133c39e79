"""Say how strong a hidden difference between places would have to be to change a finding.

A strength is the robustness value of Cinelli and Hazlett (2020): the part of the unexplained variation between units,
both in a group's share and in the outcome, that a confounder must explain. It comes from a linear regression that is
weighted by the units' sizes. McCartan and Kuriwaki (2025) brought such values to ecological inference.
"""

from typing import Any

import numpy as np

from dicezoo.families.ecological.support import by_size, first_choices, leading_outcomes, support_in
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats

# Each estimate is rated by the strength that would move it this far.
SHIFT = 0.1


class _Regression:
    """This regresses a weighted sum of the outcomes' shares, and averages it over the members of one group."""

    def __init__(self, problem: Ecological, group: int, weights: Floats, without: int | None = None) -> None:
        rows, covariates = problem.r[problem.filled], problem.x[problem.filled]
        roots = np.sqrt(rows.sum(axis=1))
        covariates = covariates if without is None else np.delete(covariates, without, axis=1)
        design = np.hstack([rows / roots[:, None], covariates * roots[:, None]])
        outcome, members = problem.c[problem.filled] @ weights / roots, rows[:, group] / rows[:, group].sum()
        member = np.append(np.eye(rows.shape[1])[group], members @ covariates)
        inverse = np.linalg.pinv(design, rcond=1e-9)
        influence, residuals = member @ inverse, outcome - design @ (inverse @ outcome)
        self.estimate = float(influence @ outcome)
        self.is_estimable = np.allclose(influence @ design, member, atol=1e-6)
        self.is_saturated = np.linalg.matrix_rank(design) >= len(design)
        # A confounder acts on the group's real members too, so only the rest of its influence is a bias.
        self.scale = float(np.linalg.norm(influence - members / roots) * np.linalg.norm(residuals))

    def strength(self, bias: float) -> float:
        """Solve bias = scale × s / √(1 − s) for the strength s."""
        if not self.is_estimable or self.is_saturated or bias == 0:
            return 0.0
        return float(2 / (1 + np.sqrt(1 + 4 * (self.scale / bias) ** 2)))


def robustness(problem: Ecological, table: Floats, bounds: dict[str, Floats]) -> dict[str, Any]:
    """Rate each group's leading figure, and the verdict on the two largest. None means that the bounds settle it."""
    support, identity = support_in(table, problem.is_vote), np.eye(table.shape[1])
    figures: list[float | None] = [None] * len(table)
    outcomes = leading_outcomes(problem, support, problem.is_vote)
    for group in by_size(problem):
        at, turnout = (group, outcomes[group]), table[group, problem.is_vote].sum() / table[group].sum()
        if max(support[at] - bounds["lower"][at], bounds["upper"][at] - support[at]) > SHIFT:
            weights = identity[outcomes[group]] - support[at] * problem.is_vote
            figures[group] = _Regression(problem, group, weights).strength(SHIFT * turnout)
    return {"estimates": figures, "verdict": _verdict(problem, table)}


def _verdict(problem: Ecological, table: Floats) -> dict[str, Any] | None:
    """Find the weakest confounder that would change whether the two largest groups have the same first choice."""
    if len(pair := by_size(problem)[:2]) < 2:
        return None
    firsts, (least, most) = first_choices(table, problem.is_vote), (x.sum(axis=0) for x in problem.unit_bounds)
    differ, identity, found = firsts[pair[0]] != firsts[pair[1]], np.eye(table.shape[1]), []
    for group, other in (pair, pair[::-1]):
        first = firsts[group]
        rivals = [firsts[other]] if differ else [x for x in np.flatnonzero(problem.is_vote) if x != first]
        for rival in (x for x in rivals if most[group, x] >= least[group, first]):
            weights = identity[first] - identity[rival]
            regression = _Regression(problem, group, weights)
            found.append((regression.strength(table[group] @ weights / table[group].sum()), group, weights, regression))
    verdict: dict[str, Any] = {"differ": differ, "strength": None, "group": None, "yardstick": None}
    if not found:
        return verdict
    strength, group, weights, regression = min(found, key=lambda one: one[0])
    verdict |= {"strength": strength, "group": problem.row_labels[group]}
    if problem.covariates and strength:
        reduced = [_Regression(problem, group, weights, place) for place in range(len(problem.covariates))]
        own = [x.strength(x.estimate - regression.estimate) for x in reduced]
        verdict["yardstick"] = {"covariate": problem.covariates[int(np.argmax(own))][0], "strength": max(own)}
    return verdict
