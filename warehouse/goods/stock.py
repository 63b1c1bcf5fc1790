"""What is in the bins, and which of it can be picked."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.goods.packs import unknown_pack_faults
from pickwise.warehouse.table import Table, among, positions


def usable_stock(stock: Table, locations: Table | None) -> Table:
    """The stock less its empty bins, and less what is in no known bin, as at a dock or in transit.

    Whatever is in a blocked bin is marked as not `pickable`.
    """
    stock = _drop_empty_bins(stock)
    if not locations:
        return stock
    stock = _drop_unknown_bins(stock, locations)
    if not locations.has("pickable"):
        return stock
    in_blocked_bin = among(stock.rows["location"], blocked_bins(locations))
    pickable = np.where(in_blocked_bin, 0.0, stock.rows.get("pickable", 1.0))
    return stock.with_column("pickable", pickable)


def _drop_empty_bins(stock: Table) -> Table:
    rows = stock.rows
    uncounted = rows.index[rows["sku"].notna() & rows["quantity"].isna()]
    if len(uncounted):
        stock = stock.noting(
            f"{stock.source}: stock with no quantity is not used "
            f"(row {stock.place(uncounted[0]).row}; {len(uncounted):,} in all)."
        )
    return stock.with_rows(rows.dropna(subset=["sku", "quantity"]))


def _drop_unknown_bins(stock: Table, locations: Table) -> Table:
    rows = stock.rows
    is_unknown = positions(rows["location"], locations.rows["location"]) < 0
    bins = rows["location"][is_unknown & (rows["quantity"] > 0)].fillna("an empty location")
    if len(bins):
        stock = stock.noting(
            f"{stock.source}: stock at {some_of(bins.unique())} is not used, "
            f"as {locations.source} has no such bin "
            f"(row {stock.place(bins.index[0]).row}; {len(bins):,} in all)."
        )
    return stock.with_rows(rows[~is_unknown])


def blocked_bins(locations: Table) -> pd.Series:
    """The bins that must not be picked from. The table must have the column `pickable`."""
    return locations.rows["location"][locations.rows["pickable"] == 0]


def stock_faults(stock: Table, orders: Table | None) -> Iterator[Fault]:
    """Stock that names no article, and stock of what is ordered whose unit has no size."""
    skus = stock.rows["sku"]
    is_held = stock.rows["quantity"] > 0
    remedy = "Fill it in, or remove the row."
    yield from stock.faults(is_held & skus.isna(), "sku", "the cell is empty", remedy)
    if orders:
        yield from unknown_pack_faults(stock, matters=is_held & among(skus, orders.rows["sku"]))


def without_bin(orders: pd.DataFrame) -> pd.Series:
    """Which lines name no location."""
    return orders["location"].isna() if "location" in orders else pd.Series(True, orders.index)
