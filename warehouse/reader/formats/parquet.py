"""The cells of a Parquet file, with the types that it gave them."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from pickwise.warehouse.files import MOST_BYTES, MOST_CELLS, MOST_ROWS, opening, within
from pickwise.warehouse.table import Table


def read_parquet(content: bytes, source: str) -> Table:
    with opening(source, ValueError), pa.parquet.ParquetFile(pa.BufferReader(content)) as file:
        about = file.metadata
        unpacked_bytes = sum(
            about.row_group(number).total_byte_size for number in range(about.num_row_groups)
        )
        within(about.num_rows, MOST_ROWS, "rows", source)
        within(about.num_rows * about.num_columns, MOST_CELLS, "cells", source)
        within(unpacked_bytes, MOST_BYTES, "bytes unpacked", source)
        table = file.read()
        table.validate(full=True)
        table = pa.table([_widened(column) for column in table.columns], table.column_names)
        cells = table.to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return Table(source, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)), "Parquet")


def _widened(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A single-precision 0.1 goes by way of its text, or it would become 0.10000000149."""
    return (
        column.cast(pa.string()).cast(pa.float64()) if pa.types.is_float32(column.type) else column
    )
