"""Reduce a floor to forks, and the chains of lanes that run between them."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor

ROUNDING_M = 1e-9
NOWHERE = -1


class Stretch(NamedTuple):
    """A way between two junctions, with no junction inside it."""

    low: int
    high: int
    length_m: float


@dataclass(frozen=True, eq=False)
class Chains:
    """The chains of a floor, and where its locations lie on them."""

    forks: list[tuple[int, int]]  # at each chain's low and high end
    lengths_m: list[float]
    depot: int  # it always counts as a fork
    chain_of_point: Ints  # NOWHERE for a point that has no location
    along_m: Floats  # from its chain's low end


def chains_of(floor: Floor) -> Chains | None:
    """The floor's chains, or None if any lane is one-way or there is no lane at all."""
    points = floor.points
    if points.heading.any():
        return None
    depot = int(points.ends[floor.depot, 0])
    placed = np.unique(floor.locations["point"])
    placed = placed[~floor.is_cut_off(placed)]
    inside = placed[points.segment[placed] >= 0]
    at_junction = placed[points.segment[placed] < 0]

    _, examples, stretch_of_inside = np.unique(
        points.segment[inside], return_index=True, return_inverse=True
    )
    stretches = _with_bare_ways(floor, [_stretch_at(floor, point) for point in inside[examples]])
    needed = {depot, *points.ends[placed].ravel().tolist()}
    runs = _runs_between_forks(stretches, _without_dead_ends(stretches, needed), depot)
    if not runs:
        return None

    # Where each stretch begins on its chain and which way it points, and where each junction lies.
    stretch_places = np.zeros((len(stretches), 3))
    junction_places = np.zeros((len(floor.between_m), 2))
    lengths_m = []
    for chain, (junctions, numbers) in enumerate(runs):
        marks_m = np.cumsum([0.0, *(stretches[number].length_m for number in numbers)])
        junction_places[junctions] = np.column_stack([np.full(len(marks_m), chain), marks_m])
        for number, first, (begin_m, end_m) in zip(
            numbers, junctions, pairwise(marks_m), strict=False
        ):
            is_forwards = stretches[number].low == first
            stretch_places[number] = (chain, begin_m, 1) if is_forwards else (chain, end_m, -1)
        lengths_m.append(float(marks_m[-1]))

    chain_of_point = np.full(len(points.y), NOWHERE)
    along_m = np.zeros(len(points.y))
    chain_of_point[inside], low_end_m, direction = stretch_places[stretch_of_inside].T
    along_m[inside] = low_end_m + direction * points.to_end_m[inside, 0]
    own_junctions = points.ends[at_junction, 0]
    chain_of_point[at_junction], along_m[at_junction] = junction_places[own_junctions].T
    forks = [(run.junctions[0], run.junctions[-1]) for run in runs]
    return Chains(forks, lengths_m, depot, chain_of_point, along_m)


class _Run(NamedTuple):
    """A chain, from its low end to its high end."""

    junctions: list[int]
    stretches: list[int]


def _stretch_at(floor: Floor, point: int) -> Stretch:
    low, high = floor.points.ends[point].tolist()
    return Stretch(low, high, float(floor.points.to_end_m[point].sum()))


def _with_bare_ways(floor: Floor, with_locations: list[Stretch]) -> list[Stretch]:
    """These stretches, and then the ways within the depot's reach that are not among them."""
    shortest_m: dict[frozenset[int], float] = defaultdict(lambda: np.inf)
    for low, high, length_m in with_locations:
        ends = frozenset((low, high))
        shortest_m[ends] = min(shortest_m[ends], length_m)
    is_in_reach = np.isfinite(floor.between_m[floor.points.ends[floor.depot, 0]])
    return with_locations + [
        Stretch(low, high, length_m)
        for (low, high), length_m in floor.ways.items()
        if low < high
        and is_in_reach[low]
        and length_m < shortest_m[frozenset((low, high))] - ROUNDING_M
    ]


def _without_dead_ends(stretches: list[Stretch], needed: set[int]) -> dict[int, list[int]]:
    """The stretches at each junction, but for those that lead to nothing that is needed."""
    at_junction: dict[int, list[int]] = defaultdict(list)
    for number, stretch in enumerate(stretches):
        at_junction[stretch.low].append(number)
        at_junction[stretch.high].append(number)

    for junction in list(at_junction):
        while len(at_junction[junction]) == 1 and junction not in needed:
            number = at_junction[junction].pop()
            junction = _other_end(stretches[number], junction)
            at_junction[junction].remove(number)
    return at_junction


def _runs_between_forks(
    stretches: list[Stretch], at_junction: dict[int, list[int]], depot: int
) -> list[_Run]:
    forks = {junction for junction, own in at_junction.items() if len(own) != 2} | {depot}
    used: set[int] = set()
    runs = []
    for fork in sorted(forks):
        for first in at_junction[fork]:
            if first in used:
                continue
            run = _Run([fork, _other_end(stretches[first], fork)], [first])
            while (junction := run.junctions[-1]) not in forks:
                (onward,) = set(at_junction[junction]) - {run.stretches[-1]}
                run.stretches.append(onward)
                run.junctions.append(_other_end(stretches[onward], junction))
            used.update(run.stretches)
            runs.append(run)
    return runs


def _other_end(stretch: Stretch, junction: int) -> int:
    return stretch.high if junction == stretch.low else stretch.low
