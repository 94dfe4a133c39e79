"""These example problems verify and calibrate the models of a table's margins."""

from dicezoo.problems.base import Problem
from dicezoo.problems.tables.margins import Margins

TOTALS = [10, 20, 30], [5, 10, 15, 30]
WITH_ZEROS = [[1, 0, 2, 4], [3, 1, 0, 5], [0, 1, 1, 2]]


def examples() -> list[tuple[str, Problem]]:
    return [
        ("flat", Margins(*TOTALS)),
        ("zeros, noisy", Margins(*TOTALS, reference=WITH_ZEROS, concentration=5, sigma=1)),
        ("weight 30", Margins(*TOTALS, prior="entropy", weight=30)),
        ("equal rates", Margins(*TOTALS, prior="poisson")),
        ("zeros", Margins(*TOTALS, prior="poisson", reference=WITH_ZEROS)),
        ("noisy rows", Margins(*TOTALS, prior="gaussian", mean="k", sd=2, sigma=(1, 0))),
        ("4 by 4", Margins([1, 4, 6, 1], [2, 5, 3, 2], prior="smooth")),
        ("noisy", Margins(*TOTALS, prior="product", sigma=3)),
    ]


def calibration_designs() -> list[Problem]:
    return [
        Margins(*TOTALS, mean="k", concentration=2),
        Margins(*TOTALS, prior="entropy", mean="l", weight=30),
        Margins(*TOTALS, prior="poisson", reference=WITH_ZEROS),
    ]
