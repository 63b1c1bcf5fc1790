"""A lower bound on a tour in one block, at a tenth of the cost of routing it.

An order's outline holds, for each aisle, its deepest pick, its shallowest pick and its largest gap.
A batch's depths follow from its orders' exactly, and its largest gap is at most any of theirs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from pickwise.optimize.kernels import HUGE, vectorised
from pickwise.optimize.routing.block import BEFORE_FIRST_COLUMN, Covers, closed_m, extended
from pickwise.optimize.routing.router import (
    AISLE_BY_AISLE,
    BLOCK,
    LARGEST_GAP,
    LOCAL_SEARCH,
    S_SHAPE,
    SKELETON,
    Router,
)
from pickwise.warehouse.arrays import Floats, Ints

MOST_AISLES = 64  # on wider floors most of an outline is empty, and routing is as quick
MEASURES = 3  # of each aisle
VECTOR_LENGTH = 32  # an outline is padded to a multiple of this
EMPTY = -1e9


class Outlines(NamedTuple):
    """Every order's outline. There are none where the floor does not allow the bound."""

    # A row has three runs over the aisles: the deepest pick, minus the shallowest, and minus the
    # gap. So outlines are merged by taking their maximum.
    orders: Floats
    aisle_x: Floats
    depth_m: float
    depot_aisle: int  # the nearest; the depot counts as a pick at its front
    depot_error_m: float  # the most that this can add to a tour


NO_OUTLINES = Outlines(np.zeros((0, 0), np.float32), np.zeros(0), 0.0, 0, 0.0)


def outlines_of(router: Router) -> Outlines:
    """The outlines of the router's orders."""
    grid = router.grid
    stops = router.points[router.order_stops]
    beside_depot = [x for x in (grid.left_x, grid.right_x) if abs(x) < HUGE]
    aisle_x = np.unique([*stops["x"], *beside_depot])
    has_drop_offs = (router.order_door != router.depot).any()
    has_other_routes = router.method in (SKELETON, LOCAL_SEARCH, AISLE_BY_AISLE)
    if has_other_routes or has_drop_offs or grid.blocks > 1 or len(aisle_x) > MOST_AISLES:
        return NO_OUTLINES

    depth_m = grid.high_y - grid.low_y
    rows = _outline_rows(
        order_of_stop=np.repeat(np.arange(len(router.order_door)), np.diff(router.first_stop)),
        aisle_of_stop=np.searchsorted(aisle_x, stops["x"]),
        depth_of_stop_m=stops["y"] - grid.low_y if grid.front_is_low else grid.high_y - stops["y"],
        aisle_count=len(aisle_x),
        depth_m=depth_m,
    )
    depot_aisle = int(np.abs(aisle_x - grid.depot_x).argmin())
    to_depot_m = 2 * abs(aisle_x[depot_aisle] - grid.depot_x)
    # From beyond the outer aisles, the way to that aisle is one that every tour must add.
    is_among_aisles = aisle_x[0] <= grid.depot_x <= aisle_x[-1]
    depot_error_m = (to_depot_m if is_among_aisles else -to_depot_m) - 2 * grid.stub_m
    return Outlines(rows.astype(np.float32), aisle_x, depth_m, depot_aisle, float(depot_error_m))


def new_merged_outline() -> Floats:
    """Room for `bound_m` to merge a batch's outlines in."""
    return np.zeros(MEASURES * MOST_AISLES + VECTOR_LENGTH, np.float32)


def _outline_rows(
    *,
    order_of_stop: Ints,
    aisle_of_stop: Ints,
    depth_of_stop_m: Floats,
    aisle_count: int,
    depth_m: float,
) -> Floats:
    """Each order's stops are sorted by aisle and along it."""
    shape = (order_of_stop.max() + 1, aisle_count)
    cells = (order_of_stop, aisle_of_stop)
    deepest_m = np.full(shape, EMPTY)
    np.maximum.at(deepest_m, cells, depth_of_stop_m)
    shallowest_m = np.full(shape, -EMPTY)
    np.minimum.at(shallowest_m, cells, depth_of_stop_m)

    has_next = np.append((np.diff(order_of_stop) == 0) & (np.diff(aisle_of_stop) == 0), False)
    to_next_m = np.where(has_next, np.abs(np.diff(depth_of_stop_m, append=0.0)), 0.0)
    gap_m = np.maximum(shallowest_m, depth_m - deepest_m)
    np.maximum.at(gap_m, cells, to_next_m)

    rows = np.hstack([deepest_m, -shallowest_m, -gap_m])
    padding = math.ceil(rows.shape[1] / VECTOR_LENGTH) * VECTOR_LENGTH - rows.shape[1]
    return np.pad(rows, ((0, 0), (0, padding)), constant_values=EMPTY)


@vectorised
def bound_m(outlines: Outlines, method: int, members: Ints, merged: Floats) -> float:
    """No tour of these orders by this routing method is shorter."""
    _merge(outlines.orders, members, merged)
    aisle_count = len(outlines.aisle_x)
    depth_m = outlines.depth_m
    first, last = _outer_aisles(merged, aisle_count)
    left = min(first, outlines.depot_aisle)
    right = max(last, outlines.depot_aisle)

    tours = BEFORE_FIRST_COLUMN
    x = outlines.aisle_x[left]
    in_aisles_m = -outlines.depot_error_m
    visited = 0
    for aisle in range(uint64(left), uint64(right + 1)):
        deepest = float(merged[aisle])
        shallowest = -float(merged[uint64(aisle_count) + aisle])
        gap = -float(merged[uint64(2 * aisle_count) + aisle])
        has_picks = deepest > EMPTY
        in_aisles_m += 2 * (max(-shallowest, 0.0) + max(deepest - depth_m, 0.0))  # side trips
        deepest = min(max(deepest, 0.0), depth_m)
        shallowest = min(max(shallowest, 0.0), depth_m)

        if method == BLOCK:
            if aisle == outlines.depot_aisle:
                shallowest = 0.0
            covers = Covers(
                through=depth_m,
                from_low=2 * deepest,
                from_high=2 * (depth_m - shallowest),
                from_both=2 * (depth_m - min(gap, deepest - shallowest)),
            )
            tours = extended(tours, outlines.aisle_x[aisle] - x, covers)
            x = outlines.aisle_x[aisle]
        elif has_picks:
            visited += 1
            if method == S_SHAPE and (aisle != last or visited % 2 == 0):
                in_aisles_m += depth_m
            elif method == LARGEST_GAP and first != last:
                gap = max(min(gap, deepest - shallowest), shallowest, depth_m - deepest)
                in_aisles_m += 2 * (depth_m - gap) if first < aisle < last else depth_m
            else:
                in_aisles_m += 2 * deepest

    if method == BLOCK:
        return in_aisles_m + closed_m(tours)
    return in_aisles_m + 2 * (outlines.aisle_x[right] - outlines.aisle_x[left])


@vectorised
def _merge(orders: Floats, members: Ints, merged: Floats) -> None:
    first = uint64(members[0])
    last = uint64(members[len(members) - 1])
    for column in range(uint64(orders.shape[1])):
        merged[column] = max(orders[first, column], orders[last, column])
    for member in members[1:-1]:
        for column in range(uint64(orders.shape[1])):
            merged[column] = max(merged[column], orders[uint64(member), column])


@vectorised
def _outer_aisles(merged: Floats, aisle_count: int) -> tuple[int, int]:
    """The first and the last aisle that have picks."""
    first = 0
    while merged[first] == EMPTY:
        first += 1
    last = aisle_count - 1
    while merged[last] == EMPTY:
        last -= 1
    return first, last
