"""Define `Study`, the result of work that takes several fits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dicezoo.display import Displayable
from dicezoo.fit_record import plain
from dicezoo.plots import studies
from dicezoo.plots.figures import Panel
from dicezoo.report import html_document as html
from dicezoo.report.input import input_in_words
from dicezoo.report.page import Page

if TYPE_CHECKING:
    import pandas as pd

KINDS = {
    "comparison": ("Which model do the data support?", studies.comparison),
    "sensitivity": ("How much does the answer move?", studies.sensitivity),
    "calibration": ("Are the posteriors right?", studies.calibration),
    "groups": ("How do the groups compare?", studies.groups),
    "elections": ("How did the groups vote in each election?", studies.elections),
    "banner": ("What did each subgroup answer?", studies.banner),
}


class Study(Displayable):
    """A study holds the results of several fits as a table, with a conclusion in words.

    Get one from `dz.compare`, `dz.sensitivity`, `dz.calibrate` or `dz.banner`, rather than by calling this class.
    Print it to read the results.
    """

    def __init__(self, document: dict[str, Any], page: Page) -> None:
        self._document = document
        self._body = page

    @property
    def ok(self) -> bool:
        """This is False if a sampler failed, if no score can be trusted, or if a model is not calibrated."""
        return bool(self._document["ok"])

    @property
    def seed(self) -> int:
        """This is the seed that was used. Pass it again to reproduce the study."""
        return int(self._document["seed"])

    @property
    def conclusion(self) -> str:
        """This states the study's main finding in a few sentences."""
        return str(self._document["conclusion"])

    @property
    def warnings(self) -> list[str]:
        """These sentences explain any failure, and any other reason to treat the results with caution."""
        return list(self._document["warnings"])

    def summary(self) -> "pd.DataFrame":
        """Return the results as a DataFrame, with a row for each model, scenario or cell.

        Nested values, such as the ranks of a calibration, are left out. `to_dict` has them.
        """
        import pandas as pd

        frame = pd.DataFrame(self._rows())
        return frame.set_index(frame.columns[0])

    def to_dict(self) -> dict[str, Any]:
        """Return the results as a dict of plain data, as `--json` prints them. NaN and infinities become None."""
        document: dict[str, Any] = plain(self._document, strict=True)
        return document

    def _page(self, warnings: bool = True) -> Page:
        return Page(
            self._body.title,
            [*self._body.blocks, *self._input_in_words, *(f"Warning: {text}" for text in self.warnings if warnings)],
        )

    @property
    def _input_in_words(self) -> list[str]:
        return input_in_words(self._document.get("input", ()))

    def _rows(self) -> list[dict[str, Any]]:
        rows = plain(self._document["rows"])
        return [{key: x for key, x in row.items() if not isinstance(x, list | dict)} for row in rows]

    def _panels(self) -> list[Panel]:
        return KINDS[self._document["study"]][1](self._document)

    def _document_with(self, plots: Sequence[tuple[str, bytes]], command: str | None) -> bytes:
        question = KINDS[self._document["study"]][0]
        return html.document(
            question, self._body, plots, self.warnings, self._input_in_words, [], [command] if command else []
        )
