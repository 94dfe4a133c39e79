"""Estimate the number of categories, K, and how many new ones will appear, by summing over the possible K."""

from typing import Any

import numpy as np
from scipy import special

from dicezoo.answers import Answers
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.mixtures import Discrete
from dicezoo.compare.exact.unseen import classical, discovery
from dicezoo.compare.exact.unseen.dirichlet import Joint, joint_at, joint_of
from dicezoo.inference.settings import Settings
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.runtime.arrays import Floats

SIZES_SHOWN = 4
PREDICTIONS = 4_000
# The user is warned about the upper limit on K if the top tenth of its range contributes over this share of its mean.
AT_THE_LIMIT = 0.01
# The user is warned that K depends on the prior if a slightly different prior moves its mean by more than the fraction
# MOVED, or if its posterior sd is more than the fraction LITTLE_LEARNED of its prior sd.
MOVED = 0.1
LITTLE_LEARNED = 0.7


def answer(problem: UnknownFaces, posterior: Posterior, settings: Settings) -> Answers:
    joint = joint_of(problem)
    distribution = joint.size_distribution(problem)
    answers = common_answers(problem, distribution, discovery.chance_of_new(problem, joint))
    answers["given_K"] = [
        _given(problem, joint, size) for size in np.unique(joint.sizes[joint.weights > 0])[:SIZES_SHOWN]
    ]
    if problem.predict is not None:
        draws = discovery.new_faces(problem, joint, problem.predict, PREDICTIONS, settings.rng("new categories"))
        mean = draws.mean() if problem.above else discovery.mean_new(problem, joint, problem.predict)
        answers["new_faces"] = prediction(mean, draws, settings)
    return Answers(answers, common_warnings(problem, distribution) + _about_alpha(problem, distribution))


def common_answers(problem: UnknownFaces, distribution: Discrete, chance_of_new: float) -> dict[str, Any]:
    return {
        "mode": None,
        "mode_status": "not computed",
        "K": {"values": distribution.values.astype(int), "probabilities": distribution.probabilities},
        "next_is_new": chance_of_new,
        "good_turing": np.sum(problem.n == 1) / problem.n.sum(),
        "chao1": classical.chao(problem.sample),
    }


def prediction(mean: float, draws: Floats, settings: Settings) -> dict[str, Any]:
    lower, upper = np.quantile(draws, settings.tails, method="inverted_cdf").astype(int)
    return {"mean": mean, "sd": draws.std(), "lower": lower, "upper": upper}


def _given(problem: UnknownFaces, joint: Joint, size: float) -> dict[str, Any]:
    """Return the posterior mean of θ for one value of K, beside the paper's estimate and the entropy of each.

    The paper's estimate uses no prior. It spreads the stars (observations beyond the counted categories) evenly over
    the remaining categories.
    """
    here, others = joint.sizes == size, int(size) - len(problem.faces)
    counts = np.append(problem.n, np.full(min(others, 1), problem.above / max(others, 1)))
    times = np.append(np.ones(len(problem.faces)), np.full(min(others, 1), others))
    pull = joint.weights[here] / joint.weights[here].sum() / (size * joint.alpha[here] + problem.throws)
    mean, paper = pull @ joint.alpha[here] + pull.sum() * counts, counts / problem.throws
    entropies = {"entropy": times @ special.entr(mean), "paper_entropy": times @ special.entr(paper)}
    return {"K": int(size), "mean": mean, "paper": paper} | entropies


def common_warnings(problem: UnknownFaces, distribution: Discrete) -> list[str]:
    sizes, found = distribution.values, []
    top = distribution.probabilities * (sizes >= sizes[-1] - np.ptp(sizes) / 10)
    leans = top @ sizes > AT_THE_LIMIT * distribution.mean
    has_a_limit = isinstance(problem.faces_prior, str) or problem.max_faces < problem.faces_prior[-1][0]
    if has_a_limit and leans:
        found.append(
            f"K leans on its upper limit of {problem.max_faces:,}. Unless that is known, raise max_faces (--max-faces)."
        )
    tilted = Discrete(sizes, distribution.probabilities / sizes / np.sum(distribution.probabilities / sizes))
    if tilted.mean < (1 - MOVED) * distribution.mean:
        found.append(
            f"K leans on its prior: dividing that by K moves the mean from {distribution.mean:.4g} "
            f"to {tilted.mean:.4g}."
        )
    elif distribution.sd > LITTLE_LEARNED * Discrete(sizes, np.exp(problem.log_prior)).sd:
        found.append("K leans on its prior: the data hardly narrow it.")
    if not problem.above and not np.any(problem.n == 1):
        found.append(
            "No category was seen just once, so the data hold no sign of rare categories: the prior decides about them."
        )
    return found


def _about_alpha(problem: UnknownFaces, distribution: Discrete) -> list[str]:
    if isinstance(problem.prior, str):
        text = (
            "K rests on the prior, as many rare categories and fewer even ones fit alike. "
            "The new categories to come are surer."
        )
        return [text] * bool(distribution.sd > MOVED / 2 * distribution.mean)
    half, double = (
        float(joint_at(problem, problem.prior * times).size_distribution(problem).mean) for times in (0.5, 2)
    )
    text = f"K rests on the prior's alpha: its mean is {half:.4g} under half of it, and {double:.4g} under twice."
    return [text] * bool(abs(half - double) > 2 * MOVED * distribution.mean)
