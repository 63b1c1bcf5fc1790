"""Parts of order lines."""

import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.reader.numbers import whole_if_possible
from pickwise.warehouse.site import PIECE_MEASURES

DECIMALS = 9  # of a quantity: beyond these is the noise of arithmetic
SCALED = ("pieces", *PIECE_MEASURES)  # the columns that go with a line's quantity


def portions(lines: pd.DataFrame, line: Ints, quantity: Floats) -> pd.DataFrame:
    """A row for each `line`, which is a place in `lines` and may repeat, with that `quantity` of it."""
    rows = lines.iloc[line]
    share = quantity / rows["quantity"].to_numpy()
    scaled = {name: (rows[name] * share).round(DECIMALS + 3) for name in SCALED if name in rows}
    return rows.assign(
        **scaled, quantity=whole_if_possible(pd.Series(quantity, dtype=float).round(DECIMALS)).array
    )


def with_order_fields(rows: pd.DataFrame) -> pd.DataFrame:
    """An order keeps its drop-off and its times, though the one line that gives them may not be picked."""
    of_order = {"drop_off": "first", "release": "max", "due": "min"}
    by_order = rows.groupby("order_id")
    filled = {
        name: rows[name].fillna(by_order[name].transform(how))
        for name, how in of_order.items()
        if name in rows
    }
    return rows.assign(**filled)
