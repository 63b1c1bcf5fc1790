"""Sum a problem's lines up into its orders."""

import pandas as pd

from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.site import PIECE_MEASURES

# How an order gets each of these from its lines.
ORDER_FIELDS = {"release_s": "max", "due_s": "min", "zone": "first"}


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
    windows = lines.groupby("order").agg(ORDER_FIELDS)
    return orders.join(windows).reset_index(drop=True)
