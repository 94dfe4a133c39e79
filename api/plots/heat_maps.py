"""Draw a table as a heat map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dicezoo.plots.figures import Panel, short

MOST_LABELS = 45
MOST_WRITTEN = 9
# The colour scale is logarithmic if the largest cell exceeds the lower quartile of the non-zero cells by this factor.
WIDE_RANGE = 100


def heat_map(title: str, unit: str, table: Any, rows: Sequence[object], columns: Sequence[object]) -> Panel:
    values = np.asarray(table, float)
    down, across = (range(0, len(side), -(-len(side) // MOST_LABELS)) for side in (rows, columns))
    names = [short(columns[place]) for place in across]
    longest = max(map(len, names))
    is_upright = longest * len(across) > 60 - max(len(short(label)) for label in rows)

    def draw(part: Any) -> None:
        axes = part.subplots()
        image = axes.imshow(values, aspect="auto", interpolation="nearest", **_colouring(values))
        part.colorbar(image, ax=axes, label=unit, format="{x:,.8g}", aspect=5 + len(down))
        axes.set_yticks(down, [short(rows[place]) for place in down], parse_math=False, fontsize=8)
        axes.set_xticks(
            across, names, parse_math=False, fontsize=8 if len(across) < 30 else 6.5, rotation=90 * is_upright
        )
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        for (row, column), value in np.ndenumerate(values if len(columns) <= MOST_WRITTEN and len(rows) <= 30 else []):
            is_light = np.dot(image.to_rgba(value)[:3], (0.3, 0.59, 0.11)) > 0.5
            axes.text(
                column,
                row,
                _written(value),
                ha="center",
                va="center",
                fontsize=7.5,
                color="black" if is_light else "white",
            )

    height = max(1.2, len(down) * (0.3 if len(down) < 12 else 0.15)) + 0.3 + 0.065 * longest * is_upright
    return Panel(title, height, draw)


def _written(value: float) -> str:
    for size, suffix in ((1e12, "T"), (1e9, "B"), (1e6, "M")):
        if abs(value) >= 0.9995 * size:
            return f"{value / size:.3g}{suffix}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:z.3g}"


def _colouring(values: Any) -> dict[str, Any]:
    from matplotlib import colors

    sizes = np.abs(values[values != 0])
    top, is_signed = sizes.max(initial=1e-300), values.min() < 0
    bottom = -top if is_signed else 0
    norm: Any = colors.Normalize(bottom, top)
    if len(sizes) and top > WIDE_RANGE * (small := np.quantile(sizes, 0.25)):
        norm = colors.SymLogNorm(10 ** np.ceil(np.log10(max(small, top / 1e6))), vmin=bottom, vmax=top)
    return {"norm": norm, "cmap": "RdBu" if is_signed else "Blues"}
