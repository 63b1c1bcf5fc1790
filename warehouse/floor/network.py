"""The junctions of a floor and the ways between them, while the floor is being built."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.floor.distances import Points

MOST_JUNCTIONS = 10_000  # 800 MB of distances

# The headings in which a lane may be walked.
UP = 1
DOWN = -1
BOTH_WAYS = 0


class Lane(NamedTuple):
    """A run of junctions that points can lie on: an aisle, a walkway, or a single door."""

    junctions: Ints
    y: Floats  # of each junction, rising
    heading: int

    def points_at(self, y: Floats, first_point: int, number: int) -> Points:
        """The points at these y, on the lane with this number. They count from `first_point`."""
        above = np.searchsorted(self.y, y)
        at_junction = self.y[above] == y
        below = np.where(at_junction, above, above - 1)
        to_ends_m = np.column_stack([y - self.y[below], self.y[above] - y])
        # On a one-way lane a point cannot go to the end behind it, nor be reached from that ahead.
        is_behind = np.array([self.heading == UP, self.heading == DOWN]) & ~at_junction[:, None]
        is_ahead = is_behind[:, ::-1]
        return Points(
            aisle=np.full(len(y), number),
            y=y,
            heading=np.full(len(y), self.heading),
            segment=np.where(at_junction, -1, first_point + below),
            ends=np.column_stack([self.junctions[below], self.junctions[above]]),
            to_end_m=np.where(is_behind, np.inf, to_ends_m),
            from_end_m=np.where(is_ahead, np.inf, to_ends_m),
        )


@dataclass
class Network:
    """A directed graph. A junction is known by a key, such as its x and y, and gets a number."""

    junctions: dict[Hashable, int] = field(default_factory=dict)
    ways: dict[tuple[int, int], float] = field(default_factory=dict)  # in metres
    lanes: list[Lane] = field(default_factory=list)

    def junction(self, key: Hashable) -> int:
        """The number of a junction, which is added if it is new."""
        return self.junctions.setdefault(key, len(self.junctions))

    def join(
        self, low: Hashable, high: Hashable, length_m: float, heading: int = BOTH_WAYS
    ) -> None:
        """Add a way between two junctions. It goes `UP` from the low one to the high one."""
        start = self.junction(low)
        end = self.junction(high)
        if heading != DOWN:
            self._add_way(start, end, length_m)
        if heading != UP:
            self._add_way(end, start, length_m)

    def _add_way(self, start: int, end: int, length_m: float) -> None:
        self.ways[start, end] = min(length_m, self.ways.get((start, end), np.inf))

    def add_lane(self, stations: list[tuple[Hashable, float]], heading: int = BOTH_WAYS) -> int:
        """Add junctions, each given with its y, join them in turn, and return the lane's number."""
        for (low, low_y), (high, high_y) in pairwise(stations):
            self.join(low, high, high_y - low_y, heading)
        junctions = np.array([self.junction(key) for key, _ in stations])
        self.lanes.append(Lane(junctions, np.array([y for _, y in stations], float), heading))
        return len(self.lanes) - 1

    def add_spot(self, key: Hashable) -> int:
        """Add a lane that is a single junction, and return its number."""
        return self.add_lane([(key, 0.0)])

    def distances_m(self) -> Floats:
        """The shortest distance from each junction to each other."""
        count = len(self.junctions)
        if count > MOST_JUNCTIONS:
            problem = f"the floor has {count:,} junctions, and the limit is {MOST_JUNCTIONS:,}"
            remedy = (
                "Describe each aisle as one named walkway, "
                "and place its locations by `aisle` and `y`."
            )
            raise InputError(Fault(problem, remedy))
        starts, ends = np.array(list(self.ways), dtype=np.int32).reshape(-1, 2).T
        lengths_m = np.array(list(self.ways.values()))
        graph = scipy.sparse.coo_array((lengths_m, (starts, ends)), shape=(count, count))
        return scipy.sparse.csgraph.dijkstra(graph.tocsr())
