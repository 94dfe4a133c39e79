"""Report which group has the highest rate or mean, and how large its lead is."""

from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.counts.groups import Groups
from dicezoo.report.number_formats import chance, percent
from dicezoo.report.page import Table
from dicezoo.report.rates import Units, measure_name

MOST_STEPS = 10


def measure(fit: FitRecord[Groups]) -> str:
    source = fit.input[0] if len(fit.input) == 1 else None
    return measure_name(fit.answers["ranking"]["rate_of"], fit.problem.faces, fit.problem.groups, source)


def headline(fit: FitRecord[Groups]) -> str:
    found, units = fit.answers["ranking"], Units.of(fit.answers["ranking"])
    first, second = np.argsort(-np.array(found["mean"]), kind="stable")[:2]
    best, next_best = (
        f'"{x}"' if isinstance(x, str) else f"group {x}"
        for x in (fit.problem.groups[first], fit.problem.groups[second])
    )
    mean, lower, upper = (found["difference"][key][second] for key in ("mean", "lower", "upper"))
    caution = f"The prior decides this ranking, because {best} has little data. --hierarchical would mend that. "
    said = (caution if found.get("prior_decides") else "") + (
        f"The highest {measure(fit)} is that of {best}: {units.level(found['mean'][first])}, against "
        f"{units.level(found['mean'][second])} for {next_best}. The probability that {best} really is the highest is "
        f"{chance(found['probability_best'][first])}. The difference is {units.difference(mean)} "
        f"({percent(fit.settings.prob)} interval {units.number(lower)} to {units.number(upper)})"
    )
    if not (ratio := found["ratio"]):
        return f"{said}."
    return "{}, and the ratio is {:.3g} ({:.3g} to {:.3g}).".format(said, *(x[second] for x in ratio.values()))


def rows(fit: FitRecord[Groups]) -> list[dict[str, Any]]:
    """Return each group's rate or mean, as rows for a table of many fits."""
    if not (found := fit.answers.get("ranking")):
        return []
    keys, name = ("mean", "sd", "lower", "upper", "probability_best"), measure(fit)
    return [
        {"variable": name, "group": group} | {key: found[key][at] for key in keys}
        for at, group in enumerate(fit.problem.groups)
    ]


def tables(fit: FitRecord[Groups]) -> list[Table]:
    found, units = fit.answers["ranking"], Units.of(fit.answers["ranking"])
    level, gap = units.cell, units.number
    order, behind = np.argsort(-np.array(found["mean"]), kind="stable"), found["difference"]
    groups = {"group": [fit.problem.groups[at] for at in order]}
    headers = zip(("estimate", *map(percent, fit.settings.tails)), ("mean", "lower", "upper"), strict=True)
    columns: dict[str, Any] = groups | {header: [level(found[key][at]) for at in order] for header, key in headers}
    columns["P(highest)"] = [chance(found["probability_best"][at]) for at in order]
    columns["behind the first"] = [
        "-",
        *(f"{gap(behind['mean'][at])} ({gap(behind['lower'][at])} to {gap(behind['upper'][at])})" for at in order[1:]),
    ]
    blocks = [Table.of(f"Each group's {measure(fit)}{units.per}:", columns, len(order))]
    if (steps := found["at_least"]) and len(steps["values"]) <= MOST_STEPS:
        shares = {
            f"{value:g}": [f"{steps['mean'][at][step]:.1%}" for at in order]
            for step, value in enumerate(steps["values"])
        }
        blocks.append(Table.of("The share of each group at or above each value:", groups | shares, len(order)))
    return blocks
