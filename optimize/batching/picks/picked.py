"""What is left of the orders and of the stock once some pick lists have been picked."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.portions import DECIMALS, portions, with_order_fields
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.packs import PACK_SIZE, sizes_in, unit_names
from pickwise.warehouse.site import Site
from pickwise.warehouse.stock import without_bin
from pickwise.warehouse.table import Table

LINE = ["order_id", "sku", "unit"]
# a pick list is written with nine digits in all, so a remainder beyond these is rounding
LISTED_DECIMALS = 6


def without_picked(
    site: Site, lists: pd.DataFrame, all_lists: pd.DataFrame
) -> tuple[Site, tuple[str, ...]]:
    """`lists` are those of `all_lists` that are picked. What was added to an order since is still to be picked."""
    orders = site.given("orders")
    if lists.empty:
        return site, ()
    dropped = _dropped(orders.rows, all_lists)
    rest = _rest_of(with_order_fields(orders.rows), lists, dropped)
    left_out = orders.left_out
    if left_out is not None:
        left_out = _rest_of(left_out, lists, _dropped(left_out, all_lists))
    notices = tuple(_on_shrunk_lines(orders, rest, lists, dropped))
    orders = replace(orders, rows=rest, left_out=left_out)
    site = replace(site, tables={**site.tables, "orders": orders})
    if "stock" in site.tables:
        site = site.with_rows("stock", _stock_less(site, lists))
    return site, notices


def _rest_of(orders: pd.DataFrame, lists: pd.DataFrame, dropped: pd.DataFrame) -> pd.DataFrame:
    """A pick counts for the lines that name its bin, then for those that name its lot, and then for any other."""
    if orders.empty:
        return orders
    lines, picks = _comparable(orders), _comparable(lists)
    names_bin = ~without_bin(orders).to_numpy()
    names_lot = ~names_bin & (lines["lot"] != "").to_numpy()
    for own, keys in (
        (names_bin, [*LINE, "location"]),
        (names_lot, [*LINE, "lot"]),
        (~names_bin & ~names_lot, LINE),
    ):
        unpicked = _less(lines[own], picks, keys)
        unmatched_picks = _less(picks, lines[own], keys)
        lines.loc[own, "quantity"] = unpicked
        picks["quantity"] = unmatched_picks
    # A pick that fits no line was for one that has left the file, or for one that now names another bin or lot.
    picks["quantity"] = _less(picks, dropped, LINE)
    quantity = _less(lines, picks, LINE).to_numpy()
    # a faulty line may have had a quantity of zero all along
    was_listed = quantity < orders["quantity"].to_numpy()
    is_picked = was_listed & (quantity.round(LISTED_DECIMALS) == 0)
    left = np.flatnonzero(~is_picked)
    return portions(orders, left, quantity[left])


def _dropped(orders: pd.DataFrame, all_lists: pd.DataFrame) -> pd.DataFrame:
    """What the earlier lists had of each order's articles, and the orders no longer ask for."""
    listed = _comparable(all_lists)
    return listed.assign(quantity=_less(listed, _comparable(orders), LINE))


def _on_shrunk_lines(
    orders: Table, rest: pd.DataFrame, lists: pd.DataFrame, dropped: pd.DataFrame
) -> Iterator[str]:
    """A picked line that has shrunk may show only what is open, and its picks would then come off twice."""
    lines, left, picks = _comparable(orders.rows), _comparable(rest), _comparable(lists)
    still_to_come_off = picks.assign(quantity=_less(picks, dropped, LINE))
    left_if_open = lines.assign(quantity=_less(lines, still_to_come_off, LINE))
    perhaps_lost = _less(left_if_open, left, LINE).round(LISTED_DECIMALS) > 0
    if not perhaps_lost.any():
        return
    named = some_of((lines["sku"] + " of order " + lines["order_id"])[perhaps_lost].unique())
    problem = f"less is now asked for than was listed of {named}, and some is picked"
    remedy = "To plan again, give each line's whole quantity: input.tables.orders.columns.quantity names its header."
    if orders.is_net:
        raise InputError(Fault(problem, remedy, orders.source, column="quantity"))
    yield f"{orders.source}: {problem}. The picks come off the new quantity. {remedy}"


def _comparable(rows: pd.DataFrame) -> pd.DataFrame:
    texts = rows.reindex(columns=["order_id", "sku", "location", "lot"]).astype("str").fillna("")
    return texts.assign(unit=unit_names(rows), quantity=rows["quantity"].astype(float)).reset_index(
        drop=True
    )


def _less(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The quantities of the rows, once those of the others with the same keys have come off the first of them."""
    taken = (
        others.groupby(keys)["quantity"]
        .sum()
        .reindex(pd.MultiIndex.from_frame(rows[keys]), fill_value=0.0)
    )
    left = rows.groupby(keys)["quantity"].cumsum() - taken.to_numpy()
    return (
        left.clip(0, rows["quantity"]).round(DECIMALS).where(taken.to_numpy() > 0, rows["quantity"])
    )


def _stock_less(site: Site, lists: pd.DataFrame) -> pd.DataFrame:
    """With a negative row for each pick."""
    stock = site.tables["stock"].rows
    pieces = (lists["quantity"] * sizes_in(site.tables.get("packs"), lists)).round(LISTED_DECIMALS)
    picked = lists.filter(["sku", "location", "lot"]).assign(quantity=-pieces, **{PACK_SIZE: 1.0})
    return pd.concat([stock, picked.filter(stock.columns)], ignore_index=True)
