"""What is in the bins, and which of it can be picked."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import Fault, some_of
from pickwise.warehouse.packs import unknown_packs
from pickwise.warehouse.table import Table, among, positions


def in_known_bins(tables: Mapping[str, Table]) -> Table:
    """The stock less its empty bins, and less what lies in no bin of the floor, as at a dock or in transit.

    Whatever is in a blocked bin is blocked.
    """
    stock = tables["stock"]
    uncounted = stock.rows.index[stock.rows["sku"].notna() & stock.rows["quantity"].isna()]
    if len(uncounted):
        stock = stock.noting(
            f"{stock.source}: stock with no quantity is not used "
            f"(row {stock.place(uncounted[0])[1]}; {len(uncounted):,} in all)."
        )
    rows = stock.rows.dropna(subset=["sku", "quantity"])
    if not (locations := tables.get("locations")):
        return replace(stock, rows=rows)
    off_floor = positions(rows["location"], locations.rows["location"]) < 0
    places = rows["location"][off_floor & (rows["quantity"] > 0)].fillna("an empty location")
    if len(places):
        stock = stock.noting(
            f"{stock.source}: stock at {some_of(places.unique())} is not used, as {locations.source} has no such bin "
            f"(row {stock.place(places.index[0])[1]}; {len(places):,} in all)."
        )
    rows = rows[~off_floor]
    if locations.has("pickable"):
        in_blocked_bin = among(rows["location"], blocked_bins(locations))
        rows = rows.assign(pickable=np.where(in_blocked_bin, 0.0, rows.get("pickable", 1.0)))
    return replace(stock, rows=rows)


def blocked_bins(locations: Table) -> pd.Series:
    """The table must have the column `pickable`."""
    return locations.rows["location"][locations.rows["pickable"] == 0]


def stock_faults(stock: Table, orders: Table | None) -> Iterator[Fault]:
    """Only the stock of what is ordered needs a known unit."""
    rows = stock.rows
    held = rows["quantity"] > 0
    yield from stock.faults(
        held & rows["sku"].isna(), "sku", "the cell is empty", "Fill it in, or remove the row."
    )
    if orders:
        yield from unknown_packs(stock, held & among(rows["sku"], orders.rows["sku"]))


def without_bin(orders: pd.DataFrame) -> pd.Series:
    """The lines that name no location."""
    return orders["location"].isna() if "location" in orders else pd.Series(True, orders.index)
