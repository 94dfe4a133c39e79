"""Write the report on partial counts."""

from typing import Any

from dicezoo.fit_record import FitRecord
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.partial.partial import Partial
from dicezoo.report.number_formats import counted, decimals_for, fixed, percent
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, mode_note, summary_columns, variable_table

RIDGE = "There is no single mode: the highest density runs along a flat ridge. The last column is its centre."


def describe(fit: FitRecord[Partial]) -> Page:
    problem, answers = fit.problem, fit.answers
    ridge, decimals = answers["ridge_centre"], decimals_for(fit.variables["theta"]["sd"])
    first, last = {"count": (f"{n:,.0f}" for n in problem.n)}, {"ridge": fixed(ridge, decimals)} if ridge else {}
    blocks: list[str | Table] = [
        *(_event(name, found, fit) for name, found in answers["events"].items()),
        variable_table(fit, "theta", f"The probability of each {_face(problem)}:", first, last),
        *([RIDGE] if ridge else mode_note(fit)),
        *_frequencies(fit),
        _assumptions(problem),
    ]
    vague = f"{problem.sets.counts.sum():,.0f} of them known only in part"
    return Page(f"{counted(problem.throws, 'throw')} of a die with {len(problem.faces):,} faces, {vague}", blocks)


def _face(problem: Partial) -> str:
    return f"combination of {listed(name for name, _ in problem.questions)}" if problem.questions else "face"


def _event(name: str, found: dict[str, Any], fit: FitRecord[Partial]) -> str:
    decimals = decimals_for(found["sd"], least=3)
    mean, lower, upper = fixed([found[key] for key in ("mean", "lower", "upper")], decimals)
    mode = "" if found["mode"] is None else f"; at the mode, {found['mode']:.{decimals}f}"
    text = f"The probability of {name} is {mean} ({percent(fit.settings.prob)} interval {lower} to {upper}{mode})."
    if found["bounds"] is None:
        return text
    return f"{text} With no assumption, its share of these throws is from {' to '.join(fixed(found['bounds'], 3))}."


def _frequencies(fit: FitRecord[Partial]) -> list[Table]:
    problem, found, bounds = fit.problem, fit.answers["frequencies"], fit.answers["bounds"]
    if not problem.sets.counts.any():
        return []
    decimals = decimals_for(found["sd"])
    limits = {"at least": fixed(bounds["lower"], decimals), "at most": fixed(bounds["upper"], decimals)}
    columns = {"face": problem.faces, **summary_columns(found, fit, decimals), **limits}
    title = "Each face's share of these very throws, and the bounds that hold with no assumption:"
    return [Table.of(title, columns, len(problem.faces))]


def _assumptions(problem: Partial) -> str:
    prior = dirichlet_prior(problem.alpha, problem.prior)
    text = f"Assumed: independent throws, no faces but these, and the prior {prior}."
    if not problem.sets.counts.any():
        return text
    return (
        f"{text} Also that a record is no likelier to be vague for one of its possible faces than for another. "
        "The data cannot test that."
    )
