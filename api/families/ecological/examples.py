"""These example problems verify and calibrate the models of ecological inference."""

from dicezoo.problems.base import Problem
from dicezoo.problems.ecological.ecological import Ecological

STATIONS = (
    [[90, 10], [70, 35], [55, 40], [40, 80], [20, 75], [15, 110], [0, 0], [60, 60]],
    [[66, 20, 14], [52, 35, 18], [47, 30, 18], [33, 66, 21], [25, 55, 15], [18, 80, 27], [0, 0, 0], [58, 44, 18]],
)
INCOMES = {"income": [31, 24, 40, 35, 22, 38, 30, 45]}


def examples() -> list[tuple[str, Problem]]:
    return [("8 units", Ecological(*STATIONS)), ("8 units with incomes", Ecological(*STATIONS, covariates=INCOMES))]


def calibration_designs() -> list[Problem]:
    return [Ecological(*STATIONS, prior=4), Ecological(*STATIONS, prior=4, covariates=INCOMES)]
