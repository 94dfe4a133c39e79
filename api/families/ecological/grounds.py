"""Write the part of the report that shows what the estimates and the verdict rest on."""

import math
from typing import Any

import numpy as np

from dicezoo.families.ecological import support
from dicezoo.families.ecological.opening import FRAGILE, quoted_outcomes, with_interval
from dicezoo.families.ecological.robustness import SHIFT
from dicezoo.families.ecological.simple_methods import HOMOGENEOUS, support_bounds
from dicezoo.fit_record import FitRecord
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.reading.labels import listed
from dicezoo.report.elections import POLARISED
from dicezoo.report.number_formats import percent, share_bounds
from dicezoo.report.page import Table

# If the bounds on a share are further apart than this, the report says that its estimate rests on the assumptions.
LOOSE = 0.6


def grounds(fit: FitRecord[Ecological]) -> list[str | Table]:
    if fit.problem.fixed["table"].all():
        return ["The units' margins settle the table, so nothing in it is uncertain."]
    compared = [*_by_other_methods(fit), *_verdict(fit)] if "robustness" in fit.answers else []
    return [*compared, _freedom(fit), *_two_explanations(fit)]


def _share(value: float | None) -> str:
    return "-" if value is None or math.isnan(value) else f"{value:z.0%}"


def _strength(value: float) -> str:
    return "under 1%" if value < 0.01 else f"{value:.0%}"


def _by_other_methods(fit: FitRecord[Ecological]) -> list[str | Table]:
    problem, answers, outcomes, ours = fit.problem, fit.answers, quoted_outcomes(fit), support.estimates(fit)
    cells = [(row, outcomes[row]) for row in sorted(support.by_size(problem))]
    (least, most), alike, other = answers["support_bounds"].values(), answers["homogeneous"], answers["other_context"]
    strengths = answers["robustness"]["estimates"]
    leaning = {}
    if other:
        leaning[f"if context {other['context']:g}"] = [_share(other["support"][row][column]) for row, column in cells]
    context = "The context is how far people lean towards what is popular around them. " * bool(other)
    columns: dict[str, Any] = {
        "group": [problem.row_labels[row] for row, _ in cells],
        "outcome": [problem.column_labels[column] for _, column in cells],
        "this model": [with_interval(ours, at) for at in cells],
        **leaning,
        "Goodman": [_share(answers["goodman"][row][column]) for row, column in cells],
        "homogeneous": [f"{_share(alike['support'][row][column])} ({alike['units'][row]:,})" for row, column in cells],
        "hard bounds": [share_bounds(least[row][column], most[row][column], 0) for row, column in cells],
        "strength": ["-" if strengths[row] is None else _strength(strengths[row]) for row, _ in cells],
    }
    whose = "Each group's share" if problem.is_vote.all() else "Each group's share among its voters"
    return [
        Table.of(f"{whose}, by this model and by other methods:", columns, len(cells), labels=2),
        f"{context}Goodman's regression is a straight line "
        f"through the units. The homogeneous units, counted in brackets, are at least {HOMOGENEOUS:.0%} of one "
        f"group. The hard bounds need no assumption. To move an estimate by {100 * SHIFT:.0f} points, a hidden "
        "difference between places must have the strength shown. It must explain that much of what is unexplained, "
        f"both in where the group lives and in the outcome. Under {FRAGILE:.0%} the estimate is fragile.",
    ]


def _verdict(fit: FitRecord[Ecological]) -> list[str]:
    if not (verdict := fit.answers["robustness"]["verdict"]):
        return []
    (one, other), differ = (fit.answers["pairs"][0][key] for key in ("groups", "probability_different_choice"))
    if min(differ, 1 - differ) > 1 - POLARISED:
        return [f'Even if nothing is hidden, the data do not settle whether "{one}" and "{other}" choose differently.']
    choices = "different first choices" if verdict["differ"] else "the same first choice"
    finding = f'"{one}" and "{other}" have {choices}'
    if verdict["strength"] is None:
        return [
            f"The finding that {finding} follows from the hard bounds, so no difference between places can undo it."
        ]
    said = (
        f"To overturn the finding that {finding}, a hidden difference between places would need a strength of "
        f'{_strength(verdict["strength"])}, acting on the estimate for "{verdict["group"]}".'
    )
    if yardstick := verdict["yardstick"]:
        covariate, strength = yardstick["covariate"], yardstick["strength"]
        enough = "would be" if strength >= verdict["strength"] else "would not be"
        said += f" The strongest covariate, {covariate}, has {_strength(strength)}, so another like it {enough} enough."
    elif not fit.problem.covariates:
        said += " Give a covariate, such as income, to compare that with a real difference."
    return [said]


def _freedom(fit: FitRecord[Ecological]) -> str:
    table, bounds = fit.variables["table"], fit.answers["bounds"]
    spanned = np.subtract(table["upper"], table["lower"]).sum() / np.subtract(bounds["upper"], bounds["lower"]).sum()
    return (
        f"The {percent(fit.settings.prob)} intervals span {spanned:.0%} of what the margins alone allow. The rest "
        "is ruled out only by assuming that a group behaves alike in all units, wherever it is large or small. "
        f"Margins cannot prove that.{_least_bounded(fit.problem)}"
    )


def _whose(problem: Ecological, row: int, is_among_voters: bool) -> str:
    return f"{'the voters in ' * is_among_voters}{problem.row_labels[row]!r}"


def _least_bounded(problem: Ecological) -> str:
    least, most = support_bounds(problem).values()
    widths = (most - least) * problem.is_vote
    if not (loose := [place for place in support.by_size(problem) if widths[place].max() > LOOSE]):
        return ""
    row, column = loose[0], int(widths[loose[0]].argmax())
    return (
        f" The estimates for {listed(problem.row_labels[place] for place in loose)} rest almost wholly on that "
        f"assumption. Without it, the share of {_whose(problem, row, not problem.is_vote.all())} with "
        f"{problem.column_labels[column]!r} could be anything from "
        f"{share_bounds(least[row, column], most[row, column], 0)}."
    )


def _two_explanations(fit: FitRecord[Ecological]) -> list[str]:
    if "neighbourhood" not in fit.answers:
        return []
    problem, is_vote, ours = fit.problem, support.counted_as_votes(fit), support.estimates(fit)["mean"]
    theirs = support.support_in(np.array(fit.answers["neighbourhood"]), is_vote)
    # Weighting by group size picks an example where the two models disagree widely about a group that is not tiny.
    gaps = (np.abs(ours - theirs) + 1e-9 * (ours > theirs)) * is_vote * np.sqrt(problem.r.sum(axis=0))[:, None]
    row, column = map(int, np.unravel_index(gaps.argmax(), gaps.shape))
    return [
        f"The same margins have two explanations. If a person's group decides the outcome, as this model assumes, "
        f"{ours[row, column]:.0%} of {_whose(problem, row, not is_vote.all())} have "
        f"{problem.column_labels[column]!r}. If the place decides it, so that all the groups in a unit behave alike, "
        f"{theirs[row, column]:.0%} do. That is the neighbourhood model. The intervals need not cover it, and only "
        "knowledge from outside these data can choose between the two."
    ]
