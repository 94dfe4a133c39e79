"""Write the report on a distribution that is known by its counts in brackets."""

import math
from typing import Any

from dicezoo.families.moments.binned_answers import named_answers, other_units
from dicezoo.fit_record import FitRecord
from dicezoo.problems.moments.binned import Binned
from dicezoo.reading.labels import listed
from dicezoo.report.design import design_blocks, worth_of_brackets
from dicezoo.report.number_formats import bound, counted, percent
from dicezoo.report.page import Page, Table

BOUNDS = ("least", "most")


def describe(fit: FitRecord[Binned]) -> Page:
    problem, answers, brackets = fit.problem, named_answers(fit.answers), fit.problem.brackets
    asked = [x for x in answers if x[0].startswith(("share above", "share below"))][:2]
    said = [_sentence(fit, *x) for x in (*asked, answers[1], answers[0], *(x for x in answers if x[1] == "index"))]
    if tail := [name for name, _, x in answers if x["rests_on_open_bracket"]]:
        remedy = " The overall mean (--mean) would narrow that." if problem.mean is None else ""
        said.append(
            f"These depend mostly on what is assumed about the open bracket, {brackets.labels[-1]}: "
            f"{listed(tail)}.{remedy}"
        )
    if not fit.answers["gini"]:
        said.append("The Gini index and the top shares have no meaning with negative values.")
    headers = zip(("estimate", *map(percent, fit.settings.tails)), ("mean", "lower", "upper"), strict=True)
    columns = {"": [name for name, *_ in answers]}
    columns |= {header: [_written(x[key], kind, x["sd"]) for _, kind, x in answers] for header, key in headers}
    columns |= {key: [_written_bound(x[key], kind, x["sd"], key == "most") for _, kind, x in answers] for key in BOUNDS}
    understood = {
        "bracket": brackets.labels,
        "count": (f"{x:,.6g}" if x < 1e5 else f"{x:,.0f}" for x in brackets.counts),
        "share": (f"{x:.1%}" for x in brackets.shares),
    }
    is_sized = problem.counts or problem.total
    title = (
        f"{counted(brackets.counts.sum(), 'observation')} in {len(brackets.counts)} brackets"
        if is_sized
        else f"A distribution from {len(problem.quantiles)} quantiles"
    )
    design = dict(problem.design or ())
    if design:
        title = f"{counted(sum(design['respondents']), 'respondent')} in {len(brackets.counts)} brackets"
        said.append(worth_of_brackets(design, brackets.counts.sum()))
        understood["count"] = (f"{x:,.0f}" for x in design["respondents"])
        understood["weighted share"] = understood.pop("share")
    blocks: list[str | Table] = [
        " ".join([*other_units(problem), *said]),
        Table.of(
            "Each answer, with the least and the most that the shares in the brackets allow:", columns, len(answers)
        ),
        Table.of(
            "The brackets, as they were understood:",
            {key: x for key, x in understood.items() if is_sized or key != "count"},
            len(brackets.counts),
        ),
    ]
    blocks += design_blocks(design["description"], design["margins"]) if design else []
    return Page(title, [*blocks, _assumed(problem)])


def _decimals(value: float, kind: str, sd: float) -> int:
    """Return the decimals that show about two significant digits of the sd. They are negative for a large sd."""
    digits = 1 - math.floor(math.log10(sd)) if sd > 1e-9 * abs(value) else 2
    if kind == "share":
        return min(max(digits - 1, 3), 6)
    return min(digits, 3 if kind == "index" else 9)


def _with_decimals(value: float, kind: str, decimals: int) -> str:
    return f"{value:.{decimals - 2}%}" if kind == "share" else f"{round(value, decimals):z,.{max(decimals, 0)}f}"


def _written(value: float, kind: str, sd: float) -> str:
    return _with_decimals(value, kind, _decimals(value, kind, sd)) if math.isfinite(value) else "no limit"


def _written_bound(value: float, kind: str, sd: float, is_upper: bool) -> str:
    """A bound is exact however unsure the estimate is, so it keeps its whole part and three significant digits."""
    if not math.isfinite(value):
        return "no limit"
    significant = 2 - math.floor(math.log10(abs(value))) if kind == "value" and abs(value) > 1e-9 else 0
    decimals = max(_decimals(value, kind, sd), min(significant, 9), 0)
    return _with_decimals(bound(value, decimals, is_upper), kind, decimals)


def _sentence(fit: FitRecord[Binned], name: str, kind: str, answer: dict[str, Any]) -> str:
    mean, lower, upper = (_written(answer[key], kind, answer["sd"]) for key in ("mean", "lower", "upper"))
    return f"The {name} is about {mean} ({percent(fit.settings.prob)} interval {lower} to {upper})."


def _assumed(problem: Binned) -> str:
    brackets, said = problem.brackets, ["Assumed: a smooth density"]
    if brackets.is_open:
        said.append(", and a generalised Pareto tail in the open bracket")
    said.append(".")
    if problem.minimum is None and brackets.lower[0] == 0 and (not problem.edges or problem.edges[0][0] is None):
        said.append(" No value is below 0, which --minimum changes.")
    if problem.whole_numbers:
        said.append(" The values are whole numbers, and each bracket holds both its limits.")
    said += [f" The mean of the data is {problem.mean:,.10g}."] if problem.mean is not None else []
    if not (problem.counts or problem.total):
        said.append(" The quantiles are exact. If they come from a sample, give its size as --total.")
    elif not problem.design:
        said.append(" The intervals are for the population behind a random sample.")
        if problem.total is None:
            said.append(" If the counts are weighted estimates, give the real sample size as --total.")
    return "".join(said)
