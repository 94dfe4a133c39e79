"""Write the report on shares that came without counts."""

from dicezoo.fit_record import FitRecord
from dicezoo.problems.evidence.sum_classes import in_words
from dicezoo.problems.partial.shares import Shares
from dicezoo.report.page import Page, Table
from dicezoo.report.posterior import dirichlet_prior, largest_share, mode_note, variable_table

ASSUMED = {
    "counts": "the shares are the counts of {total}, with the prior {prior}",
    "noisy": "Gaussian errors of sd {sigma}, and the entropy prior with weight 1",
    "multiplicity": "Gaussian errors of sd {sigma}, and the prior exp(N H) of {total} from equal shares",
    "maxent-flat": "each share has the given mean, and otherwise the greatest entropy between 0 and 1",
    "maxent-exponential": "each share has the given mean, and otherwise the greatest entropy above 0",
    "maxent-gaussian": "each share has the given mean, under a Gaussian reference of sd {sigma}",
    "maxent-poisson": "each share has the given mean, under a Poisson reference for the counts of {total}",
}


def describe(fit: FitRecord[Shares]) -> Page:
    problem, answers = fit.problem, fit.answers
    given = {"given": (f"{share:.6g}" for share in problem.shares)}
    blocks: list[str | Table] = [
        largest_share(fit),
        variable_table(fit, "theta", "Each share, as a fraction of 1:", given, {}),
        *mode_note(fit),
    ]
    if problem.route == "multiplicity":
        a_throw = answers["log_multiplicity"] / problem.totals[0][0]
        blocks.append(
            f"These counts can fall in W orders, where (ln W)/N is {a_throw:.4f}. "
            f"As N grows it tends to their entropy, {answers['entropy']:.4f}."
        )
    total = problem.total and in_words(problem.total)
    prior = dirichlet_prior(problem.alpha, problem.prior)
    blocks.append(
        f"Assumed: {ASSUMED[problem.route].format(total=total, sigma=problem.sigma, prior=prior)} (the route "
        f"{problem.route})."
    )
    return Page(f"The shares of {len(problem.faces):,} categories", blocks)
