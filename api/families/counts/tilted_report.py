"""Write the report on a `Tilted` problem: how the shares depart from a reference distribution."""

from dicezoo.fit_record import FitRecord
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.report.nouns import nouns_of
from dicezoo.report.number_formats import counted, parameters
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import variable_table


def describe(fit: FitRecord[Tilted]) -> Page:
    problem, nouns = fit.problem, nouns_of(fit)
    base = "equal shares" if problem.reference is None else f"the shares {parameters(problem.q)}"
    counts = {"count": (f"{n:,}" for n in problem.counts)}
    blocks: list[str | Table] = [*_misfit(fit)]
    blocks.append(variable_table(fit, "theta", f"The probability of each {nouns.heading}:", counts, {}))
    if problem.values:
        title = f"The multipliers (a positive one favours the {nouns.categories} with low values):"
        blocks.append(variable_table(fit, "multipliers", title, {}, {}))
        base += f", tilted by multipliers that are Normal(0, {problem.sd:g}) for values scaled to an sd of 1"
    size = counted(problem.n.sum(), nouns.observation)
    title = f"{size}{' of a die' * nouns.are_dice} with {counted(len(problem.values), 'tilt')}"
    return Page(title, [*blocks, f"Assumed: independent {nouns.observation}s with {base}."])


def _misfit(fit: FitRecord[Tilted]) -> list[str]:
    misfit = fit.answers["misfit"]
    if misfit["tail"] is None:
        return []
    chance = "under 0.1%" if misfit["tail"] < 0.001 else f"{misfit['tail']:.1%}"
    verdict = "This model does not explain the counts. " * (misfit["tail"] < 0.01)
    return [
        f"{verdict}The distribution of this form that fits best leaves a deviance of {misfit['deviance']:.4g} on "
        f"{counted(misfit['freedom'], 'degree')} of freedom. In large samples the chance of so much is {chance}."
    ]
