"""Define the problem of many groups whose distributions come from one population."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from dicezoo.problems.alignment import aligned
from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.combined.matching import Intervals, intervals_of, numbers_of, shared_categories
from dicezoo.problems.combined.sources import Source
from dicezoo.problems.evidence.base import Coords, Observed
from dicezoo.problems.evidence.means import KnownMeans, NoisyShares
from dicezoo.problems.evidence.sums import SumsOfValues
from dicezoo.problems.hierarchical.approximation import Approximation, approximation_of
from dicezoo.problems.hierarchical.batches import Batches, GroupTerm
from dicezoo.problems.hierarchical.dirichlet import LOG_KAPPA_SD, DirichletPopulation
from dicezoo.problems.hierarchical.population import NormalPopulation, basis_for
from dicezoo.problems.hierarchical.sources import evidence_by_group, matched_terms, named_groups, with_numbers
from dicezoo.problems.stored import stored
from dicezoo.reading.labels import Label, as_faces, listed, numbered
from dicezoo.reading.readers.covariates import Covariates, read_covariates
from dicezoo.reading.readers.objects import read_numbers
from dicezoo.reading.readings import logging_readings
from dicezoo.reading.times import times_of
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import record_warning

# These are the prior's scales, for log shares. The centre may be as extreme as a rate of 1 in 100,000.
SCALES = {"centre": 3.0, "spread": 1.0, "effects": 1.0}
# The work for each group grows as the cube of the categories, and that for a trend as the square of the groups.
MOST_CATEGORIES = 30
MOST_IN_A_TREND = 1_000
MOST_WARNINGS = 5


@dataclass(frozen=True, init=False)
class Hierarchical(Problem):
    """Estimate the distributions of many groups, each of which borrows from the others.

    Use it for small areas, products with few ratings, or thin waves of a survey. The fit learns what is usual, and
    how much the groups differ. A group with little data is drawn towards the rest, and one with much is not.

    Args:
        groups: Give a dict with a problem for each group. Each may be anything that `Combined` takes as a source, a
            `Combined`, or None for a group that has no data and is to be predicted. A mean needs a `rounding` or a
            `sigma`.
        covariates: Give a table of what else is known about the groups, with a row for each. Columns of words become
            indicators.
        trend: Set this if the groups' names are dates or numbers, and neighbours are alike. The groups are then put in
            order. You may also give each group's time as a number.
        population: Give each group's size in the population, to estimate the whole from the groups.
        prior: "normal" is a population of normal log shares, with a covariance that is learned. A dict changes the
            scales of its "centre", "spread" or "effects". "dirichlet" is the population of related `Groups`, which
            takes only counts. `{"kappa": 50}` chooses it too, and gives the prior median of its concentration.
        ordered: Say whether neighbouring categories should move together. By default three or more do if they are
            brackets, have a known mean, or are labelled by numbers other than the automatic 1, 2, 3 and so on.
        values: Give the number that each category stands for, to rank the groups by their means.
        faces: Give the labels of all the categories, or their number. By default they are those of the group that has
            the most.
    """

    groups: tuple[tuple[Label, Source | None], ...]
    covariates: Covariates | None
    trend: tuple[float, ...] | None
    population: tuple[float, ...] | None
    prior: str | tuple[tuple[str, float], ...]
    ordered: bool
    values: tuple[float, ...] | None
    faces: tuple[Label, ...]

    @accounts_for_input
    def __init__(
        self,
        groups: Any,
        *,
        covariates: Any = None,
        trend: Any = False,
        population: Any = None,
        prior: Any = "normal",
        ordered: bool | None = None,
        values: Any = None,
        faces: int | Iterable[Any] | None = None,
    ) -> None:
        given = named_groups(groups)
        names, times = tuple(given), _times(trend, tuple(given))
        order = list(range(len(names))) if times is None else np.argsort(times).tolist()

        def in_order[T](own: Sequence[T]) -> tuple[T, ...]:
            return tuple(own[place] for place in order)

        described = None if covariates is None else _covariates(covariates, names)
        self._freeze(
            groups=in_order(list(given.items())),
            covariates=described and tuple((name, in_order(own)) for name, own in described),
            trend=times and in_order(times),
            population=None if population is None else in_order(_sizes(population, names)),
            prior=_prior(prior),
        )
        self._match(faces)
        self._freeze(
            values=None if values is None else aligned(values, self.faces, "values", numbers.finite),
            ordered=self._seem_ordered if ordered is None else bool(ordered),
        )
        self._require_suited()
        cautions = (
            f"{name}: {x}" for name, own in self.groups if isinstance(own, Problem) for x in own._input_warnings
        )
        for caution in list(cautions)[:MOST_WARNINGS]:
            record_warning(caution)

    def _match(self, faces: Any) -> None:
        evidence = evidence_by_group(dict(self.groups))
        firsts = {f"{name} {part}".strip(): x for name, own in evidence.items() for part, x in own}
        intervals = intervals_of(list(firsts.values()))
        origin, names = shared_categories(firsts, intervals) if faces is None else ("`faces`", as_faces(faces))
        self._freeze(faces=names, _intervals=intervals, _terms=matched_terms(evidence, names, intervals, origin))

    def _require_suited(self) -> None:
        if not self.is_dirichlet and len(self.faces) > MOST_CATEGORIES:
            raise InputError(
                f"The groups have {len(self.faces):,} categories, and can be pooled with at most {MOST_CATEGORIES}. "
                "Merge some. For plain counts, the Dirichlet population takes any number."
            )
        if self.is_dirichlet:
            counts = self.batches.observed.get("counts", ((), np.zeros(0)))[1]
            if self.covariates or self.trend or list(self.batches.observed) != ["counts"] or np.any(counts % 1):
                raise InputError(
                    "The Dirichlet population takes only counts, and no covariates or trend. Leave it out."
                )

    @property
    def is_dirichlet(self) -> bool:
        return self.prior == "dirichlet" or "kappa" in self._scales

    @property
    def _scales(self) -> dict[str, float]:
        return dict(() if isinstance(self.prior, str) else self.prior)

    @property
    def names(self) -> tuple[Label, ...]:
        return tuple(name for name, _ in self.groups)

    @property
    def group_terms(self) -> list[GroupTerm]:
        terms: list[GroupTerm] = vars(self)["_terms"]
        return terms

    @property
    def intervals(self) -> Intervals:
        """Return the limits of each category, if they are all brackets."""
        found: Intervals = vars(self)["_intervals"]
        return found if all(face in found for face in self.faces) else {}

    @cached_property
    def batches(self) -> Batches:
        return Batches(self.group_terms)

    def with_outcomes(self, outcomes: Iterable[Floats]) -> Self:
        """Return a variant for dicezoo's own use, in which each term has other numbers."""
        return self.with_terms(with_numbers(self.group_terms, outcomes))

    def with_terms(self, terms: list[GroupTerm]) -> Self:
        variant = copy(self)
        for name in ("batches", "approximation", "coords"):
            vars(variant).pop(name, None)
        variant._freeze(_terms=terms)
        return variant

    def with_counts(self, counts: Floats) -> Self:
        return self.with_outcomes(counts[group][np.argsort(term.owners)] for group, term in self.group_terms)

    @cached_property
    def values_of_means(self) -> Floats | None:
        """Return the values of the categories in the first mean that any group gives."""
        for _, term in self.group_terms:
            if term.covered.all() and isinstance(own := term.evidence, SumsOfValues):
                return np.asarray(own.lattice.origin + own.lattice.unit * own.lattice.steps[term.owners])
            if term.covered.all() and isinstance(own, KnownMeans) and not isinstance(own, NoisyShares):
                return np.asarray(own.means.values[0, term.owners])
        return None

    @property
    def _seem_ordered(self) -> bool:
        # Unlabelled categories are numbered automatically, and those numbers imply no order.
        is_numbered = numbers_of(self.faces) is not None and self.faces != numbered(len(self.faces))
        return len(self.faces) > 2 and (bool(self.intervals) or is_numbered or self.values_of_means is not None)

    @cached_property
    def normal_population(self) -> NormalPopulation:
        scores = numbers_of(self.faces) if self.values_of_means is None else self.values_of_means
        ranks = np.arange(len(self.faces)) if scores is None else np.unique(scores, return_inverse=True)[1]
        terms = [term for _, term in self.group_terms]
        basis, learned = basis_for(len(self.faces), ranks.astype(float) if self.ordered else None, terms)
        columns = [(np.array(own) - np.mean(own)) / np.std(own) for _, own in self.covariates or ()]
        scales = SCALES | self._scales
        return NormalPopulation(
            basis,
            learned,
            np.column_stack([np.ones(len(self.groups)), *columns]),
            np.array([scales["centre"], *[scales["effects"]] * len(columns)]),
            scales["spread"],
            None if self.trend is None else np.array(self.trend),
        )

    @property
    def dirichlet_population(self) -> DirichletPopulation:
        counts = np.zeros((len(self.groups), len(self.faces)))
        np.add.at(counts, self.batches.groups("counts"), self.batches.observed["counts"][1])
        kappa_prior = (self._scales["kappa"], LOG_KAPPA_SD) if self._scales else None
        return DirichletPopulation.of(counts, np.ones(len(self.faces)), kappa_prior)

    @cached_property
    def approximation(self) -> Approximation:
        return approximation_of(self.normal_population, self.batches)

    @property
    def model_name(self) -> str:
        if self.is_dirichlet:
            return "hierarchical-dirichlet"
        return "hierarchical" if self.trend is None else "hierarchical-trend"

    @cached_property
    def coords(self) -> Coords:
        own: Coords = {"group": self.names, "face": self.faces}
        if self.is_dirichlet:
            return own
        own |= {"covariate": tuple(name for name, _ in self.covariates)} if self.covariates else {}
        return self.batches.coords(self.names) | own | {"other_face": self.faces}

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        own: dict[str, tuple[str, ...]] = {"theta": ("group", "face"), "mu": ("face",)}
        if self.is_dirichlet:
            return own | {"log_kappa": ()}
        own |= {"spread": (), "covariance": ("face", "other_face")}
        return own | {"effects": ("covariate", "face")} if self.covariates else own

    @property
    def fixed(self) -> dict[str, Mask]:
        """A category that no learned coordinate moves has no covariance and no effects."""
        if self.is_dirichlet:
            return {}
        population = self.normal_population
        is_still = ~population.basis[:, : population.learned].any(axis=1)
        effects = {"effects": np.tile(is_still, (len(self.covariates), 1))} if self.covariates else {}
        return {"covariance": is_still[:, None] | is_still} | effects

    @property
    def observed(self) -> Observed:
        if self.is_dirichlet:
            return {"counts": (("group", "face"), self.dirichlet_population.counts.astype(np.int64))}
        return self.batches.observed

    def arguments(self) -> dict[str, Any]:
        return self._fields() | {"groups": [[name, source and stored(source)] for name, source in self.groups]}


def _times(trend: Any, names: tuple[Label, ...]) -> tuple[float, ...] | None:
    if trend is None or trend is False:
        return None
    if len(names) > MOST_IN_A_TREND:
        raise InputError(
            f"A trend over {len(names):,} groups is too long. Merge them into {MOST_IN_A_TREND:,} at most."
        )
    found = times_of(names) if trend is True else aligned(trend, names, "The trend", numbers.finite)
    if found is None or len(set(found)) < len(found):
        raise InputError(
            f"The groups {listed(names, 4)} cannot be put in order for a trend. Name them by distinct numbers, or by "
            "dates such as 2020-03 or 2020-03-31."
        )
    return tuple(map(float, found))


def _covariates(covariates: Any, names: tuple[Label, ...]) -> Covariates:
    """Tuples are covariates that have been read before, so that is not recorded again."""
    with logging_readings([]) if isinstance(covariates, tuple) else nullcontext():
        return read_covariates(covariates, names, np.ones(len(names), bool), None)


def _sizes(population: Any, names: tuple[Label, ...]) -> tuple[float, ...]:
    found = aligned(
        read_numbers(population, "The population", names, "group"), names, "The population", numbers.non_negative
    )
    if not any(found):
        raise InputError("Every group's population is 0. Give their sizes.")
    return found


def _prior(prior: Any) -> str | tuple[tuple[str, float], ...]:
    if not isinstance(prior, Mapping | list | tuple):
        return numbers.one_of(prior, ("normal", "dirichlet"), "The population's prior")
    if "kappa" in dict(prior) and len(prior) > 1:
        raise InputError("'kappa' belongs to the Dirichlet population, which has no other scale. Give it alone.")
    return tuple(
        (
            numbers.one_of(name, [*SCALES, "kappa"], "A scale of the prior"),
            numbers.positive(scale, f"The scale of the {name}"),
        )
        for name, scale in dict(prior).items()
    )
