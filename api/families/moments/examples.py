"""These example problems verify and calibrate the models of means and sums."""

from dicezoo.paper import PAPER_COUNTS
from dicezoo.problems.base import Problem
from dicezoo.problems.moments.binned import Binned
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums

DIE = range(1, 7)
# These counts are made up.
INCOMES = {"under 15": 130, "15-30": 240, "30-50": 270, "50-75": 190, "75-100": 90, "100+": 80}


def examples() -> list[tuple[str, Problem]]:
    return [
        ("mean 4.5", Moments(DIE, 4.5)),
        ("noisy, with counts", Moments(DIE, 4, sigma=0.1, counts=PAPER_COUNTS[0])),
        ("mean to 0.001", Moments(DIE, 4.5, sigma=0.001)),
        ("rounded, with sd", Moments(DIE, 4.5, sd=1.3, rounding=0.1)),
        ("paper's set 1", Moments(DIE, 4.5, weight=20, counts=PAPER_COUNTS[0], fusion="dirichlet")),
        ("20 throws, flat", Sums(DIE, 4.5, throws=20, rounding=0, weight=0)),
        ("pairs of throws", Sums([0, 1, 2], histogram={0: 9, 1: 25, 2: 31, "3+": 35}, throws=2)),
        ("incomes, with a mean", Binned(INCOMES, mean=50.5)),
        ("quantiles", Binned(quantiles={0.1: 12, 0.5: 39, 0.9: 92}, total=500)),
    ]


def calibration_designs() -> list[Problem]:
    smoothness = {"bottom": 0, "origin": 0, "scale": 20, "amplitude": 0.7, "length": 0.5, "roughness": 0.05}
    tail = {"tail_excess": 50, "tail_sd": 0.3, "tail_shape": 0.3}
    return [
        Sums(DIE, 4.5, throws=20, rounding=0),
        Binned(INCOMES, mean=50.5, prior=smoothness | tail),
    ]
