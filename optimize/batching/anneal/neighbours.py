"""Find the orders that are worth trying in one batch: those whose picks lie near each other."""

import numpy as np
import scipy

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats, Ints

LANDMARKS = 6
MOST_DIMENSIONS = 8
NEIGHBOURS = 48
DOOR_WEIGHT = 0.5
SIZE_WEIGHT = 0.3
JITTER = 1e-3  # of the coordinates' spread
SEARCH_SLACK = 0.3  # a neighbour may be this much farther off than the true one

# Against the clock:
WINDOW_WEIGHT = 0.3
NARROWEST_WINDOW = 0.02  # as a share of the day's releases
ZONE_WEIGHT = 10  # so large that no order has a neighbour that it may not share a cart with


def order_coordinates(problem: Problem, router: Router) -> Floats:
    """Each order as a point, such that like orders lie close. The widest spread comes first.

    The coordinates say how near an order's picks and its drop-off come to a few landmarks. Only
    distances are used, so this serves any floor.
    """
    coordinates = np.column_stack(_landmark_distances_m(problem, router))
    if problem.model and not problem.steps:  # the time is not linear in size, so size matters too
        size = np.log(problem.orders["lines"].to_numpy())
        scaled_size = SIZE_WEIGHT * size * _spread(coordinates) / (size.std() + 1e-9)
        coordinates = np.column_stack([coordinates, scaled_size])
    coordinates -= coordinates.mean(axis=0)
    principal_axes = np.linalg.svd(coordinates, full_matrices=False).Vh
    return coordinates @ principal_axes[:MOST_DIMENSIONS].T


def with_time_windows(problem: Problem, coordinates: Floats) -> Floats:
    """The coordinates, and more that set orders apart by their windows and their zones."""
    orders = problem.orders
    window_ranks = orders[["release_s", "due_s"]].rank(pct=True).to_numpy()
    released_by_due = np.searchsorted(np.sort(orders["release_s"]), orders["due_s"]) / len(orders)
    widths = np.clip(released_by_due - window_ranks[:, 0], NARROWEST_WINDOW, 1)
    spread = _spread(coordinates) + 1e-9
    windows = WINDOW_WEIGHT * spread * window_ranks / np.median(widths)
    return np.column_stack([coordinates, windows, ZONE_WEIGHT * spread * problem.sections])


def nearest_neighbours(coordinates: Floats, most: int = NEIGHBOURS) -> Ints:
    """For each order, the orders that are most like it, the nearest first."""
    count = min(most, len(coordinates) - 1)
    if count == 0:
        return np.zeros((1, 1), np.int32)
    # Equal orders would otherwise all list the same few of their kind.
    jitter_size = JITTER * coordinates.std() + 1e-9
    points = coordinates + np.random.default_rng(0).normal(0, jitter_size, coordinates.shape)
    ranks_after_itself = range(2, count + 2)
    _, neighbours = scipy.spatial.KDTree(points).query(points, ranks_after_itself, eps=SEARCH_SLACK)
    return np.ascontiguousarray(neighbours, np.int32)


def _landmark_distances_m(problem: Problem, router: Router) -> list[Floats]:
    """Columns over the orders. Each landmark is the stop farthest from the depot and the others."""
    floor = problem.floor
    points, point_of_stop = np.unique(router.order_stops, return_inverse=True)
    first_stops = router.first_stop[:-1]
    doors = problem.orders["door"].to_numpy()

    remoteness_m = floor.distance_m(floor.depot, points)
    farthest_stop_m = np.maximum.reduceat(remoteness_m[point_of_stop], first_stops)
    columns = [farthest_stop_m]
    for _ in range(LANDMARKS):
        landmark = int(points[remoteness_m.argmax()])
        apart_m = (floor.distance_m(landmark, points) + floor.distance_m(points, landmark)) / 2
        remoteness_m = np.minimum(remoteness_m, apart_m)
        columns.append(np.minimum.reduceat(apart_m[point_of_stop], first_stops))
        columns.append(DOOR_WEIGHT * floor.distance_m(landmark, doors))
    return columns


def _spread(coordinates: Floats) -> float:
    return float(np.sqrt(coordinates.var(axis=0).sum()))
