"""Exports that name an order on its first line only."""

import pandas as pd


def continuing(orders: pd.DataFrame) -> pd.Series:
    """The lines that belong to the order above them.

    There are none in a file that names some order on two lines in a row: there, an empty cell is a slip.
    """
    named = orders["order_id"]
    unnamed = named.isna() & orders["sku"].notna() & named.ffill().notna()
    return unnamed & (not (named == named.shift()).any())


def headings(orders: pd.DataFrame, continues: pd.Series) -> pd.Series:
    """The rows that only name the order whose lines follow."""
    is_line = orders[["sku", "quantity"]].notna().any(axis=1)
    return ~is_line & continues.shift(-1, fill_value=False)


def filled_down(cells: pd.Series, continues: pd.Series) -> pd.Series:
    """A column that is empty on all continuing lines is about the whole order, and holds for those lines too."""
    if not continues.any() or cells[continues].notna().any():
        return cells
    return cells.groupby((~continues).cumsum()).ffill()
