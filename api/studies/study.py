"""The result of work that takes several fits."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dicezoo.outcome import plain
from dicezoo.report.page import Page, as_html, as_text

if TYPE_CHECKING:
    import pandas as pd


class Study:
    """A table and what it says. Made by `compare`, `sensitivity` and `calibrate`."""

    def __init__(self, document: dict[str, Any], page: Page) -> None:
        self._document = document
        self._body = page

    @property
    def ok(self) -> bool:
        """False if a sampler failed, no score can be trusted, or a model is not calibrated."""
        return bool(self._document["ok"])

    @property
    def conclusion(self) -> str:
        return str(self._document["conclusion"])

    @property
    def warnings(self) -> list[str]:
        return list(self._document["warnings"])

    def summary(self) -> "pd.DataFrame":
        """The rows of the JSON output, without their lists."""
        import pandas as pd

        rows: Sequence[dict[str, Any]] = plain(self._document["rows"])
        frame = pd.DataFrame([{key: x for key, x in row.items() if not isinstance(x, list | dict)} for row in rows])
        return frame.set_index(frame.columns[0])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        document: dict[str, Any] = plain(self._document, strict=True)
        return document

    def _page(self, warnings: bool = True) -> Page:
        return Page(self._body.title, [*self._body.blocks, *(f"Warning: {text}" for text in self.warnings if warnings)])

    def __repr__(self) -> str:
        return as_text(self._page())

    def _repr_html_(self) -> str:
        return as_html(self._page())
