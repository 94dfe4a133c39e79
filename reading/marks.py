"""Parse the marks that stand in place of a number: those that hide one, and a spreadsheet's errors."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NoReturn

from dicezoo.reading.numerals import GAPS, NILS, is_error, is_value, readings
from dicezoo.runtime.errors import InputError
from dicezoo.runtime.options import option

# A hidden figure has a lower limit, an upper limit or None, and a flag for the limit that is excluded: -1 for the
# lower, 1 for the upper, or 0 for neither.
type Hidden = tuple[float, float | None, int]
type Figure = float | Hidden | None

ANYTHING: Hidden = (0.0, None, 0)

ANY_NUMBER = re.compile(
    r"[\[(]?(x|c|d|s|np|n\.p\.|supp(ressed|\.)?|confidential|withheld|masked|redacted)[\])]?|\.{2,3}|…|\*{1,3}|:",
    re.IGNORECASE,
)
RANGE = re.compile(r"(\d[\d.,]*) ?(?:[-\u2013]|to) ?(\d[\d.,]*)")
LIMIT = re.compile(r"(?P<sign>[<>]=?|[≤≥]|under|over|(?:less|fewer|more) than) ?(?P<number>\d[\d.,]*)", re.IGNORECASE)
# A workbook's reader puts these marks, with an address, in place of cells that have no usable value.
NO_STORED_VALUE = "#FORMULA!"
MERGED_NUMBER = "#MERGED!"
# In a plan, this is the meaning of a mark whose row is no part of the table.
DOES_NOT_APPLY = "does not apply"


def hidden_by(text: str, number: Callable[[str], float]) -> Hidden | None:
    if ANY_NUMBER.fullmatch(text):
        return ANYTHING
    if (match := RANGE.fullmatch(text)) and readings(match[1]) and readings(match[2]):
        low, high = number(match[1]), number(match[2])
        return (low, high, 0) if low <= high else None
    if (match := LIMIT.fullmatch(text)) and readings(match["number"]):
        limit, is_strict = number(match["number"]), match["sign"] not in ("<=", "≤", ">=", "≥")
        is_above = match["sign"].casefold() in (">", ">=", "≥", "over", "more than")
        return (limit, None, -is_strict) if is_above else (0.0, limit, int(is_strict))
    return None


def checked_marks(marks: Mapping[str, Any] | None) -> dict[str, Figure]:
    """Parse the meanings of the user's marks. Each is a number, a range such as "1-4" or (1, 4), or a limit: "<5"."""
    found: dict[str, Figure] = {}
    for mark, meaning in dict(marks or {}).items():
        text = "-".join(map(str, meaning)) if isinstance(meaning, tuple | list) else str(meaning).strip()
        figure = _plain(text) if readings(text) else hidden_by(text, _plain)
        if figure is None or (isinstance(figure, float) and figure < 0):
            raise InputError(f"The mark {mark!r} is said to mean {text!r}. Give a number, a range as 1-4, or <5.")
        found[str(mark).strip().casefold()] = figure
    return found


def meaning_of(figure: Figure) -> float | str | None:
    """Write a mark's meaning in the form that `checked_marks` takes."""
    if not isinstance(figure, tuple):
        return figure
    least, most, excluded = figure
    if most is None:
        return "x" if figure == ANYTHING else f"{'>' if excluded else '>='}{least:.15g}"
    return f"<{most:.15g}" if excluded else f"{least:.15g}-{most:.15g}"


def _plain(text: str) -> float:
    return float(next(iter(readings(text).values())))


def is_figure(text: str, marks: Mapping[str, Figure]) -> bool:
    return text.casefold() in marks or is_value(text) or hidden_by(text, _plain) is not None


def figure_of(text: str, marks: Mapping[str, Figure], number: Callable[[str], float], where: str) -> Figure:
    """Parse a cell as a number or as the limits of a hidden one. Return None if the figure is missing."""
    if (key := text.casefold()) in marks:
        return marks[key]
    if text.isascii() and text.isdigit():
        return float(text)
    if text not in NILS and (hidden := hidden_by(text, number)):
        return hidden
    if key in GAPS:
        return None
    if not is_value(text):
        raise InputError(
            f"{where} has {text!r}, which is neither a number nor a known mark. Say what it means, as in "
            f"{option('marks', {text: '1-4'})}, or write x for any number."
        )
    if (value := number(text)) < 0:
        raise InputError(
            f"{where} has {text}, and no cell can be negative. If that is a code for a hidden number, give "
            f"{option('marks', {text: 'x'})}. For a two-way table with negative cells, use `dz.Margins`."
        )
    return value


def limits_of(hidden: Hidden, is_whole: bool) -> tuple[float, float]:
    least, most, excluded = hidden
    if not is_whole:
        return least, math.inf if most is None else most
    high = math.inf if most is None else math.ceil(most) - 1 if excluded == 1 else math.floor(most)
    return math.floor(least) + 1 if excluded == -1 else math.ceil(least), high


def refuse_if_hidden(text: str, where: str) -> None:
    if any(pattern.fullmatch(text) for pattern in (ANY_NUMBER, RANGE, LIMIT)):
        raise InputError(
            f"{where} has {text!r}, which seems to hide a number. Write the number, or use `dz.Table`, which "
            "estimates hidden cells."
        )


def is_workbook_error(cell: str) -> bool:
    return cell[:1] == "#" and "@" in cell and is_error(cell)


def refuse_error(cell: str, source: str) -> NoReturn:
    error, _, address = cell.partition("@")
    where = f"{source}, cell {address}" if address else source
    if error == NO_STORED_VALUE:
        raise InputError(
            f"{where} has a formula with no stored value. Open the workbook in a spreadsheet program and save it "
            "again, or type the value."
        )
    if error == MERGED_NUMBER:
        raise InputError(f"{where} is one number merged over several cells. Unmerge them, and give each its own.")
    raise InputError(f"{where} holds the error {error}. Correct the formula, or type the value.")
