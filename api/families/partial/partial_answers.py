"""Compute the answers for partial counts: the probabilities of events, and bounds that need no assumption."""

from typing import Any

import numpy as np

from dicezoo.answers import Answers, Bounded, summary_of, theta_draws
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.inference.modes import Mode, mode_at
from dicezoo.inference.settings import Settings
from dicezoo.maxent.sets import posterior_mode
from dicezoo.problems.partial.partial import Partial
from dicezoo.reading.labels import listed
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import ConvergenceError


def answer(problem: Partial, posterior: Posterior, settings: Settings) -> Answers:
    theta, (mode, ridge) = theta_draws(posterior, settings), _mode(problem)
    answers: dict[str, Any] = {"mode": mode.point, "mode_status": mode.status, "ridge_centre": ridge}
    answers |= {"frequencies": None, "bounds": None}
    bounded = []
    if throws := problem.throws:
        answers["frequencies"] = summary_of(_all_counts(problem, theta, settings.rng("frequencies")) / throws, settings)
        most = problem.n + problem.sets.counts @ problem.sets.members
        answers["bounds"] = {"lower": problem.n / throws, "upper": most / throws}
        bounded = [Bounded("sample's shares", answers["frequencies"]["mean"], problem.n / throws, most / throws)]
    mean = posterior.marginals["theta"].mean
    answers["events"] = {
        name: event_answer(problem, problem.event(faces), theta, mean, mode.point, settings)
        for name, faces in problem.events
    }
    return Answers(answers, _warnings(problem), bounded=bounded)


def event_answer(
    problem: Partial, inside: Mask, theta: Floats, mean: Any, mode: Any, settings: Settings
) -> dict[str, Any]:
    found = summary_of(theta @ inside, settings) | {"mean": mean @ inside.astype(float)}
    members, counts, own = problem.sets.members, problem.sets.counts, problem.n @ inside
    surely, perhaps = own + counts @ ~(members & ~inside).any(axis=1), own + counts @ (members & inside).any(axis=1)
    bounds = np.array([surely, perhaps]) / problem.throws if problem.throws else None
    return found | {"mode": None if mode is None else mode @ inside.astype(float), "bounds": bounds}


def _mode(problem: Partial) -> tuple[Mode, Floats | None]:
    """Return the posterior mode, and the centre of the ridge if the maximum is a flat ridge (otherwise None)."""
    powers = problem.alpha + problem.n - 1
    if np.any(powers < 0):
        return Mode("unbounded"), None
    try:
        point = posterior_mode(powers, problem.telling)
    except ConvergenceError:
        return Mode("not computed"), None
    on_a_ridge = problem.telling.untold((powers == 0) & (point > 0)).any()
    return (Mode("flat"), point) if on_a_ridge else (mode_at(point), None)


def _all_counts(problem: Partial, theta: Floats, rng: np.random.Generator) -> Floats:
    """Draw the complete counts for each θ, by allocating each partly known observation to one of its categories."""
    counts = np.tile(problem.n, (len(theta), 1))
    for inside, records in zip(problem.sets.members, problem.sets.counts, strict=True):
        shares = theta[:, inside] + 1e-300
        counts[:, inside] += rng.multinomial(int(records), shares / shares.sum(axis=1, keepdims=True))
    return counts


def _warnings(problem: Partial) -> list[str]:
    sets = problem.telling
    untold = sets.untold((problem.n == 0) & sets.members.any(axis=0))
    found = []
    if not problem.n.any() and not len(sets.counts):
        found.append("No record tells any categories apart, so this is the prior.")
    if untold.any():
        faces = listed(face for face, is_untold in zip(problem.faces, untold, strict=True) if is_untold)
        found.append(
            f"The categories {faces} are told apart by the prior alone. More data of this kind would not change that."
        )
    return found
