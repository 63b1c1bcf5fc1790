"""A lower bound on a tour in one block, at a tenth of the cost of routing it.

An order's outline holds, for each aisle, its shallowest and deepest pick and its largest gap. A batch's depths follow
from its orders' exactly, and its largest gap is no larger than any of theirs.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pickwise.optimize.kernels import FAR, vectorised
from pickwise.optimize.routing.block import extend
from pickwise.optimize.routing.router import (
    AISLE_BY_AISLE,
    BLOCK,
    LARGEST_GAP,
    LOCAL_SEARCH,
    S_SHAPE,
    Router,
)
from pickwise.warehouse.arrays import Floats, Ints

MOST_AISLES = 64  # on wider floors most of an outline is empty, and routing is as quick
EMPTY = -1e9


class Outlines(NamedTuple):
    """`orders` has three runs of `len(x)` columns: the deepest pick, minus the shallowest, and minus the gap."""

    orders: Floats  # no rows where the floor does not allow the bound
    x: Floats
    depth_m: float
    depot_aisle: int  # the nearest; the depot counts as a pick at its front
    spare_m: float  # the most that this shortcut can add


def outlines_of(router: Router) -> Outlines:
    points, grid = router.points, router.grid
    stops = points[router.order_stops]
    x = np.unique([*stops["x"], *(side for side in (grid.left_x, grid.right_x) if abs(side) < FAR)])
    ruled_out = (
        router.method in (LOCAL_SEARCH, AISLE_BY_AISLE) or (router.order_door != router.depot).any()
    )
    if ruled_out or len(x) > MOST_AISLES or grid.blocks > 1:
        return Outlines(np.zeros((0, 0), np.float32), np.zeros(0), 0.0, 0, 0.0)

    depth_m, count = grid.high_y - grid.low_y, len(router.order_door)
    order, aisle = (
        np.repeat(np.arange(count), np.diff(router.first_stop)),
        np.searchsorted(x, stops["x"]),
    )
    deep_m = stops["y"] - grid.low_y if grid.front_is_low else grid.high_y - stops["y"]
    same_run = np.append((np.diff(order) == 0) & (np.diff(aisle) == 0), False)
    rows = np.full((count, -(-3 * len(x) // 32) * 32), EMPTY)
    deepest, shallowest, gap = (rows[:, part * len(x) : (part + 1) * len(x)] for part in range(3))
    np.maximum.at(deepest, (order, aisle), deep_m)
    np.maximum.at(shallowest, (order, aisle), -deep_m)
    largest_m = np.maximum(-shallowest, depth_m - deepest)
    np.maximum.at(
        largest_m, (order, aisle), np.where(same_run, np.abs(np.diff(deep_m, append=0.0)), 0.0)
    )
    gap[:] = -largest_m
    nearest = int(np.abs(x - grid.depot_x).argmin())
    offset_m = abs(x[nearest] - grid.depot_x) * (2 if x[0] <= grid.depot_x <= x[-1] else -2)
    return Outlines(rows.astype(np.float32), x, depth_m, nearest, float(offset_m - 2 * grid.stub_m))


@vectorised
def _merge(orders: Floats, members: Ints, merged: Floats) -> None:
    first, last = uint64(members[0]), uint64(members[len(members) - 1])
    for column in range(uint64(orders.shape[1])):
        merged[column] = max(orders[first, column], orders[last, column])
    for member in members[1:-1]:
        for column in range(uint64(orders.shape[1])):
            merged[column] = max(merged[column], orders[uint64(member), column])


@vectorised
def bound_m(outlines: Outlines, method: int, members: Ints, merged: Floats) -> float:
    """No tour of these orders by this method is shorter. `merged` is room for one outline."""
    _merge(outlines.orders, members, merged)
    aisles, depth_m, depot = len(outlines.x), outlines.depth_m, outlines.depot_aisle
    first, last = 0, aisles - 1
    while merged[first] == EMPTY:
        first += 1
    while merged[last] == EMPTY:
        last -= 1
    left, right = min(first, depot), max(last, depot)
    ends, nothing, x, extra_m, visited = (
        (FAR, FAR, FAR, FAR, FAR),
        0.0,
        outlines.x[left],
        -outlines.spare_m,
        0,
    )
    for aisle in range(uint64(left), uint64(right + 1)):
        high, low = float(merged[aisle]), -float(merged[uint64(aisles) + aisle])
        gap, picked = -float(merged[uint64(2 * aisles) + aisle]), high > EMPTY
        extra_m += 2 * (max(-low, 0.0) + max(high - depth_m, 0.0))
        high, low = min(max(high, 0.0), depth_m), min(max(low, 0.0), depth_m)
        if method == BLOCK:
            low = 0.0 if aisle == depot else low
            covers_m = (
                depth_m,
                2 * high,
                2 * (depth_m - low),
                2 * (depth_m - min(gap, high - low)),
            )
            ends = extend(ends, nothing, outlines.x[aisle] - x, covers_m)
            nothing, x = FAR, outlines.x[aisle]
        elif picked:
            visited += 1
            if method == S_SHAPE and (aisle != last or visited % 2 == 0):
                extra_m += depth_m
            elif method == LARGEST_GAP and first != last:
                gap = max(min(gap, high - low), low, depth_m - high)
                extra_m += 2 * (depth_m - gap) if first < aisle < last else depth_m
            else:
                extra_m += 2 * high
    return extra_m + (
        min(ends[1], ends[2], ends[3]) if method == BLOCK else 2 * (outlines.x[right] - x)
    )
