"""What is left of the orders and of the stock once some pick lists have been picked."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.portions import DECIMALS, portions, with_order_fields
from pickwise.warehouse.packs import PACK_SIZE, sizes_in, unit_names
from pickwise.warehouse.site import Site
from pickwise.warehouse.stock import without_bin

LINE = ["order_id", "sku", "unit"]
LISTED_DECIMALS = 6  # a pick list is written with nine digits in all, so a remainder beyond these is rounding


def without_picked(site: Site, lists: pd.DataFrame) -> Site:
    """What was added to an order after its list was made is still to be picked."""
    orders = site.given("orders")
    if lists.empty:
        return site
    left_out = None if orders.left_out is None else _rest_of(orders.left_out, lists)
    orders = replace(orders, rows=_rest_of(with_order_fields(orders.rows), lists), left_out=left_out)
    rest = replace(site, tables={**site.tables, "orders": orders})
    return rest.with_rows("stock", _stock_less(site, lists)) if "stock" in site.tables else rest


def _rest_of(orders: pd.DataFrame, lists: pd.DataFrame) -> pd.DataFrame:
    """A pick counts for the lines that name its bin, then for those that name its lot, and then for any other."""
    if orders.empty:
        return orders
    lines, picks = _comparable(orders), _comparable(lists)
    names_bin = ~without_bin(orders).to_numpy()
    names_lot = ~names_bin & (lines["lot"] != "").to_numpy()
    for own, keys in ((names_bin, [*LINE, "location"]), (names_lot, [*LINE, "lot"]), (~names_bin & ~names_lot, LINE)):
        lines_left = _less(lines[own], picks, keys)
        picks_left = _less(picks, lines[own], keys)
        lines.loc[own, "quantity"] = lines_left
        picks["quantity"] = picks_left
    quantity = lines["quantity"].to_numpy()
    was_listed = quantity < orders["quantity"].to_numpy()  # a faulty line may have had a quantity of zero all along
    is_picked = was_listed & (quantity.round(LISTED_DECIMALS) == 0)
    left = np.flatnonzero(~is_picked)
    return portions(orders, left, quantity[left])


def _comparable(rows: pd.DataFrame) -> pd.DataFrame:
    texts = rows.reindex(columns=["order_id", "sku", "location", "lot"]).astype("str").fillna("")
    return texts.assign(unit=unit_names(rows), quantity=rows["quantity"].astype(float)).reset_index(drop=True)


def _less(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The quantities of the rows, once those of the others with the same keys have come off the first of them."""
    taken = others.groupby(keys)["quantity"].sum().reindex(pd.MultiIndex.from_frame(rows[keys]), fill_value=0.0)
    left = rows.groupby(keys)["quantity"].cumsum() - taken.to_numpy()
    return left.clip(0, rows["quantity"]).round(DECIMALS).where(taken.to_numpy() > 0, rows["quantity"])


def _stock_less(site: Site, lists: pd.DataFrame) -> pd.DataFrame:
    """With a negative row for each pick."""
    stock = site.tables["stock"].rows
    pieces = (lists["quantity"] * sizes_in(site.tables.get("packs"), lists)).round(LISTED_DECIMALS)
    picked = lists.filter(["sku", "location", "lot"]).assign(quantity=-pieces, **{PACK_SIZE: 1.0})
    return pd.concat([stock, picked.filter(stock.columns)], ignore_index=True)
