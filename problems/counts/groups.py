"""Record the counts of two or more data sets, which may come from one die."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.problems.base import Label, Problem
from dicezoo.problems.inputs import numbers
from dicezoo.problems.inputs.headings import names_labels, run_like_labels
from dicezoo.problems.inputs.labels import as_faces, as_labels, as_list, numbered, split
from dicezoo.problems.inputs.tallies import aligned_counts, in_face_order, tally, warn_of_order_of_appearance
from dicezoo.problems.priors import Prior, as_prior, dirichlet_parameters, require_proper
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

RELATIONS = ("different", "related", "same")


@dataclass(frozen=True, init=False)
class Groups(Problem):
    """The counts of several data sets over the same faces.

    Args:
        counts: A dict of data sets, a DataFrame with one column a data set, or a list (or 2-D array) of them.
            Each data set is what `Counts` takes.
        groups: Names for data sets that have none.
        faces: All the faces' labels, or their number. Faces absent from labelled counts were never seen.
        prior: As for `Counts`: the prior of each die, or of the centre μ of related dice.
        relation: The posterior to fit: "different" dice, "related" ones, or the "same" die.
            The Bayes factor and the divergences do not depend on it.
        kappa_prior: For related dice, the median of κ and the sd of ln κ. The default is (10 K, 2).
    """

    counts: tuple[tuple[int, ...], ...]
    groups: tuple[Label, ...]
    faces: tuple[Label, ...]
    prior: Prior
    relation: str
    kappa_prior: tuple[float, float] | None

    def __init__(
        self,
        counts: Any,
        *,
        groups: Iterable[Any] | None = None,
        faces: int | Iterable[Any] | None = None,
        prior: Any = "uniform",
        relation: str = "different",
        kappa_prior: Iterable[float] | None = None,
    ) -> None:
        if hasattr(counts, "columns"):
            _require_no_label_column(counts)
        sets = _named_sets(counts, groups)
        names = _shared_faces(sets) if faces is None else as_faces(faces)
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
        )
        self._require_proper_posteriors()

    @classmethod
    def from_rolls(cls, rolls: Any, **options: Any) -> Self:
        """From the raw throws of each data set. The faces are all those seen in any, unless `faces` names them."""
        tallies = {group: tally(throws) for group, throws in _named_sets(rolls, options.pop("groups", None)).items()}
        if options.get("faces") is None:
            options["faces"] = in_face_order(face for counts in tallies.values() for face in counts)
            warn_of_order_of_appearance(options["faces"], options)
        return cls(tallies, **options)

    def _require_proper_posteriors(self) -> None:
        if self.relation == "related" and not self.alpha.all():
            raise InputError(f"Related dice need a prior above zero, not {self.prior}. Use jeffreys or uniform.")
        for group, counts in zip(self.groups, self.n, strict=True):
            require_proper(self.alpha + counts, self.faces, f"never came up in data set {group}")

    @property
    def n(self) -> Floats:
        return np.array(self.counts, dtype=float)

    @property
    def alpha(self) -> Floats:
        return dirichlet_parameters(self.prior, len(self.faces))

    @property
    def log_kappa_prior(self) -> tuple[float, float]:
        """The mean and sd of the normal prior on ln κ."""
        median, sd = self.kappa_prior or (10.0 * len(self.faces), 2.0)
        return float(np.log(median)), sd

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


def _named_sets(data: Any, groups: Iterable[Any] | None) -> dict[Label, Any]:
    if hasattr(data, "items"):
        if groups is not None:
            raise InputError("The data sets already have names. Leave out groups.")
        groups, sets = data.keys(), [values for _, values in data.items()]
    else:
        sets = list(data) if getattr(data, "ndim", 1) == 2 else as_list(data, "The data")
    if len(sets) < 2:
        raise InputError(f"Comparing needs two or more data sets, and this has {len(sets)}. Add another.")
    names = numbered(len(sets)) if groups is None else as_labels(groups)
    if len(names) != len(sets):
        raise InputError(f"groups has {len(names)} names for {len(sets)} data sets. Give one name each.")
    return {name: list(one) if isinstance(one, Iterator) else one for name, one in zip(names, sets, strict=True)}


def _require_no_label_column(frame: Any) -> None:
    """`pd.read_csv` leaves the faces in a column, where they would be taken for a data set."""
    if list(frame.index) != list(range(len(frame))) or not len(frame.columns):
        return
    name, first = frame.columns[0], frame.iloc[:, 0].tolist()
    if names_labels(name) or any(isinstance(cell, str) for cell in first):
        raise InputError(f"The column {name!r} holds labels, not counts. Use .set_index({name!r}), or rename it.")
    if frame.iloc[:, 0].notna().all() and run_like_labels(first):
        warn_input(
            f"The column {name!r} was read as a data set, but looks like labels. If so, use .set_index({name!r})."
        )


def _shared_faces(sets: dict[Label, Any]) -> tuple[Label, ...]:
    """The labels of the first data set that has any."""
    parts = [split(data, f"Data set {group}") for group, data in sets.items()]
    return next((labels for labels, _ in parts if labels), numbered(len(parts[0][1])))


def _as_kappa_prior(given: object, relation: str) -> tuple[float, float]:
    if relation != "related":
        raise InputError(f"kappa_prior is for related dice, and the relation is {relation!r}. Choose 'related'.")
    first, second = numbers.pair(given, "kappa_prior", "the median of kappa and the sd of its logarithm")
    median, sd = numbers.positive(first, "The median of kappa"), numbers.positive(second, "The sd of ln kappa")
    if not (1e-3 <= median <= 1e9 and sd <= 5):
        raise InputError(f"kappa_prior is {median:g}, {sd:g}. Give a median from 0.001 to 1e9 and an sd up to 5.")
    return median, sd
