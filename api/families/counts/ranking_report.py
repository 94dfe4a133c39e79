"""Report which group has the highest rate or mean, and how large its lead is."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.counts.groups import Groups
from dicezoo.reading.readers.data_sets import OUTCOMES
from dicezoo.report.number_formats import chance, decimals_for, percent
from dicezoo.report.page import Table

MOST_STEPS = 10


def measure(fit: FitRecord[Groups]) -> str:
    if (category := fit.answers["ranking"]["rate_of"]) is None:
        return "mean"
    return f"rate of {_successes(fit) or category}" if isinstance(category, str) else f"rate of category {category}"


def _successes(fit: FitRecord[Groups]) -> str | None:
    """Return the heading of the column of successes, or None if the input had no such column with a usable name.

    When a table of trials and successes is read, that column is the last one recorded in `fit.input`.
    """
    if fit.problem.faces != OUTCOMES or len(fit.input) != 1:
        return None
    columns, rows = fit.input[0]["columns"], fit.input[0]["rows"] or 0
    has_other_layout = set(columns) & {*OUTCOMES, *map(str, fit.problem.groups)} or rows >= 2 * len(fit.problem.groups)
    return None if has_other_layout or len(columns) < 2 or len(columns[-1]) < 4 else columns[-1]


def _formats(found: dict[str, Any]) -> tuple[Callable[[float], str], Callable[[float], str]]:
    """Return two functions: one formats a rate or a mean, and the other formats a difference between two of them."""
    scale, unit = (1, "") if found["rate_of"] is None else (100, "%")
    decimals = decimals_for(3 * scale * np.array(found["sd"]), least=1)
    return lambda x: f"{scale * x:z,.{decimals}f}{unit}", lambda x: f"{scale * x:z,.{decimals}f}"


def headline(fit: FitRecord[Groups]) -> str:
    found, level, gap = fit.answers["ranking"], *_formats(fit.answers["ranking"])
    first, second = np.argsort(-np.array(found["mean"]), kind="stable")[:2]
    best, next_best = (
        f'"{x}"' if isinstance(x, str) else f"group {x}"
        for x in (fit.problem.groups[first], fit.problem.groups[second])
    )
    mean, lower, upper = (gap(found["difference"][key][second]) for key in ("mean", "lower", "upper"))
    said = (
        f"The highest {measure(fit)} is that of {best}: {level(found['mean'][first])}, against "
        f"{level(found['mean'][second])} for {next_best}. The probability that {best} really is the highest is "
        f"{chance(found['probability_best'][first])}. The difference is {mean}"
        f"{' percentage points' * (found['rate_of'] is not None)} ({percent(fit.settings.prob)} interval {lower} to "
        f"{upper})"
    )
    if not (ratio := found["ratio"]):
        return f"{said}."
    return "{}, and the ratio is {:.3g} ({:.3g} to {:.3g}).".format(said, *(x[second] for x in ratio.values()))


def tables(fit: FitRecord[Groups]) -> list[Table]:
    found, level, gap = fit.answers["ranking"], *_formats(fit.answers["ranking"])
    order, behind = np.argsort(-np.array(found["mean"]), kind="stable"), found["difference"]
    groups = {"group": [fit.problem.groups[at] for at in order]}
    headers = zip(("estimate", *map(percent, fit.settings.tails)), ("mean", "lower", "upper"), strict=True)
    columns: dict[str, Any] = groups | {header: [level(found[key][at]) for at in order] for header, key in headers}
    columns["P(highest)"] = [chance(found["probability_best"][at]) for at in order]
    columns["behind the first"] = [
        "-",
        *(f"{gap(behind['mean'][at])} ({gap(behind['lower'][at])} to {gap(behind['upper'][at])})" for at in order[1:]),
    ]
    blocks = [Table.of(f"Each group's {measure(fit)}:", columns, len(order))]
    if (steps := found["at_least"]) and len(steps["values"]) <= MOST_STEPS:
        shares = {
            f"{value:g}": [f"{steps['mean'][at][step]:.1%}" for at in order]
            for step, value in enumerate(steps["values"])
        }
        blocks.append(Table.of("The share of each group at or above each value:", groups | shares, len(order)))
    return blocks
