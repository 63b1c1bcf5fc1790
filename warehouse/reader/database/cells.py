"""From the rows that a database gives, chunk by chunk, to a table's cells."""

from collections.abc import Iterable, Sequence

import pandas as pd
from pandas.api.types import infer_dtype

from pickwise.warehouse.files import MOST_CELLS, MOST_ROWS, check_limit
from pickwise.warehouse.table import Table

Rows = Sequence[Sequence[object]]

# Values of these kinds lose nothing in a column of their own type, which is far smaller.
COMPACT_KINDS = ("string", "datetime", "floating")


def cells_of(chunks: Iterable[Rows], headers: Sequence[str], source: str) -> Table:
    """The cells, with the types that the database gave them. Rows count from 1."""
    frames = []
    count = 0
    for rows in chunks:
        count += len(rows)
        check_limit(count, MOST_ROWS, "rows", source)
        check_limit(count * len(headers), MOST_CELLS, "cells", source)
        frames.append([_column(values) for values in zip(*rows, strict=True)])

    if frames:
        columns = [_joined(parts) for parts in zip(*frames, strict=True)]
    else:
        columns = [pd.Series(dtype="str") for _ in headers]
    cells = pd.concat(columns, axis=1, keys=headers)
    return Table(source, cells.set_axis(pd.RangeIndex(1, count + 1)), "SQL")


def _column(values: Sequence[object]) -> pd.Series:
    """Whole numbers with gaps stay objects: as floats, long identifiers would lose digits."""
    kind = infer_dtype(values)
    is_compact = kind in COMPACT_KINDS or (kind == "integer" and None not in values)
    return pd.Series(values, dtype=None if is_compact else object)


def _joined(parts: Sequence[pd.Series]) -> pd.Series:
    if len({part.dtype for part in parts}) > 1:
        parts = [part.astype(object) for part in parts]
    return pd.concat(parts, ignore_index=True)
