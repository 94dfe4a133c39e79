"""Provide the output that fits and studies share: text, plots and an HTML report."""

import os
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

from dicezoo.plots.figures import Panel, figure_of, format_of, image_of
from dicezoo.report.page import Page, as_html, as_text
from dicezoo.runtime.atomic import replace_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Displayable(ABC):
    @abstractmethod
    def _page(self, warnings: bool = True) -> Page: ...

    @abstractmethod
    def _panels(self) -> list[Panel]: ...

    @abstractmethod
    def _document_with(self, plots: Sequence[tuple[str, bytes]], command: str | None) -> bytes: ...

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Plot the main results, and return the Matplotlib figure.

        Args:
            path: The plots are saved to this file, whose name must end in .png, .svg or .pdf. Without a path, the
                figure is created through pyplot, so a notebook or `pyplot.show()` can display it.
        """
        kind = None if path is None else format_of(path)
        figure = figure_of(self._panels(), managed=path is None)
        if path is not None and kind is not None:
            replace_file(path, image_of(figure, kind))
        return figure

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write a report of the results and their plots as one self-contained HTML page.

        Args:
            path: The report is written to this file, which is replaced if it exists.
        """
        self._report(path, None)

    def _report(self, path: str | os.PathLike[str], command: str | None) -> None:
        plots = [(panel.title, image_of(figure_of([panel]), "svg")) for panel in self._panels()]
        replace_file(path, self._document_with(plots, command))

    def __repr__(self) -> str:
        return as_text(self._page())

    def _repr_html_(self) -> str:
        return as_html(self._page())
