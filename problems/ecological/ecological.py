"""Define ecological inference, in which many units, such as polling stations, each report only a table's margins."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dicezoo.problems.alignment import aligned
from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.ecological import units as by_unit
from dicezoo.problems.ecological.assumptions import ALLOWANCES, namesakes, with_namesakes
from dicezoo.problems.priors import as_prior, dirichlet_parameters
from dicezoo.reading.detect.units import MOST_CATEGORIES
from dicezoo.reading.grids import Labels, Rows, as_rows
from dicezoo.reading.labels import Label, as_labels, numbered
from dicezoo.reading.readers.covariates import Covariates, read_covariates
from dicezoo.reading.readers.objects import named
from dicezoo.reading.readers.units import UNIT_SIDES, read_unit_tables, with_population
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

MOST_UNIT_CELLS = 2_000_000


@dataclass(frozen=True, init=False)
class Ecological(Problem):
    """Estimate how each group behaved, from many units that report their groups and their outcomes separately.

    Both tables have one row for each unit, such as a precinct. Each is an array, a dict of dicts, or a DataFrame in
    wide or long form. Units are matched by label if both tables have labels.

    Args:
        rows: This table counts the people of each group in each unit.
        columns: This table counts each outcome in each unit.
        population: Tables of shares need the size of the units. Give one number, one for each unit, or the name of
            a column. A column called `population` is found automatically.
        abstain: If a unit's two totals differ, this adds the category "abstained" to the smaller side. The
            answers then give each group's turnout, and its support among those who voted.
        rescale: This scales one side, "rows" or "columns", to the other's total. With `abstain`, it applies only to
            the units that have more votes than people.
        context: This says how far every group leans towards what is popular in its unit, from 0 to 1. By default
            it is learned from the data. A number that you give is taken as certain.
        prior: These are the Dirichlet pseudo-counts for each group's outcome probabilities (its `pattern`). Give a
            name, a number, or a number for each outcome. The default is ½ + 1¼ × (the outcome's total divided by the
            mean of the outcomes' totals), and favours any outcome that bears the group's name.
        units: These are the names of the units, for tables that have none. If you also give `row_labels` and
            `column_labels`, but no population, every column is read as a category and every number as a count.
        row_labels: These are the names of the groups.
        column_labels: These are the names of the outcomes.
        assumptions: A saved fit uses this to restore the extra uncertainty that comes with the default context.
        covariates: This table has a row for each unit, and a column for each variable that may affect all its groups,
            such as its mean income. A column of words becomes an indicator for each of its levels but the first.
    """

    rows: Rows
    columns: Rows
    units: Labels
    row_labels: Labels
    column_labels: Labels
    context: float | None
    prior: tuple[float, ...] | None
    assumptions: tuple[tuple[str, float], ...] | None
    covariates: Covariates | None

    @accounts_for_input
    def __init__(
        self,
        rows: Any,
        columns: Any,
        *,
        population: Any = None,
        abstain: bool = False,
        rescale: str | None = None,
        context: float | None = None,
        prior: Any = None,
        units: Iterable[Any] | None = None,
        row_labels: Iterable[Any] | None = None,
        column_labels: Iterable[Any] | None = None,
        assumptions: Any = None,
        covariates: Any = None,
    ) -> None:
        if rescale is not None:
            numbers.one_of(rescale, ("rows", "columns"), "The side to rescale")
        if context is None:
            assumptions = assumptions or ALLOWANCES
        elif (context := float(numbers.non_negative(context, "The context"))) > 1:
            raise InputError(f"The context is {context:g}. Give a number from 0 to 1.")
        self._freeze(assumptions=assumptions and tuple((name, float(dict(assumptions)[name])) for name in ALLOWANCES))
        column, keep = population if isinstance(population, str) else None, [*named(row_labels), *named(column_labels)]
        grids = read_unit_tables(rows, columns, column, keep)
        by_unit.require_two_tables(*grids)
        names = grids[0].rows or numbered(len(grids[0].values)) if units is None else as_labels(units)
        sides = list(map(by_unit.checked, grids, UNIT_SIDES, (names, names), (row_labels, column_labels)))
        if population is None and all(x is not None for x in (units, row_labels, column_labels)):
            by_unit.warn_of_shares_as_counts(sides)
        else:
            sides = with_population(sides, by_unit.population_by_unit(population, names))
        first, second = by_unit.agreeing(sides[0], sides[1], rescale, abstain)
        self._freeze(rows=as_rows(first.values), columns=as_rows(second.values), units=names, context=context)
        self._freeze(row_labels=first.columns, column_labels=second.columns)
        self._require_size()
        self._freeze(covariates=None if covariates is None else read_covariates(covariates, names, self.filled, rows))
        given = prior
        if isinstance(prior, Real | str):
            given = dirichlet_parameters(as_prior(prior, self.column_labels), len(self.column_labels))
        self._freeze(prior=None if prior is None else aligned(given, self.column_labels, "The prior", _pseudo_count))

    def changed(self, **arguments: Any) -> Self:
        return super().changed(**{"assumptions": None} | arguments if "context" in arguments else arguments)

    @property
    def allowances(self) -> dict[str, float]:
        """Return the sd of the context's error and the minimum discrepancy. Both are 0 if the user gave a context."""
        return dict(self.assumptions or dict.fromkeys(ALLOWANCES, 0.0))

    def _require_size(self) -> None:
        shape = len(self.row_labels), len(self.column_labels)
        if not all(2 <= size <= MOST_CATEGORIES for size in shape):
            raise InputError(
                f"There are {shape[0]} groups and {shape[1]} outcomes. Give from 2 to {MOST_CATEGORIES} of each, "
                "one a column, with one row a unit."
            )
        if len(self.units) * shape[0] * shape[1] > MOST_UNIT_CELLS:
            raise InputError(
                f"{len(self.units):,} units have over {MOST_UNIT_CELLS:,} cells. Fit one region at a time."
            )
        if not self.filled.any():
            raise InputError("Every unit is empty. Give at least one with some counts.")

    @cached_property
    def r(self) -> Floats:
        return np.array(self.rows, float).reshape(-1, len(self.row_labels))

    @cached_property
    def c(self) -> Floats:
        return np.array(self.columns, float).reshape(-1, len(self.column_labels))

    @cached_property
    def filled(self) -> Mask:
        """Return a mask of the units that are not empty."""
        return np.asarray(self.r.any(axis=1))

    @cached_property
    def x(self) -> Floats:
        """Return the covariates, with a row for each unit, standardised to mean 0 and sd 1 over all the people."""
        values = np.array([column for _, column in self.covariates or ()]).reshape(-1, len(self.units)).T
        weights = self.r.sum(axis=1) / self.r.sum()
        centred = values - weights @ values
        centred /= np.abs(centred[self.filled]).max(axis=0)
        return np.ascontiguousarray(centred / np.sqrt(weights @ centred**2))

    @property
    def alpha(self) -> Floats:
        totals = self.c.sum(axis=0)
        return 0.5 + 1.25 * totals / totals.mean() if self.prior is None else np.array(self.prior)

    @cached_property
    def namesakes(self) -> Mask:
        """Return a mask of the cells that the default prior favours, because the outcome bears the group's name."""
        return namesakes(self.row_labels, self.column_labels) & (self.prior is None)

    @cached_property
    def pseudo_counts(self) -> Floats:
        return with_namesakes(self.alpha, self.namesakes)

    @property
    def is_vote(self) -> Mask:
        """Return a mask of the outcomes that are choices. Abstaining is none, if there are two or more others."""
        found = np.array([label != by_unit.ABSTAINED for label in self.column_labels])
        return np.asarray(found | (found.sum() < 2))

    @cached_property
    def unit_bounds(self) -> tuple[Floats, Floats]:
        """Return the lower and upper bounds that the margins put on each cell of each unit's table."""
        rows, columns = self.r[:, :, None], self.c[:, None, :]
        most = np.minimum(rows, columns)
        return np.clip(rows + columns - rows.sum(axis=1, keepdims=True), 0, most), most

    @property
    def fixed(self) -> dict[str, Mask]:
        least, most = (ends.sum(axis=0) for ends in self.unit_bounds)
        return dict.fromkeys(("table", "shares"), most - least <= 1e-9 * most)

    @property
    def prior_against_data(self) -> dict[str, tuple[float, float]]:
        sizes = zip(self.row_labels, self.pseudo_counts.sum(axis=1), self.r.sum(axis=0), strict=True)
        return {f"the data on {group}": (prior, size) for group, prior, size in sizes}

    @property
    def model_name(self) -> str:
        return "ecological-covariates" if self.covariates else "ecological"

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        coords = {"unit": self.units, "row": self.row_labels, "column": self.column_labels}
        return coords | {"covariate": tuple(name for name, _ in self.covariates)} if self.covariates else coords

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        dims: dict[str, tuple[str, ...]] = dict.fromkeys(("table", "shares", "pattern"), ("row", "column"))
        dims |= {"spread": (), "context": ()} if self.context is None else {"spread": ()}
        return dims | {"effects": ("covariate", "column")} if self.covariates else dims

    @property
    def auxiliary_dims(self) -> dict[str, tuple[str, ...]]:
        return {"context_error": (), "discrepancy": ("row", "column")}

    @property
    def thinned_dims(self) -> dict[str, tuple[str, ...]]:
        return {"unit_tables": ("unit", "row", "column")}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"columns": (("unit", "column"), self.c)}


def _pseudo_count(value: object, what: str) -> float:
    if not 0.05 <= (number := numbers.finite(value, what)) <= 1e6:
        raise InputError(f"{what} is {value}. Give a number from 0.05 to 1e6.")
    return number
