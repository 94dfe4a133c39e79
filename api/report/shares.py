"""The report on shares without counts."""

from dicezoo.outcome import Outcome
from dicezoo.problems.shares import Shares
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, mode_note, variable_table

ASSUMED = {
    "counts": "the shares are the counts of {total} throws, with the prior {prior}",
    "noisy": "Gaussian errors of sd {sigma}, and the entropy prior with weight 1",
    "multiplicity": "Gaussian errors of sd {sigma}, and the prior exp(N H) of {total} throws of a fair die",
    "maxent-flat": "each share has the given mean, and otherwise the greatest entropy between 0 and 1",
    "maxent-exponential": "each share has the given mean, and otherwise the greatest entropy above 0",
    "maxent-gaussian": "each share has the given mean, under a Gaussian reference of sd {sigma}",
    "maxent-poisson": "each share has the given mean, under a Poisson reference for the counts of {total} throws",
}


def describe(outcome: Outcome[Shares]) -> Page:
    problem, answers = outcome.problem, outcome.answers
    given = {"given": (f"{share:.6g}" for share in problem.shares)}
    blocks: list[str | Table] = [variable_table(outcome, "theta", "Each share, of 1:", given, {}), *mode_note(outcome)]
    totals = [total for total, _ in problem.total or ()]
    if problem.route == "multiplicity":
        blocks.append(
            f"These counts can fall in W orders, where (ln W)/N is {answers['log_multiplicity'] / totals[0]:.4f}. "
            f"As N grows it tends to their entropy, {answers['entropy']:.4f}."
        )
    total = " to ".join(f"{total:,}" for total in dict.fromkeys(totals[:1] + totals[-1:]))
    prior = dirichlet_prior(problem.alpha, problem.prior)
    blocks.append(f"Assumed: {ASSUMED[problem.route].format(total=total, sigma=problem.sigma, prior=prior)}.")
    return Page(f"The shares of {len(problem.faces):,} faces, by the route {problem.route}", blocks)
