"""This module lists the models of a table's margins for the zoo."""

from dataclasses import replace
from functools import partial
from typing import Any

from dicezoo.compare.exact.tables import cycle_moves, gaussian, levels, multiway, poisson, positive, product, smooth
from dicezoo.compare.simulators.tables.levels import LevelsSimulator
from dicezoo.compare.simulators.tables.multiway import MultiwaySimulator
from dicezoo.compare.simulators.tables.simulators import (
    GaussianTableSimulator,
    PositiveTableSimulator,
    ProductTableSimulator,
)
from dicezoo.families.base import Entry, Family, Presentation
from dicezoo.families.tables import answers, plots, rates_report, report, table_answers, table_report
from dicezoo.families.tables.audit import gap_between_densities
from dicezoo.families.tables.examples import calibration_designs, examples
from dicezoo.inference.tables import hidden_cells
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.tables.table import Table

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
    audit=partial(gap_between_densities, cycle_moves.log_density),
    conditions=("concentration",),
    table_sampler="table_sampler",
)
TABLE = Presentation(
    Table,
    table_answers.answer,
    table_report.describe,
    plots.table,
    "What do the published figures say about the table?",
    rows=rates_report.rows,
)
_MULTIWAY = Entry(
    TABLE,
    "tables.multiway",
    MultiwaySimulator,
    multiway.exact,
    moves=multiway.moves,
    audit=partial(gap_between_densities, multiway.log_density),
    conditions=("concentration",),
    table_sampler="table_sampler.multiway",
)

MODELS: dict[str, Entry[Any]] = {
    "margins-gamma": _CELLS,
    "margins-entropy": replace(_CELLS, module="tables.entropy"),
    "margins-poisson": replace(_CELLS, module="tables.poisson", exact=poisson.exact, estimate=poisson.reference),
    "margins-gaussian": Entry(MARGINS, "tables.gaussian", GaussianTableSimulator, exact=gaussian.independent),
    "margins-smooth": Entry(MARGINS, "tables.smooth", GaussianTableSimulator, exact=smooth.posterior),
    "margins-product": Entry(MARGINS, "tables.product", ProductTableSimulator, product.separable, product.reference),
    **dict.fromkeys(["table-gamma", "table-poisson", "table-amounts"], _MULTIWAY),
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
