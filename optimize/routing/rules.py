"""The routing rules S-shape, return and largest gap. Each takes the aisles from the left.

The front is the outer cross aisle that is nearer to the depot, and the back is the other.
"""

from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.router import LARGEST_GAP, S_SHAPE, Router, Visit
from pickwise.optimize.routing.stops import gather_aisles, walk_run

FRONT = 0
BACK = 1


@subkernel
def follow_rule(router: Router, stop_count: int) -> int:
    """Write the walk of the router's rule into `router.walk`, and return its number of steps."""
    aisle_count = gather_aisles(router, stop_count)
    if router.method == LARGEST_GAP and aisle_count > 1:
        return _largest_gap(router, aisle_count)

    steps = 0
    at_end = FRONT
    for turn in range(aisle_count):
        # S-shape walks every aisle through, but for a last one that it enters from the front.
        is_last = turn == aisle_count - 1
        crosses_to_back = router.method == S_SHAPE and at_end == FRONT and not is_last
        exit_end = BACK if crosses_to_back else FRONT
        visit = router.visits[turn]
        steps = _walk_aisle(router, steps, visit.first, visit.last, at_end, exit_end)
        at_end = exit_end
    return steps


@inlined
def _largest_gap(router: Router, aisle_count: int) -> int:
    """Through the first aisle, out along the back, through the last, and home along the front."""
    first_aisle = router.visits[0]
    last_aisle = router.visits[aisle_count - 1]
    steps = _walk_aisle(router, 0, first_aisle.first, first_aisle.last, FRONT, BACK)
    for turn in range(1, aisle_count - 1):
        visit = router.visits[turn]
        visit.above_gap = _first_above_largest_gap(router, visit)
        steps = _walk_to_gap(router, steps, visit, BACK)
    steps = _walk_aisle(router, steps, last_aisle.first, last_aisle.last, BACK, FRONT)
    for turn in range(aisle_count - 2, 0, -1):
        steps = _walk_to_gap(router, steps, router.visits[turn], FRONT)
    return steps


@inlined
def _first_above_largest_gap(router: Router, visit: Visit) -> int:
    """The gaps to the two cross aisles count too, so the result may be after the last stop."""
    above = visit.first
    largest_m = -HUGE
    previous_y = router.grid.low_y
    for stop in range(visit.first, visit.last + 2):
        y = router.points[router.stops[stop]].y if stop <= visit.last else router.grid.high_y
        if y - previous_y > largest_m:
            largest_m = y - previous_y
            above = stop
        previous_y = y
    return above


@inlined
def _walk_to_gap(router: Router, steps: int, visit: Visit, end: int) -> int:
    """Pick the stops between this end of the aisle and its largest gap, if there are any."""
    first = visit.first if _is_low(router, end) else visit.above_gap
    last = visit.above_gap - 1 if _is_low(router, end) else visit.last
    if first > last:
        return steps
    return _walk_aisle(router, steps, first, last, end, end)


@inlined
def _is_low(router: Router, end: int) -> bool:
    return router.grid.front_is_low if end == FRONT else not router.grid.front_is_low


@inlined
def _walk_aisle(
    router: Router, steps: int, first: int, last: int, entry_end: int, exit_end: int
) -> int:
    """Add the corner of entry, the stops and the corner of exit. Returns the walk's new length."""
    point = router.points[router.stops[first]]
    router.walk[steps] = ~(point.front if entry_end == FRONT else point.back)
    steps = walk_run(router, steps + 1, first, last, _is_low(router, entry_end))
    router.walk[steps] = ~(point.front if exit_end == FRONT else point.back)
    return steps + 1
