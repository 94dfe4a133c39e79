"""Compare the dependence between entries with a reference's, which the marginals do not show.

The draws are projected on the reference's principal axes and on a few random directions. Their distance from the
centre, their log density and the covariances of a few entries are compared too, and they must keep every linear
constraint that the reference keeps.
One half of the reference's sample chooses the directions, and the other half says what to expect along them.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from math import prod

import numpy as np

from dicezoo.compare.exact.marginals import Posterior, Sample
from dicezoo.inference.diagnostics import effective_size
from dicezoo.runtime.arrays import Floats, Mask

# A closed form is sampled this many times, or less often if the sample would hold more than MOST_NUMBERS.
MOST_DRAWS, LEAST_DRAWS = 16_000, 1_000
MOST_NUMBERS = 8_000_000
# This many of the widest axes are compared, and as many of the narrowest.
END_AXES = 4
RANDOM_DIRECTIONS = 3
# Among this many entries or fewer, every pair's covariance is screened, and the worst few are compared in full.
MOST_PAIRED, WORST_PAIRS = 40, 3
# Principal axes are computed only if there are this many effective draws for each entry.
DRAWS_PER_ENTRY = 2
# An entry is left out of the projections if its variance comes from fewer draws than this.
FEWEST_MOVES = 20
# A projection is clipped at this many sds, so that every statistic is bounded however long the tails are.
CLIP = 3.5
# The reference is constant along a direction if its sd there is below this, in units of the entries' own sds.
FLAT = 1e-6
ROUND_OFF = 1e-10
# A draw may leave a constraint by this angle, and by this share of the constraint's terms, as in single precision.
ANGLE, SLACK = 1e-4, 1e-6
STATISTICS = ("mean", "spread", "skewness")


@dataclass(frozen=True)
class Dependence:
    """This is the result of the comparison.

    Attributes:
        z_scores: These are the differences in Monte Carlo errors, each under the name of its statistic.
        comparisons: This counts the statistics, including those that were only screened.
        broken: This counts the draws that break a linear constraint.
    """

    z_scores: dict[str, float]
    comparisons: int = 0
    broken: int = 0


@dataclass(frozen=True)
class _Points:
    """These are draws of all the variables, each draw as one row."""

    rows: Floats
    weights: Floats
    log_density: Floats | None

    @classmethod
    def of(cls, draws: Mapping[str, Floats], reference: Posterior, weights: Floats | None = None) -> "_Points":
        rows = np.hstack([x.reshape(len(x), -1) for x in draws.values()], dtype=float)
        logs = None
        if reference.log_density and draws.keys() == reference.marginals.keys():
            with np.errstate(all="ignore"):
                logs = np.nan_to_num(reference.log_density(draws), nan=-1e300, posinf=1e300, neginf=-1e300)
        return cls(rows, np.full(len(rows), 1 / len(rows)) if weights is None else weights / weights.sum(), logs)

    @property
    def effective(self) -> float:
        return float(1 / np.sum(self.weights**2))

    def mean_and_sd(self, values: Floats) -> tuple[Floats, Floats]:
        sample = Sample(values, self.weights)
        return sample.mean, sample.sd


@dataclass(frozen=True)
class _Frame:
    """This standardises the entries, and holds the directions to look along as columns."""

    mean: Floats
    sd: Floats
    used: Mask
    directions: dict[str, Floats]
    whitening: Floats | None
    constraints: Floats

    def standardised(self, points: _Points) -> Floats:
        return np.asarray((points.rows - self.mean) / self.sd)

    def features(self, points: _Points) -> dict[str, Floats]:
        scores = self.standardised(points)[:, self.used]
        found = {name: scores @ direction for name, direction in self.directions.items()}
        whitened = scores if self.whitening is None else scores @ self.whitening
        found["the distance from the centre"] = np.sqrt(np.einsum("ij,ij->i", whitened, whitened))
        return found if points.log_density is None else found | {"the log density": points.log_density}

    def breaks_a_constraint(self, points: _Points) -> Mask:
        scores, terms = self.standardised(points), np.abs(points.rows / self.sd)[:, self.used]
        # An entry that hardly moved in the reference's sample may rightly move in a draw, and take others with it.
        allowed = ANGLE * np.abs(scores).max(axis=1, keepdims=True) + SLACK * (terms @ np.abs(self.constraints))
        return np.asarray((np.abs(scores[:, self.used] @ self.constraints) > allowed + 10 * FLAT).any(axis=1))


def compare_dependence(
    draws: Mapping[str, Floats],
    reference: Posterior,
    rng: np.random.Generator,
    entry_name: Callable[[str, tuple[int, ...]], str],
) -> Dependence:
    """Compare draws of the shape (chain, draw, ...) with the reference, if it has a joint distribution."""
    chains, length = next(iter(draws.values())).shape[:2]
    entries = sum(x[0, 0].size for x in draws.values())
    sample, weights = _joint_sample(reference, list(draws), entries, rng) if entries > 1 else ({}, None)
    if not sample:
        return Dependence({})
    pilot, held_out = (
        _Points.of({name: x[half] for name, x in sample.items()}, reference, None if weights is None else weights[half])
        for half in (slice(0, None, 2), slice(1, None, 2))
    )
    frame = _frame(pilot, [x.shape[1:] for x in sample.values()], rng)
    if frame is None:
        return Dependence({})
    tested = _Points.of({name: Sample.of_chains(draws[name]).values for name in sample}, reference)
    expected, found = frame.features(held_out), frame.features(tested)
    z_scores: dict[str, float] = {}
    for name, values in frame.features(pilot).items():
        centre, sd = pilot.mean_and_sd(values)
        if sd > FLAT + ROUND_OFF * abs(centre):
            ours, theirs = (_statistics(x[name], centre, sd) for x in (found, expected))
            scores = _z_scores(ours.reshape(chains, length, -1), theirs, held_out)
            z_scores |= {
                f"the {statistic} of {name}": float(z) for statistic, z in zip(STATISTICS, scores, strict=True)
            }
    comparisons, size = len(z_scores), int(frame.used.sum())
    if size <= MOST_PAIRED:
        places = [(name, index) for name, x in sample.items() for index in np.ndindex(x.shape[1:])]
        names = [entry_name(*places[place]) for place in np.flatnonzero(frame.used)]
        z_scores |= _covariances(frame, tested, held_out, chains, names)
        comparisons += size * (size - 1) // 2
    return Dependence(z_scores, comparisons, int(frame.breaks_a_constraint(tested).sum()))


def _covariances(frame: _Frame, tested: _Points, reference: _Points, chains: int, names: list[str]) -> dict[str, float]:
    ours, theirs = (np.clip(frame.standardised(x)[:, frame.used], -CLIP, CLIP) for x in (tested, reference))
    weighted = theirs.T * reference.weights
    gaps = (ours.T @ ours / len(ours) - weighted @ theirs) / np.sqrt((weighted * theirs.T) @ theirs**2 + FLAT)
    pairs = np.transpose(np.triu_indices(len(names), 1))
    first, second = pairs[np.abs(gaps[*pairs.T]).argsort()[-WORST_PAIRS:]].T
    products = (ours[:, first] * ours[:, second]).reshape(chains, -1, len(first))
    scores = _z_scores(products, theirs[:, first] * theirs[:, second], reference)
    return {
        f"the covariance of {names[a]} and {names[b]}": float(z) for a, b, z in zip(first, second, scores, strict=True)
    }


def _joint_sample(
    reference: Posterior, names: list[str], entries: int, rng: np.random.Generator
) -> tuple[dict[str, Floats], Floats | None]:
    """Return joint draws of as many of the variables as the reference has them for, and any weights."""
    if reference.draw:
        drawn = reference.draw((int(np.clip(MOST_NUMBERS // entries, LEAST_DRAWS, MOST_DRAWS)),), rng)
        return {name: drawn[name] for name in names if name in drawn}, None
    samples = {name: x for name in names if type(x := reference.marginals[name]) is Sample}
    if not samples:
        return {}, None
    first = next(iter(samples.values()))
    weights = first.weights
    # A sample may be in any order. Importance weights waste draws, so all of those are kept.
    kept = rng.permutation(len(first.values))[: MOST_DRAWS if weights is None else None]
    return {name: x.values[kept] for name, x in samples.items()}, None if weights is None else weights[kept]


def _frame(pilot: _Points, shapes: list[tuple[int, ...]], rng: np.random.Generator) -> _Frame | None:
    mean, sd = pilot.mean_and_sd(pilot.rows)
    moves = sd > ROUND_OFF * np.abs(mean) + 1e-100
    sd = np.maximum(sd, ROUND_OFF * np.abs(mean) + 1e-100)
    scores = (pilot.rows - mean) / sd
    used = moves & (pilot.weights @ np.square(np.square(scores)) < pilot.effective / FEWEST_MOVES)
    if used.sum() < 2:
        return None
    scores, size = scores[:, used] * np.sqrt(pilot.weights)[:, None], int(used.sum())
    has_axes = DRAWS_PER_ENTRY * size <= pilot.effective
    if has_axes:
        axes = np.linalg.eigh(scores.T @ scores).eigenvectors[:, ::-1]
    else:
        axes = np.array([(x * sd)[used] for x in _sums(shapes, rng) if x[used].any()]).T
        axes /= np.linalg.norm(axes, axis=0)
    widths = np.linalg.norm(scores @ axes, axis=0)
    is_flat = widths < FLAT + ROUND_OFF * (np.abs(mean / sd)[used] @ np.abs(axes))
    wide = list(enumerate(axes[:, ~is_flat].T, 1))
    kind = "principal axis" if has_axes else "sum of entries"
    directions = {f"{kind} {number}": axis for number, axis in wide[:END_AXES] + wide[-END_AXES:]}
    directions |= {f"random direction {number + 1}": rng.normal(size=size) for number in range(RANDOM_DIRECTIONS)}
    whitening = axes[:, ~is_flat] / widths[~is_flat] if has_axes else None
    return _Frame(mean, sd, used, directions, whitening, axes[:, is_flat])


def _sums(shapes: list[tuple[int, ...]], rng: np.random.Generator) -> Iterator[Floats]:
    """Yield random combinations of each variable's sums along each axis, which stand in for too many principal axes.

    If the sums along an axis are all constant, as exact margins are, then so is their combination.
    """
    ends = np.cumsum([0, *map(prod, shapes)])
    for shape, start, end in zip(shapes, ends, ends[1:], strict=False):
        for axis in range(max(len(shape), 1)):
            direction = np.zeros(ends[-1])
            of_sums = rng.uniform(0.5, 1.5, [1 if place == axis else size for place, size in enumerate(shape)])
            direction[start:end] = np.broadcast_to(of_sums, shape).ravel()
            yield direction


def _statistics(values: Floats, centre: Floats, sd: Floats) -> Floats:
    scores = np.clip(values - centre, -CLIP * sd, CLIP * sd) / sd
    return np.stack([scores, scores**2, scores**2 * scores - 3 * scores], axis=-1)


def _z_scores(ours: Floats, theirs: Floats, reference: _Points) -> Floats:
    """Compare two averages. Both errors use the larger of the two sds, which makes few false alarms on rare events."""
    size, (expected, sd) = prod(ours.shape[:2]), reference.mean_and_sd(theirs)
    variance = np.maximum(ours.var(axis=(0, 1)), sd**2)
    of_reference = np.maximum(reference.weights**2 @ (theirs - expected) ** 2, variance / reference.effective)
    error = np.sqrt(variance / np.fmin(effective_size(ours, "mean"), size) + of_reference + size**-2.0)
    return np.asarray(np.abs(ours.mean(axis=(0, 1)) - expected) / error)
