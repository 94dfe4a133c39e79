"""Write the report on several sources about one distribution."""

from dicezoo.fit_record import FitRecord
from dicezoo.problems.combined.combined import Combined
from dicezoo.problems.distribution_priors import DirichletPrior, EntropyPrior
from dicezoo.report.nouns import nouns_of
from dicezoo.report.number_formats import cell, counted, decimals_for, parameters, percent
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, largest_share, variable_table

# A source is said to add little if the intervals are less than this many times as wide without it.
LITTLE = 1.05


def describe(fit: FitRecord[Combined]) -> Page:
    problem, nouns = fit.problem, nouns_of(fit)
    shares = variable_table(fit, "theta", f"The probability of each {nouns.heading}:", {}, {})
    title = f"{counted(len(problem.sources), 'source')} about {counted(len(problem.faces), nouns.category)}"
    return Page(title, [_verdict(fit), shares, _sources(fit), _assumptions(problem)])


def _verdict(fit: FitRecord[Combined]) -> str:
    answers = fit.answers
    if answers["disagreeing"]:
        caution = "These estimates are a compromise that may describe none of the sources."
        return f"{answers['goodness_of_fit']['message']} {caution} {largest_share(fit)}"
    rows = [row for row in answers["sources"] if row["width_without"] is not None]
    if len(rows) < 2 or not answers["width"]:
        return largest_share(fit)
    most = max(rows, key=lambda row: row["width_without"])
    said, ratio = f"{largest_share(fit)} The sources agree", most["width_without"] / answers["width"]
    if ratio < LITTLE:
        return f"{said}, and no one of them matters much."
    return f"{said}, and {most['name']!r} adds most: without it, the intervals would be {ratio:.3g} times as wide."


def _sources(fit: FitRecord[Combined]) -> Table:
    rows, width = fit.answers["sources"], fit.answers["width"]
    digits = f".{decimals_for(width, least=3)}f"
    columns = {
        "source": [row["name"] for row in rows],
        "what it gives": [row["evidence"] for row in rows],
        "width without it": [cell(row["width_without"], digits) for row in rows],
        "p-value": [cell(row["p_value"], ".2g") for row in rows],
    }
    title = (
        f"The {percent(fit.settings.prob)} intervals have an average width of {width:{digits}}. A small p-value says "
        "that the other sources would not have predicted a source:"
    )
    return Table.of(title, columns, len(rows), labels=2)


def _assumptions(problem: Combined) -> str:
    prior = problem.distribution_prior
    if isinstance(prior, DirichletPrior):
        named = f"the prior {dirichlet_prior(prior.alpha, problem.prior)}"
    elif isinstance(prior, EntropyPrior):
        towards = "" if problem.reference is None else f" and the reference {parameters(prior.reference)}"
        named = f"the entropy prior with weight {prior.weight:g}{towards}"
    else:
        named = "a prior under which neighbouring categories have similar shares"
    return f"Assumed: the sources describe the same population and share no observations, and {named}."
