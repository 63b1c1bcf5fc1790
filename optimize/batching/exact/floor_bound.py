"""Lower bounds that follow from the floor and the carts alone."""

import numpy as np

from pickwise.optimize.batching.evaluate.batches import single_orders
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.routing.router import LOCAL_SEARCH
from pickwise.optimize.routing.tours import THOROUGH
from pickwise.warehouse.arrays import Floats


def least_travel_m(problem: Problem) -> float:
    """No plan's tours are shorter in all."""
    return max(least_sum(problem, least_tours_m(problem)), _branch_by_branch_m(problem))


def least_tours_m(problem: Problem) -> Floats:
    """For each order, the least length of any tour that picks it."""
    router = router_of(problem, "best")
    if router.method != LOCAL_SEARCH:
        alone = single_orders(len(problem.orders))
        batches = evaluate_groups(day_of(problem), router, alone, THOROUGH)
        return np.asarray(batches["inside_m"] + batches["legs_m"])
    floor = problem.floor
    points = problem.lines["point"].to_numpy()
    doors = problem.orders["door"].to_numpy()[problem.lines["order"]]
    back_m = floor.distance_m(points, doors) + floor.distance_m(doors, floor.depot)
    return largest_by_order(problem, floor.distance_m(floor.depot, points) + back_m)


def largest_by_order(problem: Problem, of_lines: Floats) -> Floats:
    """For each order, the largest of its lines' values, and at least 0."""
    of_orders = np.zeros(len(problem.orders))
    np.maximum.at(of_orders, problem.lines["order"], of_lines)
    return of_orders


def least_sum(problem: Problem, of_orders: Floats) -> float:
    """The least sum over the batches, if each has at least the largest value of its orders.

    Each metre or second is then had by as many carts as the orders beyond it fill.
    """
    largest_first = np.argsort(-of_orders)
    loads_beyond = np.cumsum(problem.loads[largest_first], axis=0)
    carts = np.ceil((loads_beyond / problem.carts.limits).max(axis=1)).clip(1)
    return float(-np.diff(of_orders[largest_first], append=0.0) @ carts)


def _branch_by_branch_m(problem: Problem) -> float:
    """On a layout, the walk along the cross aisles and that in the aisles are bounded apart."""
    layout = problem.floor.layout
    if layout is None:
        return 0.0
    points = problem.lines["point"].to_numpy()
    aisle_of_line = problem.floor.points.aisle[points]
    across_m = np.array([aisle.x for aisle in layout.aisles])[aisle_of_line] - layout.depot.x
    front_y = layout.nearest_cross_aisle(layout.depot)
    depth_m = problem.floor.points.y[points] - front_y

    # With a single cross aisle the floor is a tree, and no aisle leads to another.
    in_aisles_m = [depth_m]
    if len(set(layout.cross_aisles)) == 1:
        aisles = np.unique(aisle_of_line)
        in_aisles_m = [np.where(aisle_of_line == aisle, depth_m, 0.0) for aisle in aisles]
    one_way_m = sum(
        least_sum(problem, largest_by_order(problem, side * offsets_m))
        for offsets_m in (across_m, *in_aisles_m)
        for side in (1, -1)
    )
    to_cross_aisle_m = problem.fewest_batches * abs(layout.depot.y - front_y)
    return 2 * (one_way_m + to_cross_aisle_m)
