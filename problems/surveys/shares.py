"""Define the problem of shares that were estimated from a weighted or clustered sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from dicezoo.problems.alignment import aligned, aligned_weights
from dicezoo.problems.base import Problem
from dicezoo.problems.evidence.estimates import Sticks, SurveyEstimate
from dicezoo.problems.priors import Prior, as_prior, dirichlet_parameters
from dicezoo.problems.stored import frozen
from dicezoo.problems.surveys.design import MarginRows
from dicezoo.problems.surveys.estimate import Estimate
from dicezoo.reading.labels import Label
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

# The cells of a table of several questions have at most this many pseudo-counts in all.
PRIOR_WEIGHT = 2.0


@dataclass(frozen=True, init=False)
class SurveyShares(Problem):
    """This is what `Survey.counts`, `groups` and `partial` return. It holds estimates, and no respondent's answers.

    Attributes:
        questions: These are the names of the columns of answers, and `by` names the column of groups.
        figures: These are the items of the `Estimate`'s document.
        events: Each has a name and some categories.
        unanswered: If some answers are vague, this is their share of the weight. `bounds` then has the least and the
            most share of each category and then of each event.
        design: These sentences describe the design, and `margins` has the shares before and after any raking.
        test: These are the items of the test that the groups have the same shares.
    """

    questions: tuple[str, ...]
    faces: tuple[Label, ...]
    by: str | None
    groups: tuple[Label, ...]
    figures: tuple[tuple[str, Any], ...]
    prior: Prior
    null: tuple[float, ...] | None
    values: tuple[float, ...] | None
    events: tuple[tuple[str, tuple[Label, ...]], ...]
    unanswered: float | None
    bounds: tuple[tuple[float, float], ...]
    design: tuple[str, ...]
    margins: MarginRows
    subgroup: str | None
    test: tuple[tuple[str, float], ...] | None

    _is_public = False

    def __init__(self, *, prior: Any = None, null: Any = None, values: Any = None, **data: Any) -> None:
        data = {"by": None, "groups": (), "events": (), "unanswered": None, "bounds": (), "test": None} | data
        if isinstance(data["figures"], Mapping):
            data["figures"] = list(data["figures"].items())
        self._freeze(**{name: frozen(value) for name, value in data.items()})
        self._freeze(
            prior=as_prior(self._usual_prior if prior is None else prior, self.faces),
            null=None if null is None else aligned_weights(null, self.faces, "The null"),
            values=None if values is None else aligned(values, self.faces, "values", numbers.finite),
        )
        if not self.alpha.all():
            raise InputError(f"The prior is {prior!r}, which has zeros. Give one above zero, such as jeffreys.")
        if self.null is not None and not all(self.null):
            raise InputError("The null has a share of 0, which cannot be tested in a survey. Give shares above 0.")

    @property
    def _usual_prior(self) -> Prior:
        is_table = len(self.questions) > 1 and len(self.faces) > 2 * PRIOR_WEIGHT
        return PRIOR_WEIGHT / len(self.faces) if is_table else "jeffreys"

    @property
    def alpha(self) -> Floats:
        return dirichlet_parameters(self.prior, len(self.faces))

    @cached_property
    def estimate(self) -> Estimate:
        return Estimate.from_document(dict(self.figures))

    @cached_property
    def sticks(self) -> Sticks:
        return self.estimate.sticks()

    def by_group(self) -> list["SurveyShares"]:
        """Return each group's own problem, without its covariances with the others."""
        alone = self._fields() | {"by": None, "groups": (), "test": None}
        return [
            SurveyShares(**alone | {"figures": self.estimate.of_group(x).document()}) for x in range(len(self.groups))
        ]

    @property
    def evidence(self) -> tuple[SurveyEstimate]:
        if self.groups:
            raise InputError("It holds several groups. Give each as a source, from the counts of its subgroup.")
        return (SurveyEstimate(self.faces, self.sticks, float(self.estimate.sizes[0])),)

    @property
    def beyond_evidence(self) -> list[str]:
        return [] if self.prior == self._usual_prior else ["prior"]

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        names = [f"the data of {group}" for group in self.groups] or ["the data"]
        sizes = self.sticks.trials.reshape(len(names), -1)[:, 0].tolist()
        return {name: (float(self.alpha.sum()), size) for name, size in zip(names, sizes, strict=True)}

    @property
    def model_name(self) -> str:
        return "survey"

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return ({"group": self.groups} if self.groups else {}) | {"face": self.faces, "stick": self.sticks.labels}

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        return {"theta": ("group", "face") if self.groups else ("face",)}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"effective_counts": (("stick",), self.sticks.hits)}
