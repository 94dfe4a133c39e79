"""These example problems verify and calibrate the models of many groups. Their data are made up."""

from typing import Any

from dicezoo.problems.base import Problem
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.hierarchical.hierarchical import Hierarchical
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.partial.partial import Partial

RATINGS = [[4, 11, 25], [1, 0, 3], [30, 52, 118], [9, 8, 6], [0, 2, 9], [14, 33, 41]]
WAVES = {2010: [45, 105], 2011: [49, 101], 2013: [2, 3], 2014: [63, 87], 2018: [370, 380], 2019: [17, 13]}


def examples() -> list[tuple[str, Problem]]:
    counted: dict[str, Any] = {f"book {place}": Counts(own) for place, own in enumerate(RATINGS, start=1)}
    others = {"a mean": Moments([1, 2, 3], 2.4, sigma=0.02), "a set": Partial({"2|3": 40, 1: 6}), "no data": None}
    return [
        ("mixed evidence", Hierarchical(counted | others, covariates={"price": [9, 5, 12, 4, 15, 8, 10, 11, 7]})),
        ("uneven years", Hierarchical({year: Counts(own) for year, own in WAVES.items()}, trend=True)),
        ("small samples", Hierarchical(counted | {"no data": None}, prior="dirichlet")),
    ]


def calibration_designs() -> list[Problem]:
    """Narrow the prior. The default one mostly simulates groups that have all their observations in one category."""
    scales = {"centre": 1.0, "spread": 0.5, "effects": 0.5}
    return [problem.changed(prior=scales) for _, problem in examples()[:2]]
