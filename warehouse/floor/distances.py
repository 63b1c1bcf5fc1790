"""Shortest legal distances on a floor.

Only junctions get a distance matrix. Every other point lies on one segment between two junctions, so a distance is
the best of four ways through the segments' ends, and memory grows with the locations and not with their square.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.layout import Layout


class Points(NamedTuple):
    """Every place where a picker can stop, in order of aisle and then of y. A junction is both of its own ends."""

    aisle: Ints  # its rank from the left; a point on no aisle has a number of its own
    y: Floats
    heading: Ints  # of its aisle: 1 up only, -1 down only, 0 both ways
    segment: Ints  # -1 at a junction
    ends: Ints  # the junctions below and above it
    to_end_m: Floats  # infinite against the direction of travel
    from_end_m: Floats


@dataclass(frozen=True, eq=False)
class Floor:
    points: Points
    between_m: Floats  # from junction to junction
    locations: pd.DataFrame  # `point` and `level`, indexed by location
    depot: int
    drop_offs: dict[str, int]
    layout: Layout | None  # None for a floor of walkways
    ways: dict[tuple[int, int], float]  # the metres from a junction to each next one
    junctions_xy: Floats | None  # on a layout

    def distance_m(self, start: Ints | int, end: Ints | int) -> Floats:
        """The shortest legal distance from each `start` point to each `end` point; the two broadcast."""
        points = self.points
        rise = points.y[end] - points.y[start]
        along = (points.segment[start] == points.segment[end]) & (points.segment[start] >= 0)
        shortest = np.where(along & (rise * points.heading[start] >= 0), np.abs(rise), np.inf)
        for leave in (0, 1):
            for enter in (0, 1):
                between = self.between_m[points.ends[start, leave], points.ends[end, enter]]
                shortest = np.minimum(
                    shortest,
                    points.to_end_m[start, leave] + between + points.from_end_m[end, enter],
                )
        return shortest
