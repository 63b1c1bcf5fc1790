"""Lower bounds that follow from the floor and the carts alone."""

import numpy as np

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Floats


def least_work_s(problem: Problem) -> float:
    """No plan has less total time.

    With a picker model only the setups count, as a learned time can fall when a batch grows.
    """
    rules = problem.rules
    setups_s = problem.fewest_batches * rules.setup_s
    if problem.model:
        return setups_s
    picking_s = len(problem.lines) * rules.pick_s_per_line
    travel_m = max(_least_travel_m(problem, _round_trips_m(problem)), _dead_ends_m(problem))
    return float(setups_s + picking_s + travel_m / rules.speed_m_s)


def least_batch_times_s(problem: Problem) -> Floats:
    """For each order, the least time of any batch that holds it. There must be no picker model."""
    rules = problem.rules
    picking_s = problem.orders["lines"].to_numpy() * rules.pick_s_per_line
    return np.asarray(_round_trips_m(problem) / rules.speed_m_s + picking_s + rules.setup_s)


def _round_trips_m(problem: Problem) -> Floats:
    """For each order, the way from the depot to its farthest pick and back."""
    floor = problem.floor
    points = problem.lines["point"].to_numpy()
    lines_m = floor.distance_m(floor.depot, points) + floor.distance_m(points, floor.depot)
    return _farthest_m(problem, lines_m)


def _farthest_m(problem: Problem, lines_m: Floats) -> Floats:
    """For each order, the largest of its lines' distances, and at least 0."""
    orders_m = np.zeros(len(problem.orders))
    np.maximum.at(orders_m, problem.lines["order"], lines_m)
    return orders_m


def _least_travel_m(problem: Problem, reach_m: Floats) -> float:
    """The least travel if each cart goes as far as its farthest order.

    Each metre is then covered by as many carts as the orders beyond it fill.
    """
    farthest_first = np.argsort(-reach_m)
    loads_beyond = np.cumsum(problem.loads[farthest_first], axis=0)
    carts = np.ceil((loads_beyond / problem.carts.limits).max(axis=1)).clip(1)
    stretches_m = -np.diff(reach_m[farthest_first], append=0.0)
    return float(stretches_m @ carts)


def _dead_ends_m(problem: Problem) -> float:
    """With a single cross aisle the floor is a tree, and each branch is bounded on its own."""
    layout = problem.floor.layout
    if layout is None or len(set(layout.cross_aisles)) > 1:
        return 0.0
    cross_aisle_y = layout.cross_aisles[0]
    points = problem.lines["point"].to_numpy()
    aisle_of_line = problem.floor.points.aisle[points]
    depth_m = problem.floor.points.y[points] - cross_aisle_y
    along_m = np.array([aisle.x for aisle in layout.aisles])[aisle_of_line] - layout.depot.x

    # The cross aisle and each aisle are two branches, one to either side.
    in_aisles_m = [
        np.where(aisle_of_line == aisle, depth_m, 0.0) for aisle in np.unique(aisle_of_line)
    ]
    one_way_m = sum(
        _least_travel_m(problem, _farthest_m(problem, side * offsets_m))
        for offsets_m in (along_m, *in_aisles_m)
        for side in (1, -1)
    )
    to_cross_aisle_m = problem.fewest_batches * abs(layout.depot.y - cross_aisle_y)
    return 2 * (one_way_m + to_cross_aisle_m)
