"""This module lists the models of ecological inference for the zoo."""

from typing import Any

import numpy as np

from dicezoo.compare.exact.ecological import posterior
from dicezoo.compare.simulators.ecological import EcologicalSimulator
from dicezoo.families.base import Entry, Family, Presentation
from dicezoo.families.ecological import answers, elections, plots, report
from dicezoo.families.ecological.examples import calibration_designs, examples
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.runtime.arrays import Floats

MISFIT = "A group may behave differently from unit to unit, so the estimates may be biased. The hard bounds still hold."
ECOLOGICAL = Presentation(
    Ecological,
    answers.answer,
    report.describe,
    plots.ecological,
    "How did each group behave?",
    MISFIT,
    main={"shares": "share of"},
    ranking=elections.polarisation,
)


def _unit_tables(problem: Ecological, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    """Call `recover` to draw each unit's table. It is imported only when needed, because it loads Numba."""
    from dicezoo.inference.ecological import recover

    return recover(problem, draws, rng)


_ENTRY: Entry[Any] = Entry(
    ECOLOGICAL,
    "ecological",
    EcologicalSimulator,
    estimate=posterior.reference,
    moves=posterior.moves,
    redraw=posterior.redraw,
    recover=_unit_tables,
    # A rare outcome's log odds have a long tail, whose gradients mislead the usual adaptation.
    effort={"adaptation": "draw_diag", "tune": 400, "target_accept": 0.85},
    is_summed=True,
)
MODELS = dict.fromkeys(("ecological", "ecological-covariates"), _ENTRY)

FAMILY = Family(MODELS, examples, calibration_designs)
