"""The cells of a Parquet file, with the types that it gave them."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from pickwise.warehouse.files import MOST_BYTES, MOST_CELLS, MOST_ROWS, check_limit, opening
from pickwise.warehouse.table import Table


def read_parquet(content: bytes, source: str) -> Table:
    """Read the cells. Rows count from 1, as the header is no row."""
    with opening(source, ValueError), pa.parquet.ParquetFile(pa.BufferReader(content)) as file:
        _refuse_large_file(file.metadata, source)
        table = file.read()
        table.validate(full=True)
        table = pa.table([_widen_floats(column) for column in table.columns], table.column_names)
        cells = table.to_pandas(ignore_metadata=True, integer_object_nulls=True)
    return Table(source, cells.set_axis(pd.RangeIndex(1, len(cells) + 1)), "Parquet")


def _refuse_large_file(metadata: pa.parquet.FileMetaData, source: str) -> None:
    groups = [metadata.row_group(number) for number in range(metadata.num_row_groups)]
    unpacked_bytes = sum(group.total_byte_size for group in groups)
    check_limit(metadata.num_rows, MOST_ROWS, "rows", source)
    check_limit(metadata.num_rows * metadata.num_columns, MOST_CELLS, "cells", source)
    check_limit(unpacked_bytes, MOST_BYTES, "bytes unpacked", source)


def _widen_floats(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A single-precision 0.1 goes by way of its text, or it would become 0.10000000149."""
    if pa.types.is_float32(column.type):
        return column.cast(pa.string()).cast(pa.float64())
    return column
