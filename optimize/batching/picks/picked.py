"""What is left of the orders and of the stock once some pick lists have been picked."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.portions import DECIMALS, portions
from pickwise.warehouse.packs import PACK_SIZE, unit_names
from pickwise.warehouse.site import Site
from pickwise.warehouse.stock import without_bin

# A pick counts for the lines that name its bin, then for those that name its lot, and then for any line of its article.
MATCHED_BY = ("location", "lot", None)
LINE = ["order_id", "sku", "unit"]


def without_picked(site: Site, lists: pd.DataFrame) -> Site:
    """What was added to an order after its list was made is still to be picked."""
    orders = site.given("orders").rows
    if lists.empty or orders.empty:
        return site
    lines, picks = _comparable(orders), _comparable(lists)
    matched_by = np.select([~without_bin(orders), lines["lot"] != ""], ["location", "lot"], "")
    for column in MATCHED_BY:
        keys, own = [*LINE, column] if column else LINE, matched_by == (column or "")
        lines.loc[own, "quantity"], picks["quantity"] = _less(lines[own], picks, keys), _less(picks, lines[own], keys)
    left = np.flatnonzero(lines["quantity"] > 0)
    rest = site.with_rows("orders", portions(orders, left, lines["quantity"].to_numpy()[left]))
    return rest.with_rows("stock", _stock_less(site, lists)) if "stock" in site.tables else rest


def _comparable(rows: pd.DataFrame) -> pd.DataFrame:
    texts = rows.reindex(columns=["order_id", "sku", "location", "lot"]).astype("str").fillna("")
    return texts.assign(unit=unit_names(rows), quantity=rows["quantity"].astype(float)).reset_index(drop=True)


def _less(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The quantities of the rows, once those of the others with the same keys have come off the first of them."""
    taken = others.groupby(keys)["quantity"].sum().reindex(pd.MultiIndex.from_frame(rows[keys]), fill_value=0.0)
    left = rows.groupby(keys)["quantity"].cumsum() - taken.to_numpy()
    return left.clip(0, rows["quantity"]).round(DECIMALS)


def _stock_less(site: Site, lists: pd.DataFrame) -> pd.DataFrame:
    """With a negative row for each pick."""
    stock, orders = site.tables["stock"].rows, site.tables["orders"].rows
    sizes = _comparable(orders).assign(size=orders[PACK_SIZE].to_numpy() if PACK_SIZE in orders else 1.0)
    size = _comparable(lists).merge(sizes[["sku", "unit", "size"]].drop_duplicates(), how="left")["size"].fillna(1.0)
    picked = lists.filter(["sku", "location", "lot"]).assign(quantity=-lists["quantity"] * size.to_numpy())
    return pd.concat([stock, picked.assign(**{PACK_SIZE: 1.0}).filter(stock.columns)], ignore_index=True)
