"""Write the report on several data sets."""

import math

import numpy as np

from dicezoo.families.counts.bayes_factors_report import concentration_table, evidence_sentences, verdict_in_report
from dicezoo.fit_record import FitRecord
from dicezoo.problems.counts.groups import Groups
from dicezoo.report.number_formats import counted, decimals_for, fixed, percent, rounded
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, mode_note, variable_table
from dicezoo.runtime.arrays import Floats

VERDICTS = {
    "supported": "The dice are different.",
    "prior-dependent": "Whether the dice differ depends on the prior.",
    "unsupported": "The evidence leans toward one die, which does not rule out a small difference.",
    "contested": "Whether the dice differ depends on the prior.",
    "too few": "There are too few observations to tell whether the dice differ.",
    "undecided": "These data cannot tell whether the dice differ.",
}
ENDS = ("mean", "lower", "upper")
RELATED = "The approximate evidence for dice that scatter around one centre, against the same die"
TITLES = {
    "different": "The probability of each face, if the dice are different:",
    "related": "The probability of each face, if the dice are related:",
    "same": "The probability of each face, if it is the same die:",
}


def describe(fit: FitRecord[Groups]) -> Page:
    problem, weighed = fit.problem, fit.answers["different"]
    log_bf = fit.answers["log_bf_different"]
    evidence = evidence_sentences(log_bf, weighed, problem.prior, "different dice", "the same die")
    counts = problem.n.sum(axis=0) if problem.relation == "same" else problem.n.ravel()
    blocks: list[str | Table] = [
        " ".join([*_difference(fit), VERDICTS[verdict_in_report(weighed, _expected(problem))], evidence]),
        *_likeness(fit),
        variable_table(fit, "theta", TITLES[problem.relation], {"count": (f"{n:,.0f}" for n in counts)}, {}),
        *mode_note(fit),
    ]
    if problem.relation == "related":
        blocks.append(variable_table(fit, "mu", "The centre mu around which the dice scatter:", {}, {}))
    blocks += [concentration_table(weighed, RELATED), *_divergences(fit)]
    title = f"{counted(problem.n.sum(), 'throw')} in {len(problem.groups)} data sets, with {len(problem.faces)} faces"
    return Page(title, [*blocks, _assumptions(problem)])


def _expected(problem: Groups) -> Floats:
    """Return the counts that the two largest data sets would have if they came from one die."""
    sizes, totals = np.sort(problem.n.sum(axis=1)), problem.n.sum(axis=0)
    return np.asarray(sizes[-2] * totals / max(totals.sum(), 1))


def _difference(fit: FitRecord[Groups]) -> list[str]:
    if (found := fit.answers.get("difference")) is None:
        return []
    decimals = decimals_for(100 * (found["upper"] - found["lower"]), least=1)
    first, second, mean, lower, upper = fixed(100 * np.array([*found["shares"], *map(found.get, ENDS)]), decimals)
    ratio, level = found["ratio"], percent(fit.settings.prob)
    opening = (
        "The share"
        if len(fit.problem.faces) == len(fit.problem.groups) == 2
        else "Where the data sets differ most clearly, the share"
    )
    face = found["face"] if isinstance(found["face"], str) else f"face {found['face']}"
    names = [name if isinstance(name, str) else f"data set {name}" for name in found["groups"]]
    return [
        f"{opening} of {face} is {first}% in {names[0]} and {second}% in {names[1]}. The difference is {mean} "
        f"percentage points ({level} interval {lower} to {upper}), and the ratio is {ratio['median']:.3g} "
        f"({ratio['lower']:.3g} to {ratio['upper']:.3g})."
    ]


def _likeness(fit: FitRecord[Groups]) -> list[str]:
    if fit.problem.relation != "related":
        return []
    low, middle, high = (math.exp(fit.variables["log_kappa"][key]) for key in ("lower", "mean", "upper"))
    mu = np.array(fit.variables["mu"]["mean"])
    scatter = np.sqrt(np.mean(mu * (1 - mu)) / (middle + 1))
    return [
        f"As related dice, their likeness kappa is about {rounded(middle)} ({percent(fit.settings.prob)} interval "
        f"{rounded(low)} to {rounded(high)}): a face's probability varies between dice by about {rounded(scatter)}."
    ]


def _divergences(fit: FitRecord[Groups]) -> list[str | Table]:
    pairs = fit.answers["pairs"]
    if len(pairs) == 1:
        (pair,) = pairs
        first, second = pair["groups"]
        title = (
            f"The KL divergence between the posteriors of {first} and {second} is {pair['kl']:.4g} nats, and "
            f"{pair['kl_reverse']:.4g} in reverse. Per face, beside the paper's formula, which is no divergence:"
        )
        faces = fit.problem.faces
        per_face = {"KL": map(_nats, pair["kl_per_face"]), "paper's KL": map(_nats, pair["paper_kl_per_face"])}
        return [Table.of(title, {"face": faces, **per_face}, len(faces))]
    columns = {
        "first": [pair["groups"][0] for pair in pairs],
        "second": [pair["groups"][1] for pair in pairs],
        "log Bayes factor": [_nats(pair["log_bf_different"]) for pair in pairs],
        "KL": [_nats(pair["kl"]) for pair in pairs],
        "KL in reverse": [_nats(pair["kl_reverse"]) for pair in pairs],
    }
    return [Table.of("Each pair (positive favours different dice):", columns, len(pairs), labels=2)] if pairs else []


def _nats(value: float | None) -> str:
    return "none" if value is None or not math.isfinite(value) else f"{value:z.3f}"


def _assumptions(problem: Groups) -> str:
    prior = dirichlet_prior(problem.alpha, problem.prior)
    text = f"Assumed: independent throws, no faces but these, and the prior {prior}"
    if problem.relation != "related":
        return f"{text} on each die."
    mean, sd = problem.log_kappa_prior
    return f"{text} on mu. Each die is Dirichlet(kappa mu), with ln kappa ~ Normal(ln {math.exp(mean):.6g}, sd {sd:g})."
