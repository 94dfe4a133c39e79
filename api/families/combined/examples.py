"""These example problems verify and calibrate the model of combined sources. Their data are made up."""

from dicezoo.problems.base import Problem
from dicezoo.problems.combined.combined import Combined
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.problems.partial.partial import Partial

STARS = range(1, 6)


def examples() -> list[tuple[str, Problem]]:
    poll, top_two = Counts([2, 1, 4, 9, 6]), Partial({"4|5": 61, "1|2|3": 19}, faces=5)
    return [
        ("three kinds", Combined({"poll": poll, "mean": Moments(STARS, 3.9, sigma=0.05), "top two": top_two})),
        ("conjugate", Combined([poll, Counts({"1|2": 9, 3: 12, "4|5": 59})], prior="jeffreys")),
        ("exact mean, smooth", Combined([poll, Moments(STARS, 3.9)], prior="smooth")),
        ("a sample's mean", Combined([poll, Sums(STARS, 3.9, throws=30, rounding=0)], prior="entropy", weight=5)),
    ]
