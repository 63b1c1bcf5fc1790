"""A floor as a picture: where its points lie, and the way from one to another."""

from dataclasses import dataclass, field

import numpy as np

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.svg import Box, FloorSvg, runs_along_x

PIVOTS = 30  # the junctions by whose distances a floor of walkways is placed
UNREACHABLE_STRETCH = 1.2  # junctions with no way between are drawn this many longest ways apart
TINY = 1e-9
# The ends by which a walk may leave one segment and enter another.
END_PAIRS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])


@dataclass(frozen=True, eq=False)
class FloorMap:
    """The floor's junctions and points in the picture's coordinates: metres, with y downwards."""

    floor: Floor
    junctions: Floats
    points: Floats
    # From each junction, the metres to each next one.
    onward_m: dict[int, dict[int, float]]
    # The junctions that are passed between two, as far as that has been worked out.
    _passed: dict[tuple[int, int], list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, floor: Floor) -> "FloorMap":
        """Place a floor in the picture."""
        junctions = floor.junctions_xy
        if junctions is None:
            junctions = _place_by_distances(floor.between_m)
        if runs_along_x(floor):
            junctions = junctions[:, ::-1]
        junctions = junctions * [1, -1]

        onward_m: dict[int, dict[int, float]] = {}
        for (start, end), length_m in floor.ways.items():
            onward_m.setdefault(start, {})[end] = length_m
        return cls(floor, junctions, _place_points(floor, junctions), onward_m)

    @property
    def box(self) -> Box:
        """The picture's bounds, with room for labels."""
        return FloorSvg(self.floor, self.junctions, self.points).box

    def svg(self) -> str:
        """The plan of the floor in SVG."""
        return FloorSvg(self.floor, self.junctions, self.points).render()

    def walk(self, points: Ints) -> Floats:
        """The corners of a shortest legal way along these points."""
        floor = self.floor
        starts = points[:-1]
        ends = points[1:]
        by_ends_m = np.array([floor.through_ends_m(starts, ends, *pair) for pair in END_PAIRS])
        straight_m = floor.straight_m(starts, ends)
        goes_straight = np.isfinite(straight_m) & (straight_m <= by_ends_m.min(axis=0))
        leave, enter = END_PAIRS[by_ends_m.argmin(axis=0)].T
        first_junctions = floor.points.ends[starts, leave].tolist()
        last_junctions = floor.points.ends[ends, enter].tolist()

        path = [self.points[points[0]]]
        for leg, end in enumerate(ends):
            if not goes_straight[leg]:
                passed = self._junctions_between(first_junctions[leg], last_junctions[leg])
                path.extend(self.junctions[junction] for junction in passed)
            path.append(self.points[end])
        return _keep_corners(np.array(path))

    def _junctions_between(self, first: int, last: int) -> list[int]:
        """The junctions on a shortest way, with both ends."""
        if (first, last) not in self._passed:
            to_last_m = self.floor.between_m[:, last]
            passed = [first]
            while passed[-1] != last:
                total_m = {
                    junction: length_m + to_last_m[junction]
                    for junction, length_m in self.onward_m[passed[-1]].items()
                    if junction not in passed
                }
                if not total_m:
                    break
                passed.append(min(total_m, key=total_m.__getitem__))
            self._passed[first, last] = passed
        return self._passed[first, last]


def _place_points(floor: Floor, junctions: Floats) -> Floats:
    """Each point lies its share of the way between the two ends of its segment."""
    to_ends_m = np.minimum(floor.points.to_end_m, floor.points.from_end_m)
    segment_m = np.maximum(to_ends_m.sum(axis=1, keepdims=True), TINY)
    share = (to_ends_m[:, :1] / segment_m).clip(0, 1)
    below, above = junctions[floor.points.ends.T]
    return np.asarray(below + share * (above - below))


def _keep_corners(path: Floats) -> Floats:
    """Drop the places that repeat the last, and those where the path goes straight on."""
    has_moved = np.abs(np.diff(path, axis=0)).sum(axis=1) > TINY
    path = path[np.append(True, has_moved)]
    before = np.diff(path[:-1], axis=0)
    after = np.diff(path[1:], axis=0)
    turns_aside = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) > TINY
    turns_back = (before * after).sum(axis=1) < 0
    is_corner = np.ones(len(path), bool)
    is_corner[1:-1] = turns_aside | turns_back
    return path[is_corner]


def _place_by_distances(between_m: Floats) -> Floats:
    """Walkways have no coordinates, so place junctions by their distances to a few (pivot MDS)."""
    pivots = np.unique(np.linspace(0, len(between_m) - 1, PIVOTS).astype(int))
    apart_m = np.minimum(between_m[:, pivots], between_m[pivots].T)
    longest_m = max(apart_m[np.isfinite(apart_m)].max(), 1.0)
    squares = np.minimum(apart_m, UNREACHABLE_STRETCH * longest_m) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    # A row and a column of zeros give even a single junction two dimensions.
    padded = np.pad(centred, ((0, 1), (0, 1)))
    vectors, singular_values, _ = np.linalg.svd(padded, full_matrices=False)
    places = vectors[:-1, :2] * np.sqrt(singular_values[:2])
    return np.asarray(places * longest_m / max(np.ptp(places, axis=0).max(), TINY))
