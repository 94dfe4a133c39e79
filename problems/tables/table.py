"""Define the problem of a table of any number of ways, some of whose cells and margins were published."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.multiway.cell_bounds import CellBounds, cell_bounds
from dicezoo.maxent.multiway.interactions import estimated_concentration
from dicezoo.maxent.multiway.lattice import Lattice
from dicezoo.maxent.multiway.polytope import InfeasibleError, Polytope
from dicezoo.maxent.multiway.scaling import Margin, log_linear_fit, scaled_table
from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.problems.base import Problem, accounts_for_input
from dicezoo.problems.tables import raking
from dicezoo.problems.tables.figures import Figures, Rounding, refuse_conflict, require_agreement
from dicezoo.problems.tables.published import MOST_CELLS, MOST_FOR_POSTERIOR, table_options
from dicezoo.problems.tables.table_prior import TablePrior, gamma_shapes
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.readers.matching import Block, Matched, Ways, matched
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import ConvergenceError, InputError

if TYPE_CHECKING:
    import pandas as pd

PRIORS = ("gamma", "poisson")
# This limits the number of free variables times the number of sums, which the sampler's set-up holds in memory.
MOST_ENTRIES = 500_000_000
LARGEST_COUNT = 1e11


@dataclass(frozen=True, init=False)
class Table(Problem):
    """Estimate every cell of a table from published figures that are incomplete, hidden or rounded.

    Use it to combine overlapping tables from a statistical agency, or to estimate suppressed cells. The table may have
    any number of dimensions, which are called ways. The fit gives each cell's hard bounds and its posterior.

    Args:
        data: Give a DataFrame, a Series or the result of `dz.read`, or a list of them. Each table may be wide, or long
            with columns of labels followed by the figures. A label such as "Total" marks a margin. A hidden figure may
            be written as a mark, such as "<9", "1-8" or "x".
        reference: Give a similar table, such as the last census, over all or some of the ways. A cell that is zero in
            it stays zero, unless a published cell says otherwise.
        rounding: If the figures were rounded to multiples of a number such as 5, give that number.
        random_rounding: Set this if each figure was rounded up or down at random, and not to the nearest multiple.
        marks: Say what any other marks in the data mean, as in {"c": "1-4"}.
        gaps: Say whether an empty cell or a missing row is "unknown" or "zero". Missing rows are also taken as zero if
            several tables all have the same sum without them.
        counts: Say whether the cells are whole numbers. By default they are if all the figures are whole and are not
            percentages.
        prior: Choose "gamma" to allow for interactions that the margins do not show, or "poisson" to assume that there
            are none.
        concentration: Give the shape of each cell's gamma distribution, which is otherwise estimated. A shape of 100
            corresponds to an sd of 10%.
        mean: Give one prior mean for every cell. By default the means are fitted to the figures.
        margins: List the margins to report, each as a list of ways. By default the fit reports the unpublished margins
            of one or two ways.
        ways: You need not give this. A saved fit uses it to restore the name and labels of each way, and `data` and
            `reference` must then have the form of the attributes of those names.
    """

    data: tuple[Block, ...]
    reference: Block | None
    rounding: float | None
    random_rounding: bool
    counts: bool
    prior: str
    concentration: float | None
    mean: float | None
    margins: tuple[tuple[str, ...], ...] | None
    ways: Ways

    _read_once = ("gaps", "marks")

    @accounts_for_input
    def __init__(
        self,
        data: Any,
        *,
        reference: Any = None,
        rounding: float | None = None,
        random_rounding: bool = False,
        marks: Mapping[str, Any] | None = None,
        gaps: str = "unknown",
        counts: bool | None = None,
        prior: str = "gamma",
        concentration: float | None = None,
        mean: float | None = None,
        margins: Sequence[Sequence[str]] | None = None,
        ways: Any = None,
    ) -> None:
        rounding = None if rounding is None else numbers.positive(rounding, "The base of the rounding")
        if ways is None:
            options = table_options(marks, gaps, Rounding(rounding, random_rounding), margins)
            found = data if isinstance(data, Matched) else matched(data, reference, options)
            data, reference, ways = found.data, found.reference, found.ways
            counts = False if counts is None and found.are_shares else counts
        self._freeze(
            data=tuple(map(_as_block, data)),
            reference=None if reference is None else _as_block(reference),
            ways=tuple((way, tuple(labels)) for way, labels in ways),
            rounding=rounding,
            random_rounding=bool(random_rounding),
            prior=numbers.one_of(prior, PRIORS, "The prior"),
            concentration=None if concentration is None else numbers.positive(concentration, "The concentration"),
            mean=None if mean is None else numbers.positive(mean, "The mean"),
        )
        self._freeze(
            counts=self._are_counts(counts), margins=None if margins is None else tuple(map(self._margin, margins))
        )
        self._require_suited()
        require_agreement(self.figures, self.ways, self.rounding_rule, self.counts)

    def _are_counts(self, counts: bool | None) -> bool:
        given = [self.rounding or 0, *(x for _, _, figures in self.data for x in figures if isinstance(x, float))]
        odd = next((x for x in given if x % 1 or x > LARGEST_COUNT), None)
        if self.prior == "poisson" and counts is False:
            raise InputError("The poisson prior is for counts, and these are amounts or shares. Take the gamma prior.")
        if odd is not None and (counts or self.prior == "poisson"):
            raise InputError(
                f"A figure is {odd:.15g}, and counts are whole numbers up to {LARGEST_COUNT:g}. Round the figures, or "
                "take them as amounts under the gamma prior."
            )
        return odd is None and counts is not False

    def _margin(self, names: Sequence[str] | str) -> tuple[str, ...]:
        own = [
            numbers.one_of(x, list(self.coords), "A margin's way")
            for x in ([names] if isinstance(names, str) else names)
        ]
        return tuple(way for way in self.coords if way in own)

    def _require_suited(self) -> None:
        if self.random_rounding and self.rounding is None:
            raise InputError("Random rounding needs its base. Give that too, as in `rounding=3`.")
        if self.prior == "poisson" and self.concentration is not None:
            raise InputError("The poisson prior has no concentration. Leave it out, or take the gamma prior.")
        if not self.counts and (self.concentration or 1) < 1:
            raise InputError(f"The concentration is {self.concentration:g}. For amounts, give 1 or more.")
        if self.mean is not None and self.reference is not None:
            raise InputError("Both a mean and a reference were given. Leave one out.")
        if not any(x.limits.is_given.any() for x in self.figures):
            raise InputError("Every figure is hidden or missing. Give at least one number.")
        for x in self.figures:
            if np.any(x.limits.least > x.limits.most):
                raise InputError(
                    f"{x.source} has a mark that no whole number meets. Correct it, or give `counts=False`."
                )

    @property
    def model_name(self) -> str:
        return f"table-{self.prior}" if self.counts else "table-amounts"

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return dict(self.ways)

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        return {"table": tuple(self.coords)}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {}

    @property
    def fixed(self) -> dict[str, Mask]:
        moved = np.zeros(np.count_nonzero(self.polytope.free))
        moved[self.lattice.basis.indices] = 1
        is_tied = self.polytope.table(moved) == self.polytope.table(0 * moved)
        return {"table": is_tied | (self.bounds.upper - self.bounds.lower <= 1e-6 * self.polytope.unit)}

    @property
    def atoms(self) -> frozenset[str]:
        return frozenset(["table"] * self.counts)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(labels) for _, labels in self.ways)

    @property
    def rounding_rule(self) -> Rounding:
        return Rounding(self.rounding, self.random_rounding)

    @cached_property
    def figures(self) -> list[Figures]:
        return [Figures.of(block, self.ways, self.rounding_rule, self.counts) for block in self.data]

    @cached_property
    def _merged(self) -> dict[tuple[int, ...], Margin]:
        scopes = dict.fromkeys(x.limits.least.shape for x in self.figures if x.limits.is_given.any())
        return {
            key: reduce(Margin.both, (x.limits for x in self.figures if x.limits.least.shape == key)) for key in scopes
        }

    @property
    def given_margins(self) -> list[Margin]:
        return [margin for shape, margin in self._merged.items() if shape != self.shape]

    @property
    def all_limits(self) -> list[Margin]:
        return list(self._merged.values())

    @property
    def given_cells(self) -> Margin | None:
        return self._merged.get(self.shape)

    def _require_size(self, most: int, what: str, remedy: str) -> None:
        if prod(self.shape) > most:
            sizes = listed(f"{way} ({len(labels):,})" for way, labels in self.ways)
            raise InputError(f"The ways {sizes} make {prod(self.shape):,} cells, and {what} takes {most:,}. {remedy}")

    @cached_property
    def reference_cells(self) -> Floats | None:
        if self.reference is None:
            return None
        sizes = np.reshape(
            np.array(self.reference[2], float),
            [len(labels) if way in self.reference[1] else 1 for way, labels in self.ways],
        )
        return np.broadcast_to(sizes, self.shape)

    @cached_property
    def seed(self) -> Floats:
        """Return the table that fitting starts from: the reference, without the zeros that published cells overrule."""
        self._require_size(
            MOST_CELLS, "the point estimate", "Leave out a way, or fit the table in parts with `dz.fit_many`."
        )
        if (sizes := self.reference_cells) is None:
            return np.broadcast_to(self.mean or 1.0, self.shape)
        is_overruled = (sizes == 0) & (self.given_cells.least > 0 if self.given_cells else False)
        return np.where(is_overruled, sizes[sizes > 0].min(), sizes)

    @cached_property
    def _cell_limits(self) -> Margin:
        stated = self.given_cells or Margin(np.zeros(self.shape), np.full(self.shape, np.inf))
        return Margin(stated.least, np.where(self.seed > 0, stated.most, 0), stated.peak)

    @cached_property
    def centre(self) -> Floats:
        """Return the prior mean of each cell."""
        if self.mean is not None:
            return np.array(self.seed)
        found = log_linear_fit(self.seed, self.given_margins, self.given_cells, 200)
        return np.where(self.seed > 0, np.maximum(found, 1e-12 * (found.mean() or 1)), 0)

    @contextmanager
    def explaining_conflicts(self) -> Iterator[None]:
        try:
            yield
        except InfeasibleError as error:
            sums = [(self.given_margins[margin], place) for margin, place in error.sums]
            refuse_conflict(sums, self.figures, self.ways, self.rounding_rule, not self.seed.all())

    @cached_property
    def _with_room(self) -> tuple[Polytope, Floats]:
        self._require_size(
            MOST_FOR_POSTERIOR, "a posterior", "Ask for `point('entropy')`, or fit it in parts with `dz.fit_many`."
        )
        with self.explaining_conflicts():
            return Polytope.of(self._cell_limits, self.given_margins, self.counts).with_room(self.centre)

    @property
    def polytope(self) -> Polytope:
        return self._with_room[0]

    @cached_property
    def _nearest(self) -> tuple[Floats, bool]:
        return scaled_table(self.centre, self.polytope.limits(), 300)

    @cached_property
    def inner_table(self) -> Floats:
        """Return a table that meets the figures, is near the prior mean, and has no free cell at one of its limits."""
        nearest, is_met = self._nearest
        return 0.9 * nearest + 0.1 * self._with_room[1] if is_met else self._with_room[1]

    @cached_property
    def bounds(self) -> CellBounds:
        with self.explaining_conflicts():
            return cell_bounds(self.polytope)

    @cached_property
    def strength(self) -> tuple[Concentration, str]:
        """Return the concentration of the gamma prior, and where it came from."""
        if self.concentration is not None:
            return Concentration(self.concentration, least=0), "given"
        reference = None if self.reference is None else self.seed
        return estimated_concentration(self.centre, reference, self.given_margins, self._cell_limits, self.counts)

    @cached_property
    def cells(self) -> TablePrior:
        shapes, free = np.full(self.centre.size, np.inf), self.polytope.cells
        if self.prior == "gamma":
            shapes = gamma_shapes(self.centre, self.seed, *self.strength)
        return TablePrior(
            self.polytope,
            self.centre.ravel()[free],
            shapes[free],
            self.rounding or 1.0,
            self.inner_table,
            self._nearest[0],
        )

    @cached_property
    def lattice(self) -> Lattice:
        if (entries := prod(self.polytope.reduced[0].shape)) > MOST_ENTRIES:
            raise InputError(
                f"The unknown cells times the sums that they are in make {entries:,}, and a posterior takes "
                f"{MOST_ENTRIES:,}. Ask for `point('entropy')`, or fit the table in parts with `dz.fit_many`."
            )
        with self.explaining_conflicts():
            return Lattice.of(self.polytope, self.cells.variances)

    @cached_property
    def entropy_table(self) -> Floats:
        is_plain = all(x.is_exact.all() for x in self.given_margins) and not self.given_cells
        table, is_met = scaled_table(self.seed if is_plain else self.centre, self.all_limits, 1000)
        if not is_met and prod(self.shape) <= MOST_FOR_POSTERIOR:
            table, is_met = self.polytope.scaled(self.centre)
        if not is_met:
            raise ConvergenceError(
                "Proportional fitting did not meet the figures, which may contradict each other or the reference's "
                f"zeros. {self.rounding_rule.remedy}"
            )
        return table

    def free_cells(self, table: Floats) -> Floats:
        """Return the value that the PyMC model's variable `cells` has for a table."""
        return table.ravel()[self.polytope.cells]

    def point(self, method: str = "entropy") -> "pd.Series":
        """Return a single table that meets the figures, without computing a posterior.

        The result is a Series with one entry for each cell, indexed by the labels of the ways.

        Args:
            method: The only method is "entropy", which is proportional fitting within the published limits.
        """
        import pandas as pd

        numbers.one_of(method, ["entropy"], "The point estimate")
        table = self.entropy_table
        index = pd.MultiIndex.from_product(list(self.coords.values()), names=list(self.coords))
        return pd.Series(table.ravel(), index if len(self.ways) > 1 else index.get_level_values(0), name="estimate")

    def rake(self, sample: Any, *, weights: str | None = None, bounds: Sequence[float] | None = None) -> Floats:
        """Return a weight for each record of a sample, such that the weighted sample meets the published figures.

        Args:
            sample: Give a DataFrame or the result of `dz.read`, with one row for each record and a column for each way.
            weights: Name the column of design weights. Without it, all the records start with the same weight.
            bounds: Give the smallest and the largest factor by which a weight may change, such as (0.5, 2). The factors
                apply after the design weights have been scaled to the total of the figures.
        """
        return raking.raked(sample, self.ways, self.all_limits, weights, bounds).weights


def _as_block(block: Any) -> Block:
    if not isinstance(block, list | tuple):
        raise InputError("The tables of a problem cannot be replaced. Make a new Table from them, without ways.")
    source, names, figures = block
    return (
        source,
        tuple(names),
        tuple(x if x is None else tuple(x) if isinstance(x, list | tuple) else float(x) for x in figures),
    )
