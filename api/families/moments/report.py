"""Write the report on a distribution that is known by its means or by sums of observations."""

from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.maxent.distribution import Solution
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.problems.moments.valued_faces import ValuedFaces
from dicezoo.reading.labels import listed
from dicezoo.report.nouns import nouns_of
from dicezoo.report.number_formats import counted, decimals_for, fixed, parameters
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import largest_share, mode_note, summary_columns, variable_table


def describe_moments(fit: FitRecord[Moments]) -> Page:
    problem = fit.problem
    exact = problem.fusion == "likelihood" and not any(problem.sigma + problem.rounding)
    blocks = [_verdict(fit), *_posterior(fit), *([_means_table(fit)] if not exact else [])]
    if problem.fusion == "dirichlet":
        prior = f"the prior Dirichlet({problem.weight:g} x MaxEnt){_towards(problem)}"
    else:
        prior = _entropy_prior(problem)
    return Page(_title(problem, _given_means(problem)), [*blocks, _assumptions(problem, prior)])


def describe_sums(fit: FitRecord[Sums]) -> Page:
    problem = fit.problem
    blocks = [_verdict(fit), *_posterior(fit), _means_table(fit), *_throws(fit)]
    prior = f"independent observations, and {_entropy_prior(problem)}"
    return Page(_title(problem, _given_sums(problem)), [*blocks, _assumptions(problem, prior)])


def describe_maxent(problem: Moments | Sums, solution: Solution) -> Page:
    given = _given_means(problem) if isinstance(problem, Moments) else _given_sums(problem)
    table = Table.of("", {"category": problem.faces, "MaxEnt": fixed(solution.theta, 6)}, len(problem.faces))
    caution = "This is one point. Without --point, the posterior shows how much the data leave open."
    return Page(
        f"A distribution over {len(problem.faces):,} categories with {given}",
        [table, _maxent(problem, vars(solution)), caution],
    )


def _title(problem: ValuedFaces, given: str) -> str:
    counts = (
        f", with the counts of {counted(problem.n.sum(), 'other observation')}" if problem.counts is not None else ""
    )
    return f"A distribution over {len(problem.faces):,} categories with {given}{counts}"


def _with_error(number: float, sigma: float, rounding: float | None) -> str:
    return f"{number:.10g}" + (f" (sigma {sigma:g})" if sigma else f" (rounded to {rounding:g})" if rounding else "")


def _given_means(problem: Moments) -> str:
    numbers = problem.mean if problem.sd is None else (*problem.mean, problem.sd)
    given = list(map(_with_error, numbers, problem.sigma, problem.rounding))
    if len(problem.mean) > 1:
        return f"the means {listed(given, most=5)}"
    return " and ".join(f"the {name} {number}" for name, number in zip(problem.names, given, strict=True))


def _given_sums(problem: Sums) -> str:
    if problem.mean is not None:
        return f"the mean {_with_error(problem.mean, 0, problem.rounding)} of {problem.throws_in_words}"
    return f"{counted(problem.events.records.sum(), 'sum')} of {problem.throws_in_words}"


def _verdict(fit: FitRecord[Any]) -> str:
    theta, nouns = fit.variables["theta"], nouns_of(fit)
    if not any(theta["sd"]):
        return "The data leave only one distribution, so nothing is uncertain."
    place, said = int(np.argmax(np.subtract(theta["upper"], theta["lower"]))), [largest_share(fit)]
    if place != np.argmax(theta["mean"]):
        decimals = decimals_for(100 * (theta["upper"][place] - theta["lower"][place]), least=0)
        ends = " to ".join(f"{theta[end][place]:.{decimals}%}" for end in ("lower", "upper"))
        said.append(f"The least certain is that of {nouns.named(theta['labels'][place])}, from {ends}.")
    if never := [face for face, mean in zip(theta["labels"], theta["mean"], strict=True) if mean == 0]:
        said.append(f"Category {listed(never)} cannot occur.")
    if _is_open(fit.problem) and fit.problem.arguments().get("histogram") is None:
        said.append("Many distributions fit these data equally well, so the estimates rest largely on the prior.")
    return " ".join(said)


def _is_open(problem: ValuedFaces) -> bool:
    return bool(not problem.n.any() and np.count_nonzero(~problem.fixed["theta"]) > 2)


def _posterior(fit: FitRecord[Any]) -> list[str | Table]:
    problem, answers = fit.problem, fit.answers
    first: dict[str, Any] = {} if problem.counts is None else {"count": (f"{n:,}" for n in problem.counts)}
    if answers["maxent"] is not None:
        first["MaxEnt"] = fixed(answers["maxent"], decimals_for(fit.variables["theta"]["sd"]))
    table = variable_table(fit, "theta", f"The probability of each {nouns_of(fit).heading}:", first, {})
    return [table, *mode_note(fit), *([] if answers["maxent"] is None else [_maxent(problem, answers)])]


def _maxent(problem: ValuedFaces, answers: dict[str, Any]) -> str:
    multipliers = answers["multipliers"]
    ending = "lies on the boundary, where it has no finite multipliers"
    if multipliers is not None:
        ending = f"the multiplier{'s' if len(multipliers) > 1 else ''} {listed(f'{x:z.6g}' for x in multipliers)}"
    reading = ""
    if isinstance(problem, Moments):
        reading = " It takes noisy means at their word." if any(problem.sigma) else ""
        if any(problem.rounding):
            reading += " Within their rounding, it takes the means that suit it best."
    return f"MaxEnt has the entropy {answers['entropy']:z.6g} nats, and {ending}.{reading}"


def _means_table(fit: FitRecord[Any]) -> Table:
    means = fit.answers["means"]
    # The sd of an exact mean is only round-off error, so it must not set the number of decimals.
    decimals = decimals_for([sd for sd, mean in zip(means["sd"], means["mean"], strict=True) if sd > 1e-11 * abs(mean)])
    columns = {"quantity": means["labels"]} | summary_columns(means, fit, decimals)
    return Table.of("The population from which the data came:", columns, len(means["labels"]))


def _throws(fit: FitRecord[Sums]) -> list[str]:
    if "throws" not in fit.answers:
        return []
    values, chances = (np.array(fit.answers["throws"][key]) for key in ("values", "probabilities"))
    likeliest = [place for place in np.argsort(-chances, kind="stable")[:5] if chances[place] > 0]
    return [
        f"The likeliest numbers of observations: {', '.join(f'{values[i]:,} ({chances[i]:.1%})' for i in likeliest)}."
    ]


def _towards(problem: ValuedFaces) -> str:
    return "" if problem.reference is None else f", with the reference {parameters(problem.q)}"


def _entropy_prior(problem: ValuedFaces) -> str:
    return f"the entropy prior with weight {problem.weight:g}{_towards(problem)}" if problem.weight else "a flat prior"


def _assumptions(problem: ValuedFaces, prior: str) -> str:
    alone = " Among the distributions that fit the data equally well, the prior alone decides."
    return f"Assumed: {prior}.{alone * _is_open(problem)}"
