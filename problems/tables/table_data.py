"""Hold what was published of a table, and work out which tables agree with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod

import numpy as np

from dicezoo.maxent.multiway.barrier import least_divergence
from dicezoo.maxent.multiway.polytope import InfeasibleError, Polytope
from dicezoo.maxent.multiway.scaling import Margin, scaled_table
from dicezoo.problems.tables.base import TableProblem
from dicezoo.problems.tables.figures import Figures, Rounding, refuse_conflict
from dicezoo.problems.tables.log_linear import LogLinearPrior
from dicezoo.problems.tables.published import MOST_CELLS, MOST_FOR_POSTERIOR
from dicezoo.reading.labels import Label, listed
from dicezoo.reading.readers.matching import Block, Ways
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import ConvergenceError, InputError


@dataclass(frozen=True, init=False)
class TableData(TableProblem):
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
    crosstab: tuple[float, ...] | None
    per: float | None
    standard: tuple[str, tuple[float, ...]] | None

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        return dict(self.ways)

    @property
    def is_whole(self) -> bool:
        return self.counts

    @property
    def rounding_base(self) -> float:
        return self.rounding or 1.0

    @property
    def unit(self) -> float:
        return 1.0 if self.counts else self._stated.unit

    @property
    def slack(self) -> float:
        return 0.0 if self.counts else 1e-3 * self.unit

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
    def facts(self) -> list[Margin]:
        return list(self._merged.values())

    @property
    def given_cells(self) -> Margin | None:
        return self._merged.get(self.shape)

    @property
    def published_cells(self) -> Mask:
        """Return which cells had their own value published, whether exactly or rounded."""
        found = np.zeros(self.shape, bool)
        for figures in (x for x in self.figures if x.values.shape == self.shape):
            found |= ~np.isnan(figures.values)
        return found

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
    def log_linear(self) -> LogLinearPrior:
        figures, has_reference = (self.given_margins, self.given_cells), self.reference is not None
        return LogLinearPrior(
            self.seed, *figures, has_reference, self.counts, self.prior == "learned", is_fitted=self.mean is None
        )

    @property
    def centre(self) -> Floats:
        return self.log_linear.centre

    @contextmanager
    def explaining_conflicts(self) -> Iterator[None]:
        try:
            yield
        except InfeasibleError as error:
            sums = [(self.given_margins[margin], place) for margin, place in error.sums]
            refuse_conflict(sums, self.figures, self.ways, self.rounding_rule, not self.seed.all())

    @cached_property
    def _stated(self) -> Polytope:
        with self.explaining_conflicts():
            return Polytope.of(self.log_linear.cell_limits, self.given_margins, self.counts)

    @cached_property
    def _with_room(self) -> tuple[Polytope, Floats]:
        self._require_size(
            MOST_FOR_POSTERIOR, "a posterior", "Ask for `point('entropy')`, or fit it in parts with `dz.fit_many`."
        )
        with self.explaining_conflicts():
            return self._stated.with_room(self.centre)

    @property
    def polytope(self) -> Polytope:
        return self._with_room[0]

    @cached_property
    def _nearest(self) -> tuple[Floats, bool]:
        return scaled_table(self.informed_centre, self.polytope.limits(), 300)

    @cached_property
    def inner_table(self) -> Floats:
        """Return a table that meets the figures, is near the prior mean, and has no free cell at one of its limits."""
        nearest, is_met = self._nearest
        return 0.9 * nearest + 0.1 * self._with_room[1] if is_met else self._with_room[1]

    @property
    def informed_centre(self) -> Floats:
        """Return the mean of each cell before it is made to meet the figures, but after any sample."""
        return self.centre

    @cached_property
    def entropy_table(self) -> Floats:
        is_plain = all(x.is_exact.all() for x in self.given_margins) and not (self.given_cells or self.crosstab)
        table, is_met = scaled_table(self.seed if is_plain else self.informed_centre, self.facts, 1000)
        if not is_met and prod(self.shape) <= MOST_FOR_POSTERIOR:
            table, is_met = self.polytope.scaled(self.informed_centre)
            if not is_met:
                table, is_met = least_divergence(self.polytope, self.informed_centre, self._with_room[1])
        if not is_met:
            raise ConvergenceError(
                "Proportional fitting did not meet the figures, which may contradict each other or the reference's "
                f"zeros. {self.rounding_rule.remedy}"
            )
        return table
