"""Write the report on species richness, for one site or for several."""

import math
from typing import Any

import numpy as np

from dicezoo.fit_record import FitRecord
from dicezoo.problems.unseen.richness import FURTHEST, Richness
from dicezoo.report.number_formats import counted, percent
from dicezoo.report.page import Page, Table

NAMES = {"gamma": "gamma", "lognormal": "log-normal", "pitman-yor": "Pitman-Yor"}
HILL = ("0 (species)", "1 (Shannon)", "2 (Simpson)")


def unit_of(problem: Richness) -> str:
    return "sampling unit" if problem.incidence else "individual"


def describe(fit: FitRecord[Richness]) -> Page:
    problem = fit.problem
    size = counted(sum(sample.size for sample in problem.samples), unit_of(problem))
    if problem.sites is not None:
        return Page(f"{counted(len(problem.sites), 'site')}, with {size} in all", [*_sites(fit), _assumptions(problem)])
    sample = problem.samples[0]
    once = "in only one unit" if problem.incidence else "only once"
    title = f"{sample.seen:,} species in {size}, with {sample.frequencies[0]:,.0f} seen {once}"
    return Page(title, [_how_many(fit), _coverage(fit), _diversity(fit), _models(fit), _assumptions(problem)])


def _number(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}" if math.isfinite(value) else "no limit"


def _share(value: float) -> str:
    """Show enough digits that a coverage just short of 100% does not read as 100%."""
    return f"{value:.{int(np.clip(math.ceil(-math.log10(max(1 - value, 1e-9))) - 1, 1, 4))}%}"


def _interval(fit: FitRecord[Richness], found: dict[str, Any]) -> str:
    return f"{percent(fit.settings.prob)} interval {_number(found['lower'])} to {_number(found['upper'])}"


def _chao(fit: FitRecord[Richness]) -> tuple[str, Any]:
    name = "chao2" if fit.problem.incidence else "chao1"
    return name.title(), fit.answers[name]["estimate"]


def _how_many(fit: FitRecord[Richness]) -> str:
    new, total, (name, chao) = fit.answers["new_species"], fit.answers["hill"]["0"], _chao(fit)
    text = (
        f"Another {counted(new['further'], unit_of(fit.problem))} would find about "
        f"{_number(new['mean'], int(new['mean'] < 10))} new species ({_interval(fit, new)}). "
    )
    if not fit.problem.samples[0].frequencies[0]:
        text += "No species was seen only once, so the data cannot say how many there are in all."
    elif math.isfinite(total["median"]):
        text += f"There are about {_number(total['median'])} species in all ({_interval(fit, total)})."
    else:
        text += (
            f"There are at least {_number(total['lower'])} species in all, with {percent(fit.settings.tails[1])} "
            "probability. The data set no upper limit, because they cannot rule out many very rare species."
        )
    return f"{text} {name}, which estimates a lower bound, is {chao:,.1f}."


def _coverage(fit: FitRecord[Richness]) -> str:
    coverage, effort, unit = fit.answers["coverage"], fit.answers["effort"], unit_of(fit.problem)
    counted_things = "presences" if fit.problem.incidence else "individuals"
    text = (
        f"The sample's coverage is {_share(coverage['mean'])} ({_share(coverage['lower'])} to "
        f"{_share(coverage['upper'])}). That is the share of all {counted_things} "
        "that belong to the species already seen. "
    )
    target = f"a coverage of {percent(effort['coverage'])}"
    if effort["upper"] == 0:
        return f"{text}The sample already has {target}."
    if not math.isfinite(effort["median"]):
        return f"{text}Even {FURTHEST:,.0f} times the sample would probably not reach {target}."
    more = counted(effort["median"], f"more {unit}")
    return f"{text}To reach {target} would take about {more} ({_interval(fit, effort)})."


def _ends(fit: FitRecord[Richness], rows: list[dict[str, Any]], decimals: list[int]) -> dict[str, list[str]]:
    middles = [row.get("median", row["mean"]) for row in rows]
    found = {"estimate": [_number(x, n) if math.isfinite(x) else "-" for x, n in zip(middles, decimals, strict=True)]}
    for tail, key in zip(fit.settings.tails, ("lower", "upper"), strict=True):
        found[percent(tail)] = [_number(row[key], n) for row, n in zip(rows, decimals, strict=True)]
    return found


def _diversity(fit: FitRecord[Richness]) -> Table:
    rows, decimals = list(fit.answers["hill"].values()), [0, 1, 1]
    observed = [_number(row["observed"], n) for row, n in zip(rows, decimals, strict=True)]
    title = "Hill numbers give diversity as an effective number of species. Higher orders stress the common ones:"
    return Table.of(title, {"order": HILL, "observed": observed} | _ends(fit, rows, decimals), len(rows))


def _models(fit: FitRecord[Richness]) -> Table:
    models = fit.answers["models"]
    columns = {"model": [NAMES[name] for name in models], "weight": [f"{x['weight']:.0%}" for x in models.values()]}
    ends = _ends(fit, [x["K"] for x in models.values()], [0] * len(models))
    return Table.of("The number of species under each abundance model:", columns | ends, len(models))


def _cells(found: dict[str, Any], decimals: int = 0) -> list[str]:
    return [
        f"{_number(middle, decimals)} ({_number(lower, decimals)} to {_number(upper, decimals)})"
        if math.isfinite(middle)
        else f"{_number(lower)} or more"
        for middle, lower, upper in zip(found.get("median", found["mean"]), found["lower"], found["upper"], strict=True)
    ]


def _ranking(sites: Any, found: dict[str, Any]) -> str:
    order = np.argsort(found["mean"])
    (first, last), cells = order[[-1, 0]], _cells(found)
    text = (
        f"{sites[first]} has the most species, with {cells[first]}, and {sites[last]} the fewest, with {cells[last]}."
    )
    overlap = bool(found["lower"][first] <= found["upper"][last])
    return text + " Their intervals overlap, so that order is not certain." * overlap


def _sites(fit: FitRecord[Richness]) -> list[str | Table]:
    answers, sites, unit = fit.answers, fit.problem.coords["site"], unit_of(fit.problem)
    size, coverage, (name, chao) = answers["equal_size"], answers["equal_coverage"], _chao(fit)
    comparison = {
        "site": sites,
        "units" if fit.problem.incidence else "individuals": map(_number, answers["sample"]["size"]),
        "species": map(_number, answers["sample"]["species"]),
        "coverage": map(_share, answers["coverage"]["mean"]),
        f"in {counted(size['size'], unit.split()[-1])}": _cells(size["species"]),
        f"at {_share(coverage['coverage'])} coverage": _cells(coverage["species"]),
    }
    further = "as many again" if fit.problem.predict is None else f"{fit.problem.predict:,} more"
    estimates = {"site": sites, f"new in {further}": _cells(answers["new_species"])}
    estimates |= {"all species": _cells(answers["hill"]["0"]), name: [_number(x, 1) for x in chao]}
    diversity = {"site": sites} | {f"order {HILL[at]}": _cells(answers["hill"][str(at)], 1) for at in (1, 2)}
    diversity[f"more to reach {percent(answers['effort']['coverage'][0])} coverage"] = _cells(
        answers["effort"] | {"mean": None}
    )
    lead = (
        f"At an equal coverage of {_share(coverage['coverage'])}, {_ranking(sites, coverage['species'])} Coverage is "
        f"how complete a sample is, and the ranges are {percent(fit.settings.prob)} intervals. If the sites are "
        "parts of one community, add them up with --pool."
    )
    return [
        *[lead] * (len(sites) > 1),
        Table.of("The species at equal sample size and at equal coverage:", comparison, len(sites)),
        Table.of(f"The species that were missed. {name} estimates a lower bound:", estimates, len(sites)),
        Table.of(f"The Hill numbers, and the {unit}s still to sample:", diversity, len(sites)),
    ]


def _assumptions(problem: Richness) -> str:
    sampled = (
        "sampling units that were chosen at random"
        if problem.incidence
        else "individuals that were sampled independently (for plots or traps, --incidence is safer)"
    )
    forms = "gamma, log-normal or Pitman-Yor" if problem.prior == "average" else NAMES[problem.prior]
    return f"Assumed: {sampled}, a community much larger than the sample, and rare species with {forms} abundances."
