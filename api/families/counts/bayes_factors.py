"""Turn a Bayes factor into a verdict, after checking how much it depends on the prior.

A vague prior expects large effects, so a tiny real effect in a huge sample can make the Bayes factor favour the null
(Lindley's paradox). The Bayes factor is therefore also computed under priors with a wide range of concentrations.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dicezoo.inference.marginal_likelihood import MODERATE, STRONG

STEPS_A_DECADE = 8


def weigh(
    log_bf: float | None, log_bf_at: Callable[[float], float], faces: int, throws: float, point_null: bool
) -> dict[str, Any]:
    """Return the verdict, with the log Bayes factors over a grid of prior concentrations and the largest of them.

    `log_bf` is the log Bayes factor against the null under the user's prior, or None if that prior is improper.
    `log_bf_at` computes it for a given concentration.

    If the null is not a single point (`point_null` is false), it has a prior too. A poorly suited prior can make a true
    null lose, as the uniform prior does for many nearly equal categories. The verdict is then "supported" only if a
    prior on the grid also gives strong evidence.
    """
    decades = math.ceil(math.log10(max(throws / faces, 1))) + 2
    grid = faces * 10.0 ** (np.arange((decades + 1) * STEPS_A_DECADE + 1) / STEPS_A_DECADE) / 10
    curve = np.array([log_bf_at(concentration) for concentration in grid])
    return {
        "verdict": _verdict(log_bf_at(faces) if log_bf is None else log_bf, curve.max(), point_null),
        "concentrations": grid[::STEPS_A_DECADE],
        "log_bfs": curve[::STEPS_A_DECADE],
        "best_concentration": grid[curve.argmax()],
        "best_log_bf": curve.max(),
    }


def _verdict(log_bf: float, best: float, point_null: bool) -> str:
    if log_bf >= STRONG and (point_null or best >= STRONG):
        return "supported"
    if max(log_bf, best) >= STRONG:
        return "prior-dependent"
    return "unsupported" if log_bf <= -MODERATE else "undecided"
