"""Exports that say a thing once for a group of rows: an order's number or status, or the article in a list of bins."""

from collections.abc import Iterable

import pandas as pd

GROUPED_BY = {"orders": "order_id", "stock": "sku"}


def unnamed_rows(rows: pd.DataFrame, table: str) -> pd.Series:
    """The rows that belong to the order, or in stock the article, that is named above them.

    There are none in a file that repeats the name elsewhere: there, an empty cell is a slip.
    """
    if table == "orders":
        named, is_line = rows["order_id"], rows["sku"].notna()
        repeats = named == named.shift()
    elif table == "stock":
        named, is_line = rows["sku"], rows["location"].notna() & is_nonzero(rows["quantity"])
        repeats = named.notna() & named.duplicated()
    else:
        return pd.Series(False, rows.index)
    if repeats.any():
        return pd.Series(False, rows.index)
    return named.isna() & is_line & named.ffill().notna()


def later_lines(orders: pd.DataFrame, unread: Iterable[pd.Series]) -> pd.Series:
    """Each order's lines after its first, if the file repeats the order's number and gives its details only once.

    That shows in a column which is filled in on every first line, and on no other.
    """
    later = orders["order_id"] == orders["order_id"].shift()
    if later.any() and any((cells.isna() == later).all() for cells in unread):
        return later
    return pd.Series(False, orders.index)


def headings(orders: pd.DataFrame, continues: pd.Series) -> pd.Series:
    """The rows that only name the order whose lines follow."""
    is_line = orders[["sku", "quantity"]].notna().any(axis=1)
    return ~is_line & continues.shift(-1, fill_value=False)


def filled_down(cells: pd.Series, continues: pd.Series) -> pd.Series:
    """A column that is empty on all continuing lines is about the whole group, and holds for those lines too."""
    if not continues.any() or cells[continues].notna().any():
        return cells
    return cells.groupby((~continues).cumsum()).ffill()


def is_nonzero(quantities: pd.Series) -> pd.Series:
    """Of cells that are not yet read as numbers."""
    return quantities.notna() & ~quantities.astype("str").str.fullmatch(r"0*[.,]?0*")
