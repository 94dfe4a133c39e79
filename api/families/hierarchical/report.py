"""Write the report on many groups that borrow from each other."""

from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.hierarchical.hierarchical import Hierarchical
from dicezoo.reading.labels import listed
from dicezoo.report.nouns import nouns_of
from dicezoo.report.number_formats import chance, counted, percent
from dicezoo.report.page import MOST_ROWS, Page, Table
from dicezoo.report.posterior import variable_table
from dicezoo.report.rates import Units, measure_name

type Record = FitRecord[Hierarchical]

MOST_NAMED = 4


def measure(fit: Record) -> str:
    source = fit.input[0] if fit.input else None
    return measure_name(fit.answers["ranking"]["rate_of"], fit.problem.faces, fit.problem.names, source)


def describe(fit: Record) -> Page:
    problem, units = fit.problem, Units.of(fit.answers["ranking"])
    opening = _over_time(fit, units) if problem.trend else _highest(fit, units)
    blocks: list[str | Table] = [f"{opening} {_differences(fit, units)}", _groups(fit, units)]
    blocks.append(" ".join([*(_effect(fit, own, units) for own in fit.answers["effects"]), _new_group(fit, units)]))
    if len(problem.faces) > 2:
        blocks.append(variable_table(fit, "mu", "The shares of a typical group. --csv gives each group's own:", {}, {}))
    categories = counted(len(problem.faces), nouns_of(fit).category)
    return Page(
        f"{len(problem.groups):,} groups that borrow from each other, with {categories}", [*blocks, _assumed(problem)]
    )


def _with_interval(fit: Record, summary: dict[str, Any], units: Units, is_difference: bool = False) -> str:
    first, ends = (units.difference, units.number) if is_difference else (units.level, units.cell)
    level = percent(fit.settings.prob)
    return f"{first(summary['mean'])} ({level} interval {ends(summary['lower'])} to {ends(summary['upper'])})"


def _of_group(fit: Record, place: int, units: Units) -> str:
    return _with_interval(fit, {key: fit.answers["ranking"][key][place] for key in ("mean", "lower", "upper")}, units)


def _named(name: Any) -> str:
    return f'"{name}"' if isinstance(name, str) else f"group {name}"


def _highest(fit: Record, units: Units) -> str:
    ranking, names = fit.answers["ranking"], fit.problem.names
    first, last = int(np.argmax(ranking["mean"])), int(np.argmin(ranking["mean"]))
    return (
        f"The estimated {measure(fit)} is highest for {_named(names[first])}, at {_of_group(fit, first, units)}, and "
        f"lowest for {_named(names[last])}, at {units.level(ranking['mean'][last])}. The probability that "
        f"{_named(names[first])} really is the highest is {chance(ranking['probability_best'][first])}."
    )


def _over_time(fit: Record, units: Units) -> str:
    names = fit.problem.names
    return (
        f"The estimated {measure(fit)} went from {units.level(fit.answers['ranking']['mean'][0])} in {names[0]} to "
        f"{_of_group(fit, -1, units)} in {names[-1]}. That is a change of "
        f"{_with_interval(fit, fit.answers['change'], units, True)}."
    )


def _differences(fit: Record, units: Units) -> str:
    ranking, whole = (
        fit.answers["ranking"],
        "The whole population has" if fit.problem.population else "The groups average",
    )
    said = (
        f"{whole} {_with_interval(fit, fit.answers['whole'], units)}, and the groups really differ by a standard "
        f"deviation of {_with_interval(fit, fit.answers['variation'], units, True)}."
    )
    subject = "the whole" if fit.problem.population else "the average"
    sides = [
        f"{listed(names) if len(names) <= MOST_NAMED else f'{len(names):,} groups'} "
        f"{'is' if len(names) == 1 else 'are'} clearly {side}"
        for side in ("above", "below")
        if (names := ranking[side])
    ]
    return f"{said} Against {subject}, {', and '.join(sides) or 'no group is clearly above or below'}."


def _groups(fit: Record, units: Units) -> Table:
    problem, ranking = fit.problem, fit.answers["ranking"]
    order = np.arange(len(problem.groups)) if problem.trend else np.argsort(-np.array(ranking["mean"]), kind="stable")
    shown = order.tolist() if len(order) <= MOST_ROWS else [*order[: MOST_ROWS // 2], *order[-MOST_ROWS // 2 :]]
    columns: dict[str, Any] = {"group": [problem.names[at] for at in shown]}
    if any(ranking["observations"]):
        sizes = (ranking["observations"][at] for at in shown)
        columns["observations"] = ["-" if size is None else f"{size:,.0f}" for size in sizes]
    headers = ("raw", "estimate", *map(percent, fit.settings.tails))
    for header, key in zip(headers, ("raw", "mean", "lower", "upper"), strict=True):
        columns[header] = ["-" if ranking[key][at] is None else units.cell(ranking[key][at]) for at in shown]
    if members := fit.answers.get("members"):
        columns["among its members"] = [
            f"{units.cell(members['lower'][at])} to {units.cell(members['upper'][at])}" for at in shown
        ]
    if not problem.trend:
        columns["rank"] = ["{:,} ({:,} to {:,})".format(*(x[at] for x in ranking["rank"].values())) for at in shown]
    sides = dict.fromkeys(ranking["above"], "above") | dict.fromkeys(ranking["below"], "below")
    columns["clearly"] = [sides.get(problem.names[at], "") for at in shown]
    which = "Each group's" if len(shown) == len(order) else f"The first and the last {len(shown) // 2} groups'"
    return Table.of(f"{which} {measure(fit)}{units.per}, beside its raw value:", columns, len(order))


def _effect(fit: Record, effect: dict[str, Any], units: Units) -> str:
    name, has_level, level = effect["covariate"].partition("=")
    cause = f"Having the {name} {level}" if has_level else f"A rise of {effect['step']:,.3g} in {name}"
    return f"{cause} goes with a change of {_with_interval(fit, effect, units, True)}."


def _new_group(fit: Record, units: Units) -> str:
    problem = fit.problem
    subject = (
        "The next period"
        if problem.trend
        else "A new group with average covariates"
        if problem.covariates
        else "A new group"
    )
    return f"{subject} would have a {measure(fit)} of {_with_interval(fit, fit.answers['new_group'], units)}."


def _assumed(problem: Hierarchical) -> str:
    if problem.is_dirichlet:
        population = "the groups' shares come from one Dirichlet distribution"
    else:
        about = " about what their covariates predict" if problem.covariates else ""
        population = (
            f"the groups' log shares {'follow a random walk' if problem.trend else 'are normally distributed'}{about}"
        )
        population += ", with neighbouring categories moving together" if problem.ordered else ""
    return (
        f"Assumed: {population}, and the groups were sampled independently. A small group that is unlike all the "
        "others is drawn too far towards them."
    )
