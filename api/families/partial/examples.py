"""These example problems verify and calibrate the models of partial counts and shares."""

from dicezoo.paper import PAPER_COUNTS
from dicezoo.problems.base import Problem
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.partial.shares import Shares

OVERLAPPING = {1: 4, 2: 2, 3: 1, "1|2": 6, "2|3": 9}


def examples() -> list[tuple[str, Problem]]:
    return [
        ("paper's stars", Partial(PAPER_COUNTS[0][:4], faces=6, total=100)),
        ("overlapping sets", Partial(OVERLAPPING)),
        ("unknown total", Shares([45, 35, 21], total=range(100, 501, 50))),
        ("multiplicity", Shares([45, 35, 20], total=30, sigma=0.05)),
        ("flat reference", Shares([70, 0, 25, 5])),
    ]


def calibration_designs() -> list[Problem]:
    return [Partial(OVERLAPPING), Shares([45, 35, 20], total=100)]
