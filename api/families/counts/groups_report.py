"""Write the report on several data sets."""

import math

import numpy as np

from dicezoo.families.counts import ranking_report
from dicezoo.families.counts.bayes_factors_report import concentration_table, evidence_sentences, verdict_in_report
from dicezoo.fit_record import ENDS, FitRecord
from dicezoo.inference.marginal_likelihood import STRONG
from dicezoo.problems.counts.groups import Groups
from dicezoo.report.nouns import Nouns, nouns_of
from dicezoo.report.number_formats import counted, decimals_for, fixed, odds, percent, rounded
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, mode_note, variable_table
from dicezoo.runtime.arrays import Floats

VERDICTS = {
    "supported": "The {several} are different.",
    "prior-dependent": "Whether the {several} differ depends on the prior.",
    "unsupported": "The evidence leans toward one {single}, which does not rule out a small difference.",
    "contested": "Whether the {several} differ depends on the prior.",
    "too few": "There are too few observations to tell whether the {several} differ.",
    "undecided": "These data cannot tell whether the {several} differ.",
}


def describe(fit: FitRecord[Groups]) -> Page:
    problem, weighed, nouns = fit.problem, fit.answers["different"], nouns_of(fit)
    several, single = _kinds(nouns)
    hypotheses = f"different {several}", f"the same {single}"
    verdict = VERDICTS[verdict_in_report(weighed, _expected(problem))].format(several=several, single=single)
    test = f"{verdict} {evidence_sentences(fit.answers['log_bf_different'], weighed, problem.prior, *hypotheses)}"
    caveat = "That ranking assumes that the groups differ at all, which is a separate question. "
    if overruled := _overruled(fit, several):
        test, caveat = overruled, ""
    counts = problem.n.sum(axis=0) if problem.relation == "same" else problem.n.ravel()
    given = f"it is the same {single}" if problem.relation == "same" else f"the {several} are {problem.relation}"
    title = f"The probability of each {nouns.category}, if {given}:"
    blocks: list[str | Table] = [" ".join([*_difference(fit, nouns), test])]
    if fit.answers.get("ranking") and (problem.values or not nouns.are_dice):
        blocks = [ranking_report.headline(fit), caveat + test, *ranking_report.tables(fit)]
    blocks += [
        *_likeness(fit, nouns),
        variable_table(fit, "theta", title, {"count": (f"{n:,.0f}" for n in counts)}, {}),
        *mode_note(fit),
    ]
    if problem.relation == "related":
        blocks.append(variable_table(fit, "mu", f"The centre mu around which the {several} scatter:", {}, {}))
    related = f"The approximate evidence for {several} that scatter around one centre, against the same {single}"
    blocks += [concentration_table(weighed, related), *_divergences(fit, nouns)]
    sizes = counted(problem.n.sum(), nouns.observation), len(problem.groups), len(problem.faces)
    title = (
        f"{sizes[0]} in {sizes[1]} {'data sets' if nouns.are_dice else 'groups'}, with {sizes[2]} {nouns.categories}"
    )
    return Page(title, [*blocks, _assumptions(problem, nouns)])


def _overruled(fit: FitRecord[Groups], several: str) -> str | None:
    """Give the verdict of the centred Bayes factor, if only a prior that is far from the data says otherwise."""
    centred, own = fit.answers.get("log_bf_centred"), fit.answers["log_bf_different"]
    if centred is None or own is None or centred < STRONG or own >= 0:
        return None
    prior = fit.problem.prior if isinstance(fit.problem.prior, str) else "given"
    return (
        f"The {several} are different: the data favour shares that scatter about their pooled values over equal shares "
        f"by {odds(centred)}. The {prior} prior favours equal shares (log Bayes factor {own:.2f}), but only because it "
        f"expects {several} that differ to be much further apart than these."
    )


def _kinds(nouns: Nouns) -> tuple[str, str]:
    return ("dice", "die") if nouns.are_dice else ("groups", "distribution")


def _expected(problem: Groups) -> Floats:
    """Return the counts expected in the second-largest data set if all the data sets share one distribution."""
    sizes, totals = np.sort(problem.n.sum(axis=1)), problem.n.sum(axis=0)
    return np.asarray(sizes[-2] * totals / max(totals.sum(), 1))


def _difference(fit: FitRecord[Groups], nouns: Nouns) -> list[str]:
    if (found := fit.answers.get("difference")) is None:
        return []
    decimals = decimals_for(100 * (found["upper"] - found["lower"]), least=1)
    first, second, mean, lower, upper = fixed(100 * np.array([*found["shares"], *map(found.get, ENDS)]), decimals)
    ratio, level = found["ratio"], percent(fit.settings.prob)
    opening = (
        "The share"
        if len(fit.problem.faces) == len(fit.problem.groups) == 2
        else f"Where the {'data sets' if nouns.are_dice else 'groups'} differ most clearly, the share"
    )
    face = found["face"] if isinstance(found["face"], str) else nouns.named(found["face"])
    names = [name if isinstance(name, str) else f"data set {name}" for name in found["groups"]]
    return [
        f"{opening} of {face} is {first}% in {names[0]} and {second}% in {names[1]}. The difference is {mean} "
        f"percentage points ({level} interval {lower} to {upper}), and the ratio is {ratio['median']:.3g} "
        f"({ratio['lower']:.3g} to {ratio['upper']:.3g})."
    ]


def _likeness(fit: FitRecord[Groups], nouns: Nouns) -> list[str]:
    if fit.problem.relation != "related":
        return []
    low, middle, high = (math.exp(fit.variables["log_kappa"][key]) for key in ("lower", "mean", "upper"))
    mu = np.array(fit.variables["mu"]["mean"])
    scatter = np.sqrt(np.mean(mu * (1 - mu)) / (middle + 1))
    return [
        f"As related {_kinds(nouns)[0]}, their likeness kappa is about {rounded(middle)} "
        f"({percent(fit.settings.prob)} interval "
        f"{rounded(low)} to {rounded(high)}): a {nouns.category}'s probability varies between them by about "
        f"{rounded(scatter)}."
    ]


def _divergences(fit: FitRecord[Groups], nouns: Nouns) -> list[str | Table]:
    pairs = fit.answers["pairs"]
    # For a single pair, the divergences serve only for comparison with the paper. They are always in the JSON.
    if len(pairs) == 1 and not nouns.are_dice:
        return []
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
    return (
        [Table.of(f"Each pair (positive favours different {_kinds(nouns)[0]}):", columns, len(pairs), labels=2)]
        if pairs
        else []
    )


def _nats(value: float | None) -> str:
    return "none" if value is None or not math.isfinite(value) else f"{value:z.3f}"


def _assumptions(problem: Groups, nouns: Nouns) -> str:
    prior = dirichlet_prior(problem.alpha, problem.prior)
    text = f"Assumed: independent {nouns.observation}s, no {nouns.categories} but these, and the prior {prior}"
    each = "die" if nouns.are_dice else "group"
    if problem.relation != "related":
        return f"{text} on each {each}."
    mean, sd = problem.dirichlet_population.log_kappa_prior
    return (
        f"{text} on mu. Each {each} is Dirichlet(kappa mu), with ln kappa ~ Normal(ln {math.exp(mean):.6g}, sd {sd:g})."
    )
