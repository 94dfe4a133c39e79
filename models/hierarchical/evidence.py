"""Observe the evidence of all the groups, with one variable for each batch."""

from typing import Any

import numpy as np
import pymc as pm

from dicezoo.models.evidence.counts import observe_fractional_counts
from dicezoo.models.evidence.estimates import observe_estimates
from dicezoo.models.evidence.means import observe_noisy_means
from dicezoo.models.evidence.sets import observe_records
from dicezoo.models.evidence.terms import observe_terms
from dicezoo.problems.evidence.estimates import SurveyEstimate
from dicezoo.problems.hierarchical.batches import Batches
from dicezoo.runtime.arrays import Floats


def observe_batches(batches: Batches, theta: Any, typical: Floats) -> None:
    """`theta` has a row for each group, and `typical` is an estimate of it."""

    def rows_for(kind: str) -> Any:
        groups = batches.groups(kind)
        return theta if np.array_equal(groups, np.arange(len(typical))) else theta[pm.Data(f"{kind}_groups", groups)]

    if batches.by_kind["counts"]:
        observe_fractional_counts(*batches.observed["counts"], rows_for("counts"))
    if batches.by_kind["sets"]:
        chances = np.sum(batches.members * typical[batches.groups("sets")], axis=1)
        observe_records(batches.members, batches.observed["sets"][1], chances, rows_for("sets"))
    if batches.by_kind["means"]:
        observe_noisy_means(batches.means, rows_for("means"))
    if surveys := [
        (x.evidence, x.owners) for _, x in batches.by_kind["surveys"] if isinstance(x.evidence, SurveyEstimate)
    ]:
        places = np.array([np.argsort(own.sticks.order[0])[owners] for own, owners in surveys])
        observe_estimates([own.sticks for own, _ in surveys], places, rows_for("surveys"), ("surveyed", "stick"))
    singles = batches.by_kind["single"]
    for group in dict.fromkeys(group for group, _ in singles):
        observe_terms([term for own, term in singles if own == group], theta[group])
