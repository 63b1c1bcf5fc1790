"""Write out the shortest tour that `block` has measured.

First the dynamic programme is traced back, which says how often each aisle and each stretch of
cross aisle is walked. These links are then joined into one circuit, by Hierholzer's method.

A corner is where a column meets a cross aisle. Its number is twice the column's, plus one at the
high end.
"""

from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.router import Column, Router
from pickwise.optimize.routing.stops import walk_run

# The states of a part tour, as `block` describes them:
ODD = 0
LOW = 1
HIGH = 2
JOINED = 3
SPLIT = 4
UNSTARTED = 5

# The ways to cover a column:
THROUGH = 0
FROM_LOW = 1
FROM_HIGH = 2
FROM_BOTH = 3
TWICE_THROUGH = 4

# For each state on arrival, the state after each cover.
STATE_AFTER = (
    (JOINED, ODD, ODD, ODD, ODD),
    (ODD, LOW, SPLIT, SPLIT, JOINED),
    (ODD, SPLIT, HIGH, SPLIT, JOINED),
    (ODD, JOINED, JOINED, JOINED, JOINED),
    (ODD, SPLIT, SPLIT, SPLIT, JOINED),
    (ODD, LOW, HIGH, SPLIT, JOINED),
)
# For each state on arrival, how often the low and the high cross aisle are walked to get there.
LINKS_ON_ARRIVAL = ((1, 1), (2, 0), (0, 2), (2, 2), (2, 2), (0, 0))
# For each cover, how often the column is walked through.
THROUGH_LINKS = (1, 0, 0, 0, 2)

NO_CORNER = -1
UNCUT = -1  # as the `cut` of a column that is walked through


@subkernel
def write_block_walk(router: Router, column_count: int) -> int:
    """Write the tour's stops into `router.walk`, and return their number."""
    _trace_back(router, column_count)
    grid = router.grid
    stack = router.queue
    for place in range(column_count):
        if router.columns[place].x == grid.depot_x:
            stack[0] = 2 * place if grid.depot_y == grid.low_y else 2 * place + 1

    depth = 1
    steps = 0
    previous = NO_CORNER
    while depth:
        onward = _follow_link(router, stack[depth - 1], column_count)
        if onward == NO_CORNER:
            depth -= 1
            steps = _pick_at_corner(router, steps, stack[depth], previous)
            previous = stack[depth]
        else:
            stack[depth] = onward
            depth += 1
    return steps


@inlined
def _trace_back(router: Router, column_count: int) -> None:
    """Note on each column how it is covered, and how it is linked to the one on its left."""
    last = router.columns[column_count - 1]
    if last.low_m <= min(last.high_m, last.joined_m):
        state = LOW
    elif last.high_m <= last.joined_m:
        state = HIGH
    else:
        state = JOINED

    for place in range(column_count - 1, -1, -1):
        arrival, cover, state = _best_way_into(router, place, state)
        column = router.columns[place]
        column.low_links, column.high_links = LINKS_ON_ARRIVAL[arrival]
        column.through_links = THROUGH_LINKS[cover]
        if cover == FROM_LOW:
            column.cut = column.last + 1
        elif cover == FROM_HIGH:
            column.cut = column.first
        elif column.through_links:
            column.cut = UNCUT


@inlined
def _best_way_into(router: Router, place: int, state: int) -> tuple[int, int, int]:
    """How a column comes to be in this state: the arrival, the cover, and the state on its left."""
    column = router.columns[place]
    left = router.columns[max(place - 1, 0)]
    covers_m = (
        column.through_m,
        column.from_low_m,
        column.from_high_m,
        column.from_both_m,
        2 * column.through_m,
    )
    best = (UNSTARTED, THROUGH, UNSTARTED)
    shortest_m = HUGE
    arrivals = range(UNSTARTED) if place else range(UNSTARTED, UNSTARTED + 1)
    for arrival in arrivals:
        # A joined part tour may go on along one cross aisle alone.
        is_one_sided = LOW <= arrival <= HIGH
        before = JOINED if is_one_sided and left.joined_m < _length_m(left, arrival) else arrival
        low_links, high_links = LINKS_ON_ARRIVAL[arrival]
        arrived_m = _length_m(left, before) + (low_links + high_links) * (column.x - left.x)
        for cover in range(len(covers_m)):
            length_m = arrived_m + covers_m[cover]
            if STATE_AFTER[arrival][cover] == state and length_m < shortest_m:
                shortest_m = length_m
                best = (arrival, cover, before)
    return best


@inlined
def _length_m(column: Column, state: int) -> float:
    return (column.odd_m, column.low_m, column.high_m, column.joined_m, column.split_m, 0.0)[state]


@inlined
def _follow_link(router: Router, corner: int, column_count: int) -> int:
    """Use up one link of the corner and return its other end, or NO_CORNER if none is left."""
    place = corner >> 1
    column = router.columns[place]
    if column.through_links:
        column.through_links -= 1
        return _other_end(corner)
    if _use_link_from_left(column, corner):
        return corner - 2
    if place + 1 < column_count and _use_link_from_left(router.columns[place + 1], corner):
        return corner + 2
    return NO_CORNER


@inlined
def _use_link_from_left(column: Column, corner: int) -> bool:
    """Use up one of the column's links along the corner's cross aisle, if it has one."""
    if _is_high(corner):
        if column.high_links:
            column.high_links -= 1
            return True
    elif column.low_links:
        column.low_links -= 1
        return True
    return False


@inlined
def _pick_at_corner(router: Router, steps: int, corner: int, previous: int) -> int:
    """Add the stops that are picked on reaching this corner, and take them off their column."""
    column = router.columns[corner >> 1]
    is_high = _is_high(corner)
    if column.cut == UNCUT:
        if previous == _other_end(corner):
            steps = walk_run(router, steps, column.first, column.last, is_high)
            column.last = column.first - 1
    elif is_high:
        steps = walk_run(router, steps, column.cut, column.last, not is_high)
        column.last = column.cut - 1
    else:
        steps = walk_run(router, steps, column.first, column.cut - 1, not is_high)
        column.first = column.cut
    return steps


@inlined
def _is_high(corner: int) -> bool:
    return corner & 1 == 1


@inlined
def _other_end(corner: int) -> int:
    return corner ^ 1
