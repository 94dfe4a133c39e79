"""These example problems verify and calibrate the models of full counts."""

from dicezoo.paper import PAPER_COUNTS
from dicezoo.problems.base import Problem
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted

WOLF = [3246, 3449, 2897, 2841, 3635, 3932]
DEFECTS = [[1, 2, 3, 4, 5, 6], [1, 1, -2, -2, 1, 1]]


def examples() -> list[tuple[str, Problem]]:
    found: list[tuple[str, Problem]] = []
    for likelihood in ("multinomial", "per-face", "binomial-product"):
        found += [
            ("paper's set 1", Counts(PAPER_COUNTS[0], likelihood=likelihood)),
            ("zeros, Jeffreys", Counts([9, 0, 4, 0, 30, 1], prior="jeffreys", likelihood=likelihood)),
        ]
    return [
        *found,
        ("60 kinds, many rare", Counts([300 // rank**2 for rank in range(1, 61)])),
        ("Wolf's die", Tilted(WOLF, DEFECTS)),
        *(("paper's sets", Groups(PAPER_COUNTS, relation=relation)) for relation in ("different", "same", "related")),
    ]


def calibration_designs() -> list[Problem]:
    return [
        Counts(PAPER_COUNTS[0], likelihood="per-face", prior=[1] * 6),
        Counts([50, 50], likelihood="binomial-product"),
    ]
