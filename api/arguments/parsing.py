"""Turn the text of an argument into the value that the Python interface takes."""

import math
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from dicezoo.reading.labels import as_labels
from dicezoo.reading.numerals import as_number, is_number, text_label
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.input_warnings import warn_input


def vector(text: str | None, what: str, gaps: Collection[str] = ()) -> Any:
    """Parse `1,2,3` into a list, or `a=1,b=2` into a dict.

    Fractions such as 1/6 are allowed, and any word in `gaps` becomes NaN. `what` names the argument in error messages.
    """
    if text is None:
        return None
    items = [item.strip().rpartition("=") for item in text.split(",")]
    values = [math.nan if value.strip().casefold() in gaps else number(value, what) for _, _, value in items]
    if not any(mark for _, mark, _ in items):
        return values
    if not all(label for label, _, _ in items):
        raise InputError(f"{what} is {text.strip()!r}. Label every value, as in a=1,b=2, or none.")
    return dict(zip(as_labels(text_label(label.strip()) for label, _, _ in items), values, strict=True))


def range_or_vector(text: str, what: str) -> Any:
    """Parse a range such as `1..6`, which includes both its ends, or else a vector."""
    match = re.fullmatch(r"(-?\d{1,15})\.\.(-?\d{1,15})", text.strip())
    if match and not 0 < int(match[2]) - int(match[1]) < 1_000_000:
        raise InputError(
            f"{what} is {text.strip()}, which is empty or too long. Give the smaller end first, as in 1..6."
        )
    if what != "--values" and re.fullmatch(r"\d{1,3}(,\d{3})+", text.strip()):
        warn_input(f"{what} {text.strip()} was read as several possible numbers. If it is one, leave out the commas.")
    return range(int(match[1]), int(match[2]) + 1) if match else vector(text, what)


def number(text: str, what: str) -> float:
    top, slash, bottom = text.partition("/")
    numerator, denominator = as_number(top), as_number(bottom) if slash else 1
    if numerator is None or not denominator:
        raise InputError(f"{what} has {text!r}, which is not a number. Give numbers with commas, as in 3,1,4.")
    return numerator / denominator if slash else numerator


def prior(text: str) -> Any:
    if not any(char.isdigit() or char == "," for char in text):
        return text
    return vector(text, "--prior") if "," in text or "=" in text else number(text, "--prior")


def faces(text: str | None) -> Any:
    if text is None:
        return None
    return as_number(text) if is_number(text) else [text_label(label.strip()) for label in text.split(",")]


def is_file(source: str) -> bool:
    # A list of numbers can be too long for a file name. pathlib then raises an error, while os.path returns False.
    return os.path.exists(os.path.expanduser(source))  # noqa: PTH110, PTH111


def file_and_column(text: str) -> tuple[str, str]:
    """Split FILE:COLUMN into the path and the column. The column is empty if the text names none.

    Either part may contain colons, so the split is at the first colon that follows `-`, an existing file, or a name
    with a file extension.
    """
    text = text.removeprefix(" ")
    if not is_file(text) and not is_ratio(text):
        for colon in re.finditer(":", text):
            path = text[: colon.start()]
            if path == "-" or (is_file(path) and not _is_folder(path)) or re.fullmatch(r"[^,=]+\.[a-z]{2,7}", path):
                return path, text[colon.end() :]
    return text, ""


def _is_folder(path: str) -> bool:
    return Path(path).expanduser().is_dir()


def is_data_file(text: str) -> bool:
    """Return whether the text names standard input or an existing file, with or without a column."""
    path = file_and_column(text)[0]
    return path == "-" or (is_file(path) and not is_number(path) and not _is_folder(path))


def is_ratio(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[\d./]+(\s*:\s*[\d./]+)+\s*", text))


def names_a_file(text: str) -> bool:
    """Return whether the text looks like a file name. The file need not exist, so an error can say it is missing."""
    if text == "-" or is_file(text) or re.search(r"\.[a-z]{2,4}$", text, re.IGNORECASE):
        return True
    return bool(text) and not re.search(r"[,;=]|^paper:", text) and not is_number(text)
