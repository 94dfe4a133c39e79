"""Find the independent likelihood of any evidence, and add up those of several terms."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from dicezoo.compare.evidence import counts, estimates, means, sets, sums
from dicezoo.compare.evidence.base import Likelihood
from dicezoo.compare.evidence.custom import CustomLikelihood
from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.counts import BinomialCounts, BracketCounts, CategoryCounts, WeightedCounts
from dicezoo.problems.evidence.custom import CustomEvidence
from dicezoo.problems.evidence.estimates import SurveyEstimate
from dicezoo.problems.evidence.means import KnownMeans, NoisyShares
from dicezoo.problems.evidence.sets import SetCounts
from dicezoo.problems.evidence.sums import SampleMean, SumHistogram
from dicezoo.problems.evidence.terms import Term
from dicezoo.runtime.arrays import Floats

LIKELIHOODS: dict[type[Evidence], type[Likelihood[Any]]] = {
    CategoryCounts: counts.CountsLikelihood,
    WeightedCounts: counts.WeightedCountsLikelihood,
    BracketCounts: counts.WeightedCountsLikelihood,
    BinomialCounts: counts.BinomialCountsLikelihood,
    SetCounts: sets.SetsLikelihood,
    KnownMeans: means.MeansLikelihood,
    NoisyShares: means.MeansLikelihood,
    SampleMean: sums.SampleMeanLikelihood,
    SumHistogram: sums.HistogramLikelihood,
    SurveyEstimate: estimates.EstimateLikelihood,
}


def likelihood_of(evidence: Evidence) -> Likelihood[Any]:
    if isinstance(evidence, CustomEvidence):
        return CustomLikelihood(evidence)
    return LIKELIHOODS[type(evidence)](evidence)


def log_likelihood(terms: Iterable[Term], theta: Floats) -> Floats:
    """Return the log likelihood of all the terms, for each θ along the last axis."""
    total = np.zeros(theta.shape[:-1])
    for term in terms:
        total += likelihood_of(term.evidence).total(term.shares(theta))
    return total


def simulated(term: Term, theta: Floats, rng: np.random.Generator) -> Floats:
    return likelihood_of(term.evidence).simulate(term.shares(theta), rng)
