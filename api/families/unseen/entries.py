"""This module lists the models of an unknown number of categories for the zoo."""

from dataclasses import replace
from typing import Any

from dicezoo.compare.exact.unseen import dirichlet, lognormal, richness
from dicezoo.compare.simulators.richness import RichnessSimulator
from dicezoo.compare.simulators.unseen import UnseenSimulator
from dicezoo.families.base import Entry, Family, Presentation
from dicezoo.families.unseen import (
    answers,
    lognormal_answers,
    plots,
    report,
    richness_answers,
    richness_plots,
    richness_report,
)
from dicezoo.families.unseen.examples import calibration_designs, examples
from dicezoo.inference.unseen import richness as richness_draws
from dicezoo.inference.unseen.dirichlet import given_alpha, given_odds
from dicezoo.inference.unseen.lognormal import recover
from dicezoo.problems.unseen.richness import Richness
from dicezoo.problems.unseen.site_sample import FORMS
from dicezoo.problems.unseen.unknown_faces import UnknownFaces

MISFIT = (
    "Do not trust its K or its new categories, and do not use it as an estimate of species richness. For real "
    "abundances, use dicezoo richness (dz.Richness)."
)
UNSEEN = Presentation(
    UnknownFaces,
    answers.answer,
    report.describe,
    plots.unseen,
    "How many categories are there?",
    MISFIT,
    main={"K": "number of categories (K)"},
    follows_draws=False,
)
LOGNORMAL = replace(UNSEEN, answer=lognormal_answers.answer)
RICHNESS = Presentation(
    Richness,
    richness_answers.answer,
    richness_report.describe,
    richness_plots.richness,
    "How many species are there?",
    "The intervals may be too narrow. Look at the plot of the frequencies, and check whether rare species were "
    "filtered out, or made up by errors of identification or sequencing.",
    main={"new_species": "new species", "K": "number of species (K)"},
    follows_draws=False,
)
RICHNESS_ENTRY = Entry(
    RICHNESS,
    "unseen.richness",
    RichnessSimulator,
    exact=richness.posterior,
    recover=richness_draws.recover,
    is_summed=True,
)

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
    **dict.fromkeys(["richness", *(f"richness-{form}" for form in FORMS)], RICHNESS_ENTRY),
}

FAMILY = Family(MODELS, examples, calibration_designs)
