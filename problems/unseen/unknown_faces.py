"""Define the problem of counts from an unknown number of categories (the paper's Problem 4)."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from dicezoo.problems.alignment import aligned
from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.unseen.faces_priors import FacesPrior, as_faces_prior, log_prior, mean_of
from dicezoo.problems.unseen.site_sample import SiteSample
from dicezoo.reading.face_sets import STARS, records_and_stars
from dicezoo.reading.labels import MAX_FACES, Label, as_faces, as_labels, listed, numbered, without_row_numbers
from dicezoo.reading.readers.frequencies import are_identifiers, read_frequencies
from dicezoo.reading.readers.objects import read_counts
from dicezoo.reading.vectors import Listed
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Indices
from dicezoo.runtime.errors import InputError

MOST_SIZES = 100_000
NAMED_PRIORS = {"uniform": 1.0, "jeffreys": 0.5}
LEARNED = ("learn", "lognormal")
# These are the sds of the normal priors on a learned ln α and on the log-normal model's ln σ. Their means are 0.
LOG_ALPHA_SD = 1.5
LOG_SIGMA_SD = 1.0
MOST_PREDICTED = 10**12


@dataclass(frozen=True, init=False)
class UnknownFaces(Problem):
    """Estimate the number of categories, K, from the counts of those that were seen.

    This is the paper's model of a die with an unknown number of faces. It also suits items with serial numbers from 1
    to K. For real abundances of species, use `Richness`. An observation with no recorded category is called a star.

    Args:
        counts: Give a list with the counts of the categories 1, 2 and so on, or a dict of counts by label. The key "*"
            counts stars.
        stars: Give the number of observations whose category was not recorded.
        star: Say what a star may be. "above" means a category beyond those counted. "unknown" means any category, so
            the stars carry no information.
        unlabelled: Set this to true if the categories only have names, like species, or to false if they are numbered
            from 1 to K, so that K is at least the largest number seen. By default they are taken as names if any label
            is not such a number, or if the numbers look like identifiers.
        max_faces: Give the largest K to consider. The default is the largest of 1,000, 20 times the smallest possible
            K, and 20 times the prior's mean. If `faces_prior` is a dict, the default is its largest K.
        faces_prior: Choose the prior on K: "uniform", "inverse" (1/K), "geometric:MEAN", "poisson:MEAN", or a dict of
            weights by K.
        prior: Choose how even the categories' probabilities are. A number is each category's α in a Dirichlet prior,
            "uniform" is 1, "jeffreys" is ½, and "learn" estimates α. "lognormal" instead gives the categories
            log-normal abundances, whose parameters are estimated.
        predict: Give a number of further observations to get a prediction of how many new categories they will show.
        faces: Give the labels of the categories, if the counts are a list.
    """

    counts: tuple[int, ...]
    faces: tuple[Label, ...]
    stars: int
    star: str
    unlabelled: bool
    max_faces: int
    faces_prior: FacesPrior
    prior: float | str
    predict: int | None

    @accounts_for_input
    def __init__(
        self,
        counts: Any,
        *,
        stars: int = 0,
        star: str = "above",
        unlabelled: bool | None = None,
        max_faces: int | None = None,
        faces_prior: Any = "uniform",
        prior: float | str = "uniform",
        predict: int | None = None,
        faces: Iterable[Any] | None = None,
    ) -> None:
        names = None if faces is None else as_faces(faces)
        counts = read = read_counts(counts, "The counts", names)
        if names is not None:
            counts = dict(zip(names, aligned(counts, names, "The counts", numbers.whole, absent=0), strict=True))
        records, starred = records_and_stars(without_row_numbers(counts))
        if sets := ["|".join(map(str, record)) for record in records if len(record) > 1]:
            raise InputError(
                f"The counts have the set {listed(sets)}. Sets need a known number of categories: see Partial."
            )
        self._freeze(
            stars=starred + numbers.whole(stars, "The number of stars"),
            star=numbers.one_of(star, STARS, "The star"),
            faces_prior=as_faces_prior(faces_prior),
            prior=_as_prior(prior),
            predict=None
            if predict is None
            else numbers.whole(predict, "The observations to predict", 1, MOST_PREDICTED),
        )
        self._keep({record[0]: count for record, count in records.items()}, unlabelled, read)
        self._limit(max_faces)
        if self.prior == "lognormal" and self.above:
            raise InputError(f"The lognormal prior cannot use {self.stars} stars above. Give a number, or learn.")

    @classmethod
    @accounts_for_input
    def from_frequencies(cls, frequencies: Any, **options: Any) -> Self:
        """Create the problem from the numbers of categories that were seen once, twice, and so on.

        Args:
            frequencies: Give those numbers as a list that starts with the categories seen once, or as a dict whose keys
                are the numbers of times seen.
            **options: Any other arguments are passed to `UnknownFaces`, except that `unlabelled` is always true.
        """
        records, stars = records_and_stars(read_frequencies(frequencies))
        what = "A number of times seen"
        times = [numbers.whole(record[0] if len(record) == 1 else record, what, least=1) for record in records]
        if stars or records.total() > MAX_FACES:
            raise InputError(
                f"The frequencies have a star, or over {MAX_FACES:,} categories. Give how many were seen once, …"
            )
        options["unlabelled"] = True
        return cls(Listed(np.sort(np.repeat(times, list(records.values())))[::-1].tolist()), **options)

    def _keep(self, counts: dict[Label, int], unlabelled: bool | None, read: Any) -> None:
        seen = {face: count for face, count in counts.items() if count}
        if not seen:
            raise InputError("No category was seen, so the data say nothing of their number. Give at least one count.")
        numbers_ = [face for face in counts if isinstance(face, int) and 1 <= face <= MAX_FACES]
        if unlabelled is not None and not unlabelled and len(numbers_) < len(counts):
            raise InputError(f"The categories {listed(counts)} are not all numbers from 1. Take them as unlabelled.")
        named = bool(unlabelled) or len(numbers_) < len(counts)
        if not named and unlabelled is None:
            named = are_identifiers(counts, read)
        # A zero count after the last category seen shows that its category exists only if some stars lie beyond it.
        faces = as_labels(seen) if named else numbered(max(face for face in numbers_ if self.above or face in seen))
        self._freeze(
            unlabelled=named, faces=faces, counts=tuple(seen.values() if named else (seen.get(f, 0) for f in faces))
        )

    def _limit(self, max_faces: int | None) -> None:
        least, prior = self.fewest, self.faces_prior
        if max_faces is None:
            max_faces = (
                min(max(1_000, 20 * least, int(20 * mean_of(prior))), least + MOST_SIZES - 1)
                if isinstance(prior, str)
                else prior[-1][0]
            )
        self._freeze(max_faces=numbers.whole(max_faces, "max_faces", least=1))
        if isinstance(prior, str) and self.max_faces - least >= MOST_SIZES:
            raise InputError(f"max_faces is {max_faces:,}. Give at most {least + MOST_SIZES - 1:,} for these data.")
        if not len(self.sizes):
            raise InputError(
                f"The data need at least {least:,} categories, but max_faces ({max_faces:,}) and the prior on the "
                "categories allow no such number. Raise them."
            )

    @property
    def above(self) -> int:
        """Return the number of stars that lie beyond the counted categories. Other stars carry no information."""
        return self.stars * (self.star == "above")

    @property
    def fewest(self) -> int:
        return len(self.faces) + (self.above > 0)

    @cached_property
    def n(self) -> Floats:
        return np.array(self.counts, dtype=float)

    @property
    def sample(self) -> SiteSample:
        return SiteSample.of(filter(None, self.counts), None)

    @property
    def throws(self) -> float:
        """Return the number of informative observations, which leaves out stars that could be any category."""
        return float(self.n.sum() + self.above)

    @cached_property
    def sizes(self) -> Floats:
        """Return the possible values of K."""
        if isinstance(self.faces_prior, str):
            return np.arange(self.fewest, self.max_faces + 1.0)
        return np.array([size for size, _ in self.faces_prior if self.fewest <= size <= self.max_faces], dtype=float)

    @cached_property
    def log_prior(self) -> Floats:
        return np.asarray(special.log_softmax(log_prior(self.faces_prior, self.sizes)))

    @cached_property
    def distinct(self) -> tuple[Floats, Indices]:
        """Return the distinct counts in order from 0, and the position of each category's count among them."""
        values, places = np.unique(np.append(0, self.n), return_inverse=True)
        return values, places[1:]

    @property
    def mu_frame(self) -> tuple[float, float]:
        """Return the mean of the log counts seen, and the average variance that Poisson noise adds to a log count."""
        return float(np.log(self.n[self.n > 0]).mean()), float(np.mean(1 / self.n[self.n > 0]))

    @cached_property
    def log_namings(self) -> Floats:
        """Return the log number of ways to number the categories seen, for each K. It is 0 if they have numbers."""
        ways = special.gammaln(self.sizes + 1) - special.gammaln(self.sizes + 1 - len(self.faces))
        return np.asarray(ways * self.unlabelled)

    @property
    def atoms(self) -> frozenset[str]:
        return frozenset({"K", "unseen", *["theta"] * (len(self.faces) == 1)})

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        return {} if isinstance(self.prior, str) else {"the data": (self.prior * self.fewest, self.throws)}

    @property
    def model_name(self) -> str:
        return {"learn": "unseen-learned", "lognormal": "unseen-lognormal"}.get(str(self.prior), "unseen")

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return {"face": self.faces}

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        learned = {"learn": ["log_alpha"], "lognormal": ["mu", "log_sigma"]}.get(str(self.prior), [])
        return {"theta": ("face",)} | dict.fromkeys(["unseen", "K", *learned], ())

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"counts": (("face",), np.array(self.counts))}


def _as_prior(prior: Any) -> float | str:
    if isinstance(prior, str):
        name = numbers.one_of(prior.lower(), [*NAMED_PRIORS, *LEARNED], "The prior, if not a number,")
        return NAMED_PRIORS.get(name, name)
    if not 1e-6 <= numbers.finite(prior, "The prior") <= 1e6:
        raise InputError(f"The prior is {prior}. Give one number from 1e-6 to 1e6, or learn.")
    return float(prior)
