"""Write the report on a tilted die."""

from dicezoo.fit_record import FitRecord
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.report.number_formats import counted, parameters
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import variable_table


def describe(fit: FitRecord[Tilted]) -> Page:
    problem = fit.problem
    base = "a fair die" if problem.reference is None else f"the die {parameters(problem.q)}"
    counts = {"count": (f"{n:,}" for n in problem.counts)}
    blocks: list[str | Table] = [*_misfit(fit)]
    blocks.append(variable_table(fit, "theta", "The probability of each face:", counts, {}))
    if problem.values:
        title = "The multipliers (a positive one favours the faces with low values):"
        blocks.append(variable_table(fit, "multipliers", title, {}, {}))
        base += f", tilted by multipliers that are Normal(0, {problem.sd:g}) for values scaled to an sd of 1"
    title = f"{counted(problem.n.sum(), 'throw')} of a die with {counted(len(problem.values), 'tilt')}"
    return Page(title, [*blocks, f"Assumed: independent throws of {base}."])


def _misfit(fit: FitRecord[Tilted]) -> list[str]:
    misfit = fit.answers["misfit"]
    if misfit["tail"] is None:
        return []
    chance = "under 0.1%" if misfit["tail"] < 0.001 else f"{misfit['tail']:.1%}"
    return [
        f"The likeliest such die leaves a deviance of {misfit['deviance']:.4g} on "
        f"{counted(misfit['freedom'], 'degree')} of freedom. In large samples the chance of so much is {chance}."
    ]
