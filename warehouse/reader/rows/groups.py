"""Exports that say a thing once for a group of rows.

An order's number or status may stand only on its first line, and in a list of stock an article may
be named only above its bins.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

import pandas as pd

from pickwise.warehouse.reader.columns.names import LINE_WORDS, ORDER_WORDS
from pickwise.warehouse.reader.rows.findings import no_rows
from pickwise.warehouse.reader.rows.piece_counts import is_nonzero
from pickwise.warehouse.words import header_words, plain, plain_set

LINE_HEADERS = plain_set("reason_for_rejection ABGRU LOEKZ")  # in SAP
ORDER_HEADERS = plain_set("cancelled_at canceled_at cancel_reason")  # in web shops


class Scope(Enum):
    """What a column's cells are about."""

    ROW = auto()
    GROUP = auto()
    UNCLEAR = auto()  # it is filled in on some orders' first lines, and on no other line


@dataclass(frozen=True, eq=False)
class Groups:
    """The orders of a file, or in stock the articles, whose details stand on their first row."""

    table: str
    key: pd.Series  # the same for all rows of a group
    continues: pd.Series  # the rows after their group's first
    named_once: bool = False  # whether those rows lack even the group's name

    def fill_down(self, cells: pd.Series) -> pd.Series:
        """Copy each first row's cell to the group's other rows, unless any of those has its own."""
        if self._only_on_first_rows(cells):
            return cells.groupby(self.key).ffill()
        return cells

    def scope(self, header: str, cells: pd.Series) -> Scope:
        """What a column is about.

        A mark that few rows have may stand only on first rows by chance, so the header counts too.
        """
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


def find_groups(rows: pd.DataFrame, table: str, unread: Iterable[tuple[str, pd.Series]]) -> Groups:
    """Find the rows that continue another, of which most files have none.

    `unread` has the file's other columns, each with its header.
    """
    unnamed = _find_unnamed_rows(rows, table)
    if table == "orders" and not unnamed.any():
        # Each line has its order's number, but some column may be empty on just the later lines.
        is_later_line = rows["order_id"].duplicated() & rows["order_id"].notna()
        details = (cells for header, cells in unread if not _is_about_a_line(header))
        if is_later_line.any() and any(cells.isna().equals(is_later_line) for cells in details):
            return Groups(table, key=rows["order_id"].fillna(""), continues=is_later_line)
    return Groups(table, key=(~unnamed).cumsum(), continues=unnamed, named_once=bool(unnamed.any()))


def find_order_headings(orders: pd.DataFrame, groups: Groups) -> pd.Series:
    """The rows that only name the order whose lines follow."""
    is_line = orders[["sku", "quantity"]].notna().any(axis=1)
    next_row_continues = groups.continues.shift(-1, fill_value=False)
    return ~is_line & next_row_continues


def _find_unnamed_rows(rows: pd.DataFrame, table: str) -> pd.Series:
    """The rows that belong to the order, or in stock the article, that is named above them.

    There are none in a file that repeats the name elsewhere: there, an empty cell is a slip.
    """
    if table == "orders":
        names = rows["order_id"]
        is_line = rows["sku"].notna()
        repeats_name = names == names.shift()
    elif table == "stock":
        names = rows["sku"]
        is_line = rows["location"].notna() & is_nonzero(rows["quantity"])
        repeats_name = names.notna() & names.duplicated()
    else:
        return no_rows(rows)
    if repeats_name.any():
        return no_rows(rows)
    return names.isna() & is_line & names.ffill().notna()


def _is_about_a_line(header: str) -> bool:
    words = header_words(header)
    return bool(words & LINE_WORDS and "address" not in words) or plain(header) in LINE_HEADERS


def _is_about_an_order(header: str) -> bool:
    return bool(header_words(header) & ORDER_WORDS) or plain(header) in ORDER_HEADERS
