"""Write the report on the shares of a weighted or clustered sample."""

from itertools import product
from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.surveys.shares import SurveyShares
from dicezoo.reading.labels import listed
from dicezoo.report.design import THIN, WHY_THIN, design_blocks, size_in_words, worth
from dicezoo.report.number_formats import bound, counted, decimals_for, percent, share_bounds
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior

type Record = FitRecord[SurveyShares]

# The report says that groups differ if the test's p-value is below this.
LEVEL = 0.05
NO_BAYES_FACTOR = "No Bayes factor is given, because a weighted or clustered sample has no likelihood of its own."


def describe(fit: Record) -> Page:
    problem = fit.problem
    who = counted(problem.estimate.sizes.sum(), "respondent") + (f" ({problem.subgroup})" if problem.subgroup else "")
    title = f"The {'usable ' if problem.unanswered else ''}answers of {who} to {listed(problem.questions)}"
    said = _about_groups(fit) if problem.groups else _about_shares(fit)
    blocks: list[str | Table] = [" ".join(said), _shares(fit)]
    blocks += [WHY_THIN] if np.any(fit.answers["design"]["too_thin"]) else []
    blocks += [_differences(fit)] if problem.groups else []
    blocks += [_means(fit)] if problem.groups and "mean" in fit.answers else []
    blocks += [_events(fit)] if problem.events else []
    blocks += [*design_blocks(problem.design, problem.margins), _assumed(fit)]
    return Page(f"{title}, by {problem.by}" if problem.groups else title, blocks)


def _interval(fit: Record, lower: float, upper: float, style: str = ".1%") -> str:
    return f"{percent(fit.settings.prob)} interval {lower:{style}} to {upper:{style}}"


def _about_shares(fit: Record) -> list[str]:
    problem, answers, theta = fit.problem, fit.answers, fit.variables["theta"]
    design, at = answers["design"], int(np.argmax(answers["design"]["estimate"]))
    said = [
        f'The weighted share of the most common answer, "{problem.faces[at]}", is {design["estimate"][at]:.1%} '
        f"({_interval(fit, theta['lower'][at], theta['upper'][at])}).",
        worth(problem.estimate.sizes[0], design["design_effect"][at], design["effective_size"][at]),
    ]
    said += ["That is too thin to publish."] if design["too_thin"][at] else []
    if problem.unanswered:
        said.append(
            f"The answer is missing or vague for {problem.unanswered:.1%} of the weighted sample. Whatever they "
            f"would have said, that share of the sample is from {share_bounds(*problem.bounds[at], 1)}."
        )
    if mean := answers.get("mean"):
        style = f".{decimals_for(mean['sd'], least=0)}f"
        said.append(f"The mean is {mean['estimate']:{style}} ({_interval(fit, mean['lower'], mean['upper'], style)}).")
    if "test" in answers:
        said.append(
            _test(answers["test"], "The shares differ from the null", "The shares are consistent with the null")
        )
    return said


def _test(test: dict[str, float] | None, rejected: str, otherwise: str) -> str:
    if test is None:
        return (
            "There is no test, because a variance cannot be estimated, as happens if a group lies inside one cluster."
        )
    p_value = "p < 0.001" if test["p_value"] < 0.001 else f"p = {test['p_value']:.2g}"
    return f"{rejected if test['p_value'] < LEVEL else otherwise} ({p_value} by the Rao-Scott test)."


def _about_groups(fit: Record) -> list[str]:
    problem, answers = fit.problem, fit.answers
    shares, thin = np.array(answers["design"]["estimate"]), np.array(answers["design"]["too_thin"])
    gaps = np.array([np.abs(pair["mean"]) / np.maximum(pair["sd"], 1e-300) for pair in answers["differences"]])
    # Of two categories, each mirrors the other, so the more common one is named.
    gaps[:, _mirrored(problem)] = -1
    compared = np.count_nonzero(gaps >= 0)
    is_thin = np.array(
        [thin[list(map(problem.groups.index, pair["groups"]))].any(axis=0) for pair in answers["differences"]]
    )
    sound = np.where(is_thin, -1, gaps)
    place, face = np.unravel_index(np.argmax(sound if sound.max() >= 0 else gaps), gaps.shape)
    among = (
        f"the {np.count_nonzero(sound >= 0):,} differences that are not too thin"
        if 0 < np.count_nonzero(sound >= 0) < compared
        else f"{compared:,} differences"
    )
    pair = answers["differences"][place]
    sign, rows = (1 if pair["estimate"][face] >= 0 else -1), list(map(problem.groups.index, pair["groups"]))
    (high, low), ends = rows[::sign], sorted(100 * sign * pair[end][face] for end in ("lower", "upper"))
    effective = [size_in_words(answers["design"]["effective_size"][row][face]) for row in (high, low)]
    said = [
        f'The weighted share of "{problem.faces[face]}" is {shares[high, face]:.1%} for {problem.groups[high]} and '
        f"{shares[low, face]:.1%} for {problem.groups[low]}, a difference of {100 * sign * pair['estimate'][face]:.1f} "
        f"points ({_interval(fit, ends[0], ends[1], 'z.1f')}).",
        *([f"That is the clearest of {among}."] if compared > 1 else []),
        f"The two rest on {problem.estimate.sizes[high]:,.0f} and {problem.estimate.sizes[low]:,.0f} respondents, with "
        f"effective sizes of {effective[0]} and {effective[1]}.",
        *(["That is too thin to publish."] if thin[rows, face].any() else []),
    ]
    return [*said, _test(answers["test"], "The groups differ", "The sample does not show that the groups differ")]


def _mirrored(problem: SurveyShares) -> list[int]:
    return [int(np.argmin(problem.estimate.group_shares @ problem.estimate.shares))] if len(problem.faces) == 2 else []


def _percentages(values: Any, decimals: int) -> list[str]:
    return [f"{value:z.{decimals}%}" for value in np.ravel(values)]


def _interval_columns(fit: Record, summary: dict[str, Any], decimals: int) -> dict[str, list[str]]:
    ends = zip(fit.settings.tails, ("lower", "upper"), strict=True)
    return {percent(level): _percentages(summary[key], decimals) for level, key in ends}


def _bound_columns(bounds: Any, decimals: int) -> dict[str, list[str]]:
    return {
        name: _percentages([bound(own[side], decimals + 2, bool(side)) for own in bounds], decimals)
        for side, name in enumerate(("least", "most"))
    }


def _decimals(fit: Record) -> int:
    return min(decimals_for(100 * np.max(fit.variables["theta"]["sd"]), least=1), 3)


def _shares(fit: Record) -> Table:
    problem, design, decimals = fit.problem, fit.answers["design"], _decimals(fit)
    cells = list(product(problem.groups or [""], problem.faces))
    columns: dict[str, Any] = {f"{problem.by} ": [group for group, _ in cells]} if problem.groups else {}
    has_variance = np.repeat(problem.estimate.group_freedom > 0, len(problem.faces))
    marks = [THIN if is_thin else " " for is_thin in np.ravel(design["too_thin"])]
    columns |= {
        f"{','.join(problem.questions)}  ": [face for _, face in cells],
        "weighted": map("".join, zip(_percentages(design["estimate"], decimals), marks, strict=True)),
        "s.e.": np.where(has_variance, _percentages(design["standard_error"], decimals), "-"),
        **_interval_columns(fit, fit.variables["theta"], decimals),
        **(_bound_columns(problem.bounds[: len(cells)], decimals) if problem.unanswered else {}),
        "respondents": (f"{x:,.0f}" for x in np.ravel(design["respondents"])),
        "design effect": (f"{x:.2f}" for x in np.ravel(design["design_effect"])),
        "effective size": map(size_in_words, np.ravel(design["effective_size"])),
    }
    table = Table.of("Each answer's share of the population:", columns, len(cells), labels=2 if problem.groups else 1)
    return Table(table.title, [name.rstrip() for name in table.header], table.rows, table.labels, table.left_out)


def _differences(fit: Record) -> Table:
    problem, decimals = fit.problem, _decimals(fit)
    faces = [at for at in range(len(problem.faces)) if at not in _mirrored(problem)]
    cells = list(product(fit.answers["differences"], faces))
    figures = {key: [pair[key][at] for pair, at in cells] for key in ("estimate", "standard_error", "lower", "upper")}
    columns = {
        "groups": [" less ".join(map(str, pair["groups"])) for pair, _ in cells],
        "answer": [problem.faces[at] for _, at in cells],
        "difference": _percentages(figures["estimate"], decimals),
        "s.e.": _percentages(figures["standard_error"], decimals),
        **_interval_columns(fit, figures, decimals),
    }
    return Table.of("The differences between the groups:", columns, len(cells), labels=2)


def _means(fit: Record) -> Table:
    mean, decimals = fit.answers["mean"], decimals_for(fit.answers["mean"]["sd"], least=2)
    headers = ("mean", "s.e.", *map(percent, fit.settings.tails))
    columns: dict[str, Any] = {"group": fit.problem.groups}
    for header, key in zip(headers, ("estimate", "standard_error", "lower", "upper"), strict=True):
        columns[header] = [f"{x:z.{decimals}f}" for x in mean[key]]
    return Table.of("Each group's weighted mean:", columns, len(fit.problem.groups))


def _events(fit: Record) -> Table:
    events, decimals = fit.answers["events"], _decimals(fit)
    figures = {key: [own[key] for own in events.values()] for key in next(iter(events.values()))}
    columns = {
        "event": list(events),
        "weighted": _percentages(figures["estimate"], decimals),
        "s.e.": _percentages(figures["standard_error"], decimals),
        **_interval_columns(fit, figures, decimals),
        **_bound_columns(figures["bounds"], decimals),
    }
    return Table.of("The share of each event:", columns, len(events))


def _assumed(fit: Record) -> str:
    problem = fit.problem
    said = [
        f"Assumed: the prior {dirichlet_prior(problem.alpha, problem.prior)}, and that the weights make the "
        "respondents stand for the population.",
        f"The standard errors have {counted(problem.estimate.freedom, 'degree')} of freedom.",
    ]
    if problem.unanswered:
        said.append("Those who gave a vague answer are taken to be like those who did not, but the bounds hold anyway.")
    return " ".join([*said, NO_BAYES_FACTOR] if "test" in fit.answers else said)
