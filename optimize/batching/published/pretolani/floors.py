"""The floor as the three models see it: a graph of all stops for M, and dead-end aisles for M1 and M2."""

from dataclasses import dataclass

import numpy as np

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError

ENTRY, EXIT = -1, -2


@dataclass(frozen=True, eq=False)
class Graph:
    arcs_m: dict[tuple[int, int], float]
    needs: list[tuple[int, int]]  # an order, and a node that its tour must visit
    node_of_line: Ints
    node_of_door: dict[int, int]


@dataclass(frozen=True, eq=False)
class DeadEnds:
    """The aisles with picks, counted from the depot."""

    aisle: Ints  # of each line
    depth_m: Floats  # of each line
    mouths_m: Floats  # from the depot to each aisle


def stop_graph(problem: Problem) -> Graph:
    """Any stop may follow any other, and drop-offs come last.

    Stops that are 0 m apart are one node: the visit times could not keep a tour from closing a free ring of them.
    """
    floor, orders = problem.floor, problem.orders["door"].to_numpy()
    picks, node_of_line = _merged(problem, problem.lines["point"].to_numpy())
    dropping = np.flatnonzero(orders != floor.depot)
    doors, door = _merged(problem, orders[dropping])
    points = dict(enumerate(np.append(picks, doors).tolist())) | {
        ENTRY: floor.depot,
        EXIT: floor.depot,
    }
    listed = np.array(list(points.values()))
    between_m = floor.distance_m(listed[:, None], listed)
    arcs_m = {
        (start, end): float(between_m[row, column])
        for row, start in enumerate(points)
        for column, end in enumerate(points)
        if start not in (end, EXIT) and end != ENTRY and not start >= len(picks) > end >= 0
    }
    needs = {*zip(problem.lines["order"].tolist(), node_of_line.tolist(), strict=True)}
    needs |= {*zip(dropping.tolist(), (door + len(picks)).tolist(), strict=True)}
    node_of_door = dict(zip(orders[dropping].tolist(), (door + len(picks)).tolist(), strict=True))
    return Graph(arcs_m, sorted(needs), node_of_line, node_of_door)


def _merged(problem: Problem, points: Ints) -> tuple[Ints, Ints]:
    """One point for each place, and the place of each of the given ones."""
    distinct, which = np.unique(points, return_inverse=True)
    between_m = problem.floor.distance_m(distinct[:, None], distinct)
    first = (between_m + between_m.T < 1e-6).argmax(axis=1) if len(distinct) else which
    places, place = np.unique(first, return_inverse=True)
    return distinct[places], place[which]


def dead_ends(problem: Problem) -> DeadEnds:
    """Raises unless this is the paper's kind of floor."""
    layout, points, at = (
        problem.floor.layout,
        problem.floor.points,
        problem.lines["point"].to_numpy(),
    )
    if layout is None or len(set(layout.cross_aisles)) > 1:
        raise _wrong_floor(
            problem, "is given as walkways" if layout is None else "has several cross aisles"
        )
    depth_m = points.y[at] - layout.cross_aisles[0]
    along_m = np.array([aisle.x for aisle in layout.aisles])[points.aisle[at]] - layout.depot.x
    for offsets_m, lack in ((depth_m, "the cross aisle"), (along_m, "the depot")):
        if offsets_m.min() < 0 < offsets_m.max():
            raise _wrong_floor(problem, f"has picks on both sides of {lack}")
    if (problem.orders["door"] != problem.floor.depot).any():
        raise _wrong_floor(problem, "has orders with drop-offs")
    mouths_m, aisle = np.unique(np.abs(along_m), return_inverse=True)
    return DeadEnds(aisle, np.abs(depth_m), mouths_m + abs(layout.depot.y - layout.cross_aisles[0]))


def _wrong_floor(problem: Problem, lack: str) -> InputError:
    needs = "needs dead-end aisles off one cross aisle, with the depot at one end and no drop-offs"
    return InputError(
        Fault(f"{problem.rules.method} {needs}, and this floor {lack}", "Use m, exact or search.")
    )


def aisle_graph(problem: Problem) -> Graph:
    """The paper's acyclic graph W, over the depths with picks. Node 2n is on the way in, and 2n + 1 on the way out."""
    floor = dead_ends(problem)
    houses, house = np.unique(
        np.column_stack([floor.aisle, floor.depth_m]), axis=0, return_inverse=True
    )
    aisle, depth_m = houses[:, 0].astype(int), houses[:, 1].tolist()
    arcs_m = {(ENTRY, EXIT): 0.0} | {(2 * n, 2 * n + 1): 0.0 for n in range(len(houses))}
    for n in np.flatnonzero(np.diff(aisle) == 0).tolist():
        arcs_m[2 * n, 2 * n + 2] = arcs_m[2 * n + 3, 2 * n + 1] = depth_m[n + 1] - depth_m[n]
    firsts, mouths_m = np.flatnonzero(np.diff(aisle, prepend=-1)).tolist(), floor.mouths_m.tolist()
    for number, n in enumerate(firsts):
        arcs_m[ENTRY, 2 * n] = arcs_m[2 * n + 1, EXIT] = mouths_m[number] + depth_m[n]
        for later, m in list(enumerate(firsts))[number + 1 :]:
            arcs_m[2 * n + 1, 2 * m] = depth_m[n] + mouths_m[later] - mouths_m[number] + depth_m[m]
    needs = sorted(
        {*zip(problem.lines["order"].tolist(), (2 * house.ravel()).tolist(), strict=True)}
    )
    return Graph(arcs_m, needs, 2 * house.ravel(), {})
