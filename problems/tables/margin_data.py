"""Hold the checked fields of `Margins`, and derive its totals and layouts from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.multiway.polytope import Polytope
from dicezoo.maxent.multiway.scaling import Margin
from dicezoo.maxent.tables.feasibility import Bounds, Naming
from dicezoo.maxent.tables.imputation import with_gaps_filled
from dicezoo.maxent.tables.proportional_fitting import agreeing, naming
from dicezoo.problems.tables import arguments
from dicezoo.problems.tables.base import TableProblem
from dicezoo.problems.tables.layout import Layout
from dicezoo.problems.tables.log_linear import LogLinearPrior
from dicezoo.reading.grids import Labels, Rows
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats, Mask

# Under these priors every cell keeps its sign.
SIGNED = ("learned", "gamma", "entropy", "poisson")


@dataclass(frozen=True, init=False)
class MarginData(TableProblem):
    """This holds the fields of `Margins` and the arrays derived from them, for the priors and point estimates."""

    rows: tuple[float | None, ...]
    columns: tuple[float | None, ...]
    row_labels: Labels
    column_labels: Labels
    prior: str
    reference: Rows | None
    known: Rows | None
    mean: float | str | None
    sd: float | Rows | None
    concentration: float | Rows | None
    earlier: tuple[Rows, Rows] | None
    weight: float | None
    sigma: tuple[float, float]
    rescale: str | None
    gaps: str | None

    @property
    def model_name(self) -> str:
        return "margins-gamma" if self.prior == "learned" else f"margins-{self.prior}"

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def coords(self) -> dict[str, tuple[Label, ...]]:
        names = [f"row {label}" for label in self.row_labels] + [f"column {label}" for label in self.column_labels]
        noisy = tuple(name for name, is_noisy in zip(names, self.noisy, strict=True) if is_noisy)
        return {"row": self.row_labels, "column": self.column_labels} | ({"margin": noisy} if noisy else {})

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        return {"table": ("row", "column")}

    @property
    def observed(self) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
        return {"margins": (("margin",), self.totals[self.noisy])} if self.noisy.any() else {}

    @property
    def fixed(self) -> dict[str, Mask]:
        if self.prior == "product":
            empty = np.split((self.totals == 0) & ~self.noisy, [len(self.rows)])
            return {"table": np.logical_or.outer(*empty) | (not any(self.sigma))}
        return {"table": ~self.layout.network.free}

    @property
    def is_whole(self) -> bool:
        return self.prior == "poisson"

    @cached_property
    def totals(self) -> Floats:
        """Return the row totals followed by the column totals, after any rescaling. A missing total is NaN."""
        rows, columns = arguments.rescaled(np.array(self.rows, float), np.array(self.columns, float), self.rescale)
        if not any(self.sigma) and not np.isnan(rows.sum() + columns.sum()):
            remedy = "Rescale one side (`rescale='rows'`, or columns), or give the totals' error with `sigma`"
            columns = agreeing(rows, columns, remedy)
        return np.append(rows, columns)

    @property
    def errors(self) -> Floats:
        return np.repeat(self.sigma, self.shape)

    @property
    def noisy(self) -> Mask:
        return np.asarray((self.errors > 0) & ~np.isnan(self.totals))

    @property
    def name(self) -> Naming:
        return naming(self.row_labels, self.column_labels)

    @cached_property
    def means(self) -> Floats | None:
        """Return the prior means of the cells, from the reference or from `mean`, or None if there is neither."""
        if isinstance(self.mean, str):
            return np.asarray(np.indices(self.shape, float)["kl".index(self.mean)] + 1)
        given = self.mean if self.reference is None else self.reference
        return None if given is None else with_gaps_filled(self.each_cell(given))

    def each_cell(self, given: float | Rows | None, default: float = np.nan) -> Floats:
        return np.broadcast_to(np.array(default if given is None else given, float), self.shape)

    @cached_property
    def signed_layout(self) -> Layout:
        """Return the layout in which each cell has the sign of the reference, or is positive if there is none."""
        signs = np.ones(self.shape) if self.means is None else np.sign(self.means)
        return Layout.of(self.totals, self.errors, self.each_cell(self.known), signs, self.name)

    @cached_property
    def unsigned_layout(self) -> Layout:
        known = self.each_cell(self.known)
        without_spread = np.isnan(known) & (self.each_cell(self.sd, 1) == 0)
        known = np.where(without_spread, 0.0 if self.means is None else self.means, known)
        return Layout.of(self.totals, self.errors, known, None, self.name)

    @cached_property
    def layout(self) -> Layout:
        """Return the layout that the posterior uses."""
        return (self.signed_layout if self.prior in SIGNED else self.unsigned_layout).reduced()

    @cached_property
    def facts(self) -> list[Margin]:
        lowest = 0.0 if self.prior in SIGNED and self.is_non_negative else -np.inf

        def fact(values: Floats, sigma: float) -> Margin:
            is_exact = ~np.isnan(values) & (sigma == 0)
            least, most = np.where(is_exact, values, lowest), np.where(is_exact, values, np.inf)
            return Margin(least, most, values if sigma else np.nan, sigma)

        rows, columns = np.split(self.totals, [len(self.rows)])
        totals = [fact(rows[:, None], self.sigma[0]), fact(columns[None], self.sigma[1])]
        return totals if self.known is None else [*totals, fact(self.each_cell(self.known), 0)]

    @cached_property
    def is_non_negative(self) -> bool:
        return not np.any(self.each_cell(self.known) < 0) and (self.means is None or bool(self.means.min() >= 0))

    @cached_property
    def polytope(self) -> Polytope:
        held, free = self.layout.held, self.layout.network.free
        return Polytope.of(Margin(held, np.where(free, np.inf, held)), self.facts[:2], self.is_whole)

    @cached_property
    def bounds(self) -> Bounds | None:
        return self.signed_layout.bounds(self.name) if self.prior in SIGNED else None

    @cached_property
    def is_like_counts(self) -> bool:
        """Return whether the learned prior allows for the noise of counting, because every figure is a count."""
        figures = np.append(self.totals, self.each_cell(self.known))
        return self._is_learned and not np.any(np.nan_to_num(figures) % 1)

    @property
    def _is_learned(self) -> bool:
        return self.prior == "learned" and self.is_non_negative and not any(self.sigma)

    @cached_property
    def log_linear(self) -> LogLinearPrior | None:
        """Return the prior that the known cells suggest, if there are more of them than of rows and columns.

        Fewer, such as a diagonal, are usually known because they are unlike the rest.
        """
        known = self.each_cell(self.known)
        if not self._is_learned or np.count_nonzero(known > 0) <= sum(self.shape):
            return None
        seed = np.ones(self.shape) if self.means is None or not self.means.any() else self.means
        seed = np.where((seed == 0) & (known > 0), seed[seed > 0].min(), seed)
        totals = [x for x in self.facts[:2] if x.is_given.any()]
        return LogLinearPrior(seed, totals, self.facts[2], self.reference is not None, self.is_like_counts)
