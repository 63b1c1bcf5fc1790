"""Exports that say a thing once for a group of rows: an order's number or status, or the article in a list of bins."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

import pandas as pd

from pickwise.warehouse.reader.names import LINE_WORDS, ORDER_WORDS, header_words, plain, plain_set

GROUPED_BY = {"orders": "order_id", "stock": "sku"}
OF_A_LINE = plain_set("reason_for_rejection ABGRU LOEKZ")  # in SAP
OF_AN_ORDER = plain_set("cancelled_at canceled_at cancel_reason")  # in web shops


class Scope(Enum):
    """What a column's cells are about."""

    ROW = auto()
    GROUP = auto()
    UNCLEAR = auto()  # it is filled in on some orders' first lines, and on no other line


@dataclass(frozen=True, eq=False)
class Groups:
    """The orders of a file, or in stock the articles, whose details stand only on their first row."""

    table: str
    key: pd.Series  # the same for all rows of a group
    continues: pd.Series  # the rows after their group's first
    named_once: bool = False  # whether those rows lack even the group's name

    def filled_down(self, cells: pd.Series) -> pd.Series:
        """With each first row's cell on its other rows too, unless any of those has its own."""
        if self._only_on_first_rows(cells):
            return cells.groupby(self.key).ffill()
        return cells

    def scope_of(self, header: str, cells: pd.Series) -> Scope:
        """A mark that few rows have may stand only on first rows by chance, so the header counts too."""
        if not self._only_on_first_rows(cells):
            return Scope.ROW
        on_every_first_row = cells[~self.continues].notna().all()
        if self.table == "stock":
            return Scope.GROUP if on_every_first_row else Scope.ROW
        if _is_about_a_line(header):
            return Scope.ROW
        if on_every_first_row or _is_about_an_order(header):
            return Scope.GROUP
        return Scope.UNCLEAR

    def _only_on_first_rows(self, cells: pd.Series) -> bool:
        return bool(self.continues.any() and cells[self.continues].isna().all())


def groups_in(rows: pd.DataFrame, table: str, unread: Iterable[tuple[str, pd.Series]]) -> Groups:
    """`unread` has the file's other columns, each with its header. In most files, no row continues another."""
    unnamed = _unnamed_rows(rows, table)
    if table == "orders" and not unnamed.any():
        later = rows["order_id"].duplicated() & rows["order_id"].notna()
        of_orders = (cells for header, cells in unread if not _is_about_a_line(header))
        if later.any() and any(cells.isna().equals(later) for cells in of_orders):
            return Groups(table, key=rows["order_id"].fillna(""), continues=later)
    return Groups(table, key=(~unnamed).cumsum(), continues=unnamed, named_once=bool(unnamed.any()))


def _unnamed_rows(rows: pd.DataFrame, table: str) -> pd.Series:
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


def _is_about_a_line(header: str) -> bool:
    words = header_words(header)
    return bool(words & LINE_WORDS and "address" not in words) or plain(header) in OF_A_LINE


def _is_about_an_order(header: str) -> bool:
    return bool(header_words(header) & ORDER_WORDS) or plain(header) in OF_AN_ORDER


def headings(orders: pd.DataFrame, continues: pd.Series) -> pd.Series:
    """The rows that only name the order whose lines follow."""
    is_line = orders[["sku", "quantity"]].notna().any(axis=1)
    return ~is_line & continues.shift(-1, fill_value=False)


def is_nonzero(quantities: pd.Series) -> pd.Series:
    """Of cells that are not yet read as numbers."""
    return quantities.notna() & ~quantities.astype("str").str.fullmatch(r"0*[.,]?0*")
