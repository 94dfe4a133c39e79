"""Write the first paragraph of the report: each group's choice, the gap between the groups, and the main doubts."""

from typing import Any

import numpy as np

from dicezoo.families.ecological import support
from dicezoo.families.ecological.robustness import SHIFT
from dicezoo.fit_record import ENDS, FitRecord
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.problems.ecological.units import ABSTAINED
from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import chance, percent

MOST_DESCRIBED = 4
# An estimate is fragile if a hidden difference between places of this strength could move it by `SHIFT`.
# Cohen (1988) calls an effect large from about here.
FRAGILE = 0.25
# The prior's mean context is 0.031. Data that weigh 20 to 1 against the usual context bring it down to this.
RULED_OUT = 0.023
# The first paragraph mentions the other context only if it moves an estimate this far.
NOTICEABLE = 0.02


def opening(fit: FitRecord[Ecological]) -> str:
    said = [*_choices(fit), *_gap(fit), *_turnout(fit)]
    if not fit.problem.fixed["table"].all():
        said += [*_proviso(fit), *_fragile(fit), *_lean(fit)]
    return " ".join(said)


def described(problem: Ecological) -> list[int]:
    """Return the places of the largest groups. The one that `abstain` may add is only a remainder."""
    return sorted([row for row in support.by_size(problem) if problem.row_labels[row] != ABSTAINED][:MOST_DESCRIBED])


def with_interval(summary: dict[str, Any], at: Any, level: str = "") -> str:
    mean, lower, upper = (f"{np.asarray(summary[key])[at]:.0%}" for key in ENDS)
    return f"{mean} ({level}{lower} to {upper})"


def quoted_outcomes(fit: FitRecord[Ecological]) -> list[int]:
    return support.leading_outcomes(fit.problem, support.estimates(fit)["mean"], support.counted_as_votes(fit))


def _choices(fit: FitRecord[Ecological]) -> list[str]:
    problem, is_vote, shares = fit.problem, support.counted_as_votes(fit), support.estimates(fit)
    among, outcomes, said = "In" if is_vote.all() else "Among the voters in", quoted_outcomes(fit), list[str]()
    for row in described(problem):
        share = with_interval(shares, (row, outcomes[row]), f"{percent(fit.settings.prob)} interval " * (not said))
        group, outcome = f'"{problem.row_labels[row]}"', f'"{problem.column_labels[outcomes[row]]}"'
        if is_vote.sum() > 2:
            said.append(f"{among} the group {group}, the most common outcome is {outcome}, with about {share}.")
        elif said:
            said.append(f"{among} {group} it is {share}.")
        else:
            said.append(f"{among} the group {group}, the share of {outcome} is about {share}.")
    return said


def _gap(fit: FitRecord[Ecological]) -> list[str]:
    """Compare the two largest groups, on the outcome in which they differ most."""
    if not (pairs := fit.answers.get("pairs")):
        return []
    (one, other), gap, is_vote = pairs[0]["groups"], pairs[0]["gap"], support.counted_as_votes(fit)
    if (column := support.outcome_of_interest(fit.problem, is_vote)) is None:
        column = support.widest_gap(gap["mean"], is_vote)
    points = 100 * np.array([gap[key][column] for key in ENDS])
    if points[0] < 0:
        one, other, points = other, one, -points[[0, 2, 1]]
    mean, lower, upper = (f"{x:z.0f}" for x in points)
    firsts = "most common outcomes" if is_vote.all() else "voters' first choices"
    return [
        f'The share of "{fit.problem.column_labels[column]}" is {mean} percentage point{"s" * (mean != "1")} higher in '
        f'"{one}" than in "{other}" ({lower} to {upper}). The probability that their {firsts} differ is '
        f"{chance(pairs[0]['probability_different_choice'])}."
    ]


def _turnout(fit: FitRecord[Ecological]) -> list[str]:
    if "turnout" not in fit.answers:
        return []
    means, labels = fit.answers["turnout"]["mean"], fit.problem.row_labels
    return [f"Turnout is about {_joined([f'{means[row]:.0%} in "{labels[row]}"' for row in described(fit.problem)])}."]


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _proviso(fit: FitRecord[Ecological]) -> list[str]:
    apart = f", apart from the effects of {listed(fit.problem.coords['covariate'])}" if fit.problem.covariates else ""
    return [
        f"These estimates assume that a group behaves alike in all units{apart}. They can be far off if it does not."
    ]


def _fragile(fit: FitRecord[Ecological]) -> list[str]:
    if "robustness" not in fit.answers:
        return []
    strengths, problem = fit.answers["robustness"]["estimates"], fit.problem
    rows = [row for row in described(problem) if strengths[row] is not None and strengths[row] < FRAGILE]
    if not rows:
        return []
    names = _joined([f'"{problem.row_labels[row]}"' for row in rows])
    subject, them = (f"figure for {names} is", "it") if len(rows) == 1 else (f"figures for {names} are", "them")
    return [f"The {subject} fragile: a modest difference between places could move {them} by {100 * SHIFT:.0f} points."]


def _lean(fit: FitRecord[Ecological]) -> list[str]:
    """Say what the usual context would give, if the data cannot tell it from none."""
    if not fit.answers.get("other_context") or fit.variables["context"]["mean"] < RULED_OUT:
        return []
    problem, outcomes, other = fit.problem, quoted_outcomes(fit), np.array(fit.answers["other_context"]["support"])
    moves = np.abs(other - support.estimates(fit)["mean"])[np.arange(len(other)), outcomes]
    if moves[row := max(described(problem), key=moves.__getitem__)] < NOTICEABLE:
        return []
    return [
        "The data cannot tell whether people lean towards what is popular around them, so they are assumed to lean "
        f'little. If they lean as party voters do, the figure for "{problem.row_labels[row]}" is about '
        f"{other[row, outcomes[row]]:.0%}."
    ]
