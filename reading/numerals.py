"""Read numbers as people write them, with decimal commas, thousands separators and percent signs."""

import re
from collections.abc import Iterable
from decimal import Decimal

from dicezoo.reading.footnotes import unmarked_number
from dicezoo.reading.labels import Label

GAPS = {"", "na", "n/a", "#n/a", "nan", "none", "null", "?", "*", "."}

# Statistical tables write a dash for zero.
NILS = {"-", "\u2013", "\u2014"}

_DATE = r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d)"
_TIMESTAMP = re.compile(rf"{_DATE}(,?[ T]\d\d?:\d\d.{{0,30}})?|\d\d?:\d\d:\d\d.{{0,16}}")
_ERROR = re.compile(r"#[A-Z/0_]+[!?]|#\S+@[A-Z]+\d+")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_INTEGER = re.compile(r"[+-]?\d{1,30}", re.ASCII)
# This maps full-width digits and marks, the minus sign and the curly apostrophe to ASCII.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF05, 0xFF1A)} | {0x2212: ord("-"), 0x2019: ord("'")}


def _styled(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?P<by>[{thousands}' \xa0\u202f\u2009])(?:\d{{3}}(?P=by))*\d{{3}}|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    )
    parts = rf"(?P<whole>\d{{0,400}}|{grouped})(?:[{decimal}](?P<fraction>\d*))?(?P<power>[eE][+-]?\d{{1,4}})?"
    return re.compile(rf"(?P<sign>[+-]?){parts}[ \xa0\u202f]?(?P<percent>%?)", re.ASCII)


_STYLES = {".": _styled(".", ","), ",": _styled(",", ".")}


def as_number(text: str) -> int | float | None:
    """Parse a number in the plain form that a program writes, or return None."""
    text = text.strip()
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _NUMBER.fullmatch(text) else None


def is_number(text: str) -> bool:
    return as_number(text) is not None


def readings(text: str) -> dict[str, int | float]:
    """Return the text's value under each decimal mark that can parse it. For example, 1,203 has two values."""
    if _INTEGER.fullmatch(text):
        return dict.fromkeys(_STYLES, int(text))
    found: dict[str, int | float] = {}
    for mark, style in _STYLES.items():
        match = style.fullmatch(text.translate(_PLAIN))
        if match and (match["whole"] or match["fraction"]) and not (match["by"] and match["power"]):
            whole, fraction = re.sub(r"\D", "", match["whole"]), match["fraction"] or ""
            value = Decimal(f"{match['sign']}0{whole}.{fraction}{match['power'] or ''}")
            found[mark] = float(value / 100 if match["percent"] else value)
    return found


def is_numeral(text: str) -> bool:
    return bool(readings(text))


def is_value(text: str) -> bool:
    """Return whether the text is a number, with or without a footnote mark, or stands for a missing or nil one."""
    return is_numeral(text) or text.casefold() in GAPS or text in NILS or is_numeral(unmarked_number(text))


def is_timestamp(text: str) -> bool:
    return bool(_TIMESTAMP.fullmatch(text))


def is_error(text: str) -> bool:
    """Return whether the text is a spreadsheet's formula error. From a workbook it ends in an address: #REF!@A2."""
    return text[:1] == "#" and bool(_ERROR.fullmatch(text))


def looks_like_value(text: str) -> bool:
    """Return whether the text resembles a value, even an unreadable one, so that <5 or #REF! is never a heading."""
    return is_value(text) or is_number(text) or is_error(text) or bool(re.fullmatch(r"[\W\d]*\d[\W\d]*", text))


def text_label(text: str) -> Label:
    """Convert a label to a number only if it is that number's usual spelling, so that 007 and NaN stay text."""
    if re.fullmatch(r"\d(\.\d+)?E\+\d\d|[\uff10-\uff19]+", text):
        return float(text)  # As a spreadsheet may format it.
    number = as_number(text)
    return number if number is not None and text[-1].isdigit() and text in (str(number), f"{number}.0") else text


def numbers_among(cells: Iterable[str]) -> list[float]:
    return [number for number in map(as_number, cells) if number is not None]
