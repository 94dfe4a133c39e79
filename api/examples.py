"""The problems that `dicezoo verify` and the tests sample, for each model of the zoo."""

from dicezoo.problems.base import Problem
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.partial.shares import Shares
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.unseen.unknown_faces import UnknownFaces

PAPER = [13, 17, 17, 21, 19, 13], [7, 19, 21, 20, 25, 8]
WOLF = [3246, 3449, 2897, 2841, 3635, 3932]
DEFECTS = [[1, 2, 3, 4, 5, 6], [1, 1, -2, -2, 1, 1]]
SPECIES = [21, 12, 9, 5, 5, 3, 2, 2, 1, 1, 1, 1]
DIE = range(1, 7)
TOTALS = [10, 20, 30], [5, 10, 15, 30]
STATIONS = (
    [[90, 10], [70, 35], [55, 40], [40, 80], [20, 75], [15, 110], [0, 0], [60, 60]],
    [[66, 20, 14], [52, 35, 18], [47, 30, 18], [33, 66, 21], [25, 55, 15], [18, 80, 27], [0, 0, 0], [58, 44, 18]],
)
WITH_ZEROS = [[1, 0, 2, 4], [3, 1, 0, 5], [0, 1, 1, 2]]


def examples() -> list[tuple[str, Problem]]:
    """Each belongs to the model that its problem names. They are made on demand, as some run a solver."""
    found: list[tuple[str, Problem]] = []
    for likelihood in ("multinomial", "per-face", "binomial-product"):
        found += [
            ("paper's set 1", Counts(PAPER[0], likelihood=likelihood)),
            ("zeros, Jeffreys", Counts([9, 0, 4, 0, 30, 1], prior="jeffreys", likelihood=likelihood)),
        ]
    return [
        *found,
        ("Wolf's die", Tilted(WOLF, DEFECTS)),
        *(("paper's sets", Groups(PAPER, relation=relation)) for relation in ("different", "same", "related")),
        ("paper's stars", Partial(PAPER[0][:4], faces=6, total=100)),
        ("overlapping sets", Partial({1: 4, 2: 2, 3: 1, "1|2": 6, "2|3": 9})),
        ("paper's stars", UnknownFaces(PAPER[0][:4], stars=32, max_faces=20)),
        ("do not know", UnknownFaces(PAPER[0][:4], stars=32, star="unknown", max_faces=20)),
        ("species", UnknownFaces(SPECIES, unlabelled=True, faces_prior="inverse", predict=50)),
        ("species", UnknownFaces(SPECIES, unlabelled=True, faces_prior="inverse", prior="learn", predict=50)),
        ("species", UnknownFaces(SPECIES, unlabelled=True, faces_prior="inverse", prior="lognormal", predict=50)),
        ("unknown total", Shares([45, 35, 21], total=range(100, 501, 50))),
        ("multiplicity", Shares([45, 35, 20], total=30, sigma=0.05)),
        ("flat reference", Shares([70, 0, 25, 5])),
        ("mean 4.5", Moments(DIE, 4.5)),
        ("noisy, with counts", Moments(DIE, 4, sigma=0.1, counts=PAPER[0])),
        ("rounded, with sd", Moments(DIE, 4.5, sd=1.3, rounding=0.1)),
        ("paper's set 1", Moments(DIE, 4.5, weight=20, counts=PAPER[0], fusion="dirichlet")),
        ("20 throws, flat", Sums(DIE, 4.5, throws=20, rounding=0, weight=0)),
        ("pairs of throws", Sums([0, 1, 2], histogram={0: 9, 1: 25, 2: 31, "3+": 35}, throws=2)),
        ("flat", Margins(*TOTALS)),
        ("zeros, noisy", Margins(*TOTALS, reference=WITH_ZEROS, concentration=5, sigma=1)),
        ("weight 30", Margins(*TOTALS, prior="entropy", weight=30)),
        ("equal rates", Margins(*TOTALS, prior="poisson")),
        ("zeros", Margins(*TOTALS, prior="poisson", reference=WITH_ZEROS)),
        ("noisy rows", Margins(*TOTALS, prior="gaussian", mean="k", sd=2, sigma=(1, 0))),
        ("4 by 4", Margins([1, 4, 6, 1], [2, 5, 3, 2], prior="smooth")),
        ("noisy", Margins(*TOTALS, prior="product", sigma=3)),
        ("8 units", Ecological(STATIONS[0], STATIONS[1])),
    ]
