"""Hold the checked fields of `Margins`, and derive its totals and layouts from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.tables.feasibility import Naming
from dicezoo.maxent.tables.imputation import with_gaps_filled
from dicezoo.maxent.tables.proportional_fitting import agreeing, naming
from dicezoo.problems.base import Problem
from dicezoo.problems.tables import arguments
from dicezoo.problems.tables.layout import Layout
from dicezoo.reading.grids import Labels, Rows
from dicezoo.reading.labels import Label
from dicezoo.runtime.arrays import Floats, Mask

# Under these priors every cell keeps its sign.
SIGNED = ("gamma", "entropy", "poisson")


@dataclass(frozen=True, init=False)
class MarginData(Problem):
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
        return f"margins-{self.prior}"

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
    def atoms(self) -> frozenset[str]:
        return frozenset(["table"] if self.prior == "poisson" else [])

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
