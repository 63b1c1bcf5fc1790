"""Which totes an order's lines go into. That depends on the kind of cart.

Where totes have limits, a problem's lines have the column `stowage`. Each cell has an entry for
each kind of cart: the line's portions, or none at all if that kind does not hold its order.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.batching.problem.carts import LOADS, Carts
from pickwise.warehouse.arrays import Floats


class Portion(NamedTuple):
    """So much of a line goes into this one of its order's totes, which count from 0."""

    tote: int
    quantity: float


Stowage = tuple[Portion, ...]


def portion_table(lines: pd.DataFrame, kind_of_line: list[int]) -> pd.DataFrame:
    """A row for each portion on these kinds of cart, with its line's `place` among the lines."""
    rows = [
        (place, *portion)
        for place, (by_kind, kind) in enumerate(zip(lines["stowage"], kind_of_line, strict=True))
        for portion in by_kind[kind]
    ]
    table = pd.DataFrame(rows, columns=["place", *Portion._fields])
    return table.astype({"place": int, "tote": int, "quantity": float})


def totes_taken(orders: pd.DataFrame, lines: pd.DataFrame, carts: Carts) -> Floats:
    """How many totes each order takes on each kind of cart, or infinity if it does not fit."""
    totes = np.ones((len(orders), len(carts.kinds)))
    if "stowage" in lines:
        totes[:] = 0
        order_of_line = lines["order"].to_numpy()
        for kind in range(len(carts.kinds)):
            portions = portion_table(lines, [kind] * len(lines))
            np.maximum.at(totes[:, kind], order_of_line[portions["place"]], portions["tote"] + 1)
    loads = orders[list(LOADS)].to_numpy(float)
    fits = (loads[:, None] <= carts.kind_limits).all(axis=2) & (totes > 0)
    return np.where(fits, totes, np.inf)
