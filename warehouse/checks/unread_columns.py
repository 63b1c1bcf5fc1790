"""Columns of `orders` whose header says little, but whose values are the site's own units or lots."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from enum import Enum, auto

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.packs import PIECE, unit_names
from pickwise.warehouse.reader.names import cannot_be_unit, header_words
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table, among

LOT_WORDS = {"batch", "charge", "lot"}  # the first two may also be a picker's tour and a price
UNIT_WORDS = {"unit", "units", "uom", "pack"}


class Fit(Enum):
    """Whether a column is the one that is sought."""

    NO = auto()
    PERHAPS = auto()
    YES = auto()


def with_known_columns(
    tables: Mapping[str, Table], rules: TableRules, faults: list[Fault]
) -> Table:
    """The orders, with a `unit` and a `lot` from columns that are not read otherwise. A doubt is a fault."""
    orders = tables["orders"]
    if packs := tables.get("packs"):
        units = set(unit_names(packs.rows)) - {PIECE}
        orders = _with_column(
            orders, "unit", packs, rules, lambda cells: _fit_as_units(cells, units), faults
        )
    if (stock := tables.get("stock")) and stock.has("lot"):
        lots = stock.rows["lot"].dropna()
        orders = _with_column(
            orders, "lot", stock, rules, lambda cells: _fit_as_lots(cells, lots), faults
        )
    return orders


def _with_column(
    orders: Table,
    column: str,
    witness: Table,
    rules: TableRules,
    fit_of: Callable[[pd.Series], Fit],
    faults: list[Fault],
) -> Table:
    if column in orders.rows or column in rules.columns or orders.unread is None:
        return orders
    setting = f"input.tables.orders.columns.{column}"
    unread = orders.unread.reindex(orders.rows.index)
    fits = {str(header): fit_of(cells.dropna()) for header, cells in unread.items()}
    if sure := [header for header, fit in fits.items() if fit is Fit.YES]:
        return replace(orders, rows=orders.rows.assign(**{column: unread[sure[0]]})).noting(
            f"{orders.source}: {column} is read from {sure[0]!r}, as {witness.source} has its values. "
            f"If that is wrong, set {setting} to null."
        )
    if unsure := [header for header, fit in fits.items() if fit is Fit.PERHAPS]:
        problem = f"the column may be each line's {column}, as {witness.source} has such values"
        remedy = f"Set {setting} to {unsure[0]!r} if it is, and to null if not."
        faults.append(Fault(problem, remedy, orders.source, column=unsure[0]))
    return orders


def _fit_as_units(cells: pd.Series, in_packs: set[str]) -> Fit:
    """Cartons and pallets alone may also be how the goods are shipped."""
    header = str(cells.name)
    units = set(unit_names(cells.drop_duplicates().to_frame("unit")))
    packs = units - {PIECE}
    if not packs or not packs <= in_packs or cannot_be_unit(header):
        return Fit.NO
    return Fit.YES if PIECE in units or header_words(header) & UNIT_WORDS else Fit.PERHAPS


def _fit_as_lots(cells: pd.Series, in_stock: pd.Series) -> Fit:
    """A few tour numbers may equal a lot's by chance."""
    in_header = header_words(str(cells.name))
    if not in_header & LOT_WORDS:
        return Fit.NO
    known = among(cells.drop_duplicates(), in_stock)
    if not known.any():
        return Fit.NO
    return Fit.YES if "lot" in in_header or known.mean() > 1 / 2 else Fit.PERHAPS
