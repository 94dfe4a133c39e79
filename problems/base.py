"""Define what every problem provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from itertools import product
from typing import Any, ClassVar, Self

from numpy.typing import NDArray

from dicezoo.problems.evidence.base import Evidence
from dicezoo.problems.evidence.terms import Term
from dicezoo.reading.labels import Label
from dicezoo.reading.plan import Plan, plans_document
from dicezoo.reading.readings import Account, Reading, account_of, is_logging, logging_readings, plans_of
from dicezoo.reading.vectors import as_read
from dicezoo.runtime.arrays import Mask
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import recording_input_warnings

DATA_ARGUMENTS = {
    "sources",
    "counts",
    "shares",
    "histogram",
    "mean",
    "rows",
    "columns",
    "reference",
    "known",
    "earlier",
    "covariates",
}


@dataclass(frozen=True, init=False)
class Problem(ABC):
    """A problem holds the data, the assumptions and the questions of one analysis, as a frozen object.

    Its fields are its constructor's arguments, as plain numbers, strings and tuples. That lets a saved fit rebuild it
    with `type(problem)(**problem.arguments())`.
    """

    # These record how the data were read. They are not fields, so equal data from two sources make equal problems.
    _input: ClassVar[Account] = ()
    _plans: ClassVar[Sequence[Plan]] = ()
    _input_warnings: ClassVar[tuple[str, ...]] = ()
    # These arguments need the data as they were given, which the problem does not keep.
    _read_once: ClassVar[tuple[str, ...]] = ()
    # If this is false, users get the problem from a method and never call its class.
    _is_public: ClassVar[bool] = True

    @property
    @abstractmethod
    def model_name(self) -> str:
        """Return the name of the model in the zoo that fits this problem."""

    @property
    @abstractmethod
    def coords(self) -> dict[str, tuple[Label, ...]]:
        """Return the labels along each dimension."""

    @property
    @abstractmethod
    def dims(self) -> dict[str, tuple[str, ...]]:
        """Return the variables that a fit reports, each with its dimensions."""

    @property
    @abstractmethod
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        """Return the model's observed variables, each as (dimensions, values)."""

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """Return what the data say about the shares of the categories, apart from any prior."""
        raise InputError(
            f"A {type(self).__name__} problem is not about one distribution over known categories. Use Counts, "
            "Partial, Shares, Moments, Sums or Binned, or add your terms to the problem's own dz.model."
        )

    @property
    def terms(self) -> tuple[Term, ...]:
        """Return the factors of the likelihood."""
        return tuple(map(Term.of, self.evidence))

    @property
    def beyond_evidence(self) -> list[str]:
        """Name what the problem was given that is no part of its `evidence`, such as a prior of its own."""
        return []

    @property
    def auxiliary_dims(self) -> dict[str, tuple[str, ...]]:
        """Return the variables whose draws are kept but not summarised, because the data say nothing about them."""
        return {}

    @property
    def thinned_dims(self) -> dict[str, tuple[str, ...]]:
        """Return the variables that are so large that only some of their draws are kept, in the group `thinned`."""
        return {}

    @property
    def fixed(self) -> dict[str, Mask]:
        """Return, by variable, a mask of the entries that the data determine exactly. Their draws are constant."""
        return {}

    @property
    def is_settled(self) -> bool:
        """Return whether the data determine every variable, so that nothing is left to sample."""
        return all(name in self.fixed and self.fixed[name].all() for name in self.dims)

    @property
    def atoms(self) -> frozenset[str]:
        """Return the variables whose posterior may have point masses, so that repeated draws are not a fault."""
        return frozenset()

    @property
    def unbounded(self) -> frozenset[str]:
        """Return the variables that may be infinite.

        They have no moments to check, so the problem must also report a finite counterpart of each.
        """
        return frozenset()

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        """Return how many observations the prior is worth and how many there are, for the data or each part of them."""
        return {}

    @property
    def as_modelled(self) -> Self:
        """Return the problem whose posterior this problem's PyMC model samples. Usually that is the problem itself."""
        return self

    @property
    def for_exact_engine(self) -> Self:
        """Return the problem to fit if the user asks for the exact engine. Usually that is the problem itself."""
        return self

    @property
    def plan(self) -> dict[str, Any]:
        """This says how the problem's files and tables were read. Give it to `dz.read` to read others alike."""
        return plans_document(self._plans)

    def entry_name(self, variable: str, index: tuple[int, ...]) -> str:
        labels = [str(self.coords[dim][place]) for dim, place in zip(self.dims[variable], index, strict=True)]
        return f"{variable}[{', '.join(labels)}]" if labels else variable

    def entry_names(self, variable: str) -> list[str]:
        shape = [range(len(self.coords[dim])) for dim in self.dims[variable]]
        return [self.entry_name(variable, index) for index in product(*shape)]

    def arguments(self) -> dict[str, Any]:
        """Return the arguments that rebuild the problem, including any `assumptions` that were estimated for it."""
        return self._fields()

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def changed(self, **arguments: Any) -> Self:
        """Return a copy of the problem with some of its arguments replaced, as in `problem.changed(prior="jeffreys")`.

        Lists and dicts are taken exactly as given, so no entry is mistaken for a total or a header.

        Args:
            **arguments: These are the constructor's arguments to replace. The others keep their values.
        """
        if fixed := [name for name in self._read_once if arguments.get(name) is not None]:
            raise InputError(
                f"The argument {fixed[0]} cannot be changed, because it was applied when the data were read. "
                f"Make a new {type(self).__name__} from the data instead."
            )
        with logging_readings([]) as readings, recording_input_warnings() as cautions:
            problem = type(self)(**self._fields() | {name: as_read(value) for name, value in arguments.items()})
        problem._note_input(readings, cautions)
        if DATA_ARGUMENTS.isdisjoint(arguments):
            cautions = list(dict.fromkeys([*self._input_warnings, *cautions]))
            problem._freeze(_input=self._input, _plans=self._plans, _input_warnings=tuple(cautions))
        return problem

    def _note_input(
        self, readings: Sequence[Reading], cautions: Sequence[str], otherwise: str = "the arguments"
    ) -> None:
        self._freeze(_input=account_of(readings, otherwise), _plans=plans_of(readings), _input_warnings=tuple(cautions))

    def _freeze(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


def accounts_for_input[**P, R](make: Callable[P, R]) -> Callable[P, R]:
    """Make a constructor record on its problem how its input was read, unless a caller is already recording that."""

    @wraps(make)
    def accounted(*given: P.args, **options: P.kwargs) -> R:
        if is_logging():
            return make(*given, **options)
        with logging_readings([]) as readings, recording_input_warnings() as cautions:
            result = make(*given, **options)
        problem = given[0] if result is None else result
        assert isinstance(problem, Problem)
        problem._note_input(readings, cautions)
        return result

    return accounted
