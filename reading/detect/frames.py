"""Tell whether a DataFrame's labels are in its index or its columns, which decides whether its layout is detected."""

from numbers import Real
from typing import Any

from dicezoo.reading.detect.headings import look_like_labels, names_labels
from dicezoo.reading.detect.two_way import named_pair
from dicezoo.reading.foreign_tables import has_row_numbers
from dicezoo.reading.labels import is_missing
from dicezoo.runtime.input_warnings import warn_input


def index_holds_labels(frame: Any) -> bool:
    has_label_column = has_text(frame) or any(map(names_labels, frame.columns.get_level_values(0)))
    return not (has_row_numbers(frame) and (type(frame.index).__name__ == "RangeIndex" or has_label_column))


def has_label_column(frame: Any) -> bool:
    """Return whether the labels are in a column and not in the index, as `pd.read_csv` leaves them."""
    return has_text(frame) or (has_row_numbers(frame) and len(frame.columns) > 0 and names_labels(frame.columns[0]))


def is_plain_table(frame: Any, shape: tuple[int, int]) -> bool:
    """Return whether the DataFrame holds only the numbers of a two-way table of about this shape."""
    if has_text(frame) or frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        return frame.index.nlevels == 2 and frame.shape[1] == 1 and not has_text(frame)
    could_be_long = frame.shape[1] >= 3 and (len(frame) > shape[0] + 1 or named_pair(frame.columns) is not None)
    has_three = frame.shape[1] == 3 and frame.shape != shape
    return not (has_row_numbers(frame) and (could_be_long or has_three or frame.shape[1] == shape[1] + 1))


def warn_of_labels_in_first_column(frame: Any) -> None:
    if list(frame.index) == list(range(len(frame))) and len(frame.columns):
        name, first = frame.columns[0], frame.iloc[:, 0]
        if first.notna().all() and look_like_labels(first.tolist(), frame.iloc[:, 1:].stack().dropna().tolist()):
            warn_input(
                f"The column {name!r} was read as a data set, but looks like labels. If so, use .set_index({name!r})."
            )


def has_text(frame: Any) -> bool:
    """Return whether any column holds text, as a column of labels does."""
    return any(
        kind.kind in "OSUTM" and any(not isinstance(cell, Real) and not is_missing(cell) for cell in frame.iloc[:, at])
        for at, kind in enumerate(frame.dtypes)
    )
