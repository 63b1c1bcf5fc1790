"""Route a batch by the router's method."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.kernels import inlined, kernel
from pickwise.optimize.routing.block import block_length_m
from pickwise.optimize.routing.block_walk import write_block_walk
from pickwise.optimize.routing.drop_offs import gather_doors, home_m, order_doors
from pickwise.optimize.routing.local_search import shorten_walk
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.router import (
    AISLE_BY_AISLE,
    BLOCK,
    LOCAL_SEARCH,
    SKELETON,
    Router,
    distance_m,
    point_of,
)
from pickwise.optimize.routing.rules import follow_rule
from pickwise.optimize.routing.skeleton.length import skeleton_length_m
from pickwise.optimize.routing.skeleton.walk import write_skeleton_walk
from pickwise.optimize.routing.stops import gather_stops
from pickwise.optimize.routing.sweep import write_sweep
from pickwise.warehouse.arrays import Ints

# How hard local search tries. The other methods have one answer.
SWEEP = -1.0  # not at all: the route goes aisle by aisle
QUICK = 0.0  # to the first local optimum
THOROUGH = 1.0

# For `needs_walk`. With Python's own True and False, numba would compile a `tour` for each.
WITH_WALK = np.True_
LENGTH_ONLY = np.False_

NO_AISLE = -1


class Tour(NamedTuple):
    """The measures of the tour that a router has just made."""

    inside_m: float  # from the first pick to the last
    legs_m: float  # before and after
    step_count: int  # of `router.walk`
    door_count: int
    stop_count: int
    aisle_count: int  # how often a pick is in another aisle than the one before, with the first


class MeasuredRoute(NamedTuple):
    """A route with its lengths."""

    route: Route
    inside_m: float
    legs_m: float
    aisle_count: int

    @property
    def tour_m(self) -> float:
        """The whole length."""
        return self.inside_m + self.legs_m


def route_of(router: Router, members: Ints, effort: float = THOROUGH) -> MeasuredRoute:
    """The route of these orders as one batch."""
    doors = np.empty_like(router.doors)
    orders = np.array(members, np.int32)
    made = _tour_with_doors(router, orders, float(effort), needs_walk=True, doors=doors)
    doors = doors[: made.door_count]
    route = Route(router.walk[: made.step_count].copy(), doors[doors != router.depot])
    return MeasuredRoute(route, made.inside_m, made.legs_m, made.aisle_count)


@kernel
def legs_m(router: Router, members: Ints, first: int, last: int) -> float:
    """The shortest way from the depot to the first point, and home from the last by the doors."""
    door_count = gather_doors(router, members)
    return distance_m(router, router.depot, first) + home_m(router, last, door_count)


@kernel  # Python never calls it, but it is large, so it pays to keep it on disk
def tour(router: Router, members: Ints, effort: float, needs_walk: bool | np.bool_) -> Tour:
    """Route the orders into `router.walk`.

    Without `needs_walk`, the walk may be left unwritten, and of the lengths only their sum is
    right, and `aisle_count` is not.
    """
    stop_count = gather_stops(router, members)
    door_count = gather_doors(router, members)
    if router.method == BLOCK:
        length_m, column_count = block_length_m(router, stop_count)
        if not needs_walk:
            return Tour(length_m, 0.0, stop_count, door_count, stop_count, 0)
        step_count = write_block_walk(router, column_count)
    elif router.method == SKELETON:
        length_m = skeleton_length_m(router, stop_count)
        if not needs_walk:
            return Tour(length_m, 0.0, stop_count, door_count, stop_count, 0)
        step_count = write_skeleton_walk(router)
    elif router.method == LOCAL_SEARCH or router.method == AISLE_BY_AISLE:
        write_sweep(router, stop_count, door_count)
        if router.method == LOCAL_SEARCH and effort >= QUICK:
            shorten_walk(router, stop_count, door_count, effort)
        step_count = stop_count
    else:
        step_count = follow_rule(router, stop_count)
    return _measure_walk(router, step_count, door_count, stop_count)


@inlined
def _measure_walk(router: Router, step_count: int, door_count: int, stop_count: int) -> Tour:
    point = router.depot
    walked_m = first_pick_m = last_pick_m = 0.0
    aisle = NO_AISLE
    aisle_count = 0
    for step in router.walk[:step_count]:
        walked_m += distance_m(router, point, point_of(step))
        point = point_of(step)
        if step >= 0:
            if aisle == NO_AISLE:
                first_pick_m = walked_m
            aisle_count += router.points[point].aisle != aisle
            aisle = router.points[point].aisle
            last_pick_m = walked_m
    inside_m = last_pick_m - first_pick_m
    outside_m = walked_m - inside_m + home_m(router, point, door_count)
    return Tour(inside_m, outside_m, step_count, door_count, stop_count, aisle_count)


@kernel
def _tour_with_doors(
    router: Router, members: Ints, effort: float, needs_walk: bool, doors: Ints
) -> Tour:
    """As `tour`, and write the drop-offs into `doors` in their order."""
    made = tour(router, members, effort, needs_walk)
    order_doors(router, point_of(router.walk[made.step_count - 1]), made.door_count, doors)
    return made
