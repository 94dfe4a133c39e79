"""These example problems verify and calibrate the models of an unknown number of categories."""

from dicezoo.paper import PAPER_COUNTS
from dicezoo.problems.base import Problem
from dicezoo.problems.unseen.richness import Richness
from dicezoo.problems.unseen.unknown_faces import UnknownFaces

SPECIES = [21, 12, 9, 5, 5, 3, 2, 2, 1, 1, 1, 1]
# These counts are made up.
WOOD = [60, 41, 25, 17, 12, 9, 8, 6, 5, 5, 4, 4, 3, 3, 3, *[2] * 7, *[1] * 14]
FIELD = [90, 30, 14, 7, 5, 4, 3, 2, 2, 2, 1, 1, 1, 1]
PLOTS = (8, 8, 7, 6, 5, 5, 4, 4, 3, 3, 3, *[2] * 6, *[1] * 9)


def examples() -> list[tuple[str, Problem]]:
    return [
        ("paper's stars", UnknownFaces(PAPER_COUNTS[0][:4], stars=32, max_faces=20)),
        ("do not know", UnknownFaces(PAPER_COUNTS[0][:4], stars=32, star="unknown", max_faces=20)),
        ("species", UnknownFaces(SPECIES, unlabelled=True, faces_prior="inverse", predict=50)),
        ("species", UnknownFaces(SPECIES, unlabelled=True, faces_prior="inverse", prior="learn", predict=50)),
        ("species", UnknownFaces(SPECIES, unlabelled=True, faces_prior="inverse", prior="lognormal", predict=50)),
        ("abundances", Richness(WOOD, predict=500)),
        ("two sites", Richness({"wood": WOOD, "field": FIELD})),
        ("abundances", Richness(WOOD, prior="gamma")),
        ("incidence", Richness(PLOTS, units=8, prior="lognormal")),
        ("abundances", Richness(WOOD, prior="pitman-yor")),
    ]


def calibration_designs() -> list[Problem]:
    sizes = dict.fromkeys(range(8, 41), 1)
    return [UnknownFaces(SPECIES, unlabelled=True, faces_prior=sizes, prior=x) for x in (1, "learn", "lognormal")]
