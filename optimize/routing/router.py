"""What the routing kernels work on: the floor, the orders' stops, and room to work in."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.kernels import HUGE, inlined
from pickwise.optimize.records import Record, RecordArray
from pickwise.optimize.routing.skeleton_arrays import Run, Skeleton
from pickwise.warehouse.arrays import Floats, Ints

# The routing methods:
BLOCK = 0  # the shortest tour, in one block of two-way aisles
LOCAL_SEARCH = 1  # a near-shortest tour, on any floor
AISLE_BY_AISLE = 2
S_SHAPE = 3
RETURN = 4
LARGEST_GAP = 5
SKELETON = 6  # the shortest tour, on any narrow floor of two-way lanes
BY_LENGTH = (BLOCK, SKELETON, LOCAL_SEARCH)  # the methods that follow no rule

MOST_VISITS = 1000  # a longer tour is walked aisle by aisle
MOST_EXACT_DOORS = 10  # more drop-offs in one batch are ordered nearest first


class Point(Record):
    """A place on the floor. It lies on a segment between a `low` and a `high` junction."""

    x: float
    y: float
    to_low_m: float
    to_high_m: float
    from_low_m: float
    from_high_m: float
    aisle: int
    heading: int  # 1 up only, -1 down only, 0 both ways
    segment: int
    low: int
    high: int
    front: int  # the points where its aisle meets the outer cross aisles
    back: int

    # On a skeleton:
    along_m: float
    chain: int
    rank: int  # among the points, by chain and along it
    point_of_rank: int  # the point whose rank is this one's number


class Visit(Record):
    """A run of the sorted stops that is picked in one pass, with each method's notes on it."""

    first: int
    last: int

    # For local search, the visit that follows it...
    next: int  # in the tour that is being changed
    next_in_accepted: int
    next_in_best: int
    is_queued: bool

    # For aisle by aisle: if it is picked upwards or downwards, whether the one before goes upwards.
    up_after_up: bool
    down_after_up: bool

    above_gap: int  # for largest gap, the first stop above that gap


class Column(Record):
    """An aisle, or the depot, in the dynamic programme of `block`."""

    x: float
    # The metres for each way of covering it:
    through_m: float
    from_low_m: float
    from_high_m: float
    from_both_m: float
    # The shortest part tour up to it, for each state:
    odd_m: float
    low_m: float
    high_m: float
    joined_m: float
    split_m: float

    first: int  # of its stops
    last: int
    cut: int  # the first stop that is picked from the high end
    # How often the tour walks through it, and each cross aisle from the column on its left:
    through_links: int
    low_links: int
    high_links: int


class Grid(NamedTuple):
    """Measures of a floor of parallel aisles."""

    low_y: float = 0.0  # the outer cross aisles
    high_y: float = 0.0
    depot_x: float = 0.0  # where the depot joins a cross aisle
    depot_y: float = 0.0
    stub_m: float = 0.0  # from there to the depot
    left_x: float = -HUGE  # the aisles on either side of the depot
    right_x: float = HUGE
    front_is_low: bool = True  # the front is the outer cross aisle nearer to the depot
    blocks: int = 0


class Router(NamedTuple):
    """Routes batches of a day's orders. It belongs to one thread."""

    method: int
    has_straight_aisles: bool  # so no way between two points of an aisle is shorter than the aisle
    depot: int
    grid: Grid
    points: RecordArray[Point]
    between_m: Floats  # from junction to junction
    skeleton: Skeleton
    first_stop: Ints  # order `o` stops at `order_stops[first_stop[o] : first_stop[o + 1]]`
    order_stops: Ints
    order_door: Ints

    # From here on, room to work on one batch in:
    marks: Ints  # a bit for each point, and at least one for each line; all are clear between uses
    stops: Ints
    doors: Ints
    home_from_door_m: Floats  # from each of `doors`, past all the others, to the depot
    door_subsets_m: Floats
    walk: Ints
    visits: RecordArray[Visit]
    columns: RecordArray[Column]
    runs: RecordArray[Run]
    queue: Ints
    matrix_m: Floats  # or, on a skeleton, the length of each state
    generator: Ints


def for_another_thread(router: Router) -> Router:
    """The same router, with room of its own to work in."""
    working_fields = Router._fields[Router._fields.index("marks") :]
    return router._replace(
        **{name: np.zeros_like(getattr(router, name)) for name in working_fields}
    )


@inlined
def point_of(step: int) -> int:
    """The point of an entry of a walk, which is `~point` for a corner."""
    return max(step, ~step)


@inlined
def distance_m(router: Router, start: int, end: int) -> float:
    """The shortest legal distance between two points."""
    a = router.points[start]
    b = router.points[end]
    shortest_m = HUGE
    if a.aisle == b.aisle and (b.y - a.y) * a.heading >= 0:
        shortest_m = abs(b.y - a.y)
        if router.has_straight_aisles:
            return shortest_m

    # Leave a's segment by either end, and enter b's by either, as their headings allow.
    between_m = router.between_m
    if a.heading >= 0:
        if b.heading >= 0:
            shortest_m = min(shortest_m, a.to_high_m + between_m[a.high, b.low] + b.from_low_m)
        if b.heading <= 0:
            shortest_m = min(shortest_m, a.to_high_m + between_m[a.high, b.high] + b.from_high_m)
    if a.heading <= 0:
        if b.heading >= 0:
            shortest_m = min(shortest_m, a.to_low_m + between_m[a.low, b.low] + b.from_low_m)
        if b.heading <= 0:
            shortest_m = min(shortest_m, a.to_low_m + between_m[a.low, b.high] + b.from_high_m)
    return shortest_m
