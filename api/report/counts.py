"""The report on one die."""

from typing import Any

import numpy as np

from dicezoo.outcome import Outcome
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.inputs.labels import listed
from dicezoo.problems.priors import beta_parameters
from dicezoo.report.evidence import concentration_table, evidence_sentences
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, mode_note, prior_name, variable_table
from dicezoo.report.sums import sum_blocks
from dicezoo.report.words import chance, counted, decimals_for, fixed, parameters, percent

# For the fair die, and for any other null.
VERDICTS = {
    "supported": ("The die is loaded.", "The die is loaded: it does not follow the null."),
    "prior-dependent": (
        "The die shows signs of being loaded, but the verdict depends on the prior.",
        "The die shows signs of departing from the null, but the verdict depends on the prior.",
    ),
    "unsupported": ("Nothing shows that the die is loaded.", "Nothing shows that the die departs from the null."),
    "undecided": (
        "These data cannot tell whether the die is loaded.",
        "These data cannot tell whether the die follows the null.",
    ),
}


def describe(outcome: Outcome[Counts]) -> Page:
    problem, answers = outcome.problem, outcome.answers
    blocks: list[str | Table] = [_loaded(outcome), _size_of_bias(outcome), _faces(outcome), *mode_note(outcome)]
    if problem.n.any() and not problem.seen_against_null:
        subject = f"The evidence for a loaded die, under priors centred on {_null_name(problem)}"
        blocks.append(concentration_table(answers["loaded"], subject))
    if problem.predict is not None:
        blocks.append(_prediction(outcome, problem.predict))
    if "sum" in answers:
        subject = (
            f"The sum of the next {problem.sum_of:,} throws" if problem.sum_of not in (None, 1) else "The next throw"
        )
        blocks += sum_blocks(answers["sum"], subject, outcome.settings.prob)
    title = f"{counted(problem.n.sum(), 'throw')} of a die with {counted(len(problem.faces), 'face')}"
    return Page(title, [*blocks, _assumptions(problem)])


def _is_fair(problem: Counts) -> bool:
    return problem.null is None or len(set(problem.null)) == 1


def _null_name(problem: Counts) -> str:
    return "a fair die" if _is_fair(problem) else "the null"


def _loaded(outcome: Outcome[Counts]) -> str:
    problem, weighed = outcome.problem, outcome.answers["loaded"]
    verdict = VERDICTS[weighed["verdict"]][not _is_fair(problem)]
    if faces := problem.seen_against_null:
        return f"{verdict} The null is impossible: it rules out face {listed(faces)}, which came up."
    log_bf = outcome.answers["log_bf_loaded"]
    return f"{verdict} {evidence_sentences(log_bf, weighed, problem.prior, 'a loaded die', _null_name(problem))}"


def _size_of_bias(outcome: Outcome[Counts]) -> str:
    problem, theta, within = outcome.problem, outcome.variables["theta"], outcome.answers["within"]
    null, decimals = problem.null_shares, decimals_for(theta["sd"])
    worst = int(np.abs(theta["mean"] - null).argmax())
    furthest = (
        f"Face {problem.faces[worst]} is furthest from {_null_name(problem)}: its probability is "
        f"{theta['mean'][worst]:.{decimals}f} against {null[worst]:.{decimals}f}. "
    )
    visible = abs(theta["mean"][worst] - null[worst]) > 10**-decimals
    return (
        f"{furthest if visible else ''}With {percent(outcome.settings.prob)} probability no face is off by "
        f"more than {within['gap_bound']:#.2g}. The chance that every face is within "
        f"{within['tolerance']:.3g} is {chance(within['probability'])}."
    )


def _faces(outcome: Outcome[Counts]) -> Table:
    problem, answers = outcome.problem, outcome.answers
    last: dict[str, Any] = {}
    if not _is_fair(problem):
        last["null"] = fixed(problem.null_shares, decimals_for(outcome.variables["theta"]["sd"]))
    if problem.between is not None:
        last["P({:g} < theta < {:g})".format(*problem.between)] = fixed(answers["between"], 4)
    if problem.likelihood == "per-face":
        last["posterior"] = (f"Beta({a:.12g}, {b:.12g})" for a, b in zip(*answers["beta"].values(), strict=True))
    counts = {"count": (f"{count:,}" for count in problem.counts)}
    return variable_table(outcome, "theta", "The probability of each face:", counts, last)


def _prediction(outcome: Outcome[Counts], throws: int) -> Table:
    full, plug_in = outcome.answers["predicted"], outcome.answers["plug_in"]
    level = percent(outcome.settings.prob)

    def ranges(prediction: dict[str, list[int]]) -> list[str]:
        return [f"{low:,} to {high:,}" for low, high in zip(prediction["lower"], prediction["upper"], strict=True)]

    columns = {
        "face": outcome.problem.faces,
        "mean": fixed(full["mean"], 2),
        "sd": fixed(full["sd"], 2),
        f"{level} interval": ranges(full),
        "plug-in sd": fixed(plug_in["sd"], 2),
        "plug-in interval": ranges(plug_in),
    }
    title = f"The counts in the next {counted(throws, 'throw')} (plug-in takes the mean as known, so it is too narrow):"
    return Table.of(title, columns, len(outcome.problem.faces))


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
