"""Cut orders into parts. To the methods, a part is an order like any other.

These functions work on a problem's lines. There `order` numbers the parts, and `line` numbers the
picks as they were before any was cut. `limits` are a cart's on the `LINE_LOADS`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.packing import Items, fewest_carts
from pickwise.optimize.batching.picks.portions import DECIMALS, SCALED, portions
from pickwise.optimize.batching.problem.carts import LINE_LOADS, LOAD_TOLERANCE
from pickwise.warehouse.arrays import Floats, Ints

FINEST_SHARE = 1 / 8  # of a cart: where orders are split freely, a larger line is cut down to this


class _Portions(NamedTuple):
    """So much of a line goes into this part of its order."""

    line: Ints
    quantity: Floats
    part: Ints


def fitting_carts(lines: pd.DataFrame, limits: Floats) -> pd.DataFrame:
    """The lines, with each order that no cart holds cut into as few parts as it takes.

    If there is no such order, this is the very table that was given.
    """
    loads = _loads(lines)
    order_of_line = lines["order"].to_numpy()
    order_loads = pd.DataFrame(loads).groupby(order_of_line).transform("sum")
    is_oversize = (order_loads > limits).any(axis=1).to_numpy()
    if not is_oversize.any():
        return lines

    quantity = lines["quantity"].to_numpy(float)
    point = lines["point"].to_numpy()
    shares = loads / (limits - LOAD_TOLERANCE / 10)
    whole = np.flatnonzero(~is_oversize)
    by_order = [_Portions(whole, quantity[whole], part=np.zeros(len(whole), int))]
    for _, rows in pd.Series(np.flatnonzero(is_oversize)).groupby(order_of_line[is_oversize]):
        own = rows.to_numpy()
        in_walking_order = own[np.argsort(point[own], kind="stable")]
        by_order.append(_cut_order(in_walking_order, quantity, shares))

    cut = _Portions._make(map(np.concatenate, zip(*by_order, strict=True)))
    by_line = np.lexsort((cut.part, cut.line))
    return joined(portions(lines, cut.line[by_line], cut.quantity[by_line]), cut.part[by_line])


def stop_by_stop(lines: pd.DataFrame, limits: Floats) -> pd.DataFrame:
    """The lines, with each as a part of its own, and a large one as several."""
    quantity = lines["quantity"].to_numpy(float)
    share = cart_shares(lines, limits).clip(1e-12)
    finest_quantity = np.floor(quantity * FINEST_SHARE / share + 1e-6).clip(1)
    per_part = np.minimum(finest_quantity, quantity)
    part_counts = np.ceil((quantity / per_part).round(DECIMALS)).astype(int)

    line = np.repeat(np.arange(len(lines)), part_counts)
    first_parts = np.cumsum(part_counts) - part_counts
    earlier_parts = np.arange(len(line)) - first_parts[line]
    left = quantity[line] - earlier_parts * per_part[line]
    cut = portions(lines, line, np.minimum(per_part[line], left))
    return cut.assign(order=np.arange(len(cut))).reset_index(drop=True)


def joined(lines: pd.DataFrame, part: Ints) -> pd.DataFrame:
    """Whatever of an order has the same `part` becomes one part, with one row for each line."""
    lines = lines.reset_index(drop=True)
    lines["order"] = lines.groupby(["order_id", "zone", part], sort=False).ngroup()
    summed = [column for column in ("quantity", *SCALED) if column in lines]
    lines[summed] = lines.groupby(["order", "line"])[summed].transform("sum")
    lines["quantity"] = lines["quantity"].round(DECIMALS)
    return lines.drop_duplicates(["order", "line"], ignore_index=True)


def cart_shares(lines: pd.DataFrame, limits: Floats) -> Floats:
    """How much of a cart each line fills, by the load that it has most of."""
    return np.asarray((_loads(lines) / limits).max(axis=1))


def _cut_order(lines: Ints, quantity: Floats, shares: Floats) -> _Portions:
    """Pack these lines of one order. A line of 3.5 is three items of 1 and one item of 0.5."""
    units = np.floor(quantity[lines].round(DECIMALS))
    fractions = (quantity[lines] - units).round(DECIMALS)
    ones = np.ones(len(lines))
    # Two kinds of item for each line: its whole units, and its fraction.
    line = np.repeat(lines, 2)
    number = np.column_stack([units, ones]).ravel().astype(int)
    amount = np.column_stack([ones, fractions]).ravel()
    exists = (number > 0) & (amount > 0)
    line = line[exists]
    amount = amount[exists]

    sizes = shares[line] * (amount / quantity[line])[:, None]
    packing = fewest_carts(Items(number[exists], sizes))
    item, part = np.nonzero(packing)
    return _Portions(line[item], amount[item] * packing[item, part].astype(float), part)


def _loads(lines: pd.DataFrame) -> Floats:
    return lines.reindex(columns=list(LINE_LOADS)).fillna(0).to_numpy(float)
