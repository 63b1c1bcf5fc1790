"""`pick_lists.csv` and `unplanned.csv`: the order lines as they go back to the warehouse system."""

from collections.abc import Collection

import pandas as pd

from pickwise.optimize.batching.result import Result
from pickwise.warehouse import Site
from pickwise.warehouse.reader.columns.names import other_names
from pickwise.warehouse.reader.values.numbers import whole_if_possible
from pickwise.warehouse.table import positions
from pickwise.warehouse.words import plain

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
OPTIONAL_COLUMNS = ["unit", "lot", "priority"]
RULE_COLUMNS = ["layer", "needs"]  # only where the site has that rule
# A column of the site's own with one of these names gets a suffix.
RESERVED_NAMES = {
    plain(name) for name in (*COLUMNS, *OPTIONAL_COLUMNS, *RULE_COLUMNS, "part", "reason")
}


def pick_lists(site: Site, result: Result, batches: pd.DataFrame) -> pd.DataFrame:
    """A row for each part of an order line. Totes are numbered within their batch."""
    stops = result.score.stops
    by_batch = stops.groupby("batch")
    table = batches[["picker_id", "batch_id"]].iloc[stops["batch"]].set_axis(stops.index)
    table["stop"] = by_batch.cumcount() + 1
    table = table.join(stops[["location", "order_id", "sku", "quantity", "tote"]])
    table["drop_off"] = result.problem.orders["drop_off"].to_numpy()[stops["order"]]
    table = table.join(stops.filter(OPTIONAL_COLUMNS))
    if stops["layer"].nunique() > 1:
        table["layer"] = whole_if_possible(stops["layer"])
    if (stops["needs"] != "").any():
        table["needs"] = stops["needs"]
    passed_on = _passed_on(site, stops["row"], stops["sku"])
    return table.join(passed_on.set_axis(stops.index))


def empty_pick_lists(site: Site) -> pd.DataFrame:
    """No rows, under the columns that this site's pick lists have."""
    orders = site.tables["orders"].rows.iloc[:0]
    passed_on = _passed_on(site, orders.index, orders["sku"])
    return pd.DataFrame(columns=[*COLUMNS, *orders.filter(OPTIONAL_COLUMNS), *passed_on])


def with_parts(lists: pd.DataFrame, batches: pd.DataFrame) -> pd.DataFrame:
    """Where an order is on several lists, say which part each is, in the order that they start."""
    lists = lists.drop(columns="part", errors="ignore")
    part_of_row = lists[["order_id", "batch_id"]]
    parts = part_of_row.drop_duplicates().merge(batches[["batch_id", "start_s"]])
    by_order = parts.sort_values(["start_s", "batch_id"]).groupby("order_id")
    number = by_order.cumcount() + 1
    count = by_order["batch_id"].transform("size")
    if not (count > 1).any():
        return lists
    label = "part " + number.astype("str") + " of " + count.astype("str")
    parts["part"] = label.where(count > 1)
    after_our_columns = len(lists.filter([*COLUMNS, *OPTIONAL_COLUMNS, *RULE_COLUMNS]).columns)
    lists.insert(after_our_columns, "part", part_of_row.merge(parts, how="left")["part"].array)
    return lists


def unplanned_table(site: Site, unplanned: pd.DataFrame) -> pd.DataFrame:
    """A row for each line, or part of one, that is on no list."""
    columns = ["order_id", "sku", "quantity", "reason", *OPTIONAL_COLUMNS]
    table = unplanned.filter(columns).reset_index(drop=True)
    return table.join(_passed_on(site, unplanned.index, unplanned["sku"]))


def description_among(headers: Collection[str]) -> str | None:
    """The header that holds the article's description, if any does."""
    header_of = {plain(header): header for header in headers}
    names = ["description", *(name for name, *_ in other_names("articles", "description"))]
    for name in names:
        if name in header_of:
            return header_of[name]
    return None


def _passed_on(site: Site, rows: pd.Series | pd.Index, skus: pd.Series) -> pd.DataFrame:
    """These rows' cells, as typed, in the columns of `orders` that pickwise does not read.

    If none of those is a description, that of the article is added.
    """
    unread = site.tables["orders"].unread
    if unread is None:
        unread = pd.DataFrame()
    cells = unread.reindex(rows).reset_index(drop=True)
    clashing = [header for header in cells if plain(header) in RESERVED_NAMES]
    cells = cells.rename(columns={header: f"{header} (orders)" for header in clashing})

    articles = site.tables.get("articles")
    if articles and articles.has("description") and not description_among(cells.columns):
        descriptions = articles.rows["description"].reset_index(drop=True)
        cells["description"] = descriptions.reindex(positions(skus, articles.rows["sku"])).array
    return cells
