"""The shortest tour in one block of two-way aisles (Ratliff and Rosenthal 1983), or on dead-end aisles.

The tour is built column by column from the left. After a column, the part so far touches the two cross aisles in one
of five ways: an `odd` number of times each; an even number at the `low` or the `high` one alone; or an even number at
both, `joined` in one piece or `split` in two. Picks beyond the outer cross aisles are side trips of fixed length,
and so dead-end aisles are a block of no depth.
"""

from numpy import uint64

from pickwise.optimize.kernels import FAR, inlined, subkernel, vectorised
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.stops import walk_run
from pickwise.warehouse.arrays import Records

Lengths = tuple[float, float, float, float, float]

ODD, LOW, HIGH, JOINED, SPLIT, NOTHING = range(6)
THROUGH, FROM_LOW, FROM_HIGH, FROM_BOTH, TWICE = range(5)
# The state after each way of covering an aisle, for each state on arrival.
AFTER = (
    (JOINED, ODD, ODD, ODD, ODD),
    (ODD, LOW, SPLIT, SPLIT, JOINED),
    (ODD, SPLIT, HIGH, SPLIT, JOINED),
    (ODD, JOINED, JOINED, JOINED, JOINED),
    (ODD, SPLIT, SPLIT, SPLIT, JOINED),
    (ODD, LOW, HIGH, SPLIT, JOINED),
)
# How often the low and the high cross aisle are walked to arrive in each state.
LINKS = ((1, 1), (2, 0), (0, 2), (2, 2), (2, 2), (0, 0))


@inlined
def block_length_m(router: Router, stops: int) -> tuple[float, int]:
    """The length of the shortest tour, and the number of columns left in `router.columns` for `block_walk`."""
    count, side_trips_m = _gather_columns(router, stops)
    ends, nothing, x = (FAR, FAR, FAR, FAR, FAR), 0.0, router.columns[0].x
    for place in range(count):
        column = router.columns[place]
        ends = extend(
            ends,
            nothing,
            column.x - x,
            (column.through_m, column.low_m, column.high_m, column.both_m),
        )
        column.odd, column.low, column.high, column.joined, column.split = ends
        nothing, x = FAR, column.x
    return min(ends[LOW], ends[HIGH], ends[JOINED]) + side_trips_m + 2 * router.grid.stub_m, count


@vectorised
def extend(
    ends: Lengths, nothing: float, across_m: float, covers_m: tuple[float, float, float, float]
) -> Lengths:
    """The shortest part tour for each state after one more column. `nothing` is 0 at the first column and FAR later."""
    odd, low, high, joined, split = ends
    through_m, low_m, high_m, both_m = covers_m
    two = 2 * across_m
    odd, low, high = odd + two, min(low, joined) + two, min(high, joined) + two
    joined, split = joined + 2 * two, split + 2 * two
    cheapest_m, apart = min(low_m, high_m, both_m), min(min(low, high), min(split, nothing))
    return (
        min(odd + cheapest_m, min(apart, joined) + through_m),
        min(low, nothing) + low_m,
        min(high, nothing) + high_m,
        min(odd + through_m, joined + cheapest_m, apart + 2 * through_m),
        min(min(split + cheapest_m, low + high_m), min(high + low_m, apart + both_m)),
    )


@inlined
def _gather_columns(router: Router, stops: int) -> tuple[int, float]:
    """A column for each aisle with picks and for the depot, and the metres walked beyond the cross aisles."""
    grid, points = router.grid, router.points
    count, stop, side_trips_m, x = 0, 0, 0.0, -FAR
    while stop < stops or x < grid.depot_x:
        next_x = points[router.stops[stop]].x if stop < stops else FAR
        # An empty aisle is worth walking only beside a depot that stands between two aisles.
        spare_x = (
            grid.left_x
            if count and x < grid.left_x
            else grid.depot_x
            if x < grid.depot_x
            else grid.right_x
        )
        x = min(next_x, spare_x) if x < spare_x else next_x
        column = router.columns[count]
        column.x, column.first, column.cut, count = x, stop, stop, count + 1
        lowest, highest, gap = FAR, FAR, -FAR
        if x == grid.depot_x and grid.depot_y == grid.low_y:
            lowest = highest = grid.low_y
        if x == next_x:
            side_trips_m += 2 * max(grid.low_y - points[router.stops[stop]].y, 0.0)
            while stop < stops and points[uint64(router.stops[uint64(stop)])].x == x:
                y = min(max(points[uint64(router.stops[uint64(stop)])].y, grid.low_y), grid.high_y)
                if y - highest > gap:
                    gap, column.cut = y - highest, stop
                lowest, highest, stop = min(lowest, y), y, stop + 1
            side_trips_m += 2 * max(points[router.stops[stop - 1]].y - grid.high_y, 0.0)
        if x == grid.depot_x and grid.depot_y != grid.low_y:
            if grid.high_y - highest > gap:
                gap, column.cut = grid.high_y - highest, stop
            lowest, highest = min(lowest, grid.high_y), grid.high_y
        column.last = stop - 1
        _price_column(router, column, lowest, highest, gap)
    return count, side_trips_m


@inlined
def _price_column(
    router: Router, column: Records, lowest: float, highest: float, gap: float
) -> None:
    grid = router.grid
    column.through_m = depth_m = grid.high_y - grid.low_y
    column.low_m = 2 * (highest - grid.low_y) if lowest < FAR else 0.0
    column.high_m = 2 * (grid.high_y - lowest) if lowest < FAR else 0.0
    column.both_m = 2 * (depth_m - gap) if gap >= 0 else FAR
    if column.x == grid.depot_x and grid.left_x != grid.right_x:
        column.through_m = FAR
        column.low_m, column.high_m = (0.0, FAR) if grid.depot_y == grid.low_y else (FAR, 0.0)


@inlined
def _length_in(column: Records, state: int) -> float:
    return (column.odd, column.low, column.high, column.joined, column.split, FAR)[state]


@inlined
def _trace_back(router: Router, count: int) -> None:
    """Note on each column how it is covered and how it is linked to the one on its left."""
    last = router.columns[count - 1]
    state = (
        LOW
        if last.low <= min(last.high, last.joined)
        else HIGH
        if last.high <= last.joined
        else JOINED
    )
    for place in range(count - 1, -1, -1):
        column, left = router.columns[place], router.columns[max(place - 1, 0)]
        covers_m = (
            column.through_m,
            column.low_m,
            column.high_m,
            column.both_m,
            2 * column.through_m,
        )
        shortest, best_arrival, best_cover, best_before = FAR, NOTHING, THROUGH, NOTHING
        for arrival in range(NOTHING if place == 0 else 0, NOTHING + (place == 0)):
            before = (
                JOINED
                if LOW <= arrival <= HIGH and left.joined < _length_in(left, arrival)
                else arrival
            )
            across_m = (LINKS[arrival][0] + LINKS[arrival][1]) * (column.x - left.x)
            for cover in range(len(covers_m)):
                length_m = (_length_in(left, before) if place else 0.0) + across_m + covers_m[cover]
                if AFTER[arrival][cover] == state and length_m < shortest:
                    shortest, best_arrival, best_cover, best_before = (
                        length_m,
                        arrival,
                        cover,
                        before,
                    )
        column.low_links, column.high_links = LINKS[best_arrival]
        column.through = 1 if best_cover == THROUGH else 2 if best_cover == TWICE else 0
        if best_cover == FROM_LOW:
            column.cut = column.last + 1
        elif best_cover == FROM_HIGH:
            column.cut = column.first
        state = best_before


@inlined
def _follow_link(router: Router, corner: int, count: int) -> int:
    """Use up one link of a corner (twice its column, plus one at the high end) and return its other end, or -1."""
    place, high = corner >> 1, corner & 1
    if router.columns[place].through:
        router.columns[place].through -= 1
        return corner ^ 1
    for holder in range(place, min(place + 2, count)):
        column = router.columns[holder]
        if column.high_links if high else column.low_links:
            column.high_links -= high
            column.low_links -= 1 - high
            return corner - 2 if holder == place else corner + 2
    return -1


@subkernel
def block_walk(router: Router, count: int) -> int:
    """Write the stops of the tour that `block_length_m` measured, by Hierholzer's circuit of its links."""
    _trace_back(router, count)
    grid, stack, depth, steps, previous = router.grid, router.queue, 1, 0, -1
    for place in range(count):
        column = router.columns[place]
        if column.x == grid.depot_x:
            stack[0] = 2 * place + (grid.depot_y != grid.low_y)
        if column.through:
            column.cut = -1
    while depth:
        onward = _follow_link(router, stack[depth - 1], count)
        if onward >= 0:
            stack[depth], depth = onward, depth + 1
            continue
        depth -= 1
        corner = stack[depth]
        column, high = router.columns[corner >> 1], corner & 1 == 1
        if column.cut < 0 and previous == corner ^ 1:
            steps = walk_run(router, steps, column.first, column.last, high)
            column.last = column.first - 1
        elif column.cut >= 0 and high:
            steps = walk_run(router, steps, column.cut, column.last, not high)
            column.last = column.cut - 1
        elif column.cut >= 0:
            steps = walk_run(router, steps, column.first, column.cut - 1, not high)
            column.first = column.cut
        previous = corner
    return steps
