"""Lower bounds that follow from the floor alone."""

import numpy as np

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Floats


def least_work_s(problem: Problem) -> float:
    """Of any plan. A learned time has no such bound, as it can fall when a batch grows."""
    rules = problem.rules
    setups_s = problem.fewest_batches * rules.setup_s
    if problem.model:
        return setups_s
    least_m = max(_carts_m(problem, _round_trips_m(problem)), _dead_ends_m(problem))
    return float(setups_s + len(problem.lines) * rules.pick_s_per_line + least_m / rules.speed_m_s)


def least_times_s(problem: Problem) -> Floats:
    """Of a batch that holds each order, where there is no model."""
    rules = problem.rules
    picking_s = problem.orders["lines"].to_numpy() * rules.pick_s_per_line
    return np.asarray(_round_trips_m(problem) / rules.speed_m_s + picking_s + rules.setup_s)


def _round_trips_m(problem: Problem) -> Floats:
    floor, points = problem.floor, problem.lines["point"].to_numpy()
    return _farthest_m(
        problem, floor.distance_m(floor.depot, points) + floor.distance_m(points, floor.depot)
    )


def _farthest_m(problem: Problem, lines_m: Floats) -> Floats:
    orders_m = np.zeros(len(problem.orders))
    np.maximum.at(orders_m, problem.lines["order"], lines_m)
    return orders_m


def _carts_m(problem: Problem, reach_m: Floats) -> float:
    """If a cart goes as far as its farthest order, each metre is covered by as many as the orders beyond it fill."""
    farthest = np.argsort(-reach_m)
    carts = np.ceil((np.cumsum(problem.loads[farthest], axis=0) / problem.limits).max(axis=1)).clip(
        1
    )
    return float(-np.diff(reach_m[farthest], append=0.0) @ carts)


def _dead_ends_m(problem: Problem) -> float:
    """With a single cross aisle the floor is a tree, so each of its branches is bounded on its own."""
    layout, points = problem.floor.layout, problem.floor.points
    if layout is None or len(set(layout.cross_aisles)) > 1:
        return 0.0
    at, cross_y = problem.lines["point"].to_numpy(), layout.cross_aisles[0]
    aisle, depth_m = points.aisle[at], points.y[at] - cross_y
    along_m = np.array([each.x for each in layout.aisles])[aisle] - layout.depot.x
    branches = [along_m, *(depth_m * (aisle == each) for each in np.unique(aisle))]
    one_way_m = sum(
        _carts_m(problem, _farthest_m(problem, side * each))
        for each in branches
        for side in (1, -1)
    )
    return 2 * (one_way_m + problem.fewest_batches * abs(layout.depot.y - cross_y))
