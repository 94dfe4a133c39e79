"""This module lists the models of means and sums for the zoo."""

from dataclasses import replace
from typing import Any

from dicezoo.compare.exact.counts import conjugate
from dicezoo.compare.exact.moments import binned, flat_sums, weighted_sums
from dicezoo.compare.simulators.binned import BinnedSimulator
from dicezoo.compare.simulators.moments import MaxEntPriorSimulator, MomentsSimulator, SumsSimulator
from dicezoo.families.base import Entry, Family, Presentation, entry_of_parts
from dicezoo.families.moments import binned_answers, binned_plots, binned_report, plots
from dicezoo.families.moments.answers import answer_moments, answer_sums
from dicezoo.families.moments.examples import calibration_designs, examples
from dicezoo.families.moments.report import describe_moments, describe_sums
from dicezoo.problems.moments.binned import Binned
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums

MOMENTS = Presentation(
    Moments, answer_moments, describe_moments, plots.moments, "What distribution is behind the mean?"
)
SUMS = Presentation(Sums, answer_sums, describe_sums, plots.moments, "What distribution is behind the sums?")
BINNED = Presentation(
    Binned,
    binned_answers.answer,
    binned_report.describe,
    binned_plots.binned,
    "What distribution is behind the brackets?",
    "Check that the mean describes the same group, in the same units.",
    binned_answers.rows,
)

MODELS: dict[str, Entry[Any]] = {
    "moments": entry_of_parts(MOMENTS, MomentsSimulator),
    "maxent-prior": Entry(MOMENTS, "moments.maxent_prior", MaxEntPriorSimulator, exact=conjugate.dirichlet),
    "sums": replace(entry_of_parts(SUMS, SumsSimulator), exact=flat_sums.posterior, estimate=weighted_sums.reference),
    "binned": Entry(BINNED, "moments.binned", BinnedSimulator, moves=binned.moves, effort={"tune": 150}),
}

FAMILY = Family(MODELS, examples, calibration_designs)
