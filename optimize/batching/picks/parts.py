"""Cut orders into parts. To the methods, a part is an order like any other.

These functions work on a problem's lines. There `order` numbers the parts, and `line` numbers the
picks as they were before any was cut. `limits` are a cart's on the `LINE_LOADS`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.packing import Items, fewest_carts
from pickwise.optimize.batching.picks.portions import DECIMALS, SCALED, portions
from pickwise.optimize.batching.problem.carts import LINE_LOADS, LOAD_TOLERANCE
from pickwise.warehouse.arrays import Floats, Ints

FINEST_SHARE = 1 / 8  # of a cart: where orders are split freely, a larger line is cut down to this


class Portions(NamedTuple):
    """So much of a line goes into this part of its order."""

    line: Ints
    quantity: Floats
    part: Ints

    @classmethod
    def chained(cls, several: Sequence["Portions"]) -> "Portions":
        """One after the other."""
        return cls._make(map(np.concatenate, zip(*several, strict=True)))


def fitting_carts(lines: pd.DataFrame, limits: Floats) -> pd.DataFrame:
    """The lines, with each order that no cart holds cut into as few parts as it takes.

    If there is no such order, this is the very table that was given.
    """
    loads = line_loads(lines)
    order_of_line = lines["order"].to_numpy()
    order_loads = pd.DataFrame(loads).groupby(order_of_line).transform("sum")
    is_oversize = (order_loads > limits).any(axis=1).to_numpy()
    if not is_oversize.any():
        return lines

    quantity = lines["quantity"].to_numpy(float)
    point = lines["point"].to_numpy()
    whole = np.flatnonzero(~is_oversize)
    by_order = [Portions(whole, quantity[whole], part=np.zeros(len(whole), int))]
    for _, rows in pd.Series(np.flatnonzero(is_oversize)).groupby(order_of_line[is_oversize]):
        own = rows.to_numpy()
        in_walking_order = own[np.argsort(point[own], kind="stable")]
        by_order.append(cut_order(in_walking_order, quantity, loads, limits))
    return in_parts(lines, by_order)


def in_parts(lines: pd.DataFrame, cuts: Sequence[Portions]) -> pd.DataFrame:
    """The lines in these portions, with each part of each order as an order."""
    cut = Portions.chained(cuts)
    by_line = np.lexsort((cut.part, cut.line))
    cut_lines = portions(lines, cut.line[by_line], cut.quantity[by_line])
    part = cut_lines["order"].to_numpy() * (cut.part.max() + 1) + cut.part[by_line]
    return joined(cut_lines, part)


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
    lines["order"] = lines.groupby(["order_id", "zone", "apart", part], sort=False).ngroup()
    summed = [column for column in ("quantity", *SCALED) if column in lines]
    lines[summed] = lines.groupby(["order", "line"])[summed].transform("sum")
    lines["quantity"] = lines["quantity"].round(DECIMALS)
    return lines.drop_duplicates(["order", "line"], ignore_index=True)


def cart_shares(lines: pd.DataFrame, limits: Floats) -> Floats:
    """How much of a cart each line fills, by the load that it has most of."""
    return np.asarray((line_loads(lines) / limits).max(axis=1))


def cut_order(lines: Ints, quantity: Floats, loads: Floats, limits: Floats) -> Portions:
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

    shares = loads[line] / (limits - LOAD_TOLERANCE / 10)
    sizes = shares * (amount / quantity[line])[:, None]
    packing = fewest_carts(Items(number[exists], sizes))
    item, part = np.nonzero(packing)
    return Portions(line[item], amount[item] * packing[item, part].astype(float), part)


def line_loads(lines: pd.DataFrame) -> Floats:
    """A row for each line, and a column for each of the `LINE_LOADS`."""
    return lines.reindex(columns=list(LINE_LOADS)).fillna(0).to_numpy(float)
