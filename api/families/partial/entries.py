"""This module lists the models of partial counts and shares for the zoo."""

from typing import Any

from dicezoo.compare.exact.partial import shares
from dicezoo.compare.simulators.partial import (
    CountedSharesSimulator,
    NoisySharesSimulator,
    PartialSimulator,
    SharesSimulator,
)
from dicezoo.families.base import Entry, Family, Presentation, entry_of_parts
from dicezoo.families.partial import partial_answers, partial_report, plots, shares_answers, shares_report
from dicezoo.families.partial.examples import calibration_designs, examples
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.partial.shares import Shares

PARTIAL = Presentation(
    Partial,
    partial_answers.answer,
    partial_report.describe,
    plots.partial,
    "What do partial counts say about every category?",
)
SHARES = Presentation(Shares, shares_answers.answer, shares_report.describe, plots.shares, "How sure are these shares?")

MODELS: dict[str, Entry[Any]] = {
    "partial": entry_of_parts(PARTIAL, PartialSimulator),
    "shares": Entry(SHARES, "partial.shares", CountedSharesSimulator, exact=shares.as_counts),
    "shares-noisy": entry_of_parts(SHARES, NoisySharesSimulator),
    "shares-maxent": Entry(SHARES, "partial.shares_maxent", SharesSimulator, exact=shares.tilted, has_prior=False),
}

FAMILY = Family(MODELS, examples, calibration_designs)
