"""Turn JSON into rows of cells. It takes lists, objects, records and the layouts that pandas writes."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from itertools import chain, zip_longest
from typing import Any

from dicezoo.reading.formats.cells import Source, typed_source
from dicezoo.reading.labels import COUNT_NAMES
from dicezoo.reading.sheets import Origin
from dicezoo.runtime.errors import InputError

# These headings are supplied for a plain list, and for an object of labels and numbers.
ITEMS, PAIRS = ["item"], ["label", "amount"]


def parsed(text: str, name: str) -> Any:
    """Parse the text as JSON, or return None if it is not meant as JSON, like a CSV file that starts with [0,10)."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{name} has the key {key!r} more than once. Merge its entries, or rename them.")
        return found

    is_named = name.casefold().endswith(".json") and bool(text.strip())
    if not (is_named or re.match(r"\s*[\[{]", text)):
        return None
    try:
        if re.match(r"\s*\{.*\}\s*\n\{", text):
            return [json.loads(line, object_pairs_hook=without_repeats) for line in text.splitlines() if line.strip()]
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        if is_named or (text.rstrip().endswith(("]", "}")) and not re.match(r".*\]\s*[,;\t]\s*[^\s\[]", text)):
            raise InputError(f"{name} is not valid JSON: {error}. Correct it, or save it as CSV.") from None
        return None


def is_nested(document: Any) -> bool:
    is_of_objects = (
        isinstance(document, dict) and bool(document) and all(isinstance(x, dict) for x in document.values())
    )
    return is_of_objects and not _holds_records(document)


def _holds_records(document: dict[str, Any]) -> bool:
    """Return whether the object holds records under their row numbers, as pandas' orient="index" writes them."""
    first = next(iter(document.values()))
    has_names = any(isinstance(value, str) or key.casefold() in COUNT_NAMES for key, value in first.items())
    return has_names and list(document) == list(map(str, range(len(document))))


def _as_pandas_wrote(document: dict[str, Any]) -> Any:
    """Convert pandas' "table" and "split" layouts to a list of records, and return any other document unchanged."""
    if not isinstance(data := document.get("data"), list):
        return document
    if "schema" in document:
        return data
    if not ("columns" in document or document.keys() >= {"name", "index"}):
        return document
    names, labels = (
        document.get("columns") or [document.get("name") or "amount"],
        document.get("index", range(len(data))),
    )
    rows = (row if isinstance(row, list) else [row] for row in data)
    return [
        {"": label, **dict(zip(map(str, names), row, strict=False))} for label, row in zip(labels, rows, strict=False)
    ]


def rows_in(document: Any, name: str) -> Iterable[Iterable[object]]:
    document = _as_pandas_wrote(document) if isinstance(document, dict) else document
    if is_nested(document):
        labels = dict.fromkeys(chain.from_iterable(document.values()))
        return [["", *document], *([x, *_plain([one.get(x) for one in document.values()], name)] for x in labels)]
    if isinstance(document, dict) and all(isinstance(column, list) for column in document.values()):
        if len(document) == 1 and any(isinstance(x, list | dict) for x in next(iter(document.values()))[:1]):
            return rows_in(next(iter(document.values())), name)
        return chain([list(document)], zip_longest(*(_plain(column, name) for column in document.values())))
    if isinstance(document, dict) and all(isinstance(x, dict) for x in document.values()):
        return _items(list(document.values()), name)
    if isinstance(document, dict):
        return [PAIRS, *zip(document, _plain(list(document.values()), name), strict=True)]
    return _items(document if isinstance(document, list) else [document], name)


def _items(items: list[Any], name: str) -> Iterable[Iterable[object]]:
    if items and all(isinstance(item, dict) for item in items):
        keys = list(dict.fromkeys(chain.from_iterable(items)))
        return [keys, *(_plain([item.get(key) for key in keys], name) for item in items)]
    if items and all(isinstance(item, list) for item in items):
        return [_plain(item, name) for item in items]
    return chain([ITEMS], zip("NA" if item is None else item for item in _plain(items, name)))


def _plain(values: Any, name: str) -> list[Any]:
    if not isinstance(values, list) or not {list, dict}.isdisjoint(map(type, values)):
        raise InputError(f"{name} mixes values with lists or objects. Give a list, an object, or a table of them.")
    return values


def source_of_document(document: Any, name: str) -> Source:
    rows = iter(rows_in(document, name))
    top = list(next(rows, ()))
    header_rows = 1 if top in (ITEMS, PAIRS) else None
    return typed_source(chain([top], rows), Origin(name, "row", nested=is_nested(document), header_rows=header_rows))
