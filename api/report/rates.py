"""Name and format the rate or the mean by which groups are ranked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from dicezoo.reading.labels import Label
from dicezoo.reading.readers.data_sets import OUTCOMES
from dicezoo.report.number_formats import decimals_for

# If the usual rate is below the first number, it is shown per the second.
RARE = ((0.001, 100_000), (0.01, 1_000))


def measure_name(category: Label | None, faces: Sequence[Label], groups: Sequence[Label], source: Any) -> str:
    """`source` is the account of the file that the counts came from, if there was one."""
    if category is None:
        return "mean"
    if not isinstance(category, str):
        return f"rate of category {category}"
    return f"rate of {(source and tuple(faces) == OUTCOMES and _successes(source, groups)) or category}"


def _successes(source: dict[str, Any], groups: Sequence[Label]) -> str | None:
    """Return the heading of the column of successes, which is the last that a table of trials records."""
    columns, rows = source["columns"], source["rows"] or 0
    has_other_layout = set(columns) & {*OUTCOMES, *map(str, groups)} or rows >= 2 * len(groups)
    return None if has_other_layout or len(columns) < 2 or len(columns[-1]) < 4 else columns[-1]


@dataclass(frozen=True)
class Units:
    """A rate is shown as a percentage, or per 1,000 or 100,000 if it is small. A mean is shown as it is."""

    scale: int
    decimals: int

    @classmethod
    def of(cls, ranking: dict[str, Any]) -> Self:
        means, sds = np.array(ranking["mean"]), np.array(ranking["sd"])
        # Groups with little data would hide that the events are rare, so precise estimates count for more.
        usual = np.average(means, weights=np.maximum(sds, 1e-100) ** -1)
        scale = 1 if ranking["rate_of"] is None else next((per for limit, per in RARE if usual < limit), 100)
        return cls(scale, decimals_for(3 * scale * sds, least=1 if scale <= 100 else 0))

    @property
    def per(self) -> str:
        return f" per {self.scale:,}" if self.scale > 100 else ""

    def number(self, value: float) -> str:
        return f"{self.scale * value:z,.{self.decimals}f}"

    def cell(self, value: float) -> str:
        return f"{self.number(value)}%" if self.scale == 100 else self.number(value)

    def level(self, value: float) -> str:
        return self.cell(value) + self.per

    def difference(self, value: float) -> str:
        return self.number(value) + (" percentage points" if self.scale == 100 else self.per)
