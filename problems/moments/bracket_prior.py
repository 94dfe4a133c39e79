"""Cut brackets into fine pieces, and choose the prior of the density over them from the counts."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import special

from dicezoo.problems.moments.brackets import Brackets
from dicezoo.runtime.arrays import Floats, Indices

PIECES, MOST_IN_A_BRACKET = 36, 10
# These are the sds of the log share of an open bracket or a single value, and of ln(1 − the tail's shape).
FREE_SD, SHAPE_SD = 4.0, 0.3
# Brackets hardly show how far an open one reaches. This is the least sd of the log of its mean excess.
TAIL_SD = 0.32
# A heavy tail is drawn towards a Pareto tail of this index, which is usual for incomes.
USUAL_INDEX = 2.8
# The tail is fitted to about this share of the data, which count as this many observations at most.
UPPER_PART, TAIL_WEIGHT = 0.3, 1000


@dataclass(frozen=True)
class BracketPrior:
    """The log density is a Matérn process plus white noise, along an axis that is linear near the `origin`.

    Attributes:
        scale: Beyond this distance from the origin, the axis is logarithmic. It is then scaled to run from 0 to 1.
        amplitude: The sd of the process, whose length scale is `length`. `roughness` is that of the white noise.
        tail_excess: The median of the mean excess over the open bracket's limit, whose log has the sd `tail_sd`.
        tail_shape: The median shape of that bracket's generalised Pareto distribution.
    """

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
    """The density is flat from `left` to `right` in each piece. A single value or the open bracket is one piece.

    `places` and `widths` are along the prior's axis, and the width is 0 for those two kinds.
    """

    left: Floats
    right: Floats
    bracket: Indices
    places: Floats
    widths: Floats

    @classmethod
    def of(cls, brackets: Brackets, are_whole: bool, prior: BracketPrior) -> "Pieces":
        ends = np.arcsinh((np.array(continuous_limits(brackets, are_whole)) - prior.origin) / prior.scale)
        span = np.ptp(ends) or 1.0
        parts = np.clip(np.rint(PIECES * (ends[1] - ends[0]) / span), 1 + (len(ends[0]) < PIECES), MOST_IN_A_BRACKET)
        parts = np.where(ends[1] > ends[0], parts, 1).astype(int)
        cuts = [np.linspace(low, high, size + 1) for low, high, size in zip(*ends, parts, strict=True)]
        left, right = np.concatenate([x[:-1] for x in cuts]), np.concatenate([x[1:] for x in cuts])
        values = [
            np.round(prior.origin + prior.scale * np.sinh(x), 12 - int(np.log10(prior.scale))) for x in (left, right)
        ]
        return cls(
            values[0],
            values[1],
            np.repeat(np.arange(len(parts)), parts),
            (left + right) / 2 / span,
            (right - left) / span,
        )

    @property
    def members(self) -> Floats:
        """This has a row for each bracket, with ones at its pieces."""
        return np.asarray(self.bracket == np.arange(self.bracket[-1] + 1)[:, None], float)

    def log_share_prior(self, prior: BracketPrior) -> tuple[Floats, Floats]:
        """Return the mean and the covariance of the pieces' log shares, before they are normalised."""
        is_smooth, widths = self.widths > 0, np.where(self.widths > 0, self.widths, 0.1)
        own = np.where(is_smooth, prior.roughness**2 / widths, FREE_SD**2)
        return np.log(widths), 1 + prior.smoothness(self.places) * np.outer(is_smooth, is_smooth) + np.diag(own)


def continuous_limits(brackets: Brackets, are_whole: bool) -> tuple[Floats, Floats]:
    """Whole numbers spread half a unit each way. An open bottom is closed far down, and an open top has no width."""
    room = 0.5 * are_whole * (brackets.lower < brackets.upper)
    lower, upper = brackets.lower - room * (brackets.lower != 0), brackets.upper + room
    upper[-1] = lower[-1] if brackets.is_open else upper[-1]
    if lower[0] == -np.inf:
        lower[0] = upper[0] - (upper[-1] - upper[0]) * min(0.3 + 2 * brackets.shares[0], 1)
    return lower, upper


def estimated_prior(brackets: Brackets, are_whole: bool) -> BracketPrior:
    """Choose the smoothness under which the brackets' log densities are most probable (empirical Bayes)."""
    lower, upper = continuous_limits(brackets, are_whole)
    edges = np.append(lower, upper[-1])
    low, median, high = np.interp([0.25, 0.5, 0.75], np.append(0, brackets.shares.cumsum()), edges)
    origin = median if lower[0] < 0 else lower[0]
    scale = (high - low if lower[0] < 0 else (median - origin) / 2) or np.ptp(edges) / 10
    axis = BracketPrior(float(origin), float(scale))
    pieces = Pieces.of(brackets, are_whole, axis)
    widths = pieces.members @ pieces.widths
    used, counts = widths > 0, brackets.counts[widths > 0] + 0.5
    averages, logs = (
        (pieces.members * pieces.widths)[used] / widths[used, None],
        np.log(counts / widths[used] / counts.sum()),
    )
    shapes = {
        x: averages @ BracketPrior(0, 1, length=x).smoothness(pieces.places) @ averages.T for x in (0.2, 0.4, 0.8, 1.6)
    }
    choices = np.array(list(product(np.geomspace(0.3, 30, 7), shapes, np.geomspace(0.005, 0.5, 9))))
    covariances = np.array([1 + a**2 * shapes[b] + np.diag(c**2 / widths[used] + 1 / counts) for a, b, c in choices])
    costs = np.linalg.solve(covariances, logs) @ logs + np.linalg.slogdet(covariances)[1]
    costs += np.sum((np.log(choices / [3, 0.8, 0.02]) / [1.2, 0.8, 1.5]) ** 2, axis=1)
    tail = _tail(lower, brackets.counts, lower[0] >= 0) if brackets.is_open else ()
    amplitude, length, roughness = choices[costs.argmin()].tolist()
    # Brackets hide the lumps inside them, and the counts of a small survey are lumpier than they seem.
    roughness = float(np.sqrt(1.5 * roughness**2 + min(10 / counts.sum(), 0.03)))
    return BracketPrior(axis.origin, axis.scale, amplitude, length, roughness, *tail)


def _tail(edges: Floats, counts: Floats, is_positive: bool) -> tuple[float, float, float]:
    """Fit a generalised Pareto tail to the upper brackets. Return its mean excess, the sd of its log, and its shape.

    Incomes and sizes have heavier tails than their upper brackets suggest. So unless the fitted tail is clearly light,
    as that of ages is, its shape is raised, and the more so the further out the open bracket starts.
    """
    above = np.cumsum(counts[::-1])[::-1] / counts.sum()
    first = max(min(int(np.argmax(np.append(above, 0) <= UPPER_PART)), len(edges) - 3), 0)
    weights, gaps = counts[first:] + 0.5, edges[first:] - edges[-1]
    weights *= min(max(0.2, 30 / weights.sum()), 1, TAIL_WEIGHT / weights.sum())
    shapes, scales = np.meshgrid(np.linspace(-0.8, 0.9, 35) + 1e-6, (-gaps[0] or 1) * np.geomspace(0.02, 20, 120))
    logs = -np.log(np.maximum(1 + (shapes / scales)[..., None] * gaps, 1e-9)) / shapes[..., None]
    chances = -np.diff(np.exp(logs - logs[..., :1]), append=0)
    posterior = special.softmax(np.log(np.maximum(chances, 1e-300)) @ weights - ((shapes - 0.15) / 0.25) ** 2 / 2)
    shape, log_scale = np.sum(posterior * shapes), np.sum(posterior * np.log(scales))
    variance = np.sum(posterior * (np.log(scales) - log_scale) ** 2)
    # An open bracket with few observations shows little of its own tail.
    doubt = 25 / (counts[-1] + 100)
    heaviness = is_positive * min(
        np.interp(shape + doubt, [-0.2, 0], [0, 1]), np.interp(shape - doubt, [0.5, 0.7], [1, 0])
    )
    shape += heaviness * max(np.interp(above[-1], [0.04, 0.2], [0.48, 0.25]) - shape, 0)
    excess, usual = log_scale - np.log(1 - shape), np.log(np.ptp(edges) / (USUAL_INDEX - 1) + 1e-300)
    excess += heaviness * np.clip((0.45 + doubt) * (usual - excess), -0.3 - 2 * doubt, 0.3 + doubt)
    more = variance / 2 + doubt + (0.15 * max(shape - 0.5, 0) / (1 - shape)) ** 2
    return float(np.exp(excess - more / 2)), float(np.sqrt(TAIL_SD**2 + more)), float(shape)
