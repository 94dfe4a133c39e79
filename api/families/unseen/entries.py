"""This module lists the models of an unknown number of categories for the zoo."""

from dataclasses import replace
from typing import Any

from dicezoo.compare.exact.unseen import dirichlet, lognormal
from dicezoo.compare.simulators.unseen import UnseenSimulator
from dicezoo.families.base import Entry, Family, Presentation
from dicezoo.families.unseen import answers, lognormal_answers, plots, report
from dicezoo.families.unseen.examples import calibration_designs, examples
from dicezoo.inference.unseen.dirichlet import given_alpha, given_odds
from dicezoo.inference.unseen.lognormal import recover
from dicezoo.problems.unseen.unknown_faces import UnknownFaces

MISFIT = (
    "Do not trust its K or its new faces, and do not use it as an estimate of species richness. Chao1 is a lower bound "
    "that needs no model, and real abundances often suit the prior lognormal best."
)
UNSEEN = Presentation(UnknownFaces, answers.answer, report.describe, plots.unseen, "How many faces are there?", MISFIT)
LOGNORMAL = replace(UNSEEN, answer=lognormal_answers.answer)

MODELS: dict[str, Entry[Any]] = {
    "unseen": Entry(UNSEEN, "unseen.dirichlet", UnseenSimulator, exact=dirichlet.summed, recover=given_odds),
    "unseen-learned": Entry(
        UNSEEN, "unseen.learned", UnseenSimulator, estimate=dirichlet.by_quadrature, recover=given_alpha
    ),
    "unseen-lognormal": Entry(
        LOGNORMAL,
        "unseen.lognormal",
        UnseenSimulator,
        estimate=lognormal.reference,
        moves=lognormal.moves,
        redraw=lognormal.redraw,
        recover=recover,
    ),
}

FAMILY = Family(MODELS, examples, calibration_designs)
