"""Make a router for a floor and a day's order lines."""

import math

import numpy as np

from pickwise.optimize.chance import STATE_LENGTH
from pickwise.optimize.kernels import HUGE
from pickwise.optimize.records import RecordArray
from pickwise.optimize.routing.route import Policy
from pickwise.optimize.routing.router import (
    AISLE_BY_AISLE,
    BLOCK,
    LARGEST_GAP,
    LOCAL_SEARCH,
    MOST_EXACT_DOORS,
    MOST_VISITS,
    RETURN,
    S_SHAPE,
    SKELETON,
    Column,
    Grid,
    Point,
    Router,
    Visit,
)
from pickwise.optimize.routing.skeleton.build import Survey, survey_of
from pickwise.optimize.routing.skeleton_arrays import ENDS, NO_SKELETON, Run
from pickwise.optimize.routing.stops import WORD_BITS
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.layout import Layout

RULES = {
    "aisle_by_aisle": AISLE_BY_AISLE,
    "s_shape": S_SHAPE,
    "return": RETURN,
    "largest_gap": LARGEST_GAP,
}
SPARE_VISITS = 4  # for the depot, and the empty aisles beside it
STEPS_PER_STOP = 5  # a rule may pass four corners for one stop
QUEUE_PER_STOP = 16
TRANSITIONS_PER_PAIR = 100  # of stops; up to this, the skeleton is about as quick as local search


def make_router(
    floor: Floor,
    policy: Policy,
    *,
    order_of_line: Ints,
    point_of_line: Ints,
    door_of_order: Ints,
    usual_stops: float = math.inf,
) -> Router:
    """A router for these lines' orders. An order with no drop-off has the depot as its door.

    If a tour has few `usual_stops` on a large floor, local search serves better than the skeleton.
    """
    point_count = len(floor.points.y)
    distinct_pairs = np.unique(order_of_line.astype(np.int64) * point_count + point_of_line)
    order_of_stop, order_stops = np.divmod(distinct_pairs, point_count)
    first_stop = np.searchsorted(order_of_stop, np.arange(len(door_of_order) + 1))

    most_stops = len(np.unique(order_stops)) + SPARE_VISITS
    most_doors = len(np.unique(door_of_order)) + 1
    matrix_width = min(max(most_stops, MOST_EXACT_DOORS), MOST_VISITS) + 1
    has_drop_offs = bool((door_of_order != floor.depot).any())
    method = _method_for(floor.layout, policy, has_drop_offs)
    points = _points_of(floor)
    skeleton = NO_SKELETON
    survey = survey_of(floor) if method == LOCAL_SEARCH and not has_drop_offs else None
    if survey and len(survey.skeleton.transitions) <= TRANSITIONS_PER_PAIR * usual_stops**2:
        method = SKELETON
        skeleton = survey.skeleton
        _place_on_skeleton(points, survey)
    return Router(
        method=method,
        has_straight_aisles=floor.layout is not None,
        depot=floor.depot,
        grid=_grid_of(floor.layout) if floor.layout else Grid(),
        points=points,
        between_m=_finite(floor.between_m),
        skeleton=skeleton,
        first_stop=first_stop.astype(np.int32),
        order_stops=order_stops.astype(np.int32),
        order_door=door_of_order.astype(np.int32),
        marks=np.zeros(max(point_count, len(point_of_line)) // WORD_BITS + 1, np.uint64),
        stops=np.zeros(most_stops, np.int32),
        doors=np.zeros(most_doors, np.int32),
        home_from_door_m=np.zeros(most_doors),
        door_subsets_m=np.zeros((2 ** min(most_doors, MOST_EXACT_DOORS), MOST_EXACT_DOORS)),
        walk=np.zeros(STEPS_PER_STOP * most_stops, np.int32),
        visits=Visit.zeros(most_stops),
        columns=Column.zeros(most_stops),
        runs=Run.zeros(len(skeleton.chains)),
        queue=np.zeros(QUEUE_PER_STOP * most_stops + ENDS * len(skeleton.chains), np.int32),
        matrix_m=np.zeros(skeleton.chains["end_state"].max(initial=matrix_width**2)),
        generator=np.zeros(STATE_LENGTH, np.uint64),
    )


def _method_for(layout: Layout | None, policy: Policy, has_drop_offs: bool) -> int:
    is_two_way = layout is not None and all(aisle.direction == "both" for aisle in layout.aisles)
    if policy == "best":
        is_one_block = layout is not None and _block_count(layout) <= 1
        return BLOCK if is_one_block and is_two_way and not has_drop_offs else LOCAL_SEARCH
    if policy != "aisle_by_aisle" and not is_two_way:
        problem = f"routing {policy} needs parallel two-way aisles"
        raise InputError(Fault(problem, "Use best or aisle_by_aisle here."))
    return RULES[policy]


def _block_count(layout: Layout) -> int:
    return len(set(layout.cross_aisles)) - 1


def _grid_of(layout: Layout) -> Grid:
    low_y = min(layout.cross_aisles)
    high_y = max(layout.cross_aisles)
    depot_x = layout.depot.x
    depot_y = layout.nearest_cross_aisle(layout.depot)
    return Grid(
        low_y=low_y,
        high_y=high_y,
        depot_x=depot_x,
        depot_y=depot_y,
        stub_m=abs(layout.depot.y - depot_y),
        left_x=max((aisle.x for aisle in layout.aisles if aisle.x <= depot_x), default=-HUGE),
        right_x=min((aisle.x for aisle in layout.aisles if aisle.x >= depot_x), default=HUGE),
        front_is_low=depot_y - low_y <= high_y - depot_y,
        blocks=_block_count(layout),
    )


def _points_of(floor: Floor) -> RecordArray[Point]:
    source = floor.points
    points = Point.zeros(len(source.y))
    points["aisle"] = source.aisle
    points["y"] = source.y
    points["heading"] = source.heading
    points["segment"] = source.segment
    points["low"], points["high"] = source.ends.T
    points["to_low_m"], points["to_high_m"] = _finite(source.to_end_m).T
    points["from_low_m"], points["from_high_m"] = _finite(source.from_end_m).T
    if floor.layout is None:
        return points

    grid = _grid_of(floor.layout)
    is_in_aisle = source.aisle < len(floor.layout.aisles)
    aisle_of_point = source.aisle[is_in_aisle]
    aisle_x = np.array([aisle.x for aisle in floor.layout.aisles])
    low_ends = np.flatnonzero(is_in_aisle & (source.y == grid.low_y))
    high_ends = np.flatnonzero(is_in_aisle & (source.y == grid.high_y))
    fronts, backs = (low_ends, high_ends) if grid.front_is_low else (high_ends, low_ends)
    points["x"][is_in_aisle] = aisle_x[aisle_of_point]
    points["front"][is_in_aisle] = fronts[aisle_of_point]
    points["back"][is_in_aisle] = backs[aisle_of_point]
    return points


def _place_on_skeleton(points: RecordArray[Point], survey: Survey) -> None:
    points["chain"] = survey.chain_of_point
    points["along_m"] = survey.along_m
    points["point_of_rank"] = np.lexsort((survey.along_m, survey.chain_of_point))
    points["rank"] = np.argsort(points["point_of_rank"])


def _finite(distances_m: Floats) -> Floats:
    """With HUGE for infinity. The junctions' matrix is large, so it is copied only if need be."""
    return np.minimum(distances_m, HUGE) if np.isinf(distances_m).any() else distances_m
