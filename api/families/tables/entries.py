"""This module lists the models of a table for the zoo."""

from dataclasses import replace
from typing import Any

from dicezoo.compare.exact.tables import density, enumeration, gaussian, levels, poisson, positive, product, smooth
from dicezoo.compare.simulators.tables.levels import LevelsSimulator
from dicezoo.compare.simulators.tables.multiway import MultiwaySimulator
from dicezoo.compare.simulators.tables.simulators import (
    GaussianTableSimulator,
    PositiveTableSimulator,
    ProductTableSimulator,
)
from dicezoo.families.base import Entry, Family, Presentation
from dicezoo.families.tables import answers, plots, rates_report, report
from dicezoo.families.tables.audit import gap_between_densities
from dicezoo.families.tables.examples import calibration_designs, examples
from dicezoo.inference.tables import hidden_cells
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.table import Table

MARGINS: Presentation[Any] = Presentation(
    Margins, answers.answer, report.describe, plots.table, "What do the margins say about the table?"
)
TABLE = replace(
    MARGINS, problem=Table, question="What do the published figures say about the table?", rows=rates_report.rows
)

_CELLS = Entry(
    MARGINS,
    "tables.cells",
    PositiveTableSimulator,
    gaussian.determined,
    positive.reference,
    density.moves,
    audit=gap_between_densities,
    conditions=("concentration",),
    has_table_sampler=True,
)
_PUBLISHED = replace(_CELLS, presentation=TABLE, simulator=MultiwaySimulator, exact=enumeration.exact, estimate=None)

MODELS: dict[str, Entry[Any]] = {
    "margins-gamma": _CELLS,
    "margins-entropy": _CELLS,
    "margins-poisson": replace(_CELLS, exact=poisson.exact, estimate=poisson.reference),
    "margins-gaussian": Entry(MARGINS, "tables.gaussian", GaussianTableSimulator, exact=gaussian.independent),
    "margins-smooth": Entry(MARGINS, "tables.smooth", GaussianTableSimulator, exact=smooth.posterior),
    "margins-product": Entry(MARGINS, "tables.product", ProductTableSimulator, product.separable, product.reference),
    **dict.fromkeys(["table-gamma", "table-poisson", "table-amounts"], _PUBLISHED),
    "table-levels": Entry(
        TABLE,
        "tables.levels",
        LevelsSimulator,
        moves=levels.moves,
        redraw=levels.redraw,
        recover=hidden_cells,
        effort={"tune": 400, "target_accept": 0.95},
        is_summed=True,
    ),
}

FAMILY = Family(MODELS, examples, calibration_designs)
