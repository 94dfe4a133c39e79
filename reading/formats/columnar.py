"""Read the cells of a Parquet or an Arrow (Feather) file."""

import io
import json
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from dicezoo.reading.formats.cells import MOST_BYTES, Source, as_csv_bytes, as_text, too_large
from dicezoo.reading.sheets import Origin
from dicezoo.runtime.errors import InputError

BATCH = 65_536
_FEATHER_1, _ARROW_FILE, _ARROW_STREAM = b"FEA1", b"ARROW1\0", b"\xff\xff\xff\xff"


def is_columnar(content: bytes) -> bool:
    is_marked = content.startswith((b"PAR1", _FEATHER_1)) and not content[4:8].isalnum()
    return is_marked or content.startswith((_ARROW_FILE, _ARROW_STREAM)) or content[:4] == content[-4:] == _FEATHER_1


def source_in(content: bytes, name: str) -> Source:
    import pyarrow

    try:
        schema, batches = _opened(content, name)
        return _as_source(schema, batches, name)
    except (pyarrow.ArrowNotImplementedError, TypeError) as error:  # pandas raises TypeError for some of its own.
        raise InputError(
            f"{name} has a type of column that is not read ({error}). Write it again with that column as text or as "
            "64-bit numbers."
        ) from None
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet or Arrow file ({error}). Write it again.") from None


def _opened(content: bytes, name: str) -> tuple[Any, Iterator[Any]]:
    import pyarrow
    from pyarrow import ipc, parquet

    if content.startswith(_FEATHER_1):
        from pyarrow import feather

        # Arrow has deprecated this version, but old files of it remain.
        with warnings.catch_warnings(action="ignore"):
            table = feather.read_table(pyarrow.BufferReader(content))
        return table.schema, iter(table.to_batches(BATCH))
    if content.startswith(_ARROW_STREAM):
        stream = ipc.open_stream(pyarrow.py_buffer(content))
        return stream.schema, iter(stream)
    if content.startswith(_ARROW_FILE):
        reader = ipc.open_file(pyarrow.py_buffer(content))
        return reader.schema, map(reader.get_batch, range(reader.num_record_batches))
    file = parquet.ParquetFile(pyarrow.BufferReader(content))
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    if max(file.metadata.num_rows * file.metadata.num_columns, *(x.total_byte_size for x in groups), 0) > MOST_BYTES:
        raise too_large(name)
    return file.schema_arrow, file.iter_batches(BATCH)


def _as_source(schema: Any, batches: Iterator[Any], name: str) -> Source:
    import pyarrow
    from pyarrow import csv

    # pandas stores its index as the last columns, but labels are expected in the first.
    stored = (schema.pandas_metadata or {}).get("index_columns", ())
    order = sorted(range(len(schema)), key=lambda place: schema.names[place] not in stored)
    # A range of numbers is stored only as its ends. Without a name it numbers the rows, wherever it starts.
    ranges = [x for x in stored if isinstance(x, dict) and x.get("name")]
    header = [str(x["name"]) for x in ranges]
    header += ["" if schema.names[at].startswith("__index_level_") else schema.names[at] for at in order]
    stream, categories, done = io.BytesIO(), dict[str, dict[str, str]](), 0
    stream.write(as_csv_bytes([header], name))
    for batch in batches:
        columns = [pyarrow.array(range(x["start"], x["stop"], x["step"])[done : done + len(batch)]) for x in ranges]
        for place in order:
            column, about = batch.column(place), schema.field(place)
            if isinstance(column, pyarrow.ExtensionArray):
                column = column.storage
            if pyarrow.types.is_dictionary(column.type):
                levels = _writable(column.dictionary, about)
                # Other programs use an unordered dictionary only to save space, so its entries declare nothing.
                if column.type.ordered or schema.pandas_metadata:
                    texts = [as_text(level) for level in levels.to_pylist()]
                    categories.setdefault(about.name, {}).update(zip(texts, texts, strict=True))
                columns.append(levels.take(column.indices))
            else:
                columns.append(_writable(column, about))
        table = pyarrow.Table.from_arrays(columns, names=list(map(str, range(len(columns)))))
        csv.write_csv(table, stream, csv.WriteOptions(include_header=False))
        done += len(batch)
        if stream.tell() > MOST_BYTES:
            raise too_large(name)
    return Source(Origin(name, "row", is_typed=True, value_labels=categories), stream.getvalue())


def _writable(column: Any, about: Any) -> Any:
    """Prepare a column for Arrow's fast CSV writer. A list becomes a set of answers, and other objects become text."""
    import pyarrow
    from pyarrow import compute, types

    if written := _pandas_writer(column, about):
        values = (column.storage if isinstance(column, pyarrow.ExtensionArray) else column).to_pylist()
        return pyarrow.array(["" if value is None else written(value) for value in values], pyarrow.string())
    if types.is_floating(column.type):
        return compute.if_else(compute.is_nan(column), None, column)
    if types.is_integer(column.type) or types.is_string(column.type) or types.is_large_string(column.type):
        return column
    if types.is_string_view(column.type):
        return column.cast(pyarrow.large_string())
    cells = ("|".join(map(as_text, x)) if isinstance(x, list) else as_text(x) for x in column.to_pylist())
    return pyarrow.array(cells, pyarrow.string())


def _pandas_writer(column: Any, about: Any) -> Callable[[Any], str] | None:
    """Return a function that writes a stored Period or Interval as pandas shows it, or None for any other column.

    Arrow knows those types only after pandas has registered them. Until then they are named in the field's metadata.
    """
    metadata = about.metadata or {}
    kind, details = metadata.get(b"ARROW:extension:name", b"").decode(), metadata.get(b"ARROW:extension:metadata")
    for known in (column.type, about.type):
        if hasattr(known, "__arrow_ext_serialize__"):
            kind, details = known.extension_name, known.__arrow_ext_serialize__()
    if kind not in ("pandas.period", "pandas.interval"):
        return None
    import pandas as pd

    stated = json.loads(details or "{}")
    if kind == "pandas.period":
        return lambda ordinal: str(pd.Period(ordinal=ordinal, freq=stated["freq"]))
    return lambda ends: str(pd.Interval(ends["left"], ends["right"], stated["closed"]))
