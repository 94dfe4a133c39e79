"""Convert the tables and columns of polars and Arrow, which the other modules then take as pandas' own."""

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
        column = wrapped.to_pandas()
        return column.array if column.dtype == "category" else column.to_numpy()
    if isinstance(wrapped, narwhals.LazyFrame):
        wrapped = wrapped.collect()
    return wrapped.to_pandas() if isinstance(wrapped, narwhals.DataFrame) else data
