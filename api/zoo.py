"""The list of models. Being listed here puts a model in `dz.fit`, `dicezoo verify` and the tests."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.answers import counts as counts_answers
from dicezoo.answers import groups as groups_answers
from dicezoo.answers.findings import Findings
from dicezoo.answers.moments import answer_moments, answer_sums
from dicezoo.compare.exact import binomial_product, conjugate, flat_sums, moments, related, weighted_sums
from dicezoo.compare.exact.laws import Posterior
from dicezoo.inference.recovery import related_theta
from dicezoo.inference.settings import Settings
from dicezoo.outcome import Outcome
from dicezoo.problems.base import Floats, InputError, Problem
from dicezoo.problems.counts import Counts
from dicezoo.problems.groups import Groups
from dicezoo.problems.moments import Moments
from dicezoo.problems.sums import Sums
from dicezoo.report import counts as counts_report
from dicezoo.report import groups as groups_report
from dicezoo.report.moments import describe_moments, describe_sums
from dicezoo.report.page import Page

if TYPE_CHECKING:
    import pymc as pm


@dataclass(frozen=True)
class Family[P: Problem]:
    """What the models of one problem type share: the questions, and the words for the answers."""

    problem: type[P]
    answer: Callable[[P, Posterior, Settings], Findings]
    describe: Callable[[Outcome[P]], Page]


@dataclass(frozen=True)
class Entry[P: Problem]:
    """One model.

    Attributes:
        module: Its file in `models/`, imported only when needed because PyMC takes seconds to load.
        examples: Named problems that `dicezoo verify` samples.
        exact: The closed-form posterior, which is then the reference too; or None for a problem that has none.
        estimate: Otherwise a reference by another road, or None where that costs too much.
        recover: Draws the reported variables that the model integrates out.
    """

    family: Family[P]
    module: str
    examples: dict[str, P]
    exact: Callable[[P], Posterior | None] = lambda problem: None
    estimate: Callable[[P, np.random.Generator], Posterior | None] | None = None
    recover: Callable[[P, dict[str, Floats], np.random.Generator], dict[str, Floats]] | None = None

    def build(self, problem: P) -> "pm.Model":
        return importlib.import_module(f"dicezoo.models.{self.module}").build(problem)

    def reference(self, problem: P, rng: np.random.Generator) -> Posterior | None:
        return self.exact(problem) or (self.estimate(problem, rng) if self.estimate else None)


COUNTS = Family(Counts, counts_answers.answer, counts_report.describe)
GROUPS = Family(Groups, groups_answers.answer, groups_report.describe)
MOMENTS = Family(Moments, answer_moments, describe_moments)
SUMS = Family(Sums, answer_sums, describe_sums)

_PAPER = [13, 17, 17, 21, 19, 13], [7, 19, 21, 20, 25, 8]


def _one_die(likelihood: str) -> dict[str, Counts]:
    return {
        "paper's set 1": Counts(_PAPER[0], likelihood=likelihood),
        "zeros, Jeffreys": Counts([9, 0, 4, 0, 30, 1], prior="jeffreys", likelihood=likelihood),
    }


def _two_dice(relation: str) -> dict[str, Groups]:
    return {"paper's sets": Groups(_PAPER, relation=relation)}


_DIE = range(1, 7)
_MEANS = {
    "mean 4.5": Moments(_DIE, 4.5),
    "noisy, with counts": Moments(_DIE, 4, sigma=0.1, counts=_PAPER[0]),
    "rounded, with sd": Moments(_DIE, 4.5, sd=1.3, rounding=0.1),
}
_FUSED = {"paper's set 1": Moments(_DIE, 4.5, weight=20, counts=_PAPER[0], fusion="dirichlet")}
_SUMS = {
    "20 throws, flat": Sums(_DIE, 4.5, throws=20, weight=0),
    "pairs of throws": Sums([0, 1, 2], histogram={0: 9, 1: 25, 2: 31, "3+": 35}, throws=2),
}

ZOO: dict[str, Entry[Any]] = {
    "multinomial": Entry(COUNTS, "multinomial", _one_die("multinomial"), exact=conjugate.dirichlet),
    "per-face": Entry(COUNTS, "per_face", _one_die("per-face"), exact=conjugate.per_face),
    "binomial-product": Entry(
        COUNTS, "binomial_product", _one_die("binomial-product"), estimate=binomial_product.reference
    ),
    "different": Entry(GROUPS, "groups", _two_dice("different"), exact=conjugate.dirichlet),
    "same": Entry(GROUPS, "groups", _two_dice("same"), exact=conjugate.pooled),
    "related": Entry(GROUPS, "related", _two_dice("related"), estimate=related.reference, recover=related_theta),
    "moments": Entry(MOMENTS, "moments", _MEANS, exact=moments.point, estimate=moments.reference),
    "maxent-prior": Entry(MOMENTS, "maxent_prior", _FUSED, exact=moments.centred_on_maxent),
    "sums": Entry(SUMS, "sums", _SUMS, exact=flat_sums.posterior, estimate=weighted_sums.reference),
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
