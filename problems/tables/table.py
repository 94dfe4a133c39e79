"""Define the problem of a table of any number of ways, some of whose cells and margins were published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from dicezoo.problems.base import accounts_for_input
from dicezoo.problems.tables import raking
from dicezoo.problems.tables.crosstab import crosstab_counts
from dicezoo.problems.tables.figures import Rounding, name_of_sum, require_agreement
from dicezoo.problems.tables.modelled_table import ModelledTable
from dicezoo.problems.tables.published import table_options
from dicezoo.problems.tables.standard import standard_population
from dicezoo.reading.readers.matching import Block, Matched, matched
from dicezoo.runtime import numbers
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

PRIORS = ("learned", "gamma", "poisson")
LARGEST_COUNT = 1e11


@dataclass(frozen=True, init=False)
class Table(ModelledTable):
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
        prior: The default, "learned", learns from the figures how much rows, columns and cells vary. "gamma" takes the
            fitted rows and columns as known, and lets only the cells vary. "poisson" allows only for the noise of
            counting. A `concentration` or a `mean` implies "gamma".
        concentration: Give the shape of each cell's gamma distribution, which is otherwise estimated. A shape of 100
            corresponds to an sd of 10%.
        mean: Give one prior mean for every cell. By default the means are fitted to the figures.
        margins: List the margins to report, each as a list of ways. By default the fit reports the unpublished margins
            of one or two ways.
        crosstab: Give the counts of a simple random sample of the same population, by all the table's ways. They show
            how the ways are associated. Unlike a zero in the reference, a zero here does not rule a cell out.
        per: If the reference is the population at risk, give a number such as 100000 to get the underlying rates per
            that many people.
        standard: Give a standard population by the labels of one way, such as age, to get standardised rates and their
            ranks too.
        ways: You need not give this. A saved fit uses it to restore the name and labels of each way, and `data` and
            `reference` must then have the form of the attributes of those names.
    """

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
        prior: str | None = None,
        concentration: float | None = None,
        mean: float | None = None,
        margins: Sequence[Sequence[str]] | None = None,
        ways: Any = None,
        crosstab: Any = None,
        per: float | None = None,
        standard: Any = None,
    ) -> None:
        if prior in (None, "learned"):
            prior = "learned" if concentration is None and mean is None else "gamma"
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
            per=None if per is None else numbers.positive(per, "The number of people that a rate is per"),
        )
        self._freeze(
            counts=self._are_counts(counts), margins=None if margins is None else tuple(map(self._margin, margins))
        )
        self._freeze(standard=None if standard is None else standard_population(standard, self.ways))
        self._freeze(crosstab=None if crosstab is None else crosstab_counts(crosstab, self.ways))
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
        self._require_rates()
        if self.crosstab and self.prior == "poisson":
            raise InputError("Under the poisson prior a sample could change nothing. Leave the prior out.")
        if self.crosstab and (is_ruled_out := (np.array(self.crosstab) > 0) & (self.seed.ravel() == 0)).any():
            cell = name_of_sum(self.ways, self.shape, int(is_ruled_out.argmax()))
            raise InputError(f"The sample has respondents at {cell}, where the reference is zero. Correct one of them.")
        if not any(x.limits.is_given.any() for x in self.figures):
            raise InputError("Every figure is hidden or missing. Give at least one number.")
        for x in self.figures:
            if np.any(x.limits.least > x.limits.most):
                raise InputError(
                    f"{x.source} has a mark that no whole number meets. Correct it, or give `counts=False`."
                )

    def _require_rates(self) -> None:
        if self.per is None:
            if self.standard is not None:
                raise InputError("A standard population is for rates. Give `per` too, such as 100000.")
        elif self.reference is None:
            raise InputError("A rate needs the population at risk. Give it as `reference`.")
        elif not self.counts:
            raise InputError("Rates are for counts of events, and these figures are amounts. Leave out `per`.")
        elif self.standard is not None and self.standard[0] not in self.reference[1]:
            raise InputError(f"The reference is not divided by {self.standard[0]}, as the standard is. Divide it so.")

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
        return raking.raked(sample, self.ways, self.facts, weights, bounds).weights


def _as_block(block: Any) -> Block:
    if not isinstance(block, list | tuple):
        raise InputError("The tables of a problem cannot be replaced. Make a new Table from them, without ways.")
    source, names, figures = block
    return (
        source,
        tuple(names),
        tuple(x if x is None else tuple(x) if isinstance(x, list | tuple) else float(x) for x in figures),
    )
