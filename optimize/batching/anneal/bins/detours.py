"""The detour to each of a need's candidate bins, from distances that are worked out only once."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pickwise.optimize.kernels import HUGE, inlined, vectorised
from pickwise.optimize.routing.router import Router, distance_m
from pickwise.warehouse.arrays import Floats, Ints

MOST_REMEMBERED = 4_000_000  # distances, in each direction
FEWEST_SLOTS = 64
NO_POINT = -1

# The first axis of what is remembered:
OUTWARD = 0  # from a point of the walk to the candidates
BACK = 1


class Detours(NamedTuple):
    """A point's distances are kept in the slot that its number leaves as a remainder."""

    points: Ints  # of the candidates, need after need
    held: Ints  # by direction, need and slot, the point whose distances are there
    distances_m: Floats  # by direction, slot and candidate
    detours_m: Floats  # of each candidate, when its need was last looked at


def new_detours(points: Ints, need_count: int, floor_points: int) -> Detours:
    """Room for candidates at these points. Memory that is never written to takes none."""
    slots = min(max(MOST_REMEMBERED // len(points), FEWEST_SLOTS), floor_points)
    return Detours(
        points=points,
        held=np.full((2, need_count, slots), NO_POINT, np.int32),
        distances_m=np.empty((2, slots, len(points)), np.float32),
        detours_m=np.zeros(len(points), np.float32),
    )


@vectorised
def measure_detours(
    router: Router, detours: Detours, walk: Ints, need: int, first: int, end: int
) -> None:
    """Set the detours of the need's candidates, which are those from `first` up to `end`."""
    for candidate in range(uint64(first), uint64(end)):
        detours.detours_m[candidate] = HUGE
    for step in range(1, len(walk)):
        before, after = walk[step - 1], walk[step]
        outward = _slot_with(router, detours, OUTWARD, before, need, first, end)
        back = _slot_with(router, detours, BACK, after, need, first, end)
        outward_m = detours.distances_m[OUTWARD, outward]
        back_m = detours.distances_m[BACK, back]
        direct_m = np.float32(distance_m(router, before, after))
        for candidate in range(uint64(first), uint64(end)):
            detour_m = outward_m[candidate] + back_m[candidate] - direct_m
            detours.detours_m[candidate] = min(detours.detours_m[candidate], detour_m)


@inlined
def _slot_with(
    router: Router, detours: Detours, direction: int, point: int, need: int, first: int, end: int
) -> np.uint32:
    """The point's slot, once that holds its distances to or from the need's candidates."""
    slot = np.uint32(point) % np.uint32(detours.held.shape[2])
    if detours.held[direction, need, slot] != point:
        detours.held[direction, need, slot] = point
        for candidate in range(first, end):
            other = detours.points[candidate]
            start, goal = (point, other) if direction == OUTWARD else (other, point)
            detours.distances_m[direction, slot, candidate] = distance_m(router, start, goal)
    return slot
