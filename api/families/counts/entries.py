"""This module lists the models of full counts for the zoo."""

from typing import Any

from dicezoo.compare.exact import distribution
from dicezoo.compare.exact.counts import binomial_product, conjugate, tilted
from dicezoo.compare.simulators.counts import (
    BinomialProductSimulator,
    GroupsSimulator,
    MultinomialSimulator,
    PerFaceSimulator,
    TiltedSimulator,
)
from dicezoo.families.base import Entry, Family, Presentation, entry_of_dirichlet_population
from dicezoo.families.counts import (
    counts_answers,
    counts_report,
    groups_answers,
    groups_report,
    plots,
    ranking_report,
    tilted_answers,
    tilted_report,
)
from dicezoo.families.counts.examples import calibration_designs, examples
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted

COUNTS = Presentation(
    Counts,
    counts_answers.answer,
    counts_report.describe,
    plots.counts,
    "What share does each category have?",
    without_draws="The Bayes factors and the probability of an order",
)
TILTED = Presentation(
    Tilted,
    tilted_answers.answer,
    tilted_report.describe,
    plots.tilted,
    "How far are the shares from the reference, and in which ways?",
    without_draws="The deviance and the best-fitting multipliers",
)
GROUPS = Presentation(
    Groups,
    groups_answers.answer,
    groups_report.describe,
    plots.groups,
    "How do the groups differ?",
    without_draws="The Bayes factors, the largest difference and the divergences",
    ranking=ranking_report.rows,
)

MODELS: dict[str, Entry[Any]] = {
    "multinomial": Entry(COUNTS, "distribution", MultinomialSimulator, exact=conjugate.dirichlet),
    "per-face": Entry(COUNTS, "counts.per_face", PerFaceSimulator, exact=conjugate.per_face),
    "binomial-product": Entry(
        COUNTS,
        "distribution",
        BinomialProductSimulator,
        estimate=binomial_product.reference,
        moves=distribution.moves,
        is_overconfident=True,
    ),
    "tilted": Entry(
        TILTED,
        "counts.tilted",
        TiltedSimulator,
        exact=tilted.untilted,
        estimate=tilted.reference,
        moves=tilted.moves,
        redraw=tilted.redraw,
    ),
    "different": Entry(GROUPS, "counts.groups", GroupsSimulator, exact=conjugate.dirichlet),
    "same": Entry(GROUPS, "counts.groups", GroupsSimulator, exact=conjugate.pooled),
    "related": entry_of_dirichlet_population(GROUPS),
}

FAMILY = Family(MODELS, examples, calibration_designs)
