"""Choose the prior under which neighbouring categories have similar shares."""

from collections.abc import Sequence

import numpy as np

from dicezoo.problems.combined.matching import Intervals, numbers_of
from dicezoo.problems.distribution_priors import SmoothPrior
from dicezoo.problems.moments.bracket_prior import BracketPrior, Pieces
from dicezoo.reading.labels import Label
from dicezoo.runtime.errors import InputError

# Along an axis from 0 to 1, the log shares can rise and fall once or twice, by a few units.
SMOOTHNESS = BracketPrior(bottom=0, origin=0, scale=1, amplitude=2.0, length=0.5, roughness=0.1)
MOST_CATEGORIES = 300


def smooth_prior(faces: Sequence[Label], intervals: Intervals) -> SmoothPrior:
    """Return the prior of `Binned` with fixed parameters. Categories without numbers are spaced evenly, in order."""
    if len(faces) > MOST_CATEGORIES:
        raise InputError(
            f"There are {len(faces):,} categories, and the smooth prior takes {MOST_CATEGORIES}. Merge some."
        )
    if all(face in intervals for face in faces):
        lower, upper = np.array([intervals[face] for face in faces]).T
        # An open bracket gets no width, and so no tie to its neighbour.
        lower[np.isinf(lower)], upper[np.isinf(upper)] = upper[np.isinf(lower)], lower[np.isinf(upper)]
        # Brackets of incomes or sizes widen, so the axis becomes logarithmic away from the first edge.
        scale = np.median(upper - lower.min()) / 2 or 1.0
        lower, upper = np.arcsinh((np.array([lower, upper]) - lower.min()) / scale)
    else:
        values = numbers_of(faces)
        values = np.arange(len(faces), dtype=float) if values is None else values
        step = np.ptp(values) / (len(faces) - 1)
        lower, upper = values - step / 2, values + step / 2
    span = upper.max() - lower.min() or 1.0
    pieces = Pieces(lower, upper, np.arange(len(faces)), (lower + upper) / 2 / span, (upper - lower) / span)
    return pieces.share_prior(SMOOTHNESS)
