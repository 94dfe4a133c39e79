"""Add any terms to the current model, each by the function for its kind of evidence."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from dicezoo.models.evidence import counts, estimates, means, sets, sums
from dicezoo.models.nesting import nested
from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.counts import BinomialCounts, BracketCounts, CategoryCounts, WeightedCounts
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.problems.evidence.estimates import SurveyEstimate
from dicezoo.problems.evidence.means import KnownMeans, NoisyShares
from dicezoo.problems.evidence.sets import SetCounts
from dicezoo.problems.evidence.sums import SampleMean, SumHistogram
from dicezoo.problems.evidence.terms import Term

OBSERVERS: dict[type[Evidence], Callable[[Any, Any], None]] = {
    CategoryCounts: counts.observe_counts,
    WeightedCounts: counts.observe_weighted_counts,
    BracketCounts: counts.observe_weighted_counts,
    BinomialCounts: counts.observe_binomial_counts,
    SetCounts: sets.observe_sets,
    KnownMeans: means.observe_means,
    NoisyShares: means.observe_shares,
    SampleMean: sums.observe_sample_mean,
    SumHistogram: sums.observe_histogram,
    SurveyEstimate: estimates.observe_estimate,
}


def observe_terms(terms: Sequence[Term], theta: Any) -> None:
    """Add the terms' likelihoods. Those of a named source go in a submodel of that name."""
    sources = [list(own) for _, own in groupby(terms, lambda term: term.source)]
    # A fixed order of the kinds lets the same sources in any order share one compiled model.
    for own in sorted(sources, key=lambda own: [(type(term.evidence).__name__, term.is_direct) for term in own]):
        if own[0].source:
            nested(own[0].prefix, _observe_source, own, theta)
        else:
            _observe_source(own, theta)


def _observe_source(terms: Sequence[Term], theta: Any) -> None:
    """Add the terms of one source, which all have the same categories."""
    model, first = pm.modelcontext(None), terms[0]
    for term in terms:
        model.add_coords({dim: labels for dim, labels in term.evidence.coords.items() if dim not in model.coords})
    shares = merged(theta, first.owners, len(first.evidence.categories))
    for term in terms:
        if isinstance(term.evidence, CustomEvidence):
            term.evidence.observe(shares)
        else:
            OBSERVERS[type(term.evidence)](term.evidence, shares)
    if not first.covered.all() and (exact := sum(term.evidence.limits.is_exact.sum() for term in terms)):
        # An exact mean of part of θ is the limit of ever more precise ones, whose width grows with that part's share.
        covered_share = theta @ pm.Data("covered", first.covered.astype(float))
        pm.Potential("exact_means", pm.Data("exact", np.float64(exact)) * pt.log(covered_share))


def merged(theta: Any, owners: Any, size: int) -> Any:
    """Add up the shares that have the same owner, leave out those that have none, and renormalise."""
    if np.array_equal(owners, np.arange(len(owners))):
        return theta
    members = pm.Data("categories", (owners[:, None] == np.arange(size)).astype(float))
    shares = (theta[..., None] * members).sum(axis=-2)
    return shares / shares.sum(axis=-1, keepdims=True)
