"""A floor as a picture: where its points lie, the way from one to another, and its plan in SVG."""

from dataclasses import dataclass, field
from html import escape

import numpy as np

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.distances import Floor

PIVOTS = 30
MOST_DOTS = 20_000
INK, WAY, BIN, ALARM, DOOR = "#33415c", "#d5dbe5", "#8492a8", "#c62828", "#0b7285"


@dataclass(frozen=True, eq=False)
class FloorMap:
    """Coordinates are the picture's own: metres, with y downwards."""

    floor: Floor
    junctions: Floats
    points: Floats
    # from each junction: the next ones, and the metres to them
    onward: dict[int, list[tuple[int, float]]]
    # the junctions passed between two
    known: dict[tuple[int, int], list[int]] = field(default_factory=dict)

    @classmethod
    def of(cls, floor: Floor) -> "FloorMap":
        junctions = _unfolded(floor.between_m) if floor.junctions_xy is None else floor.junctions_xy
        junctions = (junctions[:, ::-1] if _runs_along_x(floor) else junctions) * [1, -1]
        gaps_m = np.minimum(floor.points.to_end_m, floor.points.from_end_m)
        along = (gaps_m[:, :1] / np.maximum(gaps_m.sum(axis=1, keepdims=True), 1e-9)).clip(0, 1)
        low, high = junctions[floor.points.ends.T]
        onward: dict[int, list[tuple[int, float]]] = {}
        for (start, end), length_m in floor.ways.items():
            onward.setdefault(start, []).append((end, length_m))
        return cls(floor, junctions, low + along * (high - low), onward)

    def walk(self, points: Ints) -> Floats:
        """The corners of a shortest legal way along these points."""
        at, start, end = self.floor.points, points[:-1], points[1:]
        between_m = self.floor.between_m[at.ends[start][:, :, None], at.ends[end][:, None]]
        ways_m = (at.to_end_m[start][:, :, None] + between_m + at.from_end_m[end][:, None]).reshape(
            -1, 4
        )
        rise, (leave, enter) = at.y[end] - at.y[start], np.divmod(ways_m.argmin(axis=1), 2)
        along = (
            (at.segment[start] == at.segment[end])
            & (at.segment[start] >= 0)
            & (rise * at.heading[start] >= 0)
        )
        steps = np.column_stack(
            [
                along & (abs(rise) <= ways_m.min(axis=1)),
                at.ends[start, leave],
                at.ends[end, enter],
                end,
            ]
        )
        places = [~int(points[0])]  # junctions, and points as ~point
        for direct, first, last, point in steps.tolist():
            places += [~point] if direct else [*self._junctions_from(first, last), ~point]
        passed = np.array(places)
        path = np.where(
            passed[:, None] < 0, self.points[(~passed).clip(0)], self.junctions[passed.clip(0)]
        )
        path = path[np.append(True, np.abs(np.diff(path, axis=0)).sum(axis=1) > 1e-9)]
        before, after = np.diff(path[:-1], axis=0), np.diff(path[1:], axis=0)
        turns = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]) > 1e-9
        return np.asarray(
            path[np.r_[True, turns | ((before * after).sum(axis=1) < 0), True][: len(path)]]
        )

    def _junctions_from(self, first: int, last: int) -> list[int]:
        if (first, last) not in self.known:
            passed, left_m = [first], self.floor.between_m[:, last]
            while passed[-1] != last and (
                steps := [each for each in self.onward[passed[-1]] if each[0] not in passed]
            ):
                passed.append(min(steps, key=lambda step: step[1] + left_m[step[0]])[0])
            self.known[first, last] = passed
        return self.known[first, last]

    @property
    def unit(self) -> float:
        """A hundredth of the picture, for the sizes of marks."""
        return max(float(np.ptp(self.junctions, axis=0).max()), 5.0) / 100

    @property
    def box(self) -> tuple[float, float, float, float]:
        """The left, top, width and height, with room for labels."""
        # they then stand on the left
        names = self._longest_name if _runs_along_x(self.floor) else 0
        corner = self.junctions.min(axis=0) - np.array([4 + names, 4]) * self.unit
        size = np.ptp(self.junctions, axis=0) + np.array([8 + names, 10]) * self.unit
        left, top, width, height = np.r_[corner, size].round(2)
        return left, top, width, height

    def svg(self) -> str:
        """Ways with their arrows, locations (red where they are cut off), doors and aisle names."""
        floor, unit = self.floor, self.unit
        shapes = [self._ways(unit), self._locations(unit)]
        doors = {} if floor.layout is None and len(floor.drop_offs) > 60 else floor.drop_offs
        for name, point in [
            *((n, p) for n, p in doors.items() if p != floor.depot),
            ("Depot", floor.depot),
        ]:
            x, y = self.points[point]
            shapes.append(f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{0.7 * unit:.2f}" fill="{DOOR}"/>')
            shapes.append(_label(name, x, y + (4.6 if point == floor.depot else 2.6) * unit, DOOR))
        shapes += self._aisle_names(unit)
        box = " ".join(f"{each:.2f}" for each in self.box)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" role="img" aria-label="Floor plan" '
            f'font-family="sans-serif" font-size="{1.6 * unit:.2f}" text-anchor="middle" '
            f'stroke-width="{0.35 * unit:.2f}" '
            f'stroke-linecap="round" stroke-linejoin="round">{"".join(shapes)}</svg>'
        )

    @property
    def _longest_name(self) -> int:
        return (
            max(len(aisle.name) for aisle in self.floor.layout.aisles) if self.floor.layout else 0
        )

    def _aisle_names(self, unit: float) -> list[str]:
        """As many as there is room for."""
        aisles, (left, top) = (
            self.floor.layout.aisles if self.floor.layout else (),
            self.junctions.min(axis=0),
        )
        if _runs_along_x(self.floor):
            x = left - (1.5 + self._longest_name / 2) * unit
            return [
                _label(aisle.name, x, 0.5 * unit - aisle.x, INK)
                for aisle in aisles[:: len(aisles) // 50 + 1]
            ]
        every = int(len(aisles) * (self._longest_name + 1) / 95) + 1
        return [_label(aisle.name, aisle.x, top - 1.4 * unit, INK) for aisle in aisles[::every]]

    def _ways(self, unit: float) -> str:
        lines, arrows = [], []
        for start, end in self.floor.ways:
            one, other = self.junctions[[start, end]]
            lines.append(path_of(np.array([one, other])))
            if (end, start) not in self.floor.ways and (
                length := np.hypot(*(other - one))
            ) > 2 * unit:
                ahead = (other - one) / length * 0.5 * unit
                tip, aside = one + 2.6 * ahead, np.array([ahead[1], -ahead[0]]) * 0.8
                arrows.append(path_of(np.array([tip - ahead + aside, tip, tip - ahead - aside])))
        return (
            f'<path d="{"".join(lines)}" stroke="{WAY}" stroke-width="{0.7 * unit:.2f}" fill="none"/>'
            f'<path d="{"".join(arrows)}" stroke="{INK}" stroke-width="{0.13 * unit:.2f}" fill="none"/>'
        )

    def _locations(self, unit: float) -> str:
        floor, at = self.floor, np.unique(self.floor.locations["point"])
        cut_off = np.isinf(floor.distance_m(floor.depot, at) + floor.distance_m(at, floor.depot))
        return "".join(
            f'<path d="{dots_of(self.points[each[:: len(each) // MOST_DOTS + 1]])}" '
            f'stroke="{colour}" stroke-width="{size * unit:.2f}"/>'
            for each, colour, size in ((at[~cut_off], BIN, 0.3), (at[cut_off], ALARM, 0.9))
        )


def _runs_along_x(floor: Floor) -> bool:
    return floor.layout is not None and floor.layout.aisles_along == "x"


def path_of(corners: Floats) -> str:
    return "M" + "L".join(f"{x:.9g} {y:.9g}" for x, y in (corners.round(2) + 0.0).tolist())


def dots_of(places: Floats) -> str:
    return "".join(f"M{x:.9g} {y:.9g}h0" for x, y in (places.round(2) + 0.0).tolist())


def _label(text: str, x: float, y: float, colour: str) -> str:
    return f'<text x="{x:.2f}" y="{y:.2f}" fill="{colour}">{escape(text)}</text>'


def _unfolded(between_m: Floats) -> Floats:
    """Walkways have no coordinates, so junctions are placed by their distances to a few of them (pivot MDS)."""
    pivots = np.unique(np.linspace(0, len(between_m) - 1, PIVOTS).astype(int))
    apart_m = np.minimum(between_m[:, pivots], between_m[pivots].T)
    longest_m = max(apart_m[np.isfinite(apart_m)].max(), 1.0)
    squares = np.minimum(apart_m, 1.2 * longest_m) ** 2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    left, sizes, _ = np.linalg.svd(np.pad(squares, ((0, 1), (0, 1))), full_matrices=False)
    places = left[:-1, :2] * np.sqrt(sizes[:2])
    return np.asarray(places * longest_m / max(np.ptp(places, axis=0).max(), 1e-9))
