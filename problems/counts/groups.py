"""Define the problem of comparing the counts of two or more data sets."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.problems.alignment import aligned, aligned_counts, warn_of_order_of_appearance
from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.evidence.counts import CategoryCounts
from dicezoo.problems.hierarchical.dirichlet import DirichletPopulation
from dicezoo.problems.priors import Prior, as_prior, dirichlet_parameters, require_proper
from dicezoo.reading.labels import Label, as_faces, numbered, split
from dicezoo.reading.readers.groups import outcome_columns, read_groups, read_groups_of_observations
from dicezoo.reading.vectors import DATA_SET_LIMIT, Labelled, in_face_order
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

RELATIONS = ("different", "related", "same")


@dataclass(frozen=True, init=False)
class Groups(Problem):
    """Compare two or more data sets that have counts in the same categories.

    Use it for an A/B test, or to ask whether several groups answered a question differently. The fit gives the size of
    the differences, and the Bayes factor for different distributions against a shared one.

    Args:
        counts: Give the data sets as a dict, a list, a DataFrame with one column for each, or a 2-D array with one row
            for each. Each data set may have any form that `Counts` takes.
        groups: Give names for data sets that have none. For a table, you may instead give the name of the column that
            says which data set each row belongs to.
        faces: Give the labels of all the categories, or their number. A category that a labelled data set leaves out
            then gets a count of zero.
        prior: Choose the Dirichlet prior as for `Counts`. It applies to each group's probabilities or, for related
            groups, to their common centre μ.
        relation: Choose the model whose posterior is reported. Under "different" each group has its own probabilities,
            under "same" all share one set, and under "related" each group's are drawn from Dirichlet(κμ). The Bayes
            factor and the KL divergences do not depend on this choice.
        kappa_prior: For related groups, give the prior median of κ and the prior sd of ln κ. A larger κ makes the
            groups more alike. The default is (10 K, 2) for K categories.
        trials: For a table with one row for each data set, name the column that has the number of trials.
        successes: Name the column that says how many of those trials succeeded. The categories are then "success" and
            "failure".
        values: Give the number that each category stands for, to rank the groups by their means. By default it is the
            label, if that is a score from 0 to 10 or a number of stars.
    """

    counts: tuple[tuple[int, ...], ...]
    groups: tuple[Label, ...]
    faces: tuple[Label, ...]
    prior: Prior
    relation: str
    kappa_prior: tuple[float, float] | None
    values: tuple[float, ...] | None

    @accounts_for_input
    def __init__(
        self,
        counts: Any,
        *,
        groups: Iterable[Any] | None = None,
        faces: int | Iterable[Any] | None = None,
        prior: Any = "uniform",
        relation: str = "different",
        kappa_prior: Iterable[float] | None = None,
        trials: str | None = None,
        successes: str | None = None,
        values: Any = None,
    ) -> None:
        faces = None if faces is None else as_faces(faces)
        sets = read_groups(counts, groups, faces, outcome_columns(trials, successes))
        names = _shared_faces(sets) if faces is None else faces
        DATA_SET_LIMIT.require(len(sets), len(names), "The data")
        self._freeze(
            counts=tuple(
                aligned_counts(data, names, f"Data set {group}", absent_is_zero=faces is not None)
                for group, data in sets.items()
            ),
            groups=tuple(sets),
            faces=names,
            prior=as_prior(prior, names),
            relation=numbers.one_of(relation, RELATIONS, "The relation"),
            kappa_prior=None if kappa_prior is None else _as_kappa_prior(kappa_prior, relation),
            values=None if values is None else aligned(values, names, "values", numbers.finite),
        )
        self._require_proper_posteriors()

    @classmethod
    @accounts_for_input
    def from_rolls(cls, rolls: Any, **options: Any) -> Self:
        """Create the problem from the raw observations of each data set, by counting them.

        Args:
            rolls: Give a dict or a list of data sets, or a table with one column for each. Each data set lists the
                category of every observation. The categories are all those seen in any data set, unless `faces` names
                them.
            **options: Any other arguments are passed to `Groups`. For a table, `groups` may name the column that says
                which data set each row belongs to.
        """
        tallies = read_groups_of_observations(rolls, options.pop("groups", None))
        if options.get("faces") is None:
            options["faces"] = in_face_order(face for counts in tallies.values() for face in counts)
            warn_of_order_of_appearance(options["faces"], options)
        return cls(Labelled(tallies), **options)

    def _require_proper_posteriors(self) -> None:
        if self.relation == "related" and not self.alpha.all():
            raise InputError(f"Related groups need a prior above zero, not {self.prior}. Use jeffreys or uniform.")
        for group, counts in zip(self.groups, self.n, strict=True):
            require_proper(self.alpha + counts, self.faces, f"never occurred in data set {group}")

    @property
    def n(self) -> Floats:
        return np.array(self.counts, dtype=float)

    @property
    def alpha(self) -> Floats:
        return dirichlet_parameters(self.prior, len(self.faces))

    @property
    def dirichlet_population(self) -> DirichletPopulation:
        return DirichletPopulation.of(self.n, self.alpha, self.kappa_prior)

    def with_counts(self, counts: Floats) -> Self:
        return self.changed(counts=counts)

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        if self.relation != "different":
            return {"the data": (self.alpha.sum(), self.n.sum())}
        return {f"data set {name}": (self.alpha.sum(), n.sum()) for name, n in zip(self.groups, self.n, strict=True)}

    @property
    def evidence(self) -> tuple[CategoryCounts]:
        return (CategoryCounts(self.faces, self.n, self.groups),)

    @property
    def beyond_evidence(self) -> list[str]:
        return [] if self.prior == "uniform" and self.relation != "related" else ["prior"]

    @property
    def model_name(self) -> str:
        return self.relation

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {"group": self.groups, "face": self.faces}

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        if self.relation == "related":
            return {"theta": ("group", "face"), "mu": ("face",), "log_kappa": ()}
        return {"theta": ("face",) if self.relation == "same" else ("group", "face")}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"counts": (("group", "face"), np.array(self.counts))}


def _shared_faces(sets: dict[Label, Any]) -> tuple[Label, ...]:
    """Return the labels of the first data set that has any, or else number the categories."""
    parts = [split(data, f"Data set {group}") for group, data in sets.items()]
    return next((labels for labels, _ in parts if labels), numbered(len(parts[0][1])))


def _as_kappa_prior(given: object, relation: str) -> tuple[float, float]:
    if relation != "related":
        raise InputError(f"kappa_prior is for related groups, and the relation is {relation!r}. Choose 'related'.")
    first, second = numbers.pair(given, "kappa_prior", "the median of kappa and the sd of its logarithm")
    median, sd = numbers.positive(first, "The median of kappa"), numbers.positive(second, "The sd of ln kappa")
    if not (1e-3 <= median <= 1e9 and sd <= 5):
        raise InputError(f"kappa_prior is {median:g}, {sd:g}. Give a median from 0.001 to 1e9 and an sd up to 5.")
    return median, sd
