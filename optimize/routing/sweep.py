"""Route aisle by aisle, by Algorithm 1 of Matusiak, de Koster and Saarinen (2015).

A one-way aisle is picked in its direction, and a two-way aisle in the direction that makes the
whole sweep shortest.
"""

from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.drop_offs import home_m
from pickwise.optimize.routing.router import Router, Visit, distance_m
from pickwise.optimize.routing.stops import gather_aisles, walk_run

ROUNDING_M = 1e-9


@subkernel
def write_sweep(router: Router, stop_count: int, door_count: int) -> None:
    """Write the shorter of a sweep from the left and one from the right into `router.walk`."""
    aisle_count = gather_aisles(router, stop_count)
    shortest_m = HUGE
    for from_left in (True, False):
        length_m, upwards = _shortest_sweep(router, aisle_count, door_count, from_left)
        if length_m >= shortest_m - ROUNDING_M:
            continue
        shortest_m = length_m
        # The walk is written from its end, as each aisle says how the one before is picked.
        place = stop_count
        for turn in range(aisle_count - 1, -1, -1):
            visit = _visit_at(router, aisle_count, turn, from_left)
            place -= visit.last - visit.first + 1
            walk_run(router, place, visit.first, visit.last, upwards)
            upwards = visit.up_after_up if upwards else visit.down_after_up


@inlined
def _visit_at(router: Router, aisle_count: int, turn: int, from_left: bool) -> Visit:
    return router.visits[turn if from_left else aisle_count - 1 - turn]


@inlined
def _shortest_sweep(
    router: Router, aisle_count: int, door_count: int, from_left: bool
) -> tuple[float, bool]:
    """The metres outside the aisles' runs of picks, and whether the last run is picked upwards."""
    # The shortest way so far that ends at the last run's top, and the one that ends at its bottom.
    top = bottom = router.depot
    up_m = 0.0
    down_m = HUGE
    for turn in range(aisle_count):
        visit = _visit_at(router, aisle_count, turn, from_left)
        lowest = router.stops[visit.first]
        highest = router.stops[visit.last]
        heading = router.points[lowest].heading
        next_up_m = next_down_m = HUGE
        if heading >= 0:
            next_up_m, visit.up_after_up = _arrive(router, top, up_m, bottom, down_m, lowest)
        if heading <= 0:
            next_down_m, visit.down_after_up = _arrive(router, top, up_m, bottom, down_m, highest)
        top = highest
        bottom = lowest
        up_m = next_up_m
        down_m = next_down_m

    if up_m < HUGE:
        up_m += home_m(router, top, door_count)
    if down_m < HUGE:
        down_m += home_m(router, bottom, door_count)
    return min(up_m, down_m), up_m <= down_m


@inlined
def _arrive(
    router: Router, top: int, up_m: float, bottom: int, down_m: float, point: int
) -> tuple[float, bool]:
    """The shortest way on to the point, and whether it comes from the last run's top."""
    from_top_m = up_m + distance_m(router, top, point) if up_m < HUGE else HUGE
    from_bottom_m = down_m + distance_m(router, bottom, point) if down_m < HUGE else HUGE
    return min(from_top_m, from_bottom_m), from_top_m <= from_bottom_m
