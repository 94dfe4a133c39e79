"""Answer the questions about one set of counts, from closed forms wherever they exist."""

from dataclasses import asdict
from typing import Any

import numpy as np

from dicezoo.answers import Answers
from dicezoo.compare.exact import dirichlet_evidence
from dicezoo.compare.exact.counts import predictive, sum_distribution
from dicezoo.compare.exact.counts.order import log_chance_of_rising
from dicezoo.compare.exact.marginals import Beta, Posterior, Sample
from dicezoo.families.counts.bayes_factors import weigh
from dicezoo.inference import modes
from dicezoo.inference.counts import binomial_product_mode
from dicezoo.inference.diagnostics import effective_size
from dicezoo.inference.settings import Settings
from dicezoo.problems.alignment import numbers_on
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.priors import sum_of_others
from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats

# The largest difference between the probabilities and the null has no closed-form distribution, so it is simulated.
# Each batch of draws holds about this many numbers.
GAP_BATCH = 200_000
GAP_BATCHES = 20
MOST_GAP_DRAWS = 40_000
FEWEST_GAP_DRAWS = 100

CAUTIONS = {
    "per-face": "The per-face likelihood treats each category on its own, so the probabilities need not add to one.",
    "binomial-product": "The binomial-product likelihood uses each observation more than once, so its intervals are "
    "too narrow. Use the multinomial likelihood for real data.",
}


def answer(problem: Counts, posterior: Posterior, settings: Settings) -> Answers:
    theta = posterior.marginals["theta"]
    assert isinstance(theta, Beta | Sample)
    mode = _mode(problem, theta)
    answers: dict[str, Any] = {"mode": mode.point, "mode_status": mode.status}
    if isinstance(theta, Beta):
        answers["beta"] = {"a": theta.a, "b": theta.b}
    answers |= _loaded(problem)
    answers["within"] = _within(problem, posterior, settings)
    if problem.between is not None:
        lower, upper = problem.between
        answers["between"] = theta.cdf(upper) - theta.cdf(lower)
    if problem.predict is not None:
        answers["predicted"] = _counts(predictive.predictive(theta, problem.predict, settings.tails))
        answers["plug_in"] = _counts(predictive.plug_in(theta.mean, problem.predict, settings.tails))
    if problem.sum_of is not None or problem.values is not None:
        answers["sum"] = _sum(problem, theta, settings)
    if problem.order is not None:
        answers["order"] = _order(problem, [problem.faces.index(face) for face in problem.order])
    return Answers(answers, _warnings(problem))


def _order(problem: Counts, places: list[int]) -> dict[str, Any]:
    before, after = (log_chance_of_rising(shapes[places]) for shapes in (problem.alpha, problem.alpha + problem.n))
    return {
        "rising": problem.order,
        "log_bf": after - before,
        "probability": np.exp(after),
        "prior_probability": np.exp(before),
    }


def _mode(problem: Counts, theta: Beta | Sample) -> modes.Mode:
    if isinstance(theta, Sample):
        return binomial_product_mode(problem.alpha + problem.n, sum_of_others(problem.n))
    return modes.beta_mode(theta.a, theta.b) if problem.likelihood == "per-face" else modes.dirichlet_mode(theta.a)


def _loaded(problem: Counts) -> dict[str, Any]:
    """Weigh the evidence that the probabilities differ from the null.

    This always uses the multinomial likelihood, because the other two count each observation once for every category.
    """
    n, null = problem.n, problem.null_shares
    allowed, impossible = null > 0, bool(problem.seen_against_null)

    def centred_on_null(concentration: float) -> float:
        alpha = np.maximum(concentration * null[allowed], 1e-300)
        return np.inf if impossible else dirichlet_evidence.log_bf_loaded(alpha, n[allowed], null[allowed])

    log_bf = np.inf if impossible else None
    if problem.alpha.all():
        log_bf = dirichlet_evidence.log_bf_loaded(problem.alpha, n, null)
    return {"log_bf_loaded": log_bf, "loaded": weigh(log_bf, centred_on_null, len(n), n.sum(), point_null=True)}


def _within(problem: Counts, posterior: Posterior, settings: Settings) -> dict[str, float]:
    tolerance = problem.tolerance or min(0.01, 0.1 / len(problem.faces))
    gaps, size = _largest_gaps(problem.null_shares, posterior, settings)
    probability = float(np.mean(gaps < tolerance))
    return {
        "tolerance": tolerance,
        "probability": probability,
        "standard_error": float(np.sqrt(max(probability * (1 - probability), 1 / size) / size)),
        "gap_bound": float(np.quantile(gaps, settings.prob)),
    }


def _largest_gaps(null: Floats, posterior: Posterior, settings: Settings) -> tuple[Floats, float]:
    """Return posterior draws of max |θ − null|, and their effective sample size."""
    if posterior.draw is None:
        theta = posterior.marginals["theta"]
        assert isinstance(theta, Sample)
        gaps = np.abs(theta.values - null).max(axis=-1)
        return gaps, float(np.fmin(effective_size(gaps.reshape(settings.chains, -1, 1), "bulk")[0], len(gaps)))
    rng = settings.rng("within")
    batch = int(np.clip(GAP_BATCH // len(null), FEWEST_GAP_DRAWS // GAP_BATCHES, MOST_GAP_DRAWS // GAP_BATCHES))
    batches = [np.abs(posterior.draw((batch,), rng)["theta"] - null).max(axis=-1) for _ in range(GAP_BATCHES)]
    return np.concatenate(batches), batch * GAP_BATCHES


def _counts(prediction: predictive.Prediction) -> dict[str, Any]:
    return asdict(prediction) | {"lower": prediction.lower.astype(int), "upper": prediction.upper.astype(int)}


def _sum(problem: Counts, theta: Beta | Sample, settings: Settings) -> dict[str, Any]:
    values, throws = np.array(problem.values or numbers_on(problem.faces)), problem.sum_of or 1
    if isinstance(theta, Beta):
        distribution = sum_distribution.sum_under_dirichlet(values, theta.a, throws)
    else:
        distribution = sum_distribution.sum_of_known([(values, theta.values)] * throws)
    return distribution.summary(settings.tails)


def _warnings(problem: Counts) -> list[str]:
    found = [CAUTIONS[problem.likelihood]] if problem.likelihood in CAUTIONS else []
    if not problem.n.any():
        found.append("There are no observations, so this is the prior.")
    if problem.seen_against_null:
        found.append("A category occurred that the null rules out, so the Bayes factor against the null is infinite.")
    if skipped := _skipped_numbers(problem):
        found.append(
            f"The categories are numbered, but {listed(skipped)} is not among them. "
            "If it could have occurred, name all the categories with --faces."
        )
    return found


def _skipped_numbers(problem: Counts) -> list[int]:
    """Return the numbers that are missing from otherwise consecutive category labels.

    Counting raw observations omits any category that never occurred, and a few gaps in the numbering are a sign of
    that.
    """
    numbered = {face for face in problem.faces if isinstance(face, int)}
    if len(numbered) < len(problem.faces) or not problem.n.all() or max(numbered) - min(numbered) >= 2 * len(numbered):
        return []
    return sorted(set(range(min(numbered), max(numbered))) - numbered)
