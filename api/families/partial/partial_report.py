"""Write the report on partial counts."""

from typing import Any

from dicezoo.fit_record import FitRecord
from dicezoo.problems.partial.partial import Partial
from dicezoo.report.nouns import nouns_of
from dicezoo.report.number_formats import bound_columns, counted, decimals_for, fixed, percent, share_bounds
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, largest_share, mode_note, summary_columns, variable_table

RIDGE = "There is no single mode: the highest density runs along a flat ridge. The last column is its centre."


def describe(fit: FitRecord[Partial]) -> Page:
    problem, answers = fit.problem, fit.answers
    ridge, decimals = answers["ridge_centre"], decimals_for(fit.variables["theta"]["sd"])
    first, last = {"count": (f"{n:,.0f}" for n in problem.n)}, {"ridge": fixed(ridge, decimals)} if ridge else {}
    blocks: list[str | Table] = [
        *(_event(name, found, fit) for name, found in answers["events"].items()),
        *([] if answers["events"] else [_commonest(fit)]),
        variable_table(
            fit, "theta", f"The probability of each {_face(fit)}:", first, last, None, {"face": _heading(fit)}
        ),
        *([RIDGE] if ridge else mode_note(fit)),
        *_frequencies(fit),
        _assumptions(problem),
    ]
    vague = f"{problem.sets.counts.sum():,.0f} of them known only in part"
    return Page(f"{counted(problem.throws, 'observation')} in {len(problem.faces):,} categories, {vague}", blocks)


def _commonest(fit: FitRecord[Partial]) -> str:
    theta, bounds = fit.variables["theta"], fit.answers["bounds"]
    at, said = theta["mean"].index(max(theta["mean"])), largest_share(fit, lambda label: _named(fit, label))
    if not bounds or bounds["lower"][at] == bounds["upper"][at]:
        return said
    return (
        f"{said} With no assumption about the incomplete records, its share of these observations is from "
        f"{share_bounds(bounds['lower'][at], bounds['upper'][at], 1)}."
    )


def _questions(problem: Partial) -> list[str]:
    return [str(name) for name, _ in problem.questions or ()]


def _named(fit: FitRecord[Partial], label: Any) -> str:
    questions, answers = _questions(fit.problem), str(label).split(",")
    if not 1 < len(questions) == len(answers):
        return nouns_of(fit).named(label)
    return " with ".join(f'{question} "{answer}"' for question, answer in zip(questions, answers, strict=True))


def _heading(fit: FitRecord[Partial]) -> str:
    return ",".join(questions) if len(questions := _questions(fit.problem)) > 1 else nouns_of(fit).heading


def _face(fit: FitRecord[Partial]) -> str:
    return "combination of answers" if len(_questions(fit.problem)) > 1 else nouns_of(fit).heading


def _event(name: str, found: dict[str, Any], fit: FitRecord[Partial]) -> str:
    decimals = decimals_for(found["sd"], least=3)
    mean, lower, upper = fixed([found[key] for key in ("mean", "lower", "upper")], decimals)
    mode = "" if found["mode"] is None else f"; at the mode, {found['mode']:.{decimals}f}"
    text = f"The probability of {name} is {mean} ({percent(fit.settings.prob)} interval {lower} to {upper}{mode})."
    if found["bounds"] is None:
        return text
    (least,), (most,) = bound_columns(found["bounds"][0], found["bounds"][1], 3)
    return f"{text} With no assumption, its share of these observations is from {least} to {most}."


def _frequencies(fit: FitRecord[Partial]) -> list[Table]:
    problem, found, bounds = fit.problem, fit.answers["frequencies"], fit.answers["bounds"]
    if not problem.sets.counts.any():
        return []
    decimals = decimals_for(found["sd"])
    least, most = bound_columns(bounds["lower"], bounds["upper"], decimals)
    limits = {"at least": least, "at most": most}
    columns = {_heading(fit): problem.faces, **summary_columns(found, fit, decimals), **limits}
    title = "Each category's share of these very observations, and the bounds that hold with no assumption:"
    return [Table.of(title, columns, len(problem.faces))]


def _assumptions(problem: Partial) -> str:
    prior = dirichlet_prior(problem.alpha, problem.prior)
    text = f"Assumed: independent observations, no categories but these, and the prior {prior}."
    if not problem.sets.counts.any():
        return text
    return (
        f"{text} Also that a record is no likelier to be vague for one of its possible categories than for another. "
        "The data cannot test that."
    )
