"""`pick_lists.csv` and `unplanned.csv`: the order lines as they go back to the warehouse system."""

from collections.abc import Collection

import pandas as pd

from pickwise.optimize.batching.result import Result
from pickwise.warehouse import Site
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.reader.names import other_names, plain
from pickwise.warehouse.table import positions

UNPLANNED = "unplanned.csv"
COLUMNS = [
    "picker_id",
    "batch_id",
    "stop",
    "location",
    "order_id",
    "sku",
    "quantity",
    "tote",
    "drop_off",
]
WHERE_KNOWN = ["unit", "lot"]
OURS = {plain(name) for name in (*COLUMNS, *WHERE_KNOWN, "part", "reason")}
NAMED_LINES = 3  # in the terminal


def pick_lists(site: Site, result: Result, batches: pd.DataFrame) -> pd.DataFrame:
    """A row for each part of an order line. An order has one tote, numbered within its batch."""
    stops = result.score.stops
    table = batches[["picker_id", "batch_id"]].iloc[stops["batch"]].set_axis(stops.index)
    table["stop"] = stops.groupby("batch").cumcount() + 1
    table = table.join(stops[["location", "order_id", "sku", "quantity"]])
    table["tote"] = stops.groupby("batch")["order"].rank(method="dense").astype(int)
    table["drop_off"] = result.problem.orders["drop_off"].to_numpy()[stops["order"]]
    table = table.join(stops.filter(WHERE_KNOWN))
    return table.join(_as_typed(site, stops["row"], stops["sku"]).set_axis(stops.index))


def no_pick_lists(site: Site) -> pd.DataFrame:
    orders = site.tables["orders"].rows.iloc[:0]
    typed = _as_typed(site, orders.index, orders["sku"])
    return pd.DataFrame(columns=[*COLUMNS, *orders.filter(WHERE_KNOWN), *typed])


def with_parts(lists: pd.DataFrame, batches: pd.DataFrame) -> pd.DataFrame:
    """Where an order is on several lists, each says which part it is. Parts count in the order that they start."""
    lists = lists.drop(columns="part", errors="ignore")
    parts = (
        lists[["order_id", "batch_id"]].drop_duplicates().merge(batches[["batch_id", "start_s"]])
    )
    by_order = parts.sort_values(["start_s", "batch_id"]).groupby("order_id")
    number, count = by_order.cumcount() + 1, by_order["batch_id"].transform("size")
    if not (count > 1).any():
        return lists
    parts["part"] = ("part " + number.astype("str") + " of " + count.astype("str")).where(count > 1)
    labels = lists[["order_id", "batch_id"]].merge(parts, how="left")["part"]
    lists.insert(len(lists.filter([*COLUMNS, *WHERE_KNOWN]).columns), "part", labels.array)
    return lists


def unplanned_table(site: Site, unplanned: pd.DataFrame) -> pd.DataFrame:
    table = unplanned.filter(["order_id", "sku", "quantity", "reason", *WHERE_KNOWN]).reset_index(
        drop=True
    )
    return table.join(_as_typed(site, unplanned.index, unplanned["sku"]))


def unplanned_headlines(unplanned: pd.DataFrame) -> list[str]:
    if unplanned.empty:
        return []
    count, orders = len(unplanned), some_of(unplanned["order_id"].dropna().unique())
    how_many = f"{count:,} lines" if count > 1 else "1 line"
    lines = [f"NOT PLANNED: {how_many}, in full or in part, of {orders}. See {UNPLANNED}."]
    for line in unplanned.head(NAMED_LINES).to_dict("records"):
        amount = [
            f"{line['quantity']:g}" if pd.notna(line["quantity"]) else None,
            line.get("unit"),
            line["sku"],
        ]
        order = line["order_id"] if pd.notna(line["order_id"]) else "no order number"
        lines.append(f"  {order}, {' '.join(filter(pd.notna, amount))}: {line['reason']}")
    if count > NAMED_LINES:
        lines.append(f"  and {count - NAMED_LINES:,} more")
    return lines


def description_among(headers: Collection[str]) -> str | None:
    """The header that holds the article's description."""
    header_of = {plain(header): header for header in headers}
    names = ["description", *(name for name, *_ in other_names("articles", "description"))]
    return next((header_of[name] for name in names if name in header_of), None)


def _as_typed(site: Site, rows: pd.Series | pd.Index, skus: pd.Series) -> pd.DataFrame:
    """These rows' cells in the columns of `orders` that are not read. Failing a description, that of the article."""
    unread, articles = site.tables["orders"].unread, site.tables.get("articles")
    typed = (pd.DataFrame() if unread is None else unread).reindex(rows).reset_index(drop=True)
    typed = typed.rename(
        columns=lambda header: f"{header} (orders)" if plain(header) in OURS else header
    )
    if articles and articles.has("description") and not description_among(typed.columns):
        descriptions = articles.rows["description"].reset_index(drop=True)
        typed["description"] = descriptions.reindex(positions(skus, articles.rows["sku"])).array
    return typed
