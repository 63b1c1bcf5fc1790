"""Read the columns of `orders` that the settings `keep_apart` and `keep_together` name."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.reader.columns.names import other_names
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain

HEADERS_NAMED = 15


def cells_under(header: str, orders: Table, setting: str) -> pd.Series:
    """Each line's cell as text. An empty one has the first that its order has, or else ""."""
    cells = _column(header, orders, setting).astype("str").str.strip().replace("", None)
    cells = cells.reset_index(drop=True)
    first_of_order = cells.groupby(orders.rows["order_id"].to_numpy()).transform("first")
    return cells.fillna(first_of_order).fillna("")


def group_numbers(columns: Sequence[pd.Series], line_count: int) -> Ints:
    """A number for each line, which is the same where all these cells agree in any letter case."""
    if not columns:
        return np.zeros(line_count, int)
    numbers, _ = pd.MultiIndex.from_arrays([cells.str.casefold() for cells in columns]).factorize()
    return np.asarray(numbers)


def _column(header: str, orders: Table, setting: str) -> pd.Series:
    """The column may be one that pickwise hands on unread, or one that it reads."""
    unread = pd.DataFrame() if orders.unread is None else orders.unread
    unread = unread.reindex(orders.rows.index)
    if header in unread:
        return unread[header]
    read = [column.name for column in TABLES["orders"] if column.name in orders.rows]
    by_name = {name: column for column in read for name, *_ in other_names("orders", column)}
    by_name |= {plain(column): column for column in read}
    for other in unread:
        if plain(other) == plain(header):
            return unread[other]
    if plain(header) in by_name:
        return orders.rows[by_name[plain(header)]]
    remedy = f"Name one of its headers in {setting}: {some_of([*unread, *read], HEADERS_NAMED)}."
    raise InputError(
        Fault(f"{setting} names a column that is missing", remedy, orders.source, column=header)
    )
