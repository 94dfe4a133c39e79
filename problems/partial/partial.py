"""Define the problem of observations that may be known only to lie in a set of categories (the paper's Problem 3)."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.geometry import Geometry
from dicezoo.maxent.sets import Sets, approximate_geometry
from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.distribution import DistributionProblem
from dicezoo.problems.distribution_priors import DirichletPrior
from dicezoo.problems.evidence.sets import SetCounts
from dicezoo.problems.partial.surveys import Questions, cells_of, cells_where, default_prior, survey_records
from dicezoo.problems.priors import Prior, as_prior, dirichlet_parameters
from dicezoo.reading.face_sets import STARS, Faces, faces_in, faces_of, places_of, records_and_stars
from dicezoo.reading.labels import Label, as_faces, listed, name_of, without_row_numbers
from dicezoo.reading.readers.data import data_of, is_table
from dicezoo.reading.readers.objects import named, read_counts
from dicezoo.reading.readers.surveys import survey_or_counts, take_unanswered
from dicezoo.reading.vectors import Labelled
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

# This limits the number of sets times the number of categories.
MOST_MEMBERS = 10_000_000


@dataclass(frozen=True, init=False)
class Partial(DistributionProblem):
    """Estimate the probability of each category when some observations are only partly known.

    Use it when some answers are "don't know" or "either A or B", or when only some categories were counted. The model
    assumes that a vague record is equally likely whichever of its possible categories is the true one. An observation
    with no recorded category is called a star.

    Args:
        counts: Give a dict of counts by category or by set of categories, or a list of the first categories' counts. A
            set is written as a tuple or as "1|2", and the key "*" counts the stars.
        faces: Give the labels of all the categories, or their number, if the counts leave some out.
        total: Give the number of all the observations. Any beyond the sum of the counts are stars.
        star: Say what a star may be. "above" means any category that the counts do not name, and "unknown" means any
            category at all.
        prior: Choose the Dirichlet prior as for `Counts`. Every pseudo-count must be above zero.
        events: Give a dict of named sets of categories, such as {"high": [5, 6]}, to get the probability of each. See
            also `Fit.probability`.
        questions: This lists each question of a survey with its possible answers. `from_survey` sets it for you.
    """

    counts: tuple[tuple[Faces, int], ...]
    faces: Faces
    prior: Prior
    events: tuple[tuple[str, Faces], ...]
    questions: Questions

    @accounts_for_input
    def __init__(
        self,
        counts: Any,
        *,
        faces: int | Iterable[Any] | None = None,
        total: int | None = None,
        star: str = "above",
        prior: Any = "uniform",
        events: Any = (),
        questions: Any = (),
    ) -> None:
        faces = faces if faces is None or isinstance(faces, Real) else as_faces(faces)
        counts = _read(counts, faces)
        records, stars = records_and_stars(without_row_numbers(counts))
        kept = [
            *named(faces),
            *(x for _, event in _named(events) if not isinstance(event, Mapping) for x in faces_in(event)),
        ]
        unanswered = take_unanswered(records, counts, kept)
        names = faces_of(records, faces)
        if len(names) < 2:
            raise InputError(f"There is {listed(names) or 'no category'} and no other. Name them all with `faces`.")
        self._freeze(faces=names, prior=as_prior(prior, names), questions=tuple((q, tuple(a)) for q, a in questions))
        by_place: Counter[tuple[int, ...]] = Counter()
        for record, count in records.items():
            by_place[places_of(record, self._places, "The counts")] += count
        by_place.update(self._starred(by_place, stars, total, numbers.one_of(star, STARS, "The star"), unanswered))
        by_place[tuple(range(len(names)))] += unanswered
        # Every category is stored with a count, even 0, so that a rebuilt problem has the same categories.
        singles = [((face,), by_place.pop((place,), 0)) for place, face in enumerate(names)]
        self._freeze(
            counts=(*singles, *((tuple(names[i] for i in places), n) for places, n in by_place.items() if n)),
            events=tuple((str(name), self._faces_in(event)) for name, event in _named(events)),
        )
        if not self.alpha.all():
            raise InputError(f"The prior is {prior!r}, which has zeros. Give one above zero, such as jeffreys.")
        if len(by_place) * len(names) > MOST_MEMBERS:
            raise InputError(
                f"There are {len(by_place):,} sets of {len(names):,} categories. Merge categories or sets."
            )

    @classmethod
    @accounts_for_input
    def from_survey(cls, table: Any, *, count: str | None = None, unknown: Any = (), **options: Any) -> Self:
        """Create the problem from a survey in which some answers are missing or vague.

        Each combination of answers to the questions is a category, with a label such as "yes,no".

        Args:
            table: Give a DataFrame, a dict of columns, or the result of `dz.read`, with one column for each question.
                An answer may be a set, such as "yes|maybe". Columns of identifiers and times are left out.
            count: Name the column that says how many people gave each row. By default it is a column with a name such
                as "count". If there is none, each row is one person.
            unknown: List any codes that mean "don't know". Blanks, NA, "missing", "don't know" and the like are
                recognised without this.
            **options: You may also give `prior` and `events`. An event may be a dict of answers by question. The
                default prior is uniform for up to 8 categories. For more, it has the weight of 2 people in all, so that
                adding questions does not change the estimate for any one of them.
        """
        questions, records = survey_records(table, count, unknown, [x for _, x in _named(options.get("events", ()))])
        cells = cells_of(answers for _, answers in questions)
        if options.get("prior") is None:
            options["prior"] = default_prior(len(cells))
        return cls(Labelled({(cell,): 0 for cell in cells} | records), faces=cells, questions=questions, **options)

    def changed(self, **arguments: Any) -> Self:
        """Return a copy with other arguments. `star` applies only to the stars of new `counts` or a new `total`."""
        if "star" in arguments and not {"counts", "total"} & set(arguments):
            raise InputError("The stars became sets when the counts were read. Give the counts again with star.")
        return super().changed(**arguments)

    def _starred(
        self, records: Counter[tuple[int, ...]], stars: int, total: int | None, star: str, unanswered: int
    ) -> dict[tuple[int, ...], int]:
        everything, counted = range(len(self.faces)), records.total() + stars + unanswered
        rest = tuple(sorted(set(everything) - {place for places in records for place in places}))
        if total is None and rest and not stars and all(len(places) == 1 for places in records):
            raise InputError(
                f"Category {listed(self.faces[place] for place in rest)} has no count, and there is no total. "
                f"Give the number of observations as `total`: {counted} if no other category occurred."
            )
        if total is not None and numbers.whole(total, "The total") < counted:
            raise InputError(
                f"The total is {total}, but the counts add to {counted}. Give the number of all observations."
            )
        stars += 0 if total is None else int(total) - counted
        if stars and star == "above" and not rest:
            raise InputError(
                f"{stars:,} observations are of categories beyond those counted, but there are none. "
                "Give all the faces (`faces`), or let a star be any face (`star='unknown'`)."
            )
        return {rest if star == "above" else tuple(everything): stars} if stars else {}

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name_of(face): place for place, face in enumerate(self.faces)}

    def _faces_in(self, event: Any) -> Faces:
        chosen = cells_where(self.questions, event) if isinstance(event, Mapping) else faces_in(event)
        return tuple(self.faces[place] for place in places_of(chosen, self._places, "The event"))

    def event(self, event: Any) -> Mask:
        inside = np.zeros(len(self.faces), dtype=bool)
        inside[[self._places[name_of(face)] for face in self._faces_in(event)]] = True
        return inside

    @property
    def alpha(self) -> Floats:
        return dirichlet_parameters(self.prior, len(self.faces))

    @cached_property
    def n(self) -> Floats:
        return np.array([count for _, count in self.counts[: len(self.faces)]], dtype=float)

    @cached_property
    def sets(self) -> Sets:
        """Return the sets of categories with their counts. The last holds every category, and its count may be 0."""
        rest = self.counts[len(self.faces) :]
        proper = [(self.event(faces), count) for faces, count in rest if len(faces) < len(self.faces)]
        unknown = sum(count for faces, count in rest if len(faces) == len(self.faces))
        members, counts = zip(*proper, (np.ones(len(self.faces), dtype=bool), unknown), strict=True)
        return Sets(np.array(members), np.array(counts, dtype=float))

    @property
    def telling(self) -> Sets:
        """Return the informative sets. The set of all categories is left out, because it says nothing about θ."""
        return self.evidence[0].informative

    @property
    def throws(self) -> float:
        return float(self.n.sum() + self.sets.counts.sum())

    @cached_property
    def geometry(self) -> Geometry:
        return approximate_geometry(self.alpha + self.n, self.telling)

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        return {"the data": (self.alpha.sum(), self.n.sum() + self.telling.counts.sum())}

    @property
    def distribution_prior(self) -> DirichletPrior:
        return DirichletPrior(self.alpha)

    @property
    def evidence(self) -> tuple[SetCounts]:
        return (SetCounts(self.faces, self.n, self.sets),)

    @property
    def beyond_evidence(self) -> list[str]:
        default = default_prior(len(self.faces)) if self.questions else "uniform"
        return [] if self.prior == default else ["prior"]

    @property
    def model_name(self) -> str:
        return "partial"

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return self.evidence[0].coords

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"counts": (("face",), self.n.astype(np.int64)), "sets": (("set",), self.sets.counts.astype(np.int64))}


def _named(events: Any) -> Iterable[tuple[Any, Any]]:
    try:
        return dict(events).items()
    except (TypeError, ValueError):
        raise InputError(f"The events are {events!r}. Give each a name, as in {{'high': [5, 6]}}.") from None


def _read(counts: Any, faces: Any) -> Any:
    try:
        return read_counts(counts, "The counts", faces)
    except InputError as error:
        if is_table(counts) and survey_or_counts(data_of(counts, "The counts")).value:
            raise InputError("The counts look like a survey, with one column a question. Use `from_survey`.") from error
        raise
