"""The report's floor plan, with the places of the handles by which it is changed."""

from base64 import b64encode
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.pipelines.web.site.floor import Direction, FloorInWork, depot_of
from pickwise.warehouse.floor.drawing import FloorMap
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.floor.svg import MOST_DOTS, Box, dots_of
from pickwise.warehouse.table import Table

# Room for the handles, and for a depot further out: whichever of these is more.
MARGIN_OF_LONGER_SIDE = 0.04
MARGIN_OF_SHORTER_SIDE = 0.12
NEXT_DIRECTION: dict[str, Direction] = {"both": "up", "up": "down", "down": "both"}
ARROWS = {"y": {"both": "↕", "up": "↑", "down": "↓"}, "x": {"both": "↔", "up": "→", "down": "←"}}
WAYS = {"↕": "both ways", "↔": "both ways", "↑": "up", "↓": "down", "→": "right", "←": "left"}


class Spot(NamedTuple):
    """In per cent of the picture."""

    left: float
    top: float


class AisleHandle(NamedTuple):
    """A press gives the aisle its `next_direction`."""

    name: str
    spot: Spot
    arrow: str
    way: str
    next_direction: Direction


class CrossAisleHandle(NamedTuple):
    """A press removes the cross aisle."""

    place_m: float
    spot: Spot


@dataclass(frozen=True)
class Drawing:
    """In the picture, x is the site's own and y is the negative of the site's."""

    box: Box
    plan_box: Box
    plan_base64: str
    bins: str  # an SVG path
    bin_count: int
    cut_off_count: int
    pitch_share: float = 1.0  # of the width: from one aisle to the next, where they are closest
    along: str | None = None  # the axis of the aisles; None for walkways, which have no handles
    depot: dict[str, float] | None = None
    aisles: tuple[AisleHandle, ...] = ()
    cross_aisles: tuple[CrossAisleHandle, ...] = ()


def drawing_of(in_work: FloorInWork, locations: Table | None) -> Drawing:
    """`locations` are as they were read. With coordinates, bins are drawn where they stand."""
    floor = in_work.floor
    picture = FloorMap.of(floor)
    points = floor.locations["point"].to_numpy()
    places = picture.points[points]
    if floor.layout and locations and locations.has("x") and locations.has("y"):
        places = locations.rows[["x", "y"]].dropna().to_numpy() * [1, -1]
    places = pd.DataFrame(places).drop_duplicates().to_numpy()

    left, top, width, height = picture.box
    shorter, longer = sorted((width, height))
    margin = max(MARGIN_OF_LONGER_SIDE * longer, MARGIN_OF_SHORTER_SIDE * shorter)
    drawing = Drawing(
        box=(left - margin, top - margin / 2, width + 2 * margin, height + margin),
        plan_box=picture.box,
        plan_base64=b64encode(picture.svg().encode()).decode(),
        bins=dots_of(places[:: len(places) // MOST_DOTS + 1]),
        bin_count=len(points),
        cut_off_count=int(floor.is_cut_off(points).sum()),
    )
    return _with_handles(drawing, floor.layout) if floor.layout else drawing


def _with_handles(drawing: Drawing, layout: Layout) -> Drawing:
    """They stand in the margins: above and to the right of the floor."""
    left, top, width, height = drawing.box
    plan_left, plan_top, plan_width, _ = drawing.plan_box
    along = layout.aisles_along

    def above(x: float) -> Spot:
        return Spot(100 * (x - left) / width, 100 * (plan_top - top) / height / 2)

    def beside(y: float) -> Spot:
        return Spot(100 * (plan_left + plan_width - left) / width, 100 * (-y - top) / height)

    at_aisle, at_cross_aisle = (above, beside) if along == "y" else (beside, above)
    aisles = []
    for aisle in layout.aisles:
        arrow = ARROWS[along][aisle.direction]
        turned = NEXT_DIRECTION[aisle.direction]
        aisles.append(AisleHandle(aisle.name, at_aisle(aisle.x), arrow, WAYS[arrow], turned))
    pitch_m = min(np.diff([aisle.x for aisle in layout.aisles]), default=width)
    return replace(
        drawing,
        pitch_share=pitch_m / width,
        along=along,
        depot=depot_of(layout),
        aisles=tuple(aisles),
        cross_aisles=tuple(
            CrossAisleHandle(place_m, at_cross_aisle(place_m))
            for place_m in sorted(set(layout.cross_aisles))
        ),
    )
