"""Columns of `orders` whose header says little, but whose values are the site's units or lots."""

from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import partial

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.goods.packs import PIECE, unit_names
from pickwise.warehouse.reader.columns.names import cannot_be_unit
from pickwise.warehouse.reader.rules import TableRules
from pickwise.warehouse.table import Table, among
from pickwise.warehouse.words import header_words

LOT_WORDS = {"batch", "charge", "lot"}  # the first two may also be a picker's tour and a price
UNIT_WORDS = {"unit", "units", "uom", "pack"}


class Fit(Enum):
    """Whether a column is the one that is sought."""

    NO = auto()
    PERHAPS = auto()
    YES = auto()


def adopt_unit_and_lot(
    tables: Mapping[str, Table], rules: TableRules, faults: list[Fault]
) -> Table:
    """Give the orders a `unit` and a `lot` from columns that are not read. A doubt is a fault."""
    orders = tables["orders"]
    packs = tables.get("packs")
    if packs and "unit" not in rules.columns:
        judge = partial(_judge_as_units, known_packs=set(unit_names(packs.rows)) - {PIECE})
        orders = _adopt(orders, "unit", judge, packs.source, faults)
    stock = tables.get("stock")
    if stock and stock.has("lot") and "lot" not in rules.columns:
        judge = partial(_judge_as_lots, known_lots=stock.rows["lot"].dropna())
        orders = _adopt(orders, "lot", judge, stock.source, faults)
    return orders


def _adopt(
    orders: Table,
    column: str,
    judge: Callable[[pd.Series], Fit],
    other_file: str,
    faults: list[Fault],
) -> Table:
    """Read `column` from the first unread one that surely has the values of the other file."""
    if column in orders.rows or orders.unread is None:
        return orders
    setting = f"input.tables.orders.columns.{column}"
    unread = orders.unread.reindex(orders.rows.index)
    fits = {str(header): judge(cells.dropna()) for header, cells in unread.items()}
    for header, fit in fits.items():
        if fit is Fit.YES:
            return orders.with_column(column, unread[header]).noting(
                f"{orders.source}: {column} is read from {header!r}, as {other_file} has its "
                f"values. If that is wrong, set {setting} to null."
            )
    for header, fit in fits.items():
        if fit is Fit.PERHAPS:
            problem = f"the column may be each line's {column}, as {other_file} has such values"
            remedy = f"Set {setting} to {header!r} if it is, and to null if not."
            faults.append(Fault(problem, remedy, orders.source, column=header))
            break
    return orders


def _judge_as_units(cells: pd.Series, known_packs: set[str]) -> Fit:
    """Cartons and pallets with no pieces among them may also be how the goods are shipped."""
    header = str(cells.name)
    units = set(unit_names(cells.drop_duplicates().to_frame("unit")))
    packs = units - {PIECE}
    if not packs or not packs <= known_packs or cannot_be_unit(header):
        return Fit.NO
    if PIECE in units or header_words(header) & UNIT_WORDS:
        return Fit.YES
    return Fit.PERHAPS


def _judge_as_lots(cells: pd.Series, known_lots: pd.Series) -> Fit:
    """A few tour numbers may equal a lot's by chance."""
    words = header_words(str(cells.name))
    if not words & LOT_WORDS:
        return Fit.NO
    is_known = among(cells.drop_duplicates(), known_lots)
    if not is_known.any():
        return Fit.NO
    if "lot" in words or is_known.mean() > 1 / 2:
        return Fit.YES
    return Fit.PERHAPS
