"""The length of the shortest tour in one block of two-way aisles (Ratliff and Rosenthal 1983).

The tour is built column by column from the left. After a column, the part so far touches the two
cross aisles in one of five states:

    odd     an odd number of times each
    low     an even number of times, at the low one alone
    high    the same at the high one
    joined  an even number at both, and it is in one piece
    split   an even number at both, and it is in two pieces

Picks beyond the outer cross aisles are side trips of fixed length. So dead-end aisles are a block
of no depth.
"""

from typing import NamedTuple

from numpy import uint64

from pickwise.optimize.kernels import HUGE, inlined, vectorised
from pickwise.optimize.routing.router import Column, Grid, Router


class PartTours(NamedTuple):
    """The length of the shortest part tour in each state."""

    odd: float
    low: float
    high: float
    joined: float
    split: float
    unstarted: float  # 0 before the first column, and HUGE after it


class Covers(NamedTuple):
    """The metres of each way to pick a column's stops."""

    through: float
    from_low: float
    from_high: float
    from_both: float  # leaving out the largest gap


BEFORE_FIRST_COLUMN = PartTours(
    odd=HUGE, low=HUGE, high=HUGE, joined=HUGE, split=HUGE, unstarted=0.0
)


@inlined
def block_length_m(router: Router, stop_count: int) -> tuple[float, int]:
    """The length of the shortest tour, and the number of columns left in `router.columns`."""
    column_count, side_trips_m = _gather_columns(router, stop_count)
    tours = BEFORE_FIRST_COLUMN
    x = router.columns[0].x
    for place in range(column_count):
        column = router.columns[place]
        covers = Covers(column.through_m, column.from_low_m, column.from_high_m, column.from_both_m)
        tours = extended(tours, column.x - x, covers)
        column.odd_m = tours.odd
        column.low_m = tours.low
        column.high_m = tours.high
        column.joined_m = tours.joined
        column.split_m = tours.split
        x = column.x
    return closed_m(tours) + side_trips_m + 2 * router.grid.stub_m, column_count


@vectorised
def extended(tours: PartTours, across_m: float, covers: Covers) -> PartTours:
    """The part tours after walking `across_m` along the cross aisles, and covering a column."""
    two_links_m = 2 * across_m
    odd = tours.odd + two_links_m
    low = min(tours.low, tours.joined) + two_links_m
    high = min(tours.high, tours.joined) + two_links_m
    joined = tours.joined + 2 * two_links_m
    split = tours.split + 2 * two_links_m

    unjoined = min(min(low, high), min(split, tours.unstarted))
    and_back_m = min(covers.from_low, covers.from_high, covers.from_both)
    stays_split = min(split + and_back_m, low + covers.from_high)
    becomes_split = min(high + covers.from_low, unjoined + covers.from_both)
    return PartTours(
        odd=min(odd + and_back_m, min(unjoined, joined) + covers.through),
        low=min(low, tours.unstarted) + covers.from_low,
        high=min(high, tours.unstarted) + covers.from_high,
        joined=min(odd + covers.through, joined + and_back_m, unjoined + 2 * covers.through),
        split=min(stays_split, becomes_split),
        unstarted=HUGE,
    )


@inlined
def closed_m(tours: PartTours) -> float:
    """The shortest of the part tours that are whole tours."""
    return min(tours.low, tours.high, tours.joined)


@inlined
def _gather_columns(router: Router, stop_count: int) -> tuple[int, float]:
    """Make a column of each aisle with picks, and of the depot.

    Returns their number, and the metres that are walked beyond the cross aisles.
    """
    grid = router.grid
    count = 0
    stop = 0
    side_trips_m = 0.0
    x = -HUGE
    while stop < stop_count or x < grid.depot_x:
        stop_x = router.points[router.stops[stop]].x if stop < stop_count else HUGE
        x = min(stop_x, _next_x_near_depot(grid, x, count))
        column = router.columns[count]
        column.x = x
        stop = _fill_column(router, column, stop, stop_count)
        if column.last >= column.first:
            side_trips_m += 2 * max(grid.low_y - _y_of(router, column.first), 0.0)
            side_trips_m += 2 * max(_y_of(router, column.last) - grid.high_y, 0.0)
        count += 1
    return count, side_trips_m


@inlined
def _next_x_near_depot(grid: Grid, x: float, column_count: int) -> float:
    """The next column that counts even without picks: the depot, or an aisle on either side of it.

    An empty aisle is worth walking only beside a depot that stands between two aisles.
    """
    if column_count and x < grid.left_x:
        return grid.left_x
    if x < grid.depot_x:
        return grid.depot_x
    return grid.right_x if x < grid.right_x else HUGE


@inlined
def _y_of(router: Router, stop: int) -> float:
    return router.points[uint64(router.stops[uint64(stop)])].y


@inlined
def _fill_column(router: Router, column: Column, stop: int, stop_count: int) -> int:
    """Give the column its stops from `stop` on, and price its covers. Returns the next stop.

    The depot counts as a stop at its end of the column.
    """
    grid = router.grid
    x = column.x
    column.first = column.cut = stop
    lowest_y = highest_y = HUGE
    gap_m = -HUGE
    if x == grid.depot_x and grid.depot_y == grid.low_y:
        lowest_y = highest_y = grid.low_y
    while stop < stop_count and router.points[uint64(router.stops[uint64(stop)])].x == x:
        y = min(max(_y_of(router, stop), grid.low_y), grid.high_y)
        if y - highest_y > gap_m:
            gap_m = y - highest_y
            column.cut = stop
        lowest_y = min(lowest_y, y)
        highest_y = y
        stop += 1
    if x == grid.depot_x and grid.depot_y != grid.low_y:
        if grid.high_y - highest_y > gap_m:
            gap_m = grid.high_y - highest_y
            column.cut = stop
        lowest_y = min(lowest_y, grid.high_y)
        highest_y = grid.high_y
    column.last = stop - 1
    _price_covers(grid, column, lowest_y, highest_y, gap_m)
    return stop


@inlined
def _price_covers(
    grid: Grid, column: Column, lowest_y: float, highest_y: float, gap_m: float
) -> None:
    depth_m = grid.high_y - grid.low_y
    has_stops = lowest_y < HUGE
    column.through_m = depth_m
    column.from_low_m = 2 * (highest_y - grid.low_y) if has_stops else 0.0
    column.from_high_m = 2 * (grid.high_y - lowest_y) if has_stops else 0.0
    column.from_both_m = 2 * (depth_m - gap_m) if gap_m >= 0 else HUGE

    if column.x == grid.depot_x:
        _reach_depot_by_its_own_end(grid, column)


@inlined
def _reach_depot_by_its_own_end(grid: Grid, column: Column) -> None:
    """Rule out the covers of the depot's column that would leave the depot's corner unlinked."""
    is_low = grid.depot_y == grid.low_y
    if grid.left_x != grid.right_x:  # it stands between two aisles, so it has none of its own
        column.through_m = HUGE
        column.from_low_m = 0.0 if is_low else HUGE
        column.from_high_m = HUGE if is_low else 0.0
    elif grid.high_y > grid.low_y:
        # From the far end to the depot and back is the same as twice through, which has the links.
        if is_low:
            column.from_high_m = HUGE
        else:
            column.from_low_m = HUGE
