"""From the text of arguments to the values that the Python interface takes."""

import math
import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from dicezoo.files.cells import Row, as_number, is_number, read_text, rows_of, text_label
from dicezoo.files.counts import counts_in
from dicezoo.files.rolls import rolls_in
from dicezoo.paper import paper_rolls
from dicezoo.problems.base import InputError, Label
from dicezoo.problems.doubts import doubt
from dicezoo.problems.labels import as_labels, listed
from dicezoo.problems.tallies import tally

# This many numbers, all from 1 to 6, are more likely throws than counts.
SUSPECT_LENGTH = 20
SUSPECT_VALUES = 6


def vector(text: str | None, what: str, gaps: Collection[str] = ()) -> list[float] | dict[Label, float] | None:
    """1,2,3 or a=1,b=2. Fractions such as 1/6 are allowed. Each of the `gaps` is NaN."""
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
    """1..6 has both its ends."""
    match = re.fullmatch(r"(-?\d{1,15})\.\.(-?\d{1,15})", text.strip())
    if match and not 0 < int(match[2]) - int(match[1]) < 1_000_000:
        raise InputError(
            f"{what} is {text.strip()}, which is empty or too long. Give the smaller end first, as in 1..6."
        )
    if what != "--values" and re.fullmatch(r"\d{1,3}(,\d{3})+", text.strip()):
        doubt(f"{what} {text.strip()} was read as several possible numbers. If it is one, leave out the commas.")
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
    # os.path answers False where pathlib raises: for a list of numbers too long to be a file's name.
    return os.path.exists(os.path.expanduser(source))  # noqa: PTH110, PTH111


def file_rows(source: str) -> tuple[list[Row], str] | None:
    """The rows and what to call them, if DATA is a file."""
    source = source.removeprefix(" ")
    if not (source == "-" or is_file(source) or _meant_as_a_file(source)):
        return None
    name = "standard input" if source == "-" else source
    return rows_of(read_text(source), name), name


def data_sets(source: str, rolls: bool, columns: Sequence[str]) -> dict[str, Any]:
    """The data sets in one DATA argument, by name: raw throws if `rolls`, else counts."""
    source = source.removeprefix(" ")
    if file := file_rows(source):
        rows, name = file
        found: dict[str, Any] = rolls_in(rows, columns, name) if rolls else counts_in(rows, columns, name)
    elif columns:
        raise InputError(f"--column {columns[0]} chooses from a file, and the data {source!r} is none. Leave it out.")
    elif match := re.fullmatch(r"paper:(\d{1,9})", source):
        throws = paper_rolls(int(match[1]))
        found = {source: throws if rolls else tally(throws)}
    elif rolls:
        found = rolls_in([Row(1, [cell.strip() for cell in source.split(",")])], (), "The data")
    else:
        found = {"": vector(source, "The data")}
    if not rolls and any(map(_looks_like_throws, found.values())):
        doubt("These numbers were read as counts, one a face, but they look like raw throws. If so, add --rolls.")
    return found


def one_data_set(source: str, rolls: bool = False, column: str | None = None, remedy: str = "Keep one") -> Any:
    return only(data_sets(source, rolls, [] if column is None else [column]), source, remedy)


def only(found: dict[str, Any], source: str, remedy: str = "Keep one") -> Any:
    if len(found) != 1:
        raise InputError(f"{source} has the columns {listed(found)}. {remedy}.")
    return next(iter(found.values()))


def _meant_as_a_file(source: str) -> bool:
    if re.search(r"\.[a-z]{2,4}$", source, re.IGNORECASE):
        return True
    return bool(source) and not re.search(r"[,;=]|^paper:", source) and not is_number(source)


def _looks_like_throws(data: Any) -> bool:
    values = list(data.values()) if isinstance(data, dict) else data
    return len(values) >= SUSPECT_LENGTH and all(1 <= value <= SUSPECT_VALUES for value in values)


def require_not_overwritten(sources: Sequence[str], save: Path | None, flag: str = "--save") -> None:
    for source in sources:
        if save and is_file(source) and is_file(str(save)) and save.expanduser().samefile(Path(source).expanduser()):
            raise InputError(f"{flag} {save} would overwrite the data. Choose another name.")
