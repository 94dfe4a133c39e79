"""Write the report on a table of groups by outcomes that was inferred from the totals of many units."""

from typing import Any

import numpy as np

from dicezoo.families.ecological.answers import widest_gap
from dicezoo.fit_record import FitRecord
from dicezoo.problems.ecological.ecological import Ecological, unlikeness
from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import (
    bound_columns,
    chance,
    counted,
    decimals_for,
    percent,
    share_bounds,
)
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import variable_table
from dicezoo.runtime.arrays import Floats

# If the bounds on a share are further apart than this, the report says that its estimate rests on the assumptions.
LOOSE = 0.6
MOST_DESCRIBED = 4
REMAINDERS = {"other", "others", "rest", "none", "no", "abstained"}
HEADINGS = {"row": "group", "column": "outcome"}


def describe(fit: FitRecord[Ecological]) -> Page:
    problem, table, bounds = fit.problem, fit.variables["table"], fit.answers["bounds"]
    decimals, shares = decimals_for(table["sd"], least=0), fit.variables["shares"]
    decimals = min(decimals, 0 if problem.r.sum() >= 1000 else 2)
    last = dict(zip(("least", "most"), bound_columns(bounds["lower"], bounds["upper"], decimals), strict=True))
    sizes = np.repeat(problem.r.sum(axis=0), len(problem.column_labels))
    ends = zip(sizes, *(np.ravel(shares[key]) for key in ("mean", "lower", "upper")), strict=True)
    last["share of the group"] = (
        f"{mean:.0%} ({100 * lower:.0f} to {upper:.0%})" if size else "-" for size, mean, lower, upper in ends
    )
    if "neighbourhood" in fit.answers:
        alike = zip(sizes, np.ravel(fit.answers["neighbourhood"]), strict=True)
        last["if neighbourhood"] = (f"{cell / size:.0%}" if size else "-" for size, cell in alike)
    title = "The total table, with the least and the most that each cell can be:"
    blocks: list[str | Table] = [
        " ".join([*_choices(fit), *_gap(fit), *_proviso(fit)]),
        _freedom(fit),
        *_two_explanations(fit),
        variable_table(fit, "table", title, {}, last, decimals, HEADINGS),
        *_effects(fit),
    ]
    shape = f"{counted(len(problem.row_labels), 'group')} and {counted(len(problem.column_labels), 'outcome')}"
    return Page(
        f"A table of {shape}, from the margins of {counted(len(problem.units), 'unit')}", [*blocks, _assumed(fit)]
    )


def _outcome_of_interest(problem: Ecological) -> int | None:
    """Return the place of the outcome that says everything if there are only two. It is not one such as "other"."""
    if len(problem.column_labels) != 2:
        return None
    first, second = (str(label).casefold() in REMAINDERS for label in problem.column_labels)
    return int(first and not second)


def _choices(fit: FitRecord[Ecological]) -> list[str]:
    problem, shares, sizes = fit.problem, fit.variables["shares"], fit.problem.r.sum(axis=0)
    rows = sorted(x for x in np.argsort(-sizes, kind="stable")[:MOST_DESCRIBED] if sizes[x])
    only, said = _outcome_of_interest(problem), list[str]()
    for row in rows:
        column = int(np.argmax(shares["mean"][row])) if only is None else only
        mean, lower, upper = (f"{shares[key][row][column]:.0%}" for key in ("mean", "lower", "upper"))
        interval = f"({f'{percent(fit.settings.prob)} interval ' * (not said)}{lower} to {upper})"
        group, outcome = f'"{problem.row_labels[row]}"', f'"{problem.column_labels[column]}"'
        if only is None:
            said.append(f"In the group {group}, the most common outcome is {outcome}, with about {mean} {interval}.")
        elif said:
            said.append(f"In {group} it is {mean} {interval}.")
        else:
            said.append(f"In the group {group}, the share of {outcome} is about {mean} {interval}.")
    return said


def _gap(fit: FitRecord[Ecological]) -> list[str]:
    """Compare the two largest groups, on the outcome in which they differ most."""
    if not (pairs := fit.answers.get("pairs")):
        return []
    (one, other), gap = pairs[0]["groups"], pairs[0]["gap"]
    if (column := _outcome_of_interest(fit.problem)) is None:
        column = widest_gap(gap["mean"])
    points = 100 * np.array([gap[key][column] for key in ("mean", "lower", "upper")])
    if points[0] < 0:
        one, other, points = other, one, -points[[0, 2, 1]]
    mean, lower, upper = (f"{x:z.0f}" for x in points)
    return [
        f'The share of "{fit.problem.column_labels[column]}" is {mean} percentage points higher in "{one}" than in '
        f'"{other}" ({lower} to {upper}). The probability that their most common outcomes differ is '
        f"{chance(pairs[0]['probability_different_choice'])}."
    ]


def _proviso(fit: FitRecord[Ecological]) -> list[str]:
    if fit.problem.fixed["table"].all():
        return []
    apart = f", apart from the effects of {listed(fit.problem.coords['covariate'])}" if fit.problem.covariates else ""
    return [
        f"These estimates assume that a group behaves alike in all units{apart}. They can be far off if it does not."
    ]


def _change_in(problem: Ecological, place: int) -> tuple[str, float]:
    """Describe a natural change in a covariate, and give its size in standard deviations."""
    name, values = (problem.covariates or ())[place]
    column, mark, level = name.partition("=")
    if mark and set(values) <= {0, 1}:
        return f'Changing {column} from its first level to "{level}"', float(np.ptp(problem.x[problem.filled, place]))
    return f"One standard deviation more of {name}", 1.0


def _effects(fit: FitRecord[Ecological]) -> list[str | Table]:
    if not fit.problem.covariates:
        return []
    effects, lower, upper = (np.array(fit.variables["effects"][key]) for key in ("mean", "lower", "upper"))
    outcomes = fit.problem.column_labels
    strongest = int(np.ptp(effects, axis=1).argmax())
    raised, lowered = outcomes[effects[strongest].argmax()], outcomes[effects[strongest].argmin()]
    change, sds = _change_in(fit.problem, strongest)
    caution = "That describes units, and need not be a cause."
    if np.all((lower[strongest] < 0) & (upper[strongest] > 0)):
        caution = "The data are also consistent with no effect."
    title = "The change in each outcome's log weight, for one standard deviation of each covariate:"
    return [
        f'{change} multiplies the odds of "{raised}" against "{lowered}" by about '
        f"{np.exp(sds * np.ptp(effects[strongest])):.2f} in every group. {caution}",
        variable_table(fit, "effects", title, {}, {}, 3, HEADINGS),
    ]


def _freedom(fit: FitRecord[Ecological]) -> str:
    table, bounds = fit.variables["table"], fit.answers["bounds"]
    allowed = np.subtract(bounds["upper"], bounds["lower"]).sum()
    if fit.problem.fixed["table"].all():
        return "The units' margins settle the table, so nothing in it is uncertain."
    spanned = np.subtract(table["upper"], table["lower"]).sum() / allowed
    return (
        f"The {percent(fit.settings.prob)} intervals span {spanned:.0%} of what the margins alone allow. The rest "
        "is ruled out only by assuming that a group behaves alike in all units, wherever it is large or small. "
        f"Margins cannot prove that.{_least_bounded(fit)}"
    )


def _shares(fit: FitRecord[Ecological], table: Any) -> Floats:
    return np.asarray(table / np.maximum(fit.problem.r.sum(axis=0), 1e-300)[:, None])


def _least_bounded(fit: FitRecord[Ecological]) -> str:
    least, most = (_shares(fit, fit.answers["bounds"][end]) for end in ("lower", "upper"))
    widths, problem = (most - least).max(axis=1), fit.problem
    loose = [place for place in np.argsort(-problem.r.sum(axis=0)) if widths[place] > LOOSE]
    if not loose:
        return ""
    row, column = loose[0], int((most - least)[loose[0]].argmax())
    return (
        f" The estimates for {listed(problem.row_labels[place] for place in loose)} rest almost wholly on that "
        f"assumption. Without it, the share of {problem.row_labels[row]!r} with {problem.column_labels[column]!r} "
        f"could be anything from {share_bounds(least[row, column], most[row, column], 0)}."
    )


def _two_explanations(fit: FitRecord[Ecological]) -> list[str]:
    problem = fit.problem
    if "neighbourhood" not in fit.answers or problem.fixed["table"].all():
        return []
    ours, theirs = np.array(fit.variables["shares"]["mean"]), _shares(fit, fit.answers["neighbourhood"])
    # Weighting by group size picks an example where the two models disagree widely about a group that is not tiny.
    gaps = np.abs(ours - theirs) * np.sqrt(problem.r.sum(axis=0))[:, None]
    row, column = np.unravel_index(gaps.argmax(), gaps.shape)
    return [
        f"The same margins have two explanations. If a person's group decides the outcome, as this model assumes, "
        f"{ours[row, column]:.0%} of {problem.row_labels[row]!r} have {problem.column_labels[column]!r}. If the "
        f"place decides it, so that all the groups in a unit behave alike, {theirs[row, column]:.0%} do. That is the "
        "neighbourhood model, which the last column shows. The intervals need not cover it, and only knowledge from "
        "outside these data can choose between the two."
    ]


def _assumed(fit: FitRecord[Ecological]) -> str:
    spread = fit.variables["spread"]["mean"]
    allowance = "the intervals allow for other values" if fit.problem.assumptions else "that is taken as certain"
    lean = fit.problem.context * unlikeness(spread)
    return (
        "Assumed: each group has one pattern of outcomes in all units, and all the groups in a unit lean away from "
        f"their patterns together. They lean by chance, with an estimated sd of {spread:.2f} in log odds. They also "
        f"lean towards what is popular in the unit, with the strength {lean:.2f}, and {allowance}. "
        "To get each unit's own table, add --units-csv or read answers['units']."
    )
