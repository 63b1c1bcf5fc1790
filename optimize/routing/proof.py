"""Prove a route shortest, by an integer programme that cuts off subtours as they appear."""

from itertools import pairwise, permutations

import numpy as np
import scipy
from scipy.sparse import coo_array, eye_array, kron
from scipy.sparse.csgraph import connected_components

from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.route import Route
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor

MOST_DOORS = 6  # as every order of them is tried
TOLERANCE_M = 1e-4
LONGEST_SOLVE_S = 60.0


def is_shortest(floor: Floor, route: Route, budget: Budget) -> bool:
    """Whether no tour of the route's stops is shorter. False also if the budget ends first."""
    if len(route.doors) > MOST_DOORS:
        return False
    points = np.concatenate([[floor.depot], route.walk, route.doors, [floor.depot]])
    length_m = float(floor.distance_m(points[:-1], points[1:]).sum())
    bound_m = least_tour_m(floor, route.walk, route.doors, budget, enough_m=length_m)
    return bound_m >= length_m - TOLERANCE_M


def least_tour_m(
    floor: Floor, stops: Ints, doors: Ints, budget: Budget, enough_m: float = np.inf
) -> float:
    """A lower bound on any tour of the stops.

    It is the shortest tour's length, unless it reaches `enough_m` or the budget ends before that.
    """
    matrix_m = _visit_matrix_m(floor, np.sort(stops), doors)
    count = len(matrix_m)
    # A variable for each entry of the matrix says whether the tour goes that way.
    leaves_once = scipy.optimize.LinearConstraint(kron(eye_array(count), np.ones((1, count))), 1, 1)
    enters_once = scipy.optimize.LinearConstraint(kron(np.ones((1, count)), eye_array(count)), 1, 1)
    constraints = [leaves_once, enters_once]
    no_loops = scipy.optimize.Bounds(0, 1 - np.eye(count).ravel())

    bound_m = 0.0
    while bound_m < enough_m - TOLERANCE_M and budget.left_s > 0:
        result = scipy.optimize.milp(
            matrix_m.ravel(),
            constraints=constraints,
            integrality=1,
            bounds=no_loops,
            options={"mip_rel_gap": 0.0, "time_limit": min(budget.left_s, LONGEST_SOLVE_S)},
        )
        if not result.success:
            break
        bound_m = result.fun
        links = coo_array(result.x.reshape(count, count).round())
        subtour_count, subtour_of = connected_components(links)
        if subtour_count == 1:
            break
        constraints.append(_each_subtour_is_left(subtour_of))
    return bound_m


def _each_subtour_is_left(subtour_of: Ints) -> "scipy.optimize.LinearConstraint":
    ways_out = [
        np.outer(subtour_of == subtour, subtour_of != subtour).ravel()
        for subtour in np.unique(subtour_of)
    ]
    return scipy.optimize.LinearConstraint(coo_array(ways_out, dtype=float), lb=1)


def _visit_matrix_m(floor: Floor, stops: Ints, doors: Ints) -> Floats:
    """The metres from leaving one visit to leaving the next.

    Visit 0 is the depot, and the sorted stops of a one-way segment make one visit.
    """
    segment = floor.points.segment[stops]
    heading = floor.points.heading[stops]
    joins_previous = (np.diff(segment) == 0) & (segment[1:] >= 0) & (heading[1:] != 0)
    starts_visit = np.append(True, ~joins_previous)
    ends_visit = np.append(~joins_previous, True)
    lowest = stops[starts_visit]
    highest = stops[ends_visit]
    goes_down = heading[starts_visit] < 0
    entries = np.append(floor.depot, np.where(goes_down, highest, lowest))
    exits = np.append(floor.depot, np.where(goes_down, lowest, highest))

    matrix_m = floor.distance_m(exits[:, None], entries) + floor.distance_m(entries, exits)
    matrix_m[:, 0] = _home_m(floor, exits, doors)
    return matrix_m


def _home_m(floor: Floor, points: Ints, doors: Ints) -> Floats:
    """From each point past all doors, in their best order, to the depot."""
    ways_m = []
    for door_order in permutations(doors.tolist()):
        way = [*door_order, floor.depot]
        between_doors_m = sum(floor.distance_m(start, end) for start, end in pairwise(way))
        ways_m.append(floor.distance_m(points, way[0]) + between_doors_m)
    return np.asarray(np.min(ways_m, axis=0))
