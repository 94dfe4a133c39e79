"""Write the report on one set of counts."""

from typing import Any

import numpy as np
from scipy import special

from dicezoo.families.counts.bayes_factors_report import concentration_table, evidence_sentences, verdict_in_report
from dicezoo.families.counts.sums_report import sum_blocks
from dicezoo.fit_record import FitRecord
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.priors import beta_parameters
from dicezoo.reading.labels import listed
from dicezoo.report.nouns import Nouns, nouns_of
from dicezoo.report.number_formats import (
    chance,
    counted,
    decimals_for,
    fixed,
    odds,
    parameters,
    percent,
    share_with_interval,
)
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, largest_share, mode_note, prior_name, variable_table

# Each pair has the wording for when the null is a fair die, and then the wording for any other null.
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

NEUTRAL_VERDICTS = {
    "supported": "The shares differ from {}.",
    "prior-dependent": "The shares show signs of differing from {}, but the verdict depends on the prior.",
    "unsupported": "The evidence leans toward {}, which does not rule out a small departure.",
    "contested": "Whether the shares differ from {} depends on the prior.",
    "too few": "There are too few observations to tell whether the shares differ from {}.",
    "undecided": "These data cannot tell whether the shares differ from {}.",
}


def describe(fit: FitRecord[Counts]) -> Page:
    """Write the report, starting with what the user most likely wants to know.

    The test against the null comes first for dice, or if the user gave a null or a tolerance. Otherwise the shares do.
    """
    problem, answers, nouns = fit.problem, fit.answers, nouns_of(fit)
    test: list[str | Table] = [_loaded(fit, nouns), _size_of_bias(fit, nouns)]
    shares: list[str | Table] = [_faces(fit, nouns), *mode_note(fit)]
    blocks = (
        [*test, *shares]
        if nouns.are_dice or problem.null or problem.tolerance
        else [_commonest(fit, nouns), *shares, *test]
    )
    if problem.n.any() and not problem.seen_against_null:
        subject = f"The evidence for {_effect(nouns)}, under priors centred on {_null_name(problem, nouns)}"
        blocks.append(concentration_table(answers["loaded"], subject))
    if problem.predict is not None:
        blocks.append(_prediction(fit, problem.predict, nouns))
    if "sum" in answers:
        several = f"The sum of the next {counted(problem.sum_of or 1, nouns.observation)}"
        subject = several if problem.sum_of not in (None, 1) else f"The next {nouns.observation}"
        blocks += sum_blocks(answers["sum"], subject, fit.settings.prob)
    link = "of a die with" if nouns.are_dice else "in"
    title = f"{counted(problem.n.sum(), nouns.observation)} {link} {counted(len(problem.faces), nouns.category)}"
    return Page(title, [*_order(answers), *blocks, _assumptions(problem, nouns)])


def _commonest(fit: FitRecord[Counts], nouns: Nouns) -> str:
    problem, theta = fit.problem, fit.variables["theta"]
    if fit.extended:
        return largest_share(fit)
    first, second = np.argsort(-problem.n, kind="stable")[:2]
    one, other = (
        share_with_interval(theta["mean"][x], theta["lower"][x], theta["upper"][x], fit.settings.prob)
        for x in (first, second)
    )
    names = [nouns.named(problem.faces[x]) for x in (first, second)]
    if problem.n[first] == problem.n[second]:
        return f"The most common categories are tied. The share of {names[0]} is {one}, and of {names[1]} {other}."
    lead = special.betainc(*(problem.alpha + problem.n)[[second, first]], 0.5)
    leader = names[0].removeprefix(f"{nouns.heading} ")
    doubt = f" The probability that the first really leads the second is {chance(lead)}." * bool(lead < 0.99)
    return f"The most common {nouns.heading} is {leader}, with {one}. Next is {names[1]}, with {other}.{doubt}"


def _order(answers: dict[str, Any]) -> list[str]:
    if not (found := answers.get("order")):
        return []
    names, log_bf = list(map(str, found["rising"][::-1])), found["log_bf"]
    chain = " > ".join(names if len(names) <= 8 else [*names[:3], "...", *names[-2:]])
    winner, loser = (f"the order {chain}", "no constraint")[:: 1 if log_bf >= 0 else -1]
    return [
        f"The data favour {winner} over {loser} by {odds(log_bf)} (log Bayes factor {log_bf:z.2f}). The probability "
        f"of exactly that order is {found['probability']:.3g}, and before the data it was "
        f"{found['prior_probability']:.3g}."
    ]


def _is_fair(problem: Counts) -> bool:
    return problem.null is None or len(set(problem.null)) == 1


def _null_name(problem: Counts, nouns: Nouns) -> str:
    return "the null" if not _is_fair(problem) else "a fair die" if nouns.are_dice else "equal shares"


def _effect(nouns: Nouns) -> str:
    return "a loaded die" if nouns.are_dice else "a departure"


def _loaded(fit: FitRecord[Counts], nouns: Nouns) -> str:
    problem, weighed, null = fit.problem, fit.answers["loaded"], _null_name(fit.problem, nouns)
    key = verdict_in_report(weighed, problem.n.sum() * problem.null_shares)
    verdict = VERDICTS[key][not _is_fair(problem)] if nouns.are_dice else NEUTRAL_VERDICTS[key].format(null)
    if faces := problem.seen_against_null:
        return f"{verdict} The null is impossible: it rules out {nouns.category} {listed(faces)}, which occurred."
    return f"{verdict} {evidence_sentences(fit.answers['log_bf_loaded'], weighed, problem.prior, _effect(nouns), null)}"


def _size_of_bias(fit: FitRecord[Counts], nouns: Nouns) -> str:
    problem, theta, within = fit.problem, fit.variables["theta"], fit.answers["within"]
    null, decimals = problem.null_shares, decimals_for(theta["sd"])
    worst = int(np.abs(theta["mean"] - null).argmax())
    name = nouns.named(problem.faces[worst])
    furthest = (
        f"{name[0].upper()}{name[1:]} is furthest from {_null_name(problem, nouns)}: its probability is "
        f"{theta['mean'][worst]:.{decimals}f} against {null[worst]:.{decimals}f}. "
    )
    visible = abs(theta["mean"][worst] - null[worst]) > 10**-decimals
    return (
        f"{furthest if visible else ''}With {percent(fit.settings.prob)} probability no {nouns.category} is off by "
        f"more than {within['gap_bound']:#.2g}. The chance that every {nouns.category} is within "
        f"{within['tolerance']:.3g} is {chance(within['probability'])}."
    )


def _faces(fit: FitRecord[Counts], nouns: Nouns) -> Table:
    problem, answers = fit.problem, fit.answers
    last: dict[str, Any] = {}
    if not _is_fair(problem):
        last["null"] = fixed(problem.null_shares, decimals_for(fit.variables["theta"]["sd"]))
    if problem.between is not None:
        last["P({:g} < theta < {:g})".format(*problem.between)] = fixed(answers["between"], 4)
    if problem.likelihood == "per-face" and "beta" in answers:
        last["posterior"] = (f"Beta({a:.12g}, {b:.12g})" for a, b in zip(*answers["beta"].values(), strict=True))
    counts = {"count": (f"{count:,}" for count in problem.counts)}
    return variable_table(fit, "theta", f"The probability of each {nouns.heading}:", counts, last)


def _prediction(fit: FitRecord[Counts], throws: int, nouns: Nouns) -> Table:
    full, plug_in = fit.answers["predicted"], fit.answers["plug_in"]
    level = percent(fit.settings.prob)

    def ranges(prediction: dict[str, list[int]]) -> list[str]:
        return [f"{low:,} to {high:,}" for low, high in zip(prediction["lower"], prediction["upper"], strict=True)]

    columns = {
        nouns.heading: fit.problem.faces,
        "mean": fixed(full["mean"], 2),
        "sd": fixed(full["sd"], 2),
        f"{level} interval": ranges(full),
        "plug-in sd": fixed(plug_in["sd"], 2),
        "plug-in interval": ranges(plug_in),
    }
    further = counted(throws, nouns.observation)
    title = f"The counts in the next {further} (plug-in takes the mean as known, so it is too narrow):"
    return Table.of(title, columns, len(fit.problem.faces))


def _assumptions(problem: Counts, nouns: Nouns) -> str:
    if problem.likelihood == "per-face":
        a, b = map(parameters, beta_parameters(problem.prior, len(problem.faces)))
        prior = f"Beta(a = {a}; b = {b}){prior_name(problem.prior)} on each {nouns.category}"
    else:
        prior = dirichlet_prior(problem.alpha, problem.prior)
    text = (
        f"Assumed: independent {nouns.observation}s, no {nouns.categories} but these, "
        f"the {problem.likelihood} likelihood and the prior {prior}."
    )
    if problem.likelihood != "multinomial":
        text += f" The Bayes factors use the multinomial likelihood, with Dirichlet({parameters(problem.alpha)})."
    return text
