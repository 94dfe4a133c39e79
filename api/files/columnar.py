"""Read the cells of a Parquet or an Arrow (Feather) file."""

import io
from collections.abc import Iterator
from typing import Any

from dicezoo.files.cells import MOST_BYTES, Source, as_csv_bytes, as_text, too_large
from dicezoo.problems.inputs.sheets import Origin
from dicezoo.runtime.errors import InputError

BATCH = 65_536


def is_columnar(content: bytes) -> bool:
    return (content.startswith(b"PAR1") and not content[4:8].isalnum()) or content.startswith(b"ARROW1\0")


def source_in(content: bytes, name: str) -> Source:
    import pyarrow

    try:
        schema, batches = _opened(content, name)
        return _as_source(schema, batches, name)
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{name} is a damaged Parquet or Arrow file ({error}). Write it again.") from None


def _opened(content: bytes, name: str) -> tuple[Any, Iterator[Any]]:
    import pyarrow
    from pyarrow import ipc, parquet

    if not content.startswith(b"PAR1"):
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
    pandas = schema.pandas_metadata or {}
    index = [x for x in pandas.get("index_columns", ()) if isinstance(x, str)]
    order = sorted(range(len(schema)), key=lambda place: schema.names[place] not in index)
    header = ["" if schema.names[at].startswith("__index_level_") else schema.names[at] for at in order]
    ranges = [x for x in pandas.get("index_columns", ()) if isinstance(x, dict) and (x.get("name") or x.get("start"))]
    header = [str(x.get("name") or "label") for x in ranges] + header
    stream, categories, done = io.BytesIO(), dict[str, dict[str, str]](), 0
    stream.write(as_csv_bytes([header], name))
    for batch in batches:
        for heading, column in zip(schema.names, batch.columns, strict=True):
            if pyarrow.types.is_dictionary(column.type) and column.type.ordered:
                categories.setdefault(heading, {}).update(
                    {as_text(x): as_text(x) for x in column.dictionary.to_pylist()}
                )
        numbers = [range(x["start"], x["stop"], x["step"])[done : done + len(batch)] for x in ranges]
        columns = [*map(pyarrow.array, numbers), *(_writable(batch.column(place)) for place in order)]
        table = pyarrow.Table.from_arrays(columns, names=list(map(str, range(len(columns)))))
        csv.write_csv(table, stream, csv.WriteOptions(include_header=False))
        done += len(batch)
        if stream.tell() > MOST_BYTES:
            raise too_large(name)
    return Source(Origin(name, "row", is_typed=True), stream.getvalue(), value_labels=categories)


def _writable(column: Any) -> Any:
    """Prepare a column for Arrow's fast CSV writer. A list becomes a set of answers, and other objects become text."""
    import pyarrow
    from pyarrow import compute, types

    column = column.dictionary_decode() if types.is_dictionary(column.type) else column
    if types.is_floating(column.type):
        return compute.if_else(compute.is_nan(column), None, column)
    if types.is_integer(column.type) or types.is_string(column.type) or types.is_large_string(column.type):
        return column
    cells = ("|".join(map(as_text, x)) if isinstance(x, list) else as_text(x) for x in column.to_pylist())
    return pyarrow.array(cells, pyarrow.string())
