"""Route a batch by the router's method."""

import numpy as np

from pickwise.optimize.kernels import inlined, kernel, subkernel
from pickwise.optimize.routing.block import block_length_m, block_walk
from pickwise.optimize.routing.drop_offs import gather_doors, home_m, order_doors
from pickwise.optimize.routing.local_search import shorten
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.router import AISLE_BY_AISLE, BLOCK, LOCAL_SEARCH, Router, distance_m
from pickwise.optimize.routing.rules import aisle_by_aisle, follow_rule
from pickwise.optimize.routing.stops import gather_stops
from pickwise.warehouse.arrays import Ints

# How hard local search tries; the other methods have one answer.
SWEEP, QUICK, THOROUGH = -1.0, 0.0, 1.0


@subkernel
def tour(
    router: Router, members: Ints, effort: float, apart: bool
) -> tuple[float, float, int, int]:
    """The metres from first pick to last, the metres before and after, and the numbers of steps and doors.

    Unless the two lengths are wanted `apart`, only their sum is right and no walk need be written.
    """
    stops, doors = gather_stops(router, members), gather_doors(router, members)
    if router.method == BLOCK:
        length_m, columns = block_length_m(router, stops)
        if not apart:
            return length_m, 0.0, 0, doors
        steps = block_walk(router, columns)
    elif router.method == LOCAL_SEARCH or router.method == AISLE_BY_AISLE:
        steps = aisle_by_aisle(router, stops, doors)
        if router.method == LOCAL_SEARCH and effort >= QUICK:
            shorten(router, stops, doors, effort)
    else:
        steps = follow_rule(router, stops)
    inside_m, legs_m = _measure(router, steps, doors)
    return inside_m, legs_m, steps, doors


@inlined
def _measure(router: Router, steps: int, doors: int) -> tuple[float, float]:
    point, walked_m, first_pick_m, last_pick_m = router.depot, 0.0, -1.0, 0.0
    for step in router.walk[:steps]:
        walked_m += distance_m(router, point, max(step, ~step))
        point = max(step, ~step)
        if step >= 0:
            first_pick_m, last_pick_m = walked_m if first_pick_m < 0 else first_pick_m, walked_m
    inside_m = last_pick_m - first_pick_m
    return inside_m, walked_m - inside_m + home_m(router, point, doors)


@kernel
def _trace(
    router: Router, members: Ints, effort: float, apart: bool, ordered: Ints
) -> tuple[float, float, int, int]:
    inside_m, legs_m, steps, doors = tour(router, members, effort, apart)
    last = router.walk[steps - 1]
    order_doors(router, max(last, ~last), doors, ordered)
    return inside_m, legs_m, steps, doors


def route_of(router: Router, members: Ints, effort: float = THOROUGH) -> tuple[Route, float, float]:
    """The orders' route, its metres from first pick to last, and its other metres."""
    ordered = np.empty_like(router.doors)
    inside_m, legs_m, steps, doors = _trace(
        router, np.array(members, np.int32), float(effort), True, ordered
    )
    return (
        Route(router.walk[:steps].copy(), ordered[:doors][ordered[:doors] != router.depot]),
        inside_m,
        legs_m,
    )


@kernel
def legs_m(router: Router, members: Ints, first: int, last: int) -> float:
    """The shortest way from the depot to the first point, and from the last past the orders' drop-offs and back."""
    return distance_m(router, router.depot, first) + home_m(
        router, last, gather_doors(router, members)
    )
