"""The floor as the models see it: a graph of all stops for M, and dead-end aisles for M1 and M2."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.layout import Layout

# The depot is two nodes.
ENTRY = -1
EXIT = -2
SAME_PLACE_M = 1e-6

Arc = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Graph:
    """A tour is a path in this graph from ENTRY to EXIT."""

    arcs_m: dict[Arc, float]
    visits: list[tuple[int, int]]  # an order, and a node that its tour must visit
    node_of_line: Ints
    node_of_door: dict[int, int]


@dataclass(frozen=True, eq=False)
class DeadEnds:
    """The aisles that have picks, numbered from the depot."""

    aisle_of_line: Ints
    depth_of_line_m: Floats
    mouths_m: Floats  # from the depot to each aisle


class Offsets(NamedTuple):
    """Where each line is picked, on a floor with one cross aisle. Either may be negative."""

    along_m: Floats  # from the depot
    depth_m: Floats  # from the cross aisle


def stop_graph(problem: Problem) -> Graph:
    """Model M's graph: any stop may follow any other, and drop-offs come last."""
    floor = problem.floor
    door_of_order = problem.orders["door"].to_numpy()
    dropping = np.flatnonzero(door_of_order != floor.depot)
    picks, node_of_line = _distinct_places(floor, problem.lines["point"].to_numpy())
    doors, door_place = _distinct_places(floor, door_of_order[dropping])
    door_nodes = (len(picks) + door_place).tolist()

    def may_follow(start: int, end: int) -> bool:
        is_pick_after_door = start >= len(picks) and 0 <= end < len(picks)
        return start not in (end, EXIT) and end != ENTRY and not is_pick_after_door

    nodes = [*range(len(picks) + len(doors)), ENTRY, EXIT]
    points = np.concatenate([picks, doors, [floor.depot, floor.depot]])
    between_m = floor.distance_m(points[:, None], points)
    arcs_m = {
        (start, end): float(between_m[row, column])
        for row, start in enumerate(nodes)
        for column, end in enumerate(nodes)
        if may_follow(start, end)
    }
    door_visits = zip(dropping.tolist(), door_nodes, strict=True)
    return Graph(
        arcs_m=arcs_m,
        visits=sorted({*_pick_visits(problem, node_of_line), *door_visits}),
        node_of_line=node_of_line,
        node_of_door=dict(zip(door_of_order[dropping].tolist(), door_nodes, strict=True)),
    )


def aisle_graph(problem: Problem) -> Graph:
    """Model M1's acyclic graph W. Each depth with picks has a node going in and one coming out."""
    floor = dead_ends(problem)
    positions = np.column_stack([floor.aisle_of_line, floor.depth_of_line_m])
    places, place_of_line = np.unique(positions, axis=0, return_inverse=True)
    aisle_of_place = places[:, 0].astype(int)
    depths_m = places[:, 1].tolist()

    arcs_m = {(ENTRY, EXIT): 0.0}
    for place in range(len(places)):  # turning back
        arcs_m[_going_in(place), _coming_out(place)] = 0.0
    for place in np.flatnonzero(np.diff(aisle_of_place) == 0).tolist():  # along an aisle
        step_m = depths_m[place + 1] - depths_m[place]
        arcs_m[_going_in(place), _going_in(place + 1)] = step_m
        arcs_m[_coming_out(place + 1), _coming_out(place)] = step_m

    shallowest = np.flatnonzero(np.diff(aisle_of_place, prepend=-1)).tolist()
    mouths_m = floor.mouths_m.tolist()
    for aisle, place in enumerate(shallowest):  # along the cross aisle
        arcs_m[ENTRY, _going_in(place)] = mouths_m[aisle] + depths_m[place]
        arcs_m[_coming_out(place), EXIT] = mouths_m[aisle] + depths_m[place]
        for later in range(aisle + 1, len(shallowest)):
            onward = shallowest[later]
            across_m = depths_m[place] + mouths_m[later] - mouths_m[aisle] + depths_m[onward]
            arcs_m[_coming_out(place), _going_in(onward)] = across_m

    node_of_line = np.array([_going_in(place) for place in place_of_line.ravel().tolist()])
    return Graph(arcs_m, sorted(_pick_visits(problem, node_of_line)), node_of_line, node_of_door={})


def dead_ends(problem: Problem) -> DeadEnds:
    """The floor of M1 and M2. The problem must be one that they support."""
    layout = problem.floor.layout
    assert layout is not None
    offsets = offsets_of_lines(problem, layout)
    along_m, aisle_of_line = np.unique(np.abs(offsets.along_m), return_inverse=True)
    to_cross_aisle_m = abs(layout.depot.y - layout.cross_aisles[0])
    return DeadEnds(aisle_of_line, np.abs(offsets.depth_m), along_m + to_cross_aisle_m)


def offsets_of_lines(problem: Problem, layout: Layout) -> Offsets:
    """Where the problem's lines lie on this layout."""
    points = problem.lines["point"].to_numpy()
    aisle_x = np.array([aisle.x for aisle in layout.aisles])
    return Offsets(
        along_m=aisle_x[problem.floor.points.aisle[points]] - layout.depot.x,
        depth_m=problem.floor.points.y[points] - layout.cross_aisles[0],
    )


def _going_in(place: int) -> int:
    return 2 * place


def _coming_out(place: int) -> int:
    return 2 * place + 1


def _pick_visits(problem: Problem, node_of_line: Ints) -> set[tuple[int, int]]:
    return set(zip(problem.lines["order"].tolist(), node_of_line.tolist(), strict=True))


def _distinct_places(floor: Floor, points: Ints) -> tuple[Ints, Ints]:
    """One point for each place, and the place of each of the given points.

    Points that are 0 m apart are one place. Otherwise, the visit times could not keep a tour from
    closing a free ring of them.
    """
    if not len(points):
        return points, points
    distinct, distinct_of_point = np.unique(points, return_inverse=True)
    between_m = floor.distance_m(distinct[:, None], distinct)
    first_at_same_place = (between_m + between_m.T < SAME_PLACE_M).argmax(axis=1)
    places, place_of_distinct = np.unique(first_at_same_place, return_inverse=True)
    return distinct[places], place_of_distinct[distinct_of_point]
