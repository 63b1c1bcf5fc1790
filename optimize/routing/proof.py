"""Prove a route shortest, by an integer programme that cuts off subtours as they appear."""

from itertools import pairwise, permutations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, eye_array, kron, vstack
from scipy.sparse.csgraph import connected_components

from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.route import Route
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor

MOST_DOORS = 6
TOLERANCE_M = 1e-4


def is_shortest(floor: Floor, route: Route, budget: Budget) -> bool:
    """False also when the budget ends first."""
    points = np.concatenate([[floor.depot], route.walk, route.doors, [floor.depot]])
    length_m = float(floor.distance_m(points[:-1], points[1:]).sum())
    return (
        len(route.doors) <= MOST_DOORS
        and least_tour_m(floor, route.walk, route.doors, budget, length_m) >= length_m - TOLERANCE_M
    )


def least_tour_m(
    floor: Floor, stops: Ints, doors: Ints, budget: Budget, enough_m: float = np.inf
) -> float:
    """A lower bound on any tour of the stops: the shortest's length, unless it reaches `enough_m` or time runs out."""
    matrix = _matrix(floor, np.sort(stops), doors)
    count, bound_m = len(matrix), 0.0
    rows = [
        kron(eye_array(count), np.ones((1, count))),
        kron(np.ones((1, count)), eye_array(count)),
    ]
    highest, allowed = np.ones(2 * count), Bounds(0, 1 - np.eye(count).ravel())
    while bound_m < enough_m - TOLERANCE_M and budget.left_s > 0:
        options = {"mip_rel_gap": 0.0, "time_limit": min(budget.left_s, 60.0)}
        rules = LinearConstraint(vstack(rows), 1, highest)
        result = milp(
            matrix.ravel(), constraints=rules, integrality=1, bounds=allowed, options=options
        )
        if not result.success:
            break
        bound_m = result.fun
        rings, ring_of = connected_components(coo_array(result.x.reshape(count, count) > 0.5))
        if rings == 1:
            break
        rows.append(
            coo_array(
                [np.outer(ring_of == ring, ring_of != ring).ravel() for ring in range(rings)],
                dtype=float,
            )
        )
        highest = np.append(highest, np.full(rings, np.inf))
    return bound_m


def _matrix(floor: Floor, stops: Ints, doors: Ints) -> Floats:
    """Metres from leaving one visit to leaving the next. Visit 0 is the depot, and a one-way segment is one visit."""
    segment, heading = floor.points.segment[stops], floor.points.heading[stops]
    starts = np.append(True, (np.diff(segment) != 0) | (segment[1:] < 0) | (heading[1:] == 0))
    low, high, down = stops[starts], stops[np.append(starts[1:], True)], heading[starts] < 0
    enter, leave = (
        np.append(floor.depot, np.where(down, *ends)) for ends in ((high, low), (low, high))
    )
    matrix = floor.distance_m(leave[:, None], enter) + floor.distance_m(enter, leave)
    tails = ([*order, floor.depot] for order in permutations(doors.tolist()))
    matrix[:, 0] = np.min(
        [
            floor.distance_m(leave, tail[0])
            + sum(floor.distance_m(*step) for step in pairwise(tail))
            for tail in tails
        ],
        axis=0,
    )
    return matrix
