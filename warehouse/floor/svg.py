"""The plan of a floor in SVG: its ways with their arrows, its locations, doors and aisle names."""

from html import escape

import numpy as np

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.floor.distances import Floor

INK_COLOUR = "#33415c"
WAY_COLOUR = "#d5dbe5"
BIN_COLOUR = "#8492a8"
CUT_OFF_COLOUR = "#c62828"
DOOR_COLOUR = "#0b7285"

# Sizes are in units of a hundredth of the picture. A letter is about one unit wide.
MARGIN = 4
BOTTOM_MARGIN = 6
FONT_SIZE = 1.6
STROKE_WIDTH = 0.35
WAY_WIDTH = 0.7
ARROW_WIDTH = 0.13
ARROW_LENGTH = 0.5
SHORTEST_WAY_WITH_ARROW = 2
BIN_SIZE = 0.3
CUT_OFF_BIN_SIZE = 0.9
DOOR_RADIUS = 0.7
DOOR_LABEL_DROP = 2.6
DEPOT_LABEL_DROP = 4.6

SMALLEST_PICTURE_M = 5.0
MOST_DOTS = 20_000
MOST_WALKWAY_POINTS = 60  # with more than these, only the depot is marked
NAMES_DOWN_A_SIDE = 50
LETTERS_ALONG_THE_TOP = 95

Box = tuple[float, float, float, float]  # left, top, width and height, as in a viewBox


class FloorSvg:
    """Draws a floor whose junctions and points are at these places in the picture."""

    def __init__(self, floor: Floor, junctions: Floats, points: Floats) -> None:
        self.floor = floor
        self.junctions = junctions
        self.points = points
        self.unit = max(float(np.ptp(junctions, axis=0).max()), SMALLEST_PICTURE_M) / 100
        self.aisles = floor.layout.aisles if floor.layout else ()
        self.longest_name = max((len(aisle.name) for aisle in self.aisles), default=0)

    @property
    def box(self) -> Box:
        """The picture's bounds, with room for labels."""
        left_margin = MARGIN
        if runs_along_x(self.floor):
            left_margin += self.longest_name  # the aisles' names then stand on the left
        corner = self.junctions.min(axis=0) - np.array([left_margin, MARGIN]) * self.unit
        margins = np.array([left_margin + MARGIN, MARGIN + BOTTOM_MARGIN]) * self.unit
        left, top = corner.round(2)
        width, height = (np.ptp(self.junctions, axis=0) + margins).round(2)
        return left, top, width, height

    def render(self) -> str:
        """The whole picture."""
        box = " ".join(f"{side:.2f}" for side in self.box)
        shapes = [self._ways(), self._locations(), *self._doors(), *self._aisle_names()]
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" role="img" '
            'aria-label="Floor plan" font-family="sans-serif" '
            f'font-size="{self._scaled(FONT_SIZE)}" text-anchor="middle" '
            f'stroke-width="{self._scaled(STROKE_WIDTH)}" '
            f'stroke-linecap="round" stroke-linejoin="round">{"".join(shapes)}</svg>'
        )

    def _scaled(self, size: float) -> str:
        return f"{size * self.unit:.2f}"

    def _stroke(self, colour: str, width: float) -> str:
        return f'stroke="{colour}" stroke-width="{self._scaled(width)}"'

    def _ways(self) -> str:
        lines = []
        arrows = []
        for start, end in self.floor.ways:
            way = self.junctions[[start, end]]
            lines.append(path_of(way))
            is_one_way = (end, start) not in self.floor.ways
            if is_one_way:
                arrows.append(self._arrow(*way))
        return (
            f'<path d="{"".join(lines)}" {self._stroke(WAY_COLOUR, WAY_WIDTH)} fill="none"/>'
            f'<path d="{"".join(arrows)}" {self._stroke(INK_COLOUR, ARROW_WIDTH)} fill="none"/>'
        )

    def _arrow(self, start: Floats, end: Floats) -> str:
        """An arrowhead near the start of a way, if there is room for one."""
        length = np.hypot(*(end - start))
        if length <= SHORTEST_WAY_WITH_ARROW * self.unit:
            return ""
        ahead = (end - start) / length * ARROW_LENGTH * self.unit
        aside = np.array([ahead[1], -ahead[0]]) * 0.8
        tip = start + 2.6 * ahead
        return path_of(np.array([tip - ahead + aside, tip, tip - ahead - aside]))

    def _locations(self) -> str:
        """A dot for each, which is red where no tour can pass it."""
        points = np.unique(self.floor.locations["point"])
        is_cut_off = self.floor.is_cut_off(points)
        reachable = self._dots(self.points[points[~is_cut_off]], BIN_COLOUR, BIN_SIZE)
        cut_off = self._dots(self.points[points[is_cut_off]], CUT_OFF_COLOUR, CUT_OFF_BIN_SIZE)
        return reachable + cut_off

    def _dots(self, places: Floats, colour: str, size: float) -> str:
        step = len(places) // MOST_DOTS + 1
        return f'<path d="{dots_of(places[::step])}" {self._stroke(colour, size)}/>'

    def _doors(self) -> list[str]:
        floor = self.floor
        shapes = []
        if floor.layout or len(floor.drop_offs) <= MOST_WALKWAY_POINTS:
            for name, point in floor.drop_offs.items():
                if point != floor.depot:
                    shapes.append(self._door(name, point, DOOR_LABEL_DROP))
        return [*shapes, self._door("Depot", floor.depot, DEPOT_LABEL_DROP)]

    def _door(self, name: str, point: int, label_drop: float) -> str:
        x, y = self.points[point]
        radius = self._scaled(DOOR_RADIUS)
        circle = f'<circle cx="{x:.2f}" cy="{y:.2f}" r="{radius}" fill="{DOOR_COLOUR}"/>'
        return circle + _label(name, x, y + label_drop * self.unit, DOOR_COLOUR)

    def _aisle_names(self) -> list[str]:
        """As many as there is room for."""
        left, top = self.junctions.min(axis=0)
        if runs_along_x(self.floor):
            step = len(self.aisles) // NAMES_DOWN_A_SIDE + 1
            x = left - (1.5 + self.longest_name / 2) * self.unit
            return [
                _label(aisle.name, x, 0.5 * self.unit - aisle.x, INK_COLOUR)
                for aisle in self.aisles[::step]
            ]
        step = len(self.aisles) * (self.longest_name + 1) // LETTERS_ALONG_THE_TOP + 1
        y = top - 1.4 * self.unit
        return [_label(aisle.name, aisle.x, y, INK_COLOUR) for aisle in self.aisles[::step]]


def runs_along_x(floor: Floor) -> bool:
    """Whether the site's own files have the aisles along x, so the picture must be turned back."""
    return floor.layout is not None and floor.layout.aisles_along == "x"


def path_of(corners: Floats) -> str:
    """An SVG path through these corners."""
    return "M" + "L".join(_format_places(corners))


def dots_of(places: Floats) -> str:
    """An SVG path with a dot at each of these places."""
    return "".join(f"M{place}h0" for place in _format_places(places))


def _format_places(places: Floats) -> list[str]:
    rounded = places.round(2) + 0.0  # adding zero turns -0.0 into 0.0
    return [f"{x:.9g} {y:.9g}" for x, y in rounded.tolist()]


def _label(text: str, x: float, y: float, colour: str) -> str:
    return f'<text x="{x:.2f}" y="{y:.2f}" fill="{colour}">{escape(text)}</text>'
