"""Columns of `orders` whose header says little, but whose values are the site's own units or lots."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

from pickwise.warehouse.packs import PIECE, unit_names
from pickwise.warehouse.reader.names import header_words
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table, among

LOT_WORDS = {"batch", "charge", "lot"}  # the first two may also be a picker's tour and a price


def with_known_columns(tables: Mapping[str, Table], rules: TableRules) -> Table:
    """The orders, with a `unit` and a `lot` from columns that are not read otherwise."""
    orders = tables["orders"]
    if packs := tables.get("packs"):
        units = set(unit_names(packs.rows)) - {PIECE}
        orders = _with_column(orders, "unit", packs, rules, lambda cells: _are_units(cells, units))
    if (stock := tables.get("stock")) and stock.has("lot"):
        orders = _with_column(orders, "lot", stock, rules, lambda cells: _are_lots(cells, stock.rows["lot"]))
    return orders


def _with_column(
    orders: Table, column: str, witness: Table, rules: TableRules, fits: Callable[[pd.Series], bool]
) -> Table:
    if column in orders.rows or column in rules.columns or orders.unread is None:
        return orders
    for header, cells in orders.unread.reindex(orders.rows.index).items():
        if fits(cells.dropna()):
            return replace(orders, rows=orders.rows.assign(**{column: cells})).noting(
                f"{orders.source}: {column} is read from {header!r}, as {witness.source} has its values. "
                f"If that is wrong, set input.tables.orders.columns.{column} to null."
            )
    return orders


def _are_units(cells: pd.Series, in_packs: set[str]) -> bool:
    units = set(unit_names(cells.drop_duplicates().to_frame("unit"))) - {PIECE}
    return bool(units) and units <= in_packs


def _are_lots(cells: pd.Series, in_stock: pd.Series) -> bool:
    return bool(header_words(str(cells.name)) & LOT_WORDS and among(cells, in_stock.dropna()).any())
