"""Reach a verdict from a Bayes factor, after trying priors of many concentrations.

A vague prior expects large effects. A tiny real effect in a huge sample then makes the Bayes factor
favour the null (Lindley's paradox), so no verdict rests on one prior.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from dicezoo.inference.evidence import MODERATE, STRONG

STEPS_A_DECADE = 8


def weigh(
    log_bf: float | None, log_bf_at: Callable[[float], float], faces: int, throws: float, point_null: bool
) -> dict[str, Any]:
    """`log_bf` is under the stated prior, if that is proper. `log_bf_at` takes a concentration.

    A null that is no single point has a prior too. A poor one can lose to the alternative when the null is
    true (as the uniform prior does for many nearly equal faces), so then the other priors must agree.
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
