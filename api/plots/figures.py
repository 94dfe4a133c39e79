"""Stack panels into a figure, and save the figure as an image."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dicezoo.compare.exact.marginals import Posterior
from dicezoo.fit_record import FitRecord
from dicezoo.problems.base import Problem
from dicezoo.runtime.arrays import Floats
from dicezoo.runtime.control_characters import escape_controls
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTH = 6.4
FORMATS = ("png", "svg", "pdf")
LONGEST_LABEL = 30
# Colour-blind readers can tell these colours apart (Okabe and Ito). Each series also has its own marker.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "D", "s", "^", "v", "P")
OTHER_SCRIPTS = ("Noto Sans CJK JP", "PingFang SC", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "dicezoo",
}


@dataclass(frozen=True)
class Panel:
    """A panel is one plot in a figure. `draw` receives a matplotlib subfigure with `height` inches for the plot."""

    title: str
    height: float
    draw: Callable[[Any], None]


@dataclass(frozen=True)
class PlotData[P: Problem]:
    """This holds what a fit's plots need. `draws` and `exact` are functions, so they are computed only on demand."""

    fit: FitRecord[P]
    draws: Callable[[], dict[str, Floats]]
    exact: Callable[[], Posterior | None]


def short(label: object, longest: int = LONGEST_LABEL) -> str:
    """Shorten a label to `longest` characters by cutting its middle, since similar labels often differ at the ends."""
    text = "".join(char if char.isprintable() else " " for char in str(label))
    half = longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[1 - half :]}"


def legend(axes: Any) -> None:
    """Add a legend below the panel, where it hides no data. It lists each artist that has a `gid`, under that name."""
    handles = [line for line in (*axes.lines, *axes.collections, *axes.patches) if line.get_gid()]
    axes.figure.legend(handles, [x.get_gid() for x in handles], loc="outside lower center", ncols=min(len(handles), 2))


@contextmanager
def _styled() -> Iterator[None]:
    import matplotlib
    from matplotlib.font_manager import fontManager

    fonts = ["DejaVu Sans", *sorted(set(OTHER_SCRIPTS) & set(fontManager.get_font_names())), "sans-serif"]
    with matplotlib.rc_context(STYLE | {"font.family": fonts}):
        yield


def figure_of(panels: Sequence[Panel], managed: bool = False) -> "Figure":
    """Stack the panels into one figure. A `managed` figure is created through pyplot, so that pyplot can show it."""
    from matplotlib.figure import Figure

    titles = [textwrap.fill(panel.title, 84) for panel in panels]
    heights = [panel.height + 0.17 * (2 + title.count("\n")) for panel, title in zip(panels, titles, strict=True)]
    make: Any = Figure
    if managed:
        from matplotlib import pyplot

        make = pyplot.figure
    # Create it outside `_styled`, whose exit would undo the settings that a notebook's backend makes when it starts.
    figure: Figure = make(figsize=(WIDTH, sum(heights)), layout="constrained")
    with _styled():
        parts: Any = figure.subfigures(len(panels), 1, squeeze=False, height_ratios=heights, hspace=0)
        for part, panel, title in zip(parts[:, 0], panels, titles, strict=True):
            part.suptitle(title, x=0.01, ha="left", fontsize=10)
            panel.draw(part)
    return figure


def format_of(path: Any) -> str:
    kind = Path(path).suffix.removeprefix(".").casefold()
    if kind not in FORMATS:
        raise InputError(f"The plot's name is {path}. End it in one of: {', '.join(FORMATS)}.")
    return kind


def image_of(figure: "Figure", kind: str) -> bytes:
    image = io.BytesIO()
    with _styled(), warnings.catch_warnings(record=True, action="always") as caught:
        figure.savefig(image, format=kind, dpi=150, metadata={"Date": None, "Creator": None} if kind == "svg" else None)
    if kind != "svg" and any("missing from" in str(warning.message) for warning in caught):
        warn_input("Some labels have letters that no font here has. An SVG plot leaves them to its viewer.")
    return escape_controls(image.getvalue().decode()).encode() if kind == "svg" else image.getvalue()
