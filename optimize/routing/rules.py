"""Routing rules. Each writes `router.walk` from the gathered stops and returns its length.

The front is the outer cross aisle nearer to the depot. S-shape, return and largest gap take the aisles from the left.
"""

from pickwise.optimize.kernels import FAR, inlined, subkernel
from pickwise.optimize.routing.drop_offs import home_m
from pickwise.optimize.routing.router import RETURN, S_SHAPE, Router, distance_m
from pickwise.optimize.routing.stops import gather_aisles, walk_run


@subkernel
def aisle_by_aisle(router: Router, stops: int, doors: int) -> int:
    """The shorter of a sweep from the left and one from the right (Matusiak et al. 2015, Algorithm 1).

    A one-way aisle is picked in its direction, and a two-way aisle in the direction that makes the sweep shortest.
    """
    aisles, steps, shortest = gather_aisles(router, stops), 0, FAR
    for side in range(2):
        length_m, upwards = _sweep(router, aisles, doors, side == 0)
        if length_m < shortest - 1e-9:
            shortest, steps = length_m, stops
            for turn in range(aisles - 1, -1, -1):
                visit = router.visits[turn if side == 0 else aisles - 1 - turn]
                steps -= visit.last - visit.first + 1
                walk_run(router, steps, visit.first, visit.last, upwards)
                upwards = (visit.came_up if upwards else visit.came_down) == 1
    return stops


@inlined
def _sweep(router: Router, aisles: int, doors: int, from_left: bool) -> tuple[float, bool]:
    """The metres between the aisles' runs of picks, and whether the last aisle is picked upwards."""
    top = bottom = router.depot
    up_m, down_m = 0.0, FAR
    for turn in range(aisles):
        visit = router.visits[turn if from_left else aisles - 1 - turn]
        lowest, highest = router.stops[visit.first], router.stops[visit.last]
        heading, next_up_m, next_down_m = router.points[lowest].heading, FAR, FAR
        if heading >= 0:
            next_up_m, visit.came_up = _arrive(router, top, up_m, bottom, down_m, lowest)
        if heading <= 0:
            next_down_m, visit.came_down = _arrive(router, top, up_m, bottom, down_m, highest)
        top, bottom, up_m, down_m = highest, lowest, next_up_m, next_down_m
    up_m += home_m(router, top, doors) if up_m < FAR else 0.0
    down_m += home_m(router, bottom, doors) if down_m < FAR else 0.0
    return min(up_m, down_m), up_m <= down_m


@inlined
def _arrive(
    router: Router, top: int, up_m: float, bottom: int, down_m: float, point: int
) -> tuple[float, bool]:
    from_top = up_m + distance_m(router, top, point) if up_m < FAR else FAR
    from_bottom = down_m + distance_m(router, bottom, point) if down_m < FAR else FAR
    return min(from_top, from_bottom), from_top <= from_bottom


@subkernel
def follow_rule(router: Router, stops: int) -> int:
    """S-shape, return or largest gap."""
    aisles, steps = gather_aisles(router, stops), 0
    if aisles > 1 and router.method != S_SHAPE and router.method != RETURN:
        return _largest_gap(router, aisles)
    for turn in range(aisles):
        visit = router.visits[turn]
        through = router.method == S_SHAPE and (turn % 2 == 1 or turn < aisles - 1)
        from_front = not (through and turn % 2 == 1)
        steps = _enter(router, steps, visit.first, visit.last, from_front, from_front != through)
    return steps


@inlined
def _largest_gap(router: Router, aisles: int) -> int:
    """Through the first aisle, out along the back, through the last aisle, and home along the front."""
    steps = 0
    for turn in range(2 * aisles - 2):
        outward = turn < aisles
        visit = router.visits[turn if outward else 2 * aisles - 2 - turn]
        first, last, from_front, to_front = visit.first, visit.last, turn == 0, turn == aisles - 1
        if not (from_front or to_front):
            from_front = to_front = not outward
            if outward:
                visit.kept = _after_largest_gap(router, first, last)
            first, last = (
                (first, visit.kept - 1)
                if from_front == router.grid.front_is_low
                else (visit.kept, last)
            )
        if first <= last:
            steps = _enter(router, steps, first, last, from_front, to_front)
    return steps


@inlined
def _after_largest_gap(router: Router, first: int, last: int) -> int:
    """The first stop above the largest gap, counting the gaps to the cross aisles."""
    previous_y, largest, after = router.grid.low_y, -FAR, first
    for stop in range(first, last + 2):
        y = router.points[router.stops[stop]].y if stop <= last else router.grid.high_y
        if y - previous_y > largest:
            largest, after = y - previous_y, stop
        previous_y = y
    return after


@inlined
def _enter(
    router: Router, steps: int, first: int, last: int, from_front: bool, to_front: bool
) -> int:
    point = router.points[router.stops[first]]
    router.walk[steps] = ~(point.front if from_front else point.back)
    steps = walk_run(router, steps + 1, first, last, from_front == router.grid.front_is_low)
    router.walk[steps] = ~(point.front if to_front else point.back)
    return steps + 1
