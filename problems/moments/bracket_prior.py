"""Cut brackets into fine pieces, and choose the prior of the density over them from the counts."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from dicezoo.problems.distribution_priors import SmoothPrior
from dicezoo.problems.moments.brackets import Brackets
from dicezoo.problems.moments.open_tail import estimated_tail
from dicezoo.runtime.arrays import Floats, Indices

PIECES, MOST_IN_A_BRACKET = 36, 10
# FREE_SD is the prior sd of the log share of an open bracket or of a single value. SHAPE_SD is the prior sd of ln(1 −
# shape), for the shape of the tail.
FREE_SD, SHAPE_SD = 4.0, 0.3
# A wide bottom bracket is shortened to this many times the width that its count would fill at the density of the next
# bracket.
BOTTOM_REACH = 6


@dataclass(frozen=True)
class BracketPrior:
    """The prior on the log density is a Matérn process plus white noise, along an axis that is linear near `origin`.

    Attributes:
        bottom: The density starts here.
        scale: Beyond this distance from the origin, the axis is logarithmic. It is then scaled to run from 0 to 1.
        amplitude: This is the sd of the process, and `length` is its length scale.
        roughness: This is the sd of the white noise.
        tail_excess: This is the prior median of the mean excess over the open bracket's lower limit.
        tail_sd: This is the prior sd of the log of that mean excess.
        tail_shape: This is the median shape of the open bracket's generalised Pareto distribution.
    """

    bottom: float
    origin: float
    scale: float
    amplitude: float = 1.0
    length: float = 1.0
    roughness: float = 0.1
    tail_excess: float = 1.0
    tail_sd: float = 1.0
    tail_shape: float = 0.0

    def smoothness(self, places: Floats) -> Floats:
        gaps = np.sqrt(5) * np.abs(places[:, None] - places) / self.length
        return np.asarray(self.amplitude**2 * (1 + gaps + gaps**2 / 3) * np.exp(-gaps))


@dataclass(frozen=True, eq=False)
class Pieces:
    """The brackets are cut into pieces, in each of which the density is flat from `left` to `right`.

    `places` and `widths` are measured along the prior's axis. A bracket of a single value, or the open bracket, is one
    piece of width 0.
    """

    left: Floats
    right: Floats
    bracket: Indices
    places: Floats
    widths: Floats

    @classmethod
    def of(cls, brackets: Brackets, are_whole: bool, prior: BracketPrior) -> "Pieces":
        ends = np.arcsinh((np.array(continuous_limits(brackets, are_whole, prior.bottom)) - prior.origin) / prior.scale)
        span = np.ptp(ends) or 1.0
        parts = np.clip(np.rint(PIECES * (ends[1] - ends[0]) / span), 1 + (len(ends[0]) < PIECES), MOST_IN_A_BRACKET)
        parts = np.where(ends[1] > ends[0], parts, 1).astype(int)
        cuts = [np.linspace(low, high, size + 1) for low, high, size in zip(*ends, parts, strict=True)]
        left, right = np.concatenate([x[:-1] for x in cuts]), np.concatenate([x[1:] for x in cuts])
        values = [
            np.round(prior.origin + prior.scale * np.sinh(x), 12 - int(np.log10(prior.scale))) for x in (left, right)
        ]
        if brackets.is_open:
            values[0][-1] = values[1][-1] = brackets.lower[-1]
        return cls(
            values[0],
            values[1],
            np.repeat(np.arange(len(parts)), parts),
            (left + right) / 2 / span,
            (right - left) / span,
        )

    @property
    def members(self) -> Floats:
        """Return a matrix with a row for each bracket, which has ones in the columns of that bracket's pieces."""
        return np.asarray(self.bracket == np.arange(self.bracket[-1] + 1)[:, None], float)

    def share_prior(self, prior: BracketPrior) -> SmoothPrior:
        is_smooth, widths = self.widths > 0, np.where(self.widths > 0, self.widths, 0.1)
        own = np.where(is_smooth, prior.roughness**2 / widths, FREE_SD**2)
        shared = prior.smoothness(self.places) * np.outer(is_smooth, is_smooth)
        return SmoothPrior(np.log(widths), 1 + shared + np.diag(own))


def continuous_limits(brackets: Brackets, are_whole: bool, bottom: float = -np.inf) -> tuple[Floats, Floats]:
    """Return continuous limits, in which whole numbers extend half a unit each way and an open top has no width."""
    room = 0.5 * are_whole * (brackets.lower < brackets.upper)
    lower, upper = brackets.lower - room * (brackets.lower != 0), brackets.upper + room
    lower[0], upper[-1] = max(lower[0], bottom), lower[-1] if brackets.is_open else upper[-1]
    return lower, upper


def _bottom(brackets: Brackets, are_whole: bool) -> float:
    """Use the second bracket to estimate where the density starts, since heights "under 150" do not run down to 0."""
    (lower, upper), counts = continuous_limits(brackets, are_whole), brackets.counts + 2
    reach = (upper[1] - lower[1]) * max(BOTTOM_REACH * counts[0] / counts[1], 2) or np.inf
    return float(max(lower[0], upper[0] - (reach if lower[0] > -np.inf else min(reach, 2 * (upper[-1] - upper[0])))))


def estimated_prior(brackets: Brackets, are_whole: bool) -> BracketPrior:
    """Choose the smoothness under which the brackets' log densities are most probable (empirical Bayes)."""
    lower, upper = continuous_limits(brackets, are_whole, _bottom(brackets, are_whole))
    edges = np.append(lower, upper[-1])
    low, median, high = np.interp([0.25, 0.5, 0.75], np.append(0, brackets.shares.cumsum()), edges)
    origin = median if lower[0] < 0 else lower[0]
    scale = (high - low if lower[0] < 0 else (median - origin) / 2) or np.ptp(edges) / 10
    axis = BracketPrior(float(lower[0]), float(origin), float(scale))
    pieces = Pieces.of(brackets, are_whole, axis)
    widths = pieces.members @ pieces.widths
    used, counts = widths > 0, brackets.counts[widths > 0] + 0.5
    averages, logs = (
        (pieces.members * pieces.widths)[used] / widths[used, None],
        np.log(counts / widths[used] / counts.sum()),
    )
    shapes = {
        x: averages @ replace(axis, length=x).smoothness(pieces.places) @ averages.T for x in (0.2, 0.4, 0.8, 1.6)
    }
    choices = np.array(list(product(np.geomspace(0.3, 30, 7), shapes, np.geomspace(0.005, 0.5, 9))))
    covariances = np.array([1 + a**2 * shapes[b] + np.diag(c**2 / widths[used] + 1 / counts) for a, b, c in choices])
    costs = np.linalg.solve(covariances, logs) @ logs + np.linalg.slogdet(covariances)[1]
    costs += np.sum((np.log(choices / [3, 0.8, 0.02]) / [1.2, 0.8, 1.5]) ** 2, axis=1)
    tail = estimated_tail(lower, brackets.counts, lower[0] >= 0) if brackets.is_open else ()
    amplitude, length, roughness = choices[costs.argmin()].tolist()
    # A few brackets cannot show that the density has no bends.
    amplitude = max(amplitude, 6 / max(len(logs), 1) * (length / 0.8) ** 1.5)
    if tail and are_whole:
        tail = (max(tail[0] - 0.5, 0.5), *tail[1:])
    # Brackets hide the lumps inside them, and the counts of a small survey are lumpier than they seem.
    roughness = float(np.sqrt(1.5 * roughness**2 + min(10 / brackets.counts.sum(), 0.03)))
    return BracketPrior(axis.bottom, axis.origin, axis.scale, amplitude, length, roughness, *tail)
