"""These example problems verify and calibrate the models of a table's margins."""

from dicezoo.problems.base import Problem
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.table import Table

TOTALS = [10, 20, 30], [5, 10, 15, 30]
WITH_ZEROS = [[1, 0, 2, 4], [3, 1, 0, 5], [0, 1, 1, 2]]


# These counts are made up.
AGE_BY_SEX = {"age": ["young", "old"], "women": [12, 19], "men": [13, 9]}
AGE_BY_REGION = {"age": ["young", "old"], "north": [10, 17], "south": [15, 11]}
SEX_BY_REGION = {"sex": ["women", "men"], "north": [17, 10], "south": [14, 12]}
TWO_WAY = [AGE_BY_SEX, AGE_BY_REGION, SEX_BY_REGION]
TRAVEL = {
    "area": ["a", "b", "c", "Total"],
    "car": [100, 80, 70, 250],
    "bus": [45, "x", "x", 95],
    "bike": [5, "<9", "<9", 10],
    "Total": [150, 115, 95, 360],
}
TWO_MARGINS = [{"from": ["a", "b", "c"], "n": [420, 610, 370]}, {"to": ["a", "b", "c", "d"], "n": [380, 500, 460, 60]}]
LAST_YEAR = {"from": ["a", "b", "c"], "a": [0, 780, 330], "b": [750, 0, 720], "c": [420, 900, 0], "d": [9, 90, 45]}
WITHOUT_TOTALS = {
    "area": ["a", "b", "c", "d", "e"],
    "car": [100, 41, "x", 62, 18],
    "bus": [45, 12, "x", 33, "1-9"],
    "bike": [14, "1-9", "x", "1-9", 0],
}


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
        ("three ways", Table(TWO_WAY)),
        ("hidden, rounded", Table(TRAVEL, rounding=5, random_rounding=True)),
        ("three ways", Table(TWO_WAY, prior="poisson")),
        ("two margins", Table(TWO_WAY[:2], counts=False)),
        ("reference", Table(TWO_MARGINS, reference=LAST_YEAR)),
        ("no totals", Table(WITHOUT_TOTALS)),
    ]


def calibration_designs() -> list[Problem]:
    return [
        Margins(*TOTALS, mean="k", concentration=2),
        Margins(*TOTALS, prior="entropy", mean="l", weight=30),
        Margins(*TOTALS, prior="poisson", reference=WITH_ZEROS),
        Table(TWO_WAY[:2], mean=6, concentration=3, rounding=3, random_rounding=True),
        Table(TWO_WAY, prior="poisson", mean=6),
        Table(TWO_WAY, counts=False, mean=6, concentration=3),
    ]
