"""The list of models. Being listed here, with an example, puts a model in `dz.fit`, `dicezoo verify` and the tests."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.answers import counts as counts_answers
from dicezoo.answers import ecological as ecological_answers
from dicezoo.answers import groups as groups_answers
from dicezoo.answers import lognormal as lognormal_answers
from dicezoo.answers import margins as margins_answers
from dicezoo.answers import partial as partial_answers
from dicezoo.answers import shares as shares_answers
from dicezoo.answers import tilted as tilted_answers
from dicezoo.answers import unseen as unseen_answers
from dicezoo.answers.findings import Findings
from dicezoo.answers.moments import answer_moments, answer_sums
from dicezoo.compare.exact import ecological
from dicezoo.compare.exact.counts import binomial_product, conjugate, related, tilted
from dicezoo.compare.exact.marginals import Posterior
from dicezoo.compare.exact.moments import flat_sums, moments, weighted_sums
from dicezoo.compare.exact.partial import partial, shares
from dicezoo.compare.exact.tables import gaussian, poisson, positive, product, smooth
from dicezoo.compare.exact.unseen import dirichlet, lognormal
from dicezoo.compare.simulators.base import Simulator
from dicezoo.compare.simulators.counts import (
    BinomialProductSimulator,
    GroupsSimulator,
    MultinomialSimulator,
    PerFaceSimulator,
    TiltedSimulator,
)
from dicezoo.compare.simulators.ecological import EcologicalSimulator
from dicezoo.compare.simulators.moments import MaxEntPriorSimulator, MomentsSimulator, SumsSimulator
from dicezoo.compare.simulators.partial import (
    CountedSharesSimulator,
    NoisySharesSimulator,
    PartialSimulator,
    SharesSimulator,
)
from dicezoo.compare.simulators.tables.simulators import (
    GaussianTableSimulator,
    PositiveTableSimulator,
    ProductTableSimulator,
)
from dicezoo.compare.simulators.unseen import UnseenSimulator
from dicezoo.inference.counts import related_theta
from dicezoo.inference.settings import Settings
from dicezoo.inference.unseen.dirichlet import given_alpha, given_odds
from dicezoo.inference.unseen.lognormal import recover as lognormal_faces
from dicezoo.outcome import Outcome
from dicezoo.pictures import faces, tables
from dicezoo.pictures import unseen as unseen_pictures
from dicezoo.pictures.canvas import Panel, Subject
from dicezoo.problems.base import Problem
from dicezoo.problems.counts.counts import Counts
from dicezoo.problems.counts.groups import Groups
from dicezoo.problems.counts.tilted import Tilted
from dicezoo.problems.ecological.ecological import Ecological
from dicezoo.problems.moments.moments import Moments
from dicezoo.problems.moments.sums import Sums
from dicezoo.problems.partial.partial import Partial
from dicezoo.problems.partial.shares import Shares
from dicezoo.problems.tables.margins import Margins
from dicezoo.problems.unseen.unknown_faces import UnknownFaces
from dicezoo.report import counts as counts_report
from dicezoo.report import ecological as ecological_report
from dicezoo.report import groups as groups_report
from dicezoo.report import margins as margins_report
from dicezoo.report import partial as partial_report
from dicezoo.report import shares as shares_report
from dicezoo.report import tilted as tilted_report
from dicezoo.report import unseen as unseen_report
from dicezoo.report.moments import describe_moments, describe_sums
from dicezoo.report.page import Page
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True)
class Family[P: Problem]:
    """What the models of one problem type share: the answers, and their words and pictures."""

    problem: type[P]
    answer: Callable[[P, Posterior, Settings], Findings]
    describe: Callable[[Outcome[P]], Page]
    picture: Callable[[Subject[P]], list[Panel]]
    question: str


@dataclass(frozen=True)
class Entry[P: Problem]:
    """One model.

    Attributes:
        module: Its file in `models/`, imported only when needed because PyMC takes seconds to load.
        story: How its data arise.
        exact: The closed-form posterior, which is then the reference too; or None for a problem that has none.
        estimate: Otherwise a reference by another road, or None where that costs too much.
        recover: Draws the reported variables that the model integrates out.
        by_cycles: Whether the step method for tables samples it, in place of NUTS.
        tune: The tuning steps of NUTS's first run.
    """

    family: Family[P]
    module: str
    simulator: Callable[[P], Simulator[P]]
    exact: Callable[[P], Posterior | None] = lambda problem: None
    estimate: Callable[[P, np.random.Generator], Posterior | None] | None = None
    recover: Callable[[P, dict[str, Floats], np.random.Generator], dict[str, Floats]] | None = None
    by_cycles: bool = False
    tune: int = 1000

    def build(self, problem: P) -> "pm.Model":
        if self.by_cycles:
            # So that `pm.sample` finds it.
            importlib.import_module("dicezoo.inference.table_sampler.step_method")
        return importlib.import_module(f"dicezoo.models.{self.module}").build(problem)

    def reference(self, problem: P, rng: np.random.Generator) -> Posterior | None:
        return self.exact(problem) or (self.estimate(problem, rng) if self.estimate else None)


COUNTS = Family(
    Counts,
    counts_answers.answer,
    counts_report.describe,
    faces.counts,
    "How likely is each face, and is the die loaded?",
)
TILTED = Family(
    Tilted, tilted_answers.answer, tilted_report.describe, faces.tilted, "How far is the die off, and in which ways?"
)
GROUPS = Family(
    Groups, groups_answers.answer, groups_report.describe, faces.groups, "Do the data sets come from the same die?"
)
PARTIAL = Family(
    Partial,
    partial_answers.answer,
    partial_report.describe,
    faces.partial,
    "What do partial counts say about every face?",
)
UNSEEN = Family(
    UnknownFaces, unseen_answers.answer, unseen_report.describe, unseen_pictures.unseen, "How many faces are there?"
)
LOGNORMAL = replace(UNSEEN, answer=lognormal_answers.answer)
SHARES = Family(Shares, shares_answers.answer, shares_report.describe, faces.shares, "How sure are these shares?")
MOMENTS = Family(Moments, answer_moments, describe_moments, faces.moments, "What distribution is behind the mean?")
SUMS = Family(Sums, answer_sums, describe_sums, faces.moments, "What die is behind the sums?")
MARGINS = Family(
    Margins, margins_answers.answer, margins_report.describe, tables.margins, "What do the margins say about the table?"
)
ECOLOGICAL = Family(
    Ecological, ecological_answers.answer, ecological_report.describe, tables.ecological, "How did each group behave?"
)


def _unit_tables(problem: Ecological, draws: dict[str, Floats], rng: np.random.Generator) -> dict[str, Floats]:
    """Imported late, as it loads Numba."""
    from dicezoo.inference.ecological import recover

    return recover(problem, draws, rng)


ZOO: dict[str, Entry[Any]] = {
    "multinomial": Entry(COUNTS, "counts.multinomial", MultinomialSimulator, exact=conjugate.dirichlet),
    "per-face": Entry(COUNTS, "counts.per_face", PerFaceSimulator, exact=conjugate.per_face),
    "binomial-product": Entry(
        COUNTS, "counts.binomial_product", BinomialProductSimulator, estimate=binomial_product.reference
    ),
    "tilted": Entry(TILTED, "counts.tilted", TiltedSimulator, exact=tilted.untilted, estimate=tilted.reference),
    "different": Entry(GROUPS, "counts.groups", GroupsSimulator, exact=conjugate.dirichlet),
    "same": Entry(GROUPS, "counts.groups", GroupsSimulator, exact=conjugate.pooled),
    "related": Entry(GROUPS, "counts.related", GroupsSimulator, estimate=related.reference, recover=related_theta),
    "partial": Entry(PARTIAL, "partial.partial", PartialSimulator, exact=partial.nested, estimate=partial.overlapping),
    "unseen": Entry(UNSEEN, "unseen.dirichlet", UnseenSimulator, exact=dirichlet.summed, recover=given_odds),
    "unseen-learned": Entry(
        UNSEEN, "unseen.learned", UnseenSimulator, estimate=dirichlet.by_quadrature, recover=given_alpha
    ),
    "unseen-lognormal": Entry(
        LOGNORMAL, "unseen.lognormal", UnseenSimulator, estimate=lognormal.reference, recover=lognormal_faces
    ),
    "shares": Entry(SHARES, "partial.shares", CountedSharesSimulator, exact=shares.as_counts),
    "shares-noisy": Entry(SHARES, "partial.shares_noisy", NoisySharesSimulator, estimate=shares.noisy),
    "shares-maxent": Entry(SHARES, "partial.shares_maxent", SharesSimulator, exact=shares.tilted),
    "moments": Entry(MOMENTS, "moments.moments", MomentsSimulator, exact=moments.point, estimate=moments.reference),
    "maxent-prior": Entry(MOMENTS, "moments.maxent_prior", MaxEntPriorSimulator, exact=moments.centred_on_maxent),
    "sums": Entry(SUMS, "moments.sums", SumsSimulator, exact=flat_sums.posterior, estimate=weighted_sums.reference),
    "margins-gamma": Entry(
        MARGINS, "tables.gamma", PositiveTableSimulator, gaussian.determined, positive.reference, by_cycles=True
    ),
    "margins-entropy": Entry(
        MARGINS, "tables.entropy", PositiveTableSimulator, gaussian.determined, positive.reference, by_cycles=True
    ),
    "margins-poisson": Entry(
        MARGINS, "tables.poisson", PositiveTableSimulator, poisson.exact, poisson.reference, by_cycles=True
    ),
    "margins-gaussian": Entry(MARGINS, "tables.gaussian", GaussianTableSimulator, exact=gaussian.independent),
    "margins-smooth": Entry(MARGINS, "tables.smooth", GaussianTableSimulator, exact=smooth.posterior),
    "margins-product": Entry(MARGINS, "tables.product", ProductTableSimulator, product.separable, product.reference),
    "ecological": Entry(
        ECOLOGICAL,
        "ecological",
        EcologicalSimulator,
        estimate=lambda problem, rng: ecological.reference(problem, rng, _unit_tables),
        recover=_unit_tables,
        tune=400,
    ),
}

PROBLEM_TYPES: dict[str, type[Problem]] = {
    entry.family.problem.__name__: entry.family.problem for entry in ZOO.values()
}


def entry_for[P: Problem](problem: P) -> Entry[P]:
    if not isinstance(problem, Problem):
        raise InputError(
            f"A {type(problem).__name__} is not a problem. Wrap the data in one of: {', '.join(PROBLEM_TYPES)}."
        )
    return ZOO[problem.model_name]


def simulator_of[P: Problem](problem: P) -> Simulator[P]:
    return entry_for(problem).simulator(problem)
