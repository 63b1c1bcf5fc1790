"""What is left of the orders and of the stock once some pick lists have been picked."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.portions import DECIMALS, portions, with_order_fields
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.goods.packs import PACK_SIZE, sizes_in, unit_names
from pickwise.warehouse.goods.stock import without_bin
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table

LINE = ["order_id", "sku", "unit"]  # what a pick must share with a line to count for it
LISTED_DECIMALS = 6  # a pick list has nine digits in all, so a remainder beyond these is rounding


def without_picked(
    site: Site, lists: pd.DataFrame, all_lists: pd.DataFrame
) -> tuple[Site, tuple[str, ...]]:
    """The site without what `lists` pick, and notes on that. They are some of `all_lists`.

    What has been added to an order since those were made is still to be picked.
    """
    orders = site.given("orders")
    if lists.empty:
        return site, ()
    dropped = _no_longer_ordered(orders.rows, all_lists)
    rest = _unpicked(with_order_fields(orders.rows), lists, dropped)
    left_out = orders.left_out
    if left_out is not None:
        left_out = _unpicked(left_out, lists, _no_longer_ordered(left_out, all_lists))
    notices = tuple(_notes_on_shrunk_lines(orders, rest, lists, dropped))

    orders = replace(orders, rows=rest, left_out=left_out)
    site = replace(site, tables={**site.tables, "orders": orders})
    if "stock" in site.tables:
        site = site.with_rows("stock", _stock_after(site, lists))
    return site, notices


def _unpicked(orders: pd.DataFrame, lists: pd.DataFrame, dropped: pd.DataFrame) -> pd.DataFrame:
    """A pick counts for lines that name its bin, then for those that name its lot, then for any."""
    if orders.empty:
        return orders
    lines = _comparable(orders)
    picks = _comparable(lists)
    names_bin = ~without_bin(orders).to_numpy()
    names_lot = ~names_bin & (lines["lot"] != "").to_numpy()
    matches = (
        (names_bin, [*LINE, "location"]),
        (names_lot, [*LINE, "lot"]),
        (~names_bin & ~names_lot, LINE),
    )
    for is_matched, keys in matches:
        unpicked = _quantities_less(lines[is_matched], picks, keys)
        picks["quantity"] = _quantities_less(picks, lines[is_matched], keys)
        lines.loc[is_matched, "quantity"] = unpicked

    # A pick that fits no line was for one that has left the file, or now names another bin or lot.
    picks["quantity"] = _quantities_less(picks, dropped, LINE)
    quantity = _quantities_less(lines, picks, LINE).to_numpy()
    was_listed = quantity < orders["quantity"].to_numpy()  # a faulty line may always have been 0
    is_picked = was_listed & (quantity.round(LISTED_DECIMALS) == 0)
    left = np.flatnonzero(~is_picked)
    return portions(orders, left, quantity[left])


def _no_longer_ordered(orders: pd.DataFrame, all_lists: pd.DataFrame) -> pd.DataFrame:
    """What the earlier lists had of each order's articles, beyond what the orders now ask for."""
    listed = _comparable(all_lists)
    return listed.assign(quantity=_quantities_less(listed, _comparable(orders), LINE))


def _notes_on_shrunk_lines(
    orders: Table, rest: pd.DataFrame, lists: pd.DataFrame, dropped: pd.DataFrame
) -> Iterator[str]:
    """A picked line that has shrunk may show only what is open. Its picks would come off twice."""
    lines = _comparable(orders.rows)
    picks = _comparable(lists)
    picks["quantity"] = _quantities_less(picks, dropped, LINE)
    left_if_open = lines.assign(quantity=_quantities_less(lines, picks, LINE))
    perhaps_lost = _quantities_less(left_if_open, _comparable(rest), LINE)
    is_suspect = perhaps_lost.round(LISTED_DECIMALS) > 0
    if not is_suspect.any():
        return

    names = lines["sku"] + " of order " + lines["order_id"]
    problem = (
        f"less is now asked for than was listed of {some_of(names[is_suspect].unique())}, "
        "and some is picked"
    )
    remedy = (
        "To plan again, give each line's whole quantity: "
        "input.tables.orders.columns.quantity names its header."
    )
    if orders.is_net:
        raise InputError(Fault(problem, remedy, orders.source, column="quantity"))
    yield f"{orders.source}: {problem}. The picks come off the new quantity. {remedy}"


def _comparable(rows: pd.DataFrame) -> pd.DataFrame:
    """Order lines or picks, in the same columns and with no empty cell."""
    texts = rows.reindex(columns=["order_id", "sku", "location", "lot"]).astype("str").fillna("")
    table = texts.assign(unit=unit_names(rows), quantity=rows["quantity"].astype(float))
    return table.reset_index(drop=True)


def _quantities_less(rows: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The rows' quantities, once the others' with the same keys have come off the first of them."""
    totals = others.groupby(keys)["quantity"].sum()
    to_subtract = totals.reindex(pd.MultiIndex.from_frame(rows[keys]), fill_value=0.0).to_numpy()
    running_left = rows.groupby(keys)["quantity"].cumsum() - to_subtract
    left = running_left.clip(0, rows["quantity"]).round(DECIMALS)
    return left.where(to_subtract > 0, rows["quantity"])


def _stock_after(site: Site, lists: pd.DataFrame) -> pd.DataFrame:
    """The stock, with a negative row for each pick."""
    stock = site.tables["stock"].rows
    pieces = lists["quantity"] * sizes_in(site.tables.get("packs"), lists)
    picked = lists.filter(["sku", "location", "lot"])
    picked["quantity"] = -pieces.round(LISTED_DECIMALS)
    picked[PACK_SIZE] = 1.0
    return pd.concat([stock, picked.filter(stock.columns)], ignore_index=True)
