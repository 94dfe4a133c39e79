"""This module lists the models of a table's margins for the zoo."""

from dataclasses import replace
from typing import Any

from dicezoo.compare.exact.tables import cycle_moves, gaussian, poisson, positive, product, smooth
from dicezoo.compare.simulators.tables.simulators import (
    GaussianTableSimulator,
    PositiveTableSimulator,
    ProductTableSimulator,
)
from dicezoo.families.base import Entry, Family, Presentation
from dicezoo.families.tables import answers, plots, report
from dicezoo.families.tables.examples import calibration_designs, examples
from dicezoo.problems.tables.margins import Margins

MARGINS = Presentation(
    Margins, answers.answer, report.describe, plots.margins, "What do the margins say about the table?"
)

_CELLS = Entry(
    MARGINS,
    "tables.gamma",
    PositiveTableSimulator,
    gaussian.determined,
    positive.reference,
    cycle_moves.moves,
    log_density=cycle_moves.log_density,
    uses_table_sampler=True,
)

MODELS: dict[str, Entry[Any]] = {
    "margins-gamma": _CELLS,
    "margins-entropy": replace(_CELLS, module="tables.entropy"),
    "margins-poisson": replace(_CELLS, module="tables.poisson", exact=poisson.exact, estimate=poisson.reference),
    "margins-gaussian": Entry(MARGINS, "tables.gaussian", GaussianTableSimulator, exact=gaussian.independent),
    "margins-smooth": Entry(MARGINS, "tables.smooth", GaussianTableSimulator, exact=smooth.posterior),
    "margins-product": Entry(MARGINS, "tables.product", ProductTableSimulator, product.separable, product.reference),
}

FAMILY = Family(MODELS, examples, calibration_designs)
