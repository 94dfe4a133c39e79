"""Define the problem of a table that is known by its row and column sums (the paper's Problem 7)."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.tables import arguments
from dicezoo.problems.tables.cell_prior import CellPrior
from dicezoo.problems.tables.margin_data import MarginData
from dicezoo.problems.tables.point_estimates import point_estimate
from dicezoo.problems.tables.priors import cell_prior, estimated_concentration, require_suited
from dicezoo.runtime import numbers
from dicezoo.runtime.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

# Each prior accepts these optional arguments.
PRIORS = {
    "learned": {"reference", "known"},
    "gamma": {"reference", "mean", "known", "concentration", "earlier"},
    "entropy": {"reference", "mean", "known", "weight"},
    "poisson": {"reference", "mean", "known"},
    "gaussian": {"reference", "mean", "known", "sd"},
    "smooth": {"reference", "mean", "known", "sd"},
    "product": set(),
}


@dataclass(frozen=True, init=False)
class Margins(MarginData):
    """Estimate the cells of a two-way table from its row and column totals.

    Use it to update last year's table of flows to this year's totals, for example. The fit gives each cell's hard
    bounds and its posterior. Totals say nothing about how rows and columns are associated, so within the bounds the
    intervals come from the prior.

    An argument that takes a table accepts a list of rows, an array, a DataFrame (wide, or long with three columns), or
    a dict with keys of (row, column). A labelled table is matched to the totals by label.

    Args:
        rows: Give the row totals as a list, a dict or a Series, with None or NaN for any that is missing.
        columns: Give the column totals in the same way.
        prior: Choose the prior of the cells. "gamma" is centred on the reference, and is flat if there is none. The
            default, "learned", is the same but also learns from many known cells, and allows for the noise of counting,
            as `Table` does. "entropy" penalises the divergence from the reference, and "poisson" is for whole numbers.
            "gaussian" lets cells take either sign, and "smooth" also makes neighbouring cells alike. "product" makes
            each cell a row effect times a column effect.
        reference: Give a table that resembles the one to estimate, such as last year's. Under the gamma, entropy and
            Poisson priors, the cells keep its zeros and its signs.
        known: Give a table of any cells that are known exactly, including structural zeros.
        mean: In place of a reference, give one prior mean for every cell. "k" uses the number of the cell's row as its
            mean, and "l" uses the number of its column.
        sd: For the gaussian and smooth priors, give the sd of the cells as one number or a table. The default is 1.
        concentration: For the gamma prior, give the shape of the cells' distributions as one number or a table. A shape
            of 100 lets a cell stray by about 10%. Without a reference the default is 1. With one, it is estimated from
            how far the reference must move to meet the totals.
        earlier: To learn the concentration from past changes, give the table that came before the reference, or any
            pair of tables in order of time.
        weight: This is the strength of the entropy prior, exp(−weight·KL), where KL is the divergence of the table's
            shares from the reference's. The default is 1.
        sigma: Give the sd of each total's error, or a pair of sds for the rows and the columns. The default, 0, takes
            the totals as exact.
        rescale: If the two sets of totals have different sums, give "rows" or "columns" to scale that side to the sum
            of the other.
        row_labels: Give labels for row totals that have none. By default they take the reference's labels, or are
            numbered from 1.
        column_labels: Give labels for the column totals in the same way.
        gaps: Say whether a cell with no number in the reference or the earlier tables is "unknown" or "zero". By
            default NA and NaN are unknown, while omitted cells, empty cells and a diagonal that is all NA are zero.
        assumptions: You need not give this. A saved fit uses it to restore the concentration that was estimated when
            the problem was first made.
    """

    @accounts_for_input
    def __init__(
        self,
        rows: Any,
        columns: Any,
        *,
        prior: str | None = None,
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
        gaps: str | None = None,
        assumptions: Mapping[str, float] | None = None,
    ) -> None:
        if prior in (None, "learned"):
            is_set = any(x is not None for x in (mean, sd, concentration, earlier, weight))
            prior = "gamma" if is_set or (reference is None and known is None) else "learned"
        gaps = None if gaps is None else numbers.one_of(gaps, ("unknown", "zero"), "The meaning of gaps")
        frame = arguments.Frame.of(rows, columns, row_labels, column_labels, reference, gaps)
        sigmas = (sigma, sigma) if isinstance(sigma, Real) else numbers.pair(sigma, "sigma", "for rows and for columns")
        self._freeze(
            rows=frame.rows,
            columns=frame.columns,
            row_labels=frame.row_labels,
            column_labels=frame.column_labels,
            prior=numbers.one_of(prior, list(PRIORS), "The prior"),
            reference=frame.reference,
            gaps=gaps,
            known=frame.known(known),
            mean=arguments.cell_mean(mean),
            sd=frame.spread(sd, "sd", least=0.0),
            concentration=frame.spread(concentration, "The concentration", least=0.01),
            earlier=frame.earlier(earlier),
            weight=None if weight is None else numbers.non_negative(weight, "The weight"),
            sigma=tuple(arguments.within(value, "sigma", 0.0) for value in sigmas),
            rescale=None if rescale is None else numbers.one_of(rescale, ("rows", "columns"), "The side to rescale"),
        )
        if assumptions is not None:
            vars(self)["estimated_concentration"] = Concentration(**assumptions)
        self._require_used()
        require_suited(self)

    def _require_used(self) -> None:
        given = {name for name in set.union(*PRIORS.values()) if getattr(self, name) is not None}
        if unused := sorted(given - PRIORS[self.prior]):
            others = " or ".join(prior for prior, uses in PRIORS.items() if unused[0] in uses and prior != "learned")
            raise InputError(f"The {self.prior} prior has no use for {unused[0]}. Leave it out, or take {others}.")
        for rivals in (("reference", "mean"), ("concentration", "earlier")):
            if given.issuperset(rivals):
                raise InputError(f"Both {' and '.join(rivals)} are given, and they set the same thing. Leave one out.")

    def point(self, method: str = "entropy") -> "pd.DataFrame":
        """Return a single table that meets the totals, as a DataFrame, without computing a posterior.

        Args:
            method: Choose how the table is picked. "entropy" (proportional fitting), "burg" (Burg's entropy) and
                "min-norm" (least squares) each give the table that is nearest to any reference by that measure.
                "separable" makes the rows and columns independent. "constant-rows" and "constant-columns" spread each
                row's or each column's total evenly.
        """
        import pandas as pd

        rows, columns = pd.Index(self.row_labels, name="row"), pd.Index(self.column_labels, name="column")
        return pd.DataFrame(point_estimate(self, method), rows, columns)

    def arguments(self) -> dict[str, Any]:
        estimated = self.estimated_concentration
        return super().arguments() | {"assumptions": estimated and asdict(estimated)}

    @cached_property
    def estimated_concentration(self) -> Concentration | None:
        """Return the estimated concentration, if any. It is computed lazily, as a point estimate does not need it."""
        return estimated_concentration(self)

    @property
    def as_modelled(self) -> Self:
        estimated = self.estimated_concentration
        return self if estimated is None else self.changed(assumptions=asdict(estimated) | {"sd": 0.0})

    @property
    def two_way(self) -> Self:
        return self

    @property
    def uncertain_concentration(self) -> Concentration | None:
        estimated = self.estimated_concentration
        return estimated if estimated and estimated.sd else None

    def cells_at(self, factor: float) -> CellPrior:
        return cell_prior(self, self.estimated_concentration, factor)
