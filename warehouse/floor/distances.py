"""Shortest legal distances on a floor.

Only junctions get a distance matrix. Every other point lies on one segment between two junctions,
so a distance is the best of four ways through the segments' ends, and memory grows with the number
of locations and not with its square.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.floor.layout import Layout


class Points(NamedTuple):
    """Every place where a picker can stop, in order of aisle and then of y.

    The last three arrays have a column for the junction below a point, and one for that above it.
    A junction is both of its own ends.
    """

    aisle: Ints  # its rank from the left; a point on no aisle has a number of its own
    y: Floats
    heading: Ints  # of its aisle: 1 up only, -1 down only, 0 both ways
    segment: Ints  # -1 at a junction
    ends: Ints
    to_end_m: Floats  # infinite against the direction of travel
    from_end_m: Floats


@dataclass(frozen=True, eq=False)
class Floor:
    """The points of a floor, among them its locations and doors, and the ways between them."""

    points: Points
    between_m: Floats  # from junction to junction
    locations: pd.DataFrame  # `point` and `level`, indexed by location
    depot: int
    drop_offs: dict[str, int]
    layout: Layout | None  # None for a floor of walkways
    ways: dict[tuple[int, int], float]  # the metres from a junction to each next one
    junctions_xy: Floats | None  # on a layout

    def distance_m(self, start: Ints | int, end: Ints | int) -> Floats:
        """The shortest legal distance from each `start` point to each `end`. The two broadcast."""
        shortest_m = self.straight_m(start, end)
        for leave in (0, 1):
            for enter in (0, 1):
                shortest_m = np.minimum(shortest_m, self.through_ends_m(start, end, leave, enter))
        return shortest_m

    def straight_m(self, start: Ints | int, end: Ints | int) -> Floats:
        """The distance within one segment, or infinity if there is no such legal way."""
        points = self.points
        rise_m = points.y[end] - points.y[start]
        same_segment = (points.segment[start] == points.segment[end]) & (points.segment[start] >= 0)
        right_way = rise_m * points.heading[start] >= 0
        return np.where(same_segment & right_way, np.abs(rise_m), np.inf)

    def through_ends_m(self, start: Ints | int, end: Ints | int, leave: int, enter: int) -> Floats:
        """The distance that leaves one segment and enters the other by these ends, each 0 or 1."""
        points = self.points
        between_m = self.between_m[points.ends[start, leave], points.ends[end, enter]]
        return points.to_end_m[start, leave] + between_m + points.from_end_m[end, enter]

    def is_cut_off(self, points: Ints) -> Flags:
        """Which of these points no tour from the depot can pass."""
        return np.isinf(self.distance_m(self.depot, points) + self.distance_m(points, self.depot))
