"""Sum a problem's lines up into its orders."""

import pandas as pd

from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.goods.licences import all_licences_in, as_cell
from pickwise.warehouse.site import PIECE_MEASURES

# How an order gets each of these from its lines.
ORDER_FIELDS = {"release_s": "max", "due_s": "min", "zone": "first"}
RULE_FIELDS = {"urgency": "min", "apart": "first", "bundle": "first"}
ALONE = -1  # the `bundle` of an order that is tied to no other


def orders_of(floor: Floor, lines: pd.DataFrame) -> pd.DataFrame:
    """A row for each number in `lines.order`, with the columns that `Problem` describes."""
    summed = ["pieces", "level", *PIECE_MEASURES]
    by_order = lines.reindex(columns=["order_id", "drop_off", *summed]).groupby(lines["order"])

    orders = by_order[["order_id", "drop_off"]].first()
    door = orders["drop_off"].map(floor.drop_offs).astype(float)
    orders["door"] = door.fillna(floor.depot).astype(int)
    orders["orders"] = 1
    orders["lines"] = by_order.size()
    orders[["units", "level_sum", *PIECE_MEASURES]] = by_order[summed].sum()
    orders["needs"] = needs_by("order", lines).reindex(orders.index, fill_value="")
    inherited = lines.groupby("order").agg(ORDER_FIELDS | RULE_FIELDS)
    return orders.join(inherited).reset_index(drop=True)


def needs_by(column: str, rows: pd.DataFrame) -> pd.Series:
    """The licences that each group of rows takes, for the groups that take any."""
    in_need = rows[rows["needs"] != ""]
    return in_need.groupby(column)["needs"].agg(lambda cells: as_cell(all_licences_in(cells)))
