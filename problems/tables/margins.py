"""Record a table that is known by its row and column sums (the paper's Problem 7)."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dicezoo.maxent.tables.concentration import Concentration
from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.inputs import numbers
from dicezoo.problems.tables import arguments
from dicezoo.problems.tables.margin_data import MarginData
from dicezoo.problems.tables.point_estimates import point_estimate
from dicezoo.problems.tables.priors import CellPrior, cell_prior, estimated_concentration, require_suited
from dicezoo.runtime.arrays import Floats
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


@dataclass(frozen=True, init=False)
class Margins(MarginData):
    """Row and column totals, with None or NaN for any that is missing.

    A table is a list of rows, an array, a DataFrame (wide, or long with three columns), or a dict with keys of
    (row, column). It is matched to the margins by label; margins without labels take the reference's.

    Args:
        prior: "gamma" (flat, if there is no reference), "entropy", "poisson", "gaussian", "smooth" or "product".
        reference: A table like the one sought. Under the first three priors, cells keep its zeros and its signs.
        known: The cells that are known, structural zeros among them.
        mean: In place of a reference: one number for every cell, or "k" or "l" for its row's or column's number.
        sd: Of Gaussian cells: one number, or a table. The default is 1.
        concentration: The shape of gamma cells, one number or a table. 100 is ±10%. By default it is 1 or,
            with a reference, is estimated from how far the margins move that.
        earlier: To learn the concentration from: the table that came before the reference, or a pair in order of time.
        weight: The entropy prior is exp(−weight·KL(shares, the reference's)). The default is 1.
        sigma: The sd of each total's error, or a pair for the rows and the columns.
        rescale: "rows" or "columns": the side to scale to the other's total.
        gaps: What a cell with no number means in the reference and the earlier tables: "unknown" or "zero". By
            default NA and NaN are unknown, while cells that are left out, empty, or the whole diagonal are zero.
        assumptions: What dicezoo estimated when the problem was first made. A saved fit passes it back.
    """

    @accounts_for_input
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
        gaps: str | None = None,
        assumptions: Mapping[str, float] | None = None,
    ) -> None:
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
            others = " or ".join(prior for prior, uses in PRIORS.items() if unused[0] in uses)
            raise InputError(f"The {self.prior} prior has no use for {unused[0]}. Leave it out, or take {others}.")
        for rivals in (("reference", "mean"), ("concentration", "earlier")):
            if given.issuperset(rivals):
                raise InputError(f"Both {' and '.join(rivals)} are given, and they set the same thing. Leave one out.")

    def free_cells(self, table: Floats) -> Floats:
        """Return the value that the PyMC model's variable `cells` has for a table."""
        return np.asarray(table[self.layout.network.free] * self.layout.network.sign)

    def point(self, method: str = "entropy") -> "pd.DataFrame":
        """One table, with no posterior.

        Args:
            method: "entropy" (proportional fitting), "burg" or "min-norm", each nearest to any reference;
                or "separable", "constant-rows" or "constant-columns".
        """
        import pandas as pd

        rows, columns = pd.Index(self.row_labels, name="row"), pd.Index(self.column_labels, name="column")
        return pd.DataFrame(point_estimate(self, method), rows, columns)

    def arguments(self) -> dict[str, Any]:
        estimated = self.estimated_concentration
        return super().arguments() | {"assumptions": estimated and asdict(estimated)}

    @cached_property
    def estimated_concentration(self) -> Concentration | None:
        """It is estimated only when it is needed, because a point estimate has no use for it."""
        return estimated_concentration(self)

    @property
    def as_modelled(self) -> Self:
        estimated = self.estimated_concentration
        return self if estimated is None else self.changed(assumptions=asdict(estimated) | {"sd": 0.0})

    @cached_property
    def cells(self) -> CellPrior:
        """This is the gamma, entropy or Poisson prior. An estimated concentration is at its median."""
        return cell_prior(self, self.estimated_concentration)

    @cached_property
    def cell_mixture(self) -> list[tuple[float, CellPrior]]:
        """The posterior is the even mixture of those under these priors. Each comes with its concentration's factor.

        The prior's centre is fitted to the margins, so they would favour an ever higher concentration if they were
        allowed to weigh the parts.
        """
        if (estimated := self.estimated_concentration) is None or not estimated.sd:
            return [(1.0, self.cells)]
        return [(factor, cell_prior(self, estimated, factor)) for factor in estimated.factors.tolist()]
