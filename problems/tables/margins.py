"""A table known by its row and column sums."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dicezoo.maxent.tables.feasibility import Naming
from dicezoo.maxent.tables.proportional_fitting import agreeing, naming
from dicezoo.problems.base import Label, Problem
from dicezoo.problems.inputs import numbers
from dicezoo.problems.inputs.grids import Labels, Rows
from dicezoo.problems.tables import arguments
from dicezoo.problems.tables.layout import Layout
from dicezoo.problems.tables.point_estimates import point_of
from dicezoo.problems.tables.priors import CellPrior, cell_prior, require_suited
from dicezoo.runtime.arrays import Floats, Mask
from dicezoo.runtime.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# What each prior has a use for.
PRIORS = {
    "gamma": {"reference", "mean", "known", "concentration", "earlier"},
    "entropy": {"reference", "mean", "known", "weight"},
    "poisson": {"reference", "mean", "known"},
    "gaussian": {"reference", "mean", "known", "sd"},
    "smooth": {"reference", "mean", "known", "sd"},
    "product": set(),
}
SIGNED = ("gamma", "entropy", "poisson")


@dataclass(frozen=True, init=False)
class Margins(Problem):
    """Row and column totals, with None or NaN for any that is missing.

    A table is a list of rows, an array, a DataFrame (wide, or long with three columns), or a dict with keys of
    (row, column). It is matched to the margins by label; margins without labels take the reference's.

    Args:
        prior: "gamma" (flat, if there is no reference), "entropy", "poisson", "gaussian", "smooth" or "product".
        reference: A table like the one sought. Under the first three priors, cells keep its zeros and its signs.
        known: The cells that are known, structural zeros among them.
        mean: In place of a reference: one number for every cell, or "k" or "l" for its row's or column's number.
        sd: Of Gaussian cells: one number, or a table. The default is 1.
        concentration: The shape of gamma cells, one number or a table. The default is 1; 100 is ±10%.
        earlier: To learn the concentration from: the table that came before the reference, or a pair in order of time.
        weight: The entropy prior is exp(−weight·KL(shares, the reference's)). The default is 1.
        sigma: The sd of each total's error, or a pair for the rows and the columns.
        rescale: "rows" or "columns": the side to scale to the other's total.
    """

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

    def __init__(
        self,
        rows: Any,
        columns: Any,
        *,
        prior: str = "gamma",
        reference: Any = None,
        known: Any = None,
        mean: float | str | None = None,
        sd: Any = None,
        concentration: Any = None,
        earlier: Any = None,
        weight: float | None = None,
        sigma: Any = 0.0,
        rescale: str | None = None,
        row_labels: Iterable[Any] | None = None,
        column_labels: Iterable[Any] | None = None,
    ) -> None:
        frame = arguments.Frame.of(rows, columns, row_labels, column_labels, reference)
        sigmas = (sigma, sigma) if isinstance(sigma, Real) else numbers.pair(sigma, "sigma", "for rows and for columns")
        self._freeze(
            rows=frame.rows,
            columns=frame.columns,
            row_labels=frame.row_labels,
            column_labels=frame.column_labels,
            prior=numbers.one_of(prior, list(PRIORS), "The prior"),
            reference=frame.reference,
            known=frame.known(known),
            mean=arguments.cell_mean(mean),
            sd=frame.spread(sd, "sd", least=0.0),
            concentration=frame.spread(concentration, "The concentration", least=0.01),
            earlier=frame.earlier(earlier),
            weight=None if weight is None else numbers.non_negative(weight, "The weight"),
            sigma=tuple(arguments.within(value, "sigma", 0.0) for value in sigmas),
            rescale=None if rescale is None else numbers.one_of(rescale, ("rows", "columns"), "The side to rescale"),
        )
        self._require_used()
        require_suited(self)

    def _require_used(self) -> None:
        given = {name for name in set.union(*PRIORS.values()) if getattr(self, name) is not None}
        if unused := sorted(given - PRIORS[self.prior]):
            others = " or ".join(prior for prior, uses in PRIORS.items() if unused[0] in uses)
            raise InputError(f"The {self.prior} prior has no use for {unused[0]}. Leave it out, or take {others}.")
        for rivals in (("reference", "mean"), ("concentration", "earlier")):
            if given.issuperset(rivals):
                raise InputError(f"Both {' and '.join(rivals)} are given, and they set the same thing. Leave one out.")

    def point(self, method: str = "entropy") -> "pd.DataFrame":
        """One table, with no posterior.

        Args:
            method: "entropy" (proportional fitting), "burg" or "min-norm", each nearest to any reference;
                or "separable", "constant-rows" or "constant-columns".
        """
        import pandas as pd

        rows, columns = pd.Index(self.row_labels, name="row"), pd.Index(self.column_labels, name="column")
        return pd.DataFrame(point_of(self, method), rows, columns)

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
        """The rows' and then the columns', after any rescaling. NaN is missing."""
        rows, columns = arguments.rescaled(np.array(self.rows, float), np.array(self.columns, float), self.rescale)
        if not any(self.sigma) and not np.isnan(rows.sum() + columns.sum()):
            remedy = "Rescale one side (--rescale rows, or columns), or give the totals' error with --sigma"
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
        """The reference, or the table that `mean` stands for."""
        if isinstance(self.mean, str):
            return np.asarray(np.indices(self.shape, float)["kl".index(self.mean)] + 1)
        given = self.mean if self.reference is None else self.reference
        return None if given is None else self.each_cell(given)

    def each_cell(self, given: float | Rows | None, default: float = np.nan) -> Floats:
        return np.broadcast_to(np.array(default if given is None else given, float), self.shape)

    @cached_property
    def signed_layout(self) -> Layout:
        """With the cells' signs those of the reference, or positive."""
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
        """The posterior's."""
        return (self.signed_layout if self.prior in SIGNED else self.unsigned_layout).reduced()

    @cached_property
    def cells(self) -> CellPrior:
        """Under the gamma, entropy and Poisson priors."""
        return cell_prior(self)
