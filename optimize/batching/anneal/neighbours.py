"""Which orders are worth trying in one batch."""

import numpy as np
from scipy.spatial import KDTree

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats, Ints

LANDMARKS = 6
NEIGHBOURS = 48
DOOR_WEIGHT, SIZE_WEIGHT = 0.5, 0.3


def sketch(problem: Problem, router: Router) -> Floats:
    """Each order as a few coordinates, the widest spread first: how near it comes to landmarks, and its drop-off.

    Distances alone are used, so this serves any floor.
    """
    floor, (points, at) = problem.floor, np.unique(router.order_stops, return_inverse=True)
    doors, starts = problem.orders["door"].to_numpy(), router.first_stop[:-1]
    apart_m = floor.distance_m(floor.depot, points)
    columns = [np.maximum.reduceat(apart_m[at], starts)]
    for _ in range(LANDMARKS):
        landmark = int(points[apart_m.argmax()])
        from_landmark_m = (
            floor.distance_m(landmark, points) + floor.distance_m(points, landmark)
        ) / 2
        apart_m = np.minimum(apart_m, from_landmark_m)
        columns += [
            np.minimum.reduceat(from_landmark_m[at], starts),
            DOOR_WEIGHT * floor.distance_m(landmark, doors),
        ]
    places = np.column_stack(columns)
    if problem.model:  # a learned time is not linear in a batch's size, so size matters too
        size = np.log(problem.orders["lines"].to_numpy())
        places = np.column_stack(
            [places, SIZE_WEIGHT * size * np.sqrt(places.var(axis=0).sum()) / (size.std() + 1e-9)]
        )
    places -= places.mean(axis=0)
    return places @ np.linalg.svd(places, full_matrices=False).Vh[:8].T


def neighbours_of(places: Floats) -> Ints:
    """For each order its most alike, the nearest first."""
    count = min(NEIGHBOURS, len(places) - 1)
    if count == 0:
        return np.zeros((1, 1), np.int32)
    # Equal orders would otherwise all list the same few of their kind.
    jitter = np.random.default_rng(0).normal(0, 1e-3 * places.std() + 1e-9, places.shape)
    return (
        KDTree(places + jitter)
        .query(places + jitter, range(2, count + 2), eps=0.3)[1]
        .astype(np.int32, order="C")
    )
