"""Define what every problem provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from itertools import product
from typing import Any, ClassVar, Self

from numpy.typing import NDArray

from dicezoo.problems.inputs.labels import Label
from dicezoo.problems.inputs.provenance import Account, Log, current_log, using_log
from dicezoo.runtime.arrays import Mask

DATA_ARGUMENTS = {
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
    """A problem's fields are its constructor's arguments, as plain numbers, strings and tuples.

    So `type(problem)(**problem.arguments())` rebuilds it, which is how saved fits keep it.
    """

    # What was read to make this problem. It is no field, so equal data from two sources make equal problems.
    _input: ClassVar[Account] = ()

    @property
    @abstractmethod
    def model_name(self) -> str:
        """The entry of the zoo that fits this problem."""

    @property
    @abstractmethod
    def coords(self) -> dict[str, tuple[Label, ...]]:
        """The labels along each dimension."""

    @property
    @abstractmethod
    def dims(self) -> dict[str, tuple[str, ...]]:
        """The variables that a fit reports, each with its dimensions."""

    @property
    @abstractmethod
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        """The model's observed variables, each as (dimensions, values)."""

    @property
    def thinned_dims(self) -> dict[str, tuple[str, ...]]:
        """Variables so large that only some of their draws are kept, in the group `thinned`."""
        return {}

    @property
    def fixed(self) -> dict[str, Mask]:
        """The entries that the data leave no freedom, of the variables that have any. Their draws never move."""
        return {}

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to sample."""
        return all(name in self.fixed and self.fixed[name].all() for name in self.dims)

    @property
    def atoms(self) -> frozenset[str]:
        """The variables that may rightly take one value in nearly every draw."""
        return frozenset()

    @property
    def unbounded(self) -> frozenset[str]:
        """The variables that may be infinite. They have no moments to check, so another variable must mirror each."""
        return frozenset()

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        """For the data or each part of them: how many observations the prior is worth, and how many there are."""
        return {}

    @property
    def as_modelled(self) -> Self:
        """The problem whose posterior is that of this one's PyMC model."""
        return self

    def entry_name(self, variable: str, index: tuple[int, ...]) -> str:
        labels = [str(self.coords[dim][place]) for dim, place in zip(self.dims[variable], index, strict=True)]
        return f"{variable}[{', '.join(labels)}]" if labels else variable

    def entry_names(self, variable: str) -> list[str]:
        shape = [range(len(self.coords[dim])) for dim in self.dims[variable]]
        return [self.entry_name(variable, index) for index in product(*shape)]

    def arguments(self) -> dict[str, Any]:
        """Return the arguments that rebuild it, with any `assumptions` that were chosen for it."""
        return self._fields()

    def _fields(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def changed(self, **arguments: Any) -> Self:
        """Return a copy with other arguments. Nothing in them is taken for a total or a header."""
        with using_log(Log(objects_are_final=True)) as log:
            problem = type(self)(**self._fields() | arguments)
        problem._freeze(_input=self._input if DATA_ARGUMENTS.isdisjoint(arguments) else log.account())
        return problem

    def _freeze(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)


def accounts_for_input[**P, R](make: Callable[P, R]) -> Callable[P, R]:
    """Let a constructor's problem keep an account of what was read, unless a caller is keeping one already."""

    @wraps(make)
    def accounted(*given: P.args, **options: P.kwargs) -> R:
        if current_log() is not None:
            return make(*given, **options)
        with using_log(Log()) as log:
            result = make(*given, **options)
        problem = given[0] if result is None else result
        assert isinstance(problem, Problem)
        problem._freeze(_input=log.account())
        return result

    return accounted
