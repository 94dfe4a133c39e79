"""This module lists the models of means and sums for the zoo."""

from typing import Any

from dicezoo.compare.exact.moments import flat_sums, moments, sum_moves, weighted_sums
from dicezoo.compare.simulators.moments import MaxEntPriorSimulator, MomentsSimulator, SumsSimulator
from dicezoo.families.base import Entry, Family, Presentation
from dicezoo.families.moments import plots
from dicezoo.families.moments.answers import answer_moments, answer_sums
from dicezoo.families.moments.examples import calibration_designs, examples
from dicezoo.families.moments.report import describe_moments, describe_sums
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums

MOMENTS = Presentation(
    Moments, answer_moments, describe_moments, plots.moments, "What distribution is behind the mean?"
)
SUMS = Presentation(Sums, answer_sums, describe_sums, plots.moments, "What die is behind the sums?")

MODELS: dict[str, Entry[Any]] = {
    "moments": Entry(
        MOMENTS,
        "moments.moments",
        MomentsSimulator,
        exact=moments.point,
        estimate=moments.reference,
        moves=moments.moves,
    ),
    "maxent-prior": Entry(MOMENTS, "moments.maxent_prior", MaxEntPriorSimulator, exact=moments.centred_on_maxent),
    "sums": Entry(
        SUMS,
        "moments.sums",
        SumsSimulator,
        exact=flat_sums.posterior,
        estimate=weighted_sums.reference,
        moves=sum_moves.moves,
    ),
}

FAMILY = Family(MODELS, examples, calibration_designs)
