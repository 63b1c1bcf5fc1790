"""Cut orders into parts. To the methods, a part is an order like any other.

These work on a problem's lines, in which `order` numbers the parts, and `line` the picks before any was cut.
"""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.picks.packing import Items, fewest_carts
from pickwise.optimize.batching.picks.portions import DECIMALS, SCALED, portions
from pickwise.optimize.batching.problem.carts import LINE_LOADS, LOAD_TOLERANCE
from pickwise.warehouse.arrays import Floats, Ints

FINEST_SHARE = 1 / 8  # of a cart: where orders are split freely, a larger line is cut down to this


def fitting_carts(lines: pd.DataFrame, limits: Floats) -> pd.DataFrame:
    """Each order that no cart holds is cut into as few parts as it takes. `limits` are those of the `LINE_LOADS`."""
    loads = _loads(lines)
    oversize = (
        (pd.DataFrame(loads).groupby(lines["order"].to_numpy()).transform("sum") > limits)
        .any(axis=1)
        .to_numpy()
    )
    if not oversize.any():
        return lines
    quantity, point = lines["quantity"].to_numpy(float), lines["point"].to_numpy()
    shares = loads / (limits - LOAD_TOLERANCE / 10)
    whole = np.flatnonzero(~oversize)
    cuts: list[tuple[Ints, Floats, Ints]] = [(whole, quantity[whole], np.zeros(len(whole), int))]
    for _, places in pd.Series(np.flatnonzero(oversize)).groupby(
        lines["order"].to_numpy()[oversize]
    ):
        line = places.to_numpy()
        cuts.append(_cut(line[np.argsort(point[line], kind="stable")], quantity, shares))
    line, amount, part = map(np.concatenate, zip(*cuts, strict=True))
    in_order = np.lexsort((part, line))
    return joined(portions(lines, line[in_order], amount[in_order]), part[in_order])


def _cut(line: Ints, quantity: Floats, shares: Floats) -> tuple[Ints, Floats, Ints]:
    """One order's lines in portions: the line, the quantity and the part of each.

    A line of 3.5 is packed as three items of 1 and one item of 0.5.
    """
    units, ones = np.floor(quantity[line].round(DECIMALS)), np.ones(len(line))
    rest = (quantity[line] - units).round(DECIMALS)
    number = np.column_stack([units, ones]).ravel()
    amount = np.column_stack([ones, rest]).ravel()
    real = (number > 0) & (amount > 0)
    line, number, amount = np.repeat(line, 2)[real], number[real].astype(int), amount[real]
    packed = fewest_carts(Items(number, shares[line] * (amount / quantity[line])[:, None]))
    item, part = np.nonzero(packed)
    return line[item], amount[item] * packed[item, part].astype(float), part


def stop_by_stop(lines: pd.DataFrame, limits: Floats) -> pd.DataFrame:
    """Each line is a part of its own, and a large one is several."""
    quantity = lines["quantity"].to_numpy(float)
    share = cart_shares(lines, limits)
    most = np.minimum(
        np.floor(quantity * FINEST_SHARE / share.clip(1e-12) + 1e-6).clip(1), quantity
    )
    count = np.ceil((quantity / most).round(DECIMALS)).astype(int)
    line = np.repeat(np.arange(len(lines)), count)
    earlier = np.arange(len(line)) - np.repeat(np.cumsum(count) - count, count)
    cut = portions(lines, line, np.minimum(most[line], quantity[line] - earlier * most[line]))
    return cut.assign(order=np.arange(len(cut))).reset_index(drop=True)


def joined(lines: pd.DataFrame, part: Ints) -> pd.DataFrame:
    """Whatever of an order has the same `part` is one part, and whatever of a line is in one part is one row."""
    lines = lines.reset_index(drop=True)
    lines = lines.assign(order=lines.groupby(["order_id", "zone", part], sort=False).ngroup())
    sums = lines.groupby(["order", "line"])[
        [name for name in ("quantity", *SCALED) if name in lines]
    ].transform("sum")
    lines = lines.assign(**sums).assign(quantity=sums["quantity"].round(DECIMALS))
    return lines[~lines.duplicated(["order", "line"])].reset_index(drop=True)


def cart_shares(lines: pd.DataFrame, limits: Floats) -> Floats:
    """How much of a cart each line fills, by the load that it has most of."""
    return np.asarray((_loads(lines) / limits).max(axis=1))


def _loads(lines: pd.DataFrame) -> Floats:
    return lines.reindex(columns=list(LINE_LOADS)).fillna(0).to_numpy(float)
