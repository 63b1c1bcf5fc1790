"""What the routing kernels work on: the floor, the orders' stops, and room to work in."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.kernels import FAR, inlined
from pickwise.optimize.routing.route import Policy
from pickwise.warehouse.arrays import Floats, Ints, Records
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.floor.distances import Floor

BLOCK, LOCAL_SEARCH, AISLE_BY_AISLE, S_SHAPE, RETURN, LARGEST_GAP = range(6)
_RULES = {
    "aisle_by_aisle": AISLE_BY_AISLE,
    "s_shape": S_SHAPE,
    "return": RETURN,
    "largest_gap": LARGEST_GAP,
}
MOST_VISITS = 1000  # a longer tour is walked aisle by aisle
MOST_EXACT_DOORS = 10  # more drop-offs in one batch are ordered nearest first


def records(whole: str, real: str = "", unsigned: str = "") -> np.dtype:
    """A record type with the named 32-bit integer, float and 64-bit unsigned fields."""
    kinds = ((unsigned, np.uint64), (real, np.float64), (whole, np.int32))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `front` and `back` are the points where the aisle meets the outer cross aisles.
POINT = records(
    "aisle heading segment low high front back", "x y to_low to_high from_low from_high"
)
# A run of sorted stops, from `first` to `last`, with what each method notes about it.
VISIT = records("first last next kept best queued came_up came_down")
COLUMN = records(
    "first last cut low_links high_links through",
    "x through_m low_m high_m both_m odd low high joined split",
)


class Grid(NamedTuple):
    """Measures of a floor of parallel aisles."""

    low_y: float = 0.0  # the outer cross aisles
    high_y: float = 0.0
    depot_x: float = 0.0
    depot_y: float = 0.0  # where the depot joins a cross aisle
    stub_m: float = 0.0  # from there to the depot
    left_x: float = -FAR  # the aisles on either side of the depot
    right_x: float = FAR
    front_is_low: bool = True
    blocks: int = 0


class Router(NamedTuple):
    """Belongs to one thread."""

    method: int
    straight: bool  # no way between two points of an aisle is shorter than the aisle
    depot: int
    grid: Grid
    points: Records
    between_m: Floats
    first_stop: Ints  # order `o` stops at `order_stops[first_stop[o] : first_stop[o + 1]]`
    order_stops: Ints
    order_door: Ints
    marks: Ints  # a bit for each point
    stops: Ints
    doors: Ints
    rest_m: Floats  # from each of `doors` past all the others to the depot
    subsets_m: Floats
    walk: Ints
    visits: Records
    columns: Records
    queue: Ints
    matrix: Floats
    dice: Ints


def make_router(floor: Floor, policy: Policy, order: Ints, point: Ints, door: Ints) -> Router:
    """A router for lines with that `order` and `point`, and orders that end at `door`."""
    pairs = np.unique(order.astype(np.int64) * len(floor.points.y) + point)
    owner, order_stops = np.divmod(pairs, len(floor.points.y))
    room, doors = len(np.unique(order_stops)) + 4, len(np.unique(door)) + 1
    return Router(
        method=_method(floor, policy, bool((door != floor.depot).any())),
        straight=floor.layout is not None,
        depot=floor.depot,
        grid=_grid(floor),
        points=_points(floor),
        between_m=np.minimum(floor.between_m, FAR)
        if np.isinf(floor.between_m).any()
        else floor.between_m,
        first_stop=np.searchsorted(owner, np.arange(len(door) + 1)).astype(np.int32),
        order_stops=order_stops.astype(np.int32),
        order_door=door.astype(np.int32),
        marks=np.zeros(len(floor.points.y) // 64 + 1, np.uint64),
        stops=np.zeros(room, np.int32),
        doors=np.zeros(doors, np.int32),
        rest_m=np.zeros(doors),
        subsets_m=np.zeros((2 ** min(doors, MOST_EXACT_DOORS), MOST_EXACT_DOORS)),
        walk=np.zeros(5 * room, np.int32),
        visits=np.zeros(room, VISIT),
        columns=np.zeros(room, COLUMN),
        queue=np.zeros(16 * room, np.int32),
        matrix=np.zeros((min(max(room, MOST_EXACT_DOORS), MOST_VISITS) + 1) ** 2),
        dice=np.zeros(16, np.uint64),
    )


def twin(router: Router) -> Router:
    """The same router for another thread."""
    room = Router._fields[Router._fields.index("marks") :]
    return router._replace(**{name: np.zeros_like(getattr(router, name)) for name in room})


def _method(floor: Floor, policy: Policy, drop_offs: bool) -> int:
    layout = floor.layout
    two_way = layout is not None and all(aisle.direction == "both" for aisle in layout.aisles)
    if policy == "best":
        return (
            BLOCK
            if layout and two_way and len(set(layout.cross_aisles)) <= 2 and not drop_offs
            else LOCAL_SEARCH
        )
    if policy != "aisle_by_aisle" and not two_way:
        raise InputError(
            Fault(
                f"routing {policy} needs parallel two-way aisles",
                "Use best or aisle_by_aisle here.",
            )
        )
    return _RULES[policy]


def _grid(floor: Floor) -> Grid:
    if (layout := floor.layout) is None:
        return Grid()
    low, high = min(layout.cross_aisles), max(layout.cross_aisles)
    x, y = layout.depot.x, layout.nearest_cross_aisle(layout.depot)
    left = max((aisle.x for aisle in layout.aisles if aisle.x <= x), default=-FAR)
    right = min((aisle.x for aisle in layout.aisles if aisle.x >= x), default=FAR)
    return Grid(
        low,
        high,
        x,
        y,
        abs(layout.depot.y - y),
        left,
        right,
        y - low <= high - y,
        len(set(layout.cross_aisles)) - 1,
    )


def _points(floor: Floor) -> Records:
    given, points = floor.points, np.zeros(len(floor.points.y), POINT)
    for name in ("aisle", "y", "heading", "segment"):
        points[name] = getattr(given, name)
    points["low"], points["high"] = given.ends.T
    points["to_low"], points["to_high"] = np.minimum(given.to_end_m, FAR).T
    points["from_low"], points["from_high"] = np.minimum(given.from_end_m, FAR).T
    if floor.layout:
        grid, in_aisle = _grid(floor), given.aisle < len(floor.layout.aisles)
        aisle = given.aisle[in_aisle]
        points["x"][in_aisle] = np.array([each.x for each in floor.layout.aisles])[aisle]
        for name, low in (("front", grid.front_is_low), ("back", not grid.front_is_low)):
            points[name][in_aisle] = np.flatnonzero(
                in_aisle & (given.y == (grid.low_y if low else grid.high_y))
            )[aisle]
    return points


@inlined
def distance_m(router: Router, start: int, end: int) -> float:
    """The shortest legal distance between two points."""
    a, b, between = router.points[start], router.points[end], router.between_m
    shortest = FAR
    if a.aisle == b.aisle and (b.y - a.y) * a.heading >= 0:
        shortest = abs(b.y - a.y)
        if router.straight:
            return shortest
    if a.heading >= 0:
        if b.heading >= 0:
            shortest = min(shortest, a.to_high + between[a.high, b.low] + b.from_low)
        if b.heading <= 0:
            shortest = min(shortest, a.to_high + between[a.high, b.high] + b.from_high)
    if a.heading <= 0:
        if b.heading >= 0:
            shortest = min(shortest, a.to_low + between[a.low, b.low] + b.from_low)
        if b.heading <= 0:
            shortest = min(shortest, a.to_low + between[a.low, b.high] + b.from_high)
    return shortest
