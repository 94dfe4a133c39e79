"""Write the report on a table of groups by outcomes that was inferred from the totals of many units."""

from itertools import compress

import numpy as np

from dicezoo.families.ecological import support
from dicezoo.families.ecological.grounds import grounds
from dicezoo.families.ecological.opening import opening, with_interval
from dicezoo.fit_record import FitRecord
from dicezoo.problems.ecological.assumptions import unlikeness
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.reading.labels import listed
from dicezoo.report.number_formats import bound_columns, counted, decimals_for
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import variable_table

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
        opening(fit),
        *_among_voters(fit),
        *grounds(fit),
        variable_table(fit, "table", title, {}, last, decimals, HEADINGS),
        *_effects(fit),
    ]
    shape = f"{counted(len(problem.row_labels), 'group')} and {counted(len(problem.column_labels), 'outcome')}"
    return Page(
        f"A table of {shape}, from the margins of {counted(len(problem.units), 'unit')}", [*blocks, _assumed(fit)]
    )


def _among_voters(fit: FitRecord[Ecological]) -> list[Table]:
    if "among_voters" not in fit.answers:
        return []
    problem, groups = fit.problem, sorted(support.by_size(fit.problem))
    outcomes = list(compress(problem.column_labels, problem.is_vote))
    rows = [
        [
            str(problem.row_labels[row]),
            with_interval(fit.answers["turnout"], row),
            *(with_interval(fit.answers["among_voters"], (row, column)) for column in range(len(outcomes))),
        ]
        for row in groups
    ]
    title = "Each group's turnout, and each outcome's share among its voters:"
    return [Table(title, ["group", "turnout", *map(str, outcomes)], rows, folds=True)]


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


def _assumed(fit: FitRecord[Ecological]) -> str:
    problem, spread = fit.problem, fit.variables["spread"]["mean"]
    if problem.context is None:
        lean = f"with an estimated context of {fit.variables['context']['mean'] * unlikeness(spread):.2f}"
    else:
        allowance = "the intervals allow for other values" if problem.assumptions else "that is taken as certain"
        lean = f"with a context of {problem.context * unlikeness(spread):.2f}, and {allowance}"
    names = listed(group for group, _ in fit.answers.get("namesakes", ()))
    favoured = f"The prior leans each of {names} towards the outcome that bears its name. " * bool(names)
    return (
        "Assumed: each group has one pattern of outcomes in all units, and all the groups in a unit lean away from "
        f"their patterns together. They lean by chance, with an estimated sd of {spread:.2f} in log odds. They also "
        f"lean towards what is popular in the unit, {lean}. {favoured}"
        "To get each unit's own table and shares, add --units-csv or read answers['units']."
    )
