"""Check the orders against the site's other tables and its floor."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.goods.packs import unknown_pack_faults
from pickwise.warehouse.goods.stock import without_bin
from pickwise.warehouse.schema import MASTER_TABLES
from pickwise.warehouse.table import Table, among, positions

ADD_STOCK = (
    "add a stock table with the columns sku, location and quantity, for pickwise to choose the bins"
)


def order_faults(
    tables: Mapping[str, Table], floor: Floor | None, *, has_stock: bool
) -> Iterator[Fault]:
    """The lines that have no bin, or name a bin, article, unit or drop-off that is unknown."""
    orders = tables["orders"]
    if not has_stock:
        yield from _missing_bin_faults(orders)
    for column, master in MASTER_TABLES.items():
        if master in tables and column in orders.rows:
            yield from _unknown_name_faults(orders, column, tables[master], tables.get("stock"))
    yield from unknown_pack_faults(orders)
    if floor and orders.has("drop_off"):
        yield from _drop_off_faults(orders, floor)


def _missing_bin_faults(orders: Table) -> Iterator[Fault]:
    if "location" in orders.rows:
        remedy = f"Fill it in, or {ADD_STOCK}."
        yield from orders.faults(without_bin(orders.rows), "location", "the cell is empty", remedy)
    elif len(orders.rows):
        problem = "the column is missing, or has no values"
        remedy = f"Add it, name its header in input.tables.orders.columns.location, or {ADD_STOCK}."
        yield Fault(problem, remedy, orders.source, column="location")


def _unknown_name_faults(
    orders: Table, column: str, master: Table, stock: Table | None
) -> Iterator[Fault]:
    names = orders.rows[column]
    unknown = names.notna() & (positions(names, master.rows[column]) < 0)
    remedy = f"Add it to {master.source}, or correct it (007 is not 7)."
    if stock and column == "sku":
        # An article that is in stock only lacks its measures, and a line with no bin is short.
        unknown &= ~among(names, stock.rows["sku"]) & ~without_bin(orders.rows)
    elif stock and unknown.all():
        remedy += " If the column holds no bins, set input.tables.orders.columns.location to null."
    return orders.faults(unknown, column, f"unknown {column} {{}}", remedy)


def _drop_off_faults(orders: Table, floor: Floor) -> Iterator[Fault]:
    names = orders.rows["drop_off"]
    door = positions(names, pd.Index(list(floor.drop_offs), dtype="str"))
    remedy = "Add it to the floor's drop-offs, or leave the cell empty for the depot."
    yield from orders.faults(names.notna() & (door < 0), "drop_off", "unknown drop-off {}", remedy)

    # A line with no known drop-off is at -1, so it takes the depot.
    points = np.array([*floor.drop_offs.values(), floor.depot])
    is_cut_off = floor.is_cut_off(points)[door]
    remedy = "Check the one-way walkways."
    yield from orders.faults(is_cut_off, "drop_off", "no tour from the depot passes {}", remedy)

    first_of_order = names.groupby(orders.rows["order_id"]).transform("first")
    differs = names.notna() & (names != first_of_order)
    remedy = "Give its lines the same one."
    yield from orders.faults(differs, "order_id", "order {} has a second drop-off", remedy)
