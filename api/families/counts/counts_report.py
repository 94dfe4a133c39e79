"""Write the report on one set of counts."""

from typing import Any

import numpy as np

from dicezoo.families.counts.bayes_factors_report import concentration_table, evidence_sentences, verdict_in_report
from dicezoo.families.counts.sums_report import sum_blocks
from dicezoo.fit_record import FitRecord
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.priors import beta_parameters
from dicezoo.report.number_formats import chance, counted, decimals_for, fixed, parameters, percent
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, mode_note, prior_name, variable_table

# For the fair die, and for any other null.
VERDICTS = {
    "supported": ("The die is loaded.", "The die is loaded: it does not follow the null."),
    "prior-dependent": (
        "The die shows signs of being loaded, but the verdict depends on the prior.",
        "The die shows signs of departing from the null, but the verdict depends on the prior.",
    ),
    "unsupported": (
        "The evidence leans toward a fair die, which does not rule out a small bias.",
        "The evidence leans toward the null, which does not rule out a small departure from it.",
    ),
    "contested": (
        "Whether the die is loaded depends on the prior.",
        "Whether the die follows the null depends on the prior.",
    ),
    "too few": (
        "There are too few observations to tell whether the die is loaded.",
        "There are too few observations to tell whether the die follows the null.",
    ),
    "undecided": (
        "These data cannot tell whether the die is loaded.",
        "These data cannot tell whether the die follows the null.",
    ),
}


def describe(fit: FitRecord[Counts]) -> Page:
    problem, answers = fit.problem, fit.answers
    blocks: list[str | Table] = [_loaded(fit), _size_of_bias(fit), _faces(fit), *mode_note(fit)]
    if problem.n.any() and not problem.seen_against_null:
        subject = f"The evidence for a loaded die, under priors centred on {_null_name(problem)}"
        blocks.append(concentration_table(answers["loaded"], subject))
    if problem.predict is not None:
        blocks.append(_prediction(fit, problem.predict))
    if "sum" in answers:
        subject = (
            f"The sum of the next {problem.sum_of:,} throws" if problem.sum_of not in (None, 1) else "The next throw"
        )
        blocks += sum_blocks(answers["sum"], subject, fit.settings.prob)
    title = f"{counted(problem.n.sum(), 'throw')} of a die with {counted(len(problem.faces), 'face')}"
    return Page(title, [*blocks, _assumptions(problem)])


def _is_fair(problem: Counts) -> bool:
    return problem.null is None or len(set(problem.null)) == 1


def _null_name(problem: Counts) -> str:
    return "a fair die" if _is_fair(problem) else "the null"


def _loaded(fit: FitRecord[Counts]) -> str:
    problem, weighed = fit.problem, fit.answers["loaded"]
    verdict = VERDICTS[verdict_in_report(weighed, problem.n.sum() * problem.null_shares)][not _is_fair(problem)]
    if faces := problem.seen_against_null:
        return f"{verdict} The null is impossible: it rules out face {listed(faces)}, which came up."
    log_bf = fit.answers["log_bf_loaded"]
    return f"{verdict} {evidence_sentences(log_bf, weighed, problem.prior, 'a loaded die', _null_name(problem))}"


def _size_of_bias(fit: FitRecord[Counts]) -> str:
    problem, theta, within = fit.problem, fit.variables["theta"], fit.answers["within"]
    null, decimals = problem.null_shares, decimals_for(theta["sd"])
    worst = int(np.abs(theta["mean"] - null).argmax())
    furthest = (
        f"Face {problem.faces[worst]} is furthest from {_null_name(problem)}: its probability is "
        f"{theta['mean'][worst]:.{decimals}f} against {null[worst]:.{decimals}f}. "
    )
    visible = abs(theta["mean"][worst] - null[worst]) > 10**-decimals
    return (
        f"{furthest if visible else ''}With {percent(fit.settings.prob)} probability no face is off by "
        f"more than {within['gap_bound']:#.2g}. The chance that every face is within "
        f"{within['tolerance']:.3g} is {chance(within['probability'])}."
    )


def _faces(fit: FitRecord[Counts]) -> Table:
    problem, answers = fit.problem, fit.answers
    last: dict[str, Any] = {}
    if not _is_fair(problem):
        last["null"] = fixed(problem.null_shares, decimals_for(fit.variables["theta"]["sd"]))
    if problem.between is not None:
        last["P({:g} < theta < {:g})".format(*problem.between)] = fixed(answers["between"], 4)
    if problem.likelihood == "per-face":
        last["posterior"] = (f"Beta({a:.12g}, {b:.12g})" for a, b in zip(*answers["beta"].values(), strict=True))
    counts = {"count": (f"{count:,}" for count in problem.counts)}
    return variable_table(fit, "theta", "The probability of each face:", counts, last)


def _prediction(fit: FitRecord[Counts], throws: int) -> Table:
    full, plug_in = fit.answers["predicted"], fit.answers["plug_in"]
    level = percent(fit.settings.prob)

    def ranges(prediction: dict[str, list[int]]) -> list[str]:
        return [f"{low:,} to {high:,}" for low, high in zip(prediction["lower"], prediction["upper"], strict=True)]

    columns = {
        "face": fit.problem.faces,
        "mean": fixed(full["mean"], 2),
        "sd": fixed(full["sd"], 2),
        f"{level} interval": ranges(full),
        "plug-in sd": fixed(plug_in["sd"], 2),
        "plug-in interval": ranges(plug_in),
    }
    title = f"The counts in the next {counted(throws, 'throw')} (plug-in takes the mean as known, so it is too narrow):"
    return Table.of(title, columns, len(fit.problem.faces))


def _assumptions(problem: Counts) -> str:
    if problem.likelihood == "per-face":
        a, b = map(parameters, beta_parameters(problem.prior, len(problem.faces)))
        prior = f"Beta(a = {a}; b = {b}){prior_name(problem.prior)} on each face"
    else:
        prior = dirichlet_prior(problem.alpha, problem.prior)
    text = (
        f"Assumed: independent throws, no faces but these, the {problem.likelihood} likelihood and the prior {prior}."
    )
    if problem.likelihood != "multinomial":
        text += f" The Bayes factors use the multinomial likelihood, with Dirichlet({parameters(problem.alpha)})."
    return text
