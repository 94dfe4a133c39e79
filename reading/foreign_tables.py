"""Tell the tables of pandas, polars and Arrow apart, and convert the last two to pandas' own."""

from typing import Any


def from_foreign(data: Any) -> Any:
    """Convert a foreign table to a DataFrame, and a column to an array. Return anything else unchanged."""
    if type(data).__module__.partition(".")[0] not in ("polars", "pyarrow", "narwhals", "duckdb", "_duckdb"):
        return data
    import narwhals
    import pyarrow

    if isinstance(data, pyarrow.RecordBatch):
        data = pyarrow.Table.from_batches([data])
    if isinstance(data, pyarrow.Array):
        data = pyarrow.chunked_array([data])
    wrapped = narwhals.from_native(data, allow_series=True, pass_through=True)
    if isinstance(wrapped, narwhals.Series):
        column = _to_pandas(wrapped.to_frame()).iloc[:, 0]
        return column.array if column.dtype == "category" else column.to_numpy()
    if isinstance(wrapped, narwhals.LazyFrame):
        wrapped = wrapped.collect()
    return _to_pandas(wrapped) if isinstance(wrapped, narwhals.DataFrame) else data


def _to_pandas(frame: Any) -> Any:
    """Convert a narwhals DataFrame, first narrowing the types that polars has and pandas lacks."""
    import narwhals
    import pyarrow

    wide = [name for name, kind in frame.schema.items() if kind in (narwhals.Int128, narwhals.UInt128)]
    # Counts are exact as floats up to 2**53, and larger ones are refused later.
    frame = frame.with_columns(narwhals.col(wide).cast(narwhals.Float64)) if wide else frame
    if not isinstance(table := frame.to_native(), pyarrow.Table):
        return frame.to_pandas()
    for place, kind in enumerate(table.schema.types):
        if pyarrow.types.is_dictionary(kind):
            values = pyarrow.string() if pyarrow.types.is_string_view(kind.value_type) else kind.value_type
            column = table.column(place).cast(pyarrow.dictionary(pyarrow.int64(), values, kind.ordered))
            table = table.set_column(place, table.schema.names[place], column)
    return table.to_pandas()


def is_frame(data: Any) -> bool:
    return hasattr(data, "iloc") and data.ndim == 2


def has_row_numbers(frame: Any) -> bool:
    return bool(frame.index.nlevels == 1 and frame.index.name is None and frame.index.dtype.kind == "i")
