"""Take portions of order lines, as when a line is picked from two bins or onto two carts."""

import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.reader.values.numbers import whole_if_possible
from pickwise.warehouse.site import PIECE_MEASURES

DECIMALS = 9  # of a quantity; beyond these is the noise of arithmetic
SCALED_DECIMALS = DECIMALS + 3
SCALED = ("pieces", *PIECE_MEASURES)  # the columns that go with a line's quantity
# The columns of `orders` that belong to an order, and how it gets each from its lines.
ORDER_COLUMNS = {"drop_off": "first", "release": "max", "due": "min", "priority": "first"}


def portions(lines: pd.DataFrame, line: Ints, quantity: Floats) -> pd.DataFrame:
    """A row for each `line`, with that `quantity` of it. A line is a place, and may repeat."""
    rows = lines.iloc[line]
    share = quantity / rows["quantity"].to_numpy()
    scaled = {
        column: (rows[column] * share).round(SCALED_DECIMALS) for column in SCALED if column in rows
    }
    rounded = whole_if_possible(pd.Series(quantity, dtype=float).round(DECIMALS))
    return rows.assign(**scaled, quantity=rounded.array)


def with_order_fields(rows: pd.DataFrame) -> pd.DataFrame:
    """Fill in each line's drop-off and times, as the one line that gives them may not be picked."""
    by_order = rows.groupby("order_id")
    filled = {
        column: rows[column].fillna(by_order[column].transform(how))
        for column, how in ORDER_COLUMNS.items()
        if column in rows
    }
    return rows.assign(**filled)
