"""Draft a `layout.yaml` from the locations' coordinates, for the user to check.

Coordinates show where the racks are. They do not show the depot or one-way aisles, and they show
cross aisles only as gaps.
"""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.documents import parse_yaml
from pickwise.warehouse.floor.build import floor_of_aisles
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.layout import MOST_AISLES, OTHER_AXIS
from pickwise.warehouse.floor.recipe import Recipe, lay_out
from pickwise.warehouse.table import Table

SAME_LINE_SHARE = 0.002  # coordinates that are closer than this share of the floor are one
UNEVEN_RATIO = 1.25  # two gaps are uneven if one is this many times the other
ALTERNATING_SHARE = 2 / 3  # gaps alternate if more than this share of neighbours are uneven
CROSS_AISLE_BAYS = 2.5  # a gap of this many bays, in all aisles at once, is a cross aisle
LONE_BIN_BAYS = 1.5  # bins that are so far from the next on both sides stand in a cross aisle
LARGEST_M = 600  # a floor that is larger is more likely not in metres


@dataclass(frozen=True, eq=False)
class Draft:
    """A proposed `layout.yaml`."""

    text: str
    summary: str
    notices: tuple[str, ...]
    locations: Table

    def floor(self) -> Floor:
        """The floor as it would be read from the text."""
        written = parse_yaml(self.text, "the draft", all_text=True)
        layout, placed = lay_out(Recipe(), written, {"locations": self.locations}, "the draft")
        return floor_of_aisles(layout, placed or self.locations)


def draft_layout(locations: Table) -> Draft | None:
    """Draft a layout, unless the locations have no x and y or show no aisles."""
    if not (locations.has("x") and locations.has("y")):
        return None
    rows = locations.rows.dropna(subset=["x", "y"])
    if rows.empty:
        return None
    along = _axis_of_aisles(rows)
    across = OTHER_AXIS[along]
    if locations.has("aisle"):
        aisles = rows.groupby("aisle")[across].agg(["min", "max"]).mean(axis=1).sort_values()
    else:
        aisles = _number_aisles(_aisles_between(_distinct_lines(rows[across])))
    if not 0 < len(aisles) <= MOST_AISLES:
        return None

    cross_aisles = _find_cross_aisles(rows[along])
    summary = (
        f"{len(aisles)} aisles along {along}, and {len(cross_aisles)} cross aisles. "
        "The depot is a guess."
    )
    return Draft(_write_yaml(aisles, cross_aisles, along), summary, _note_size(rows), locations)


def _write_yaml(aisles: pd.Series, cross_aisles: list[float], along: str) -> str:
    across = OTHER_AXIS[along]
    lines = [
        "# A draft from the locations' coordinates, in metres. "
        "Compare floor.svg with your warehouse."
    ]
    if along == "x":
        lines.append("aisles_along: x")
    lines.append("aisles:  # add `direction: up` or `direction: down` to one that is one-way")
    for name, place_m in aisles.items():
        quoted = json.dumps(name, ensure_ascii=False)
        lines.append(f"  - {{name: {quoted}, {across}: {_format_m(place_m)}}}")
    crossings = ", ".join(map(_format_m, cross_aisles))
    lines.append(f"cross_aisles: [{crossings}]  # values of {along}; remove any that is a wall")
    depot = {across: _format_m(aisles.iloc[0]), along: _format_m(cross_aisles[0])}
    lines.append(
        f"depot: {{x: {depot['x']}, y: {depot['y']}}}  # a guess: put it where tours start and end"
    )
    return "\n".join(lines) + "\n"


def _format_m(metres: float) -> str:
    return repr(round(float(metres), 3) + 0.0)  # adding zero turns -0.0 into 0.0


def _note_size(rows: pd.DataFrame) -> tuple[str, ...]:
    extent_m = max(np.ptp(rows["x"]), np.ptp(rows["y"]))
    if extent_m <= LARGEST_M:
        return ()
    notice = (
        f"The floor would be {extent_m:,.0f} m long. If the coordinates are not metres, "
        "give their unit, as in input.tables.locations.units: {x: cm, y: cm}."
    )
    return (notice,)


def _axis_of_aisles(rows: pd.DataFrame) -> str:
    """The axis along which the named aisles stretch.

    With no names, it is the axis with even and narrow gaps: bays are even, while across the aisles
    a narrow gap between racks alternates with a wide one.
    """
    if "aisle" in rows:
        by_aisle = rows.groupby("aisle")[["x", "y"]]
        stretch = (by_aisle.max() - by_aisle.min()).sum()
        return "x" if stretch["x"] > stretch["y"] else "y"
    gaps = {axis: np.diff(_distinct_lines(rows[axis])) for axis in ("y", "x")}
    if not len(gaps["x"]):
        return "y"
    if not len(gaps["y"]):
        return "x"
    return min(gaps, key=lambda axis: (_gaps_alternate(gaps[axis]), np.median(gaps[axis])))


def _distinct_lines(coordinates: pd.Series) -> Floats:
    """The distinct values from the lowest, where those that are nearly equal give their mean."""
    values = np.unique(coordinates)
    starts_line = np.diff(values, prepend=values[0]) > SAME_LINE_SHARE * np.ptp(values)
    line = np.cumsum(starts_line)
    return np.asarray(np.bincount(line, weights=values) / np.bincount(line))


def _gaps_alternate(gaps: Floats) -> bool:
    """Whether most gaps are much wider or much narrower than the next."""
    if len(gaps) < 2:
        return False
    ratios = gaps[1:] / gaps[:-1]
    is_uneven = np.maximum(ratios, 1 / ratios) > UNEVEN_RATIO
    return bool(is_uneven.mean() > ALTERNATING_SHARE)


def _aisles_between(racks: Floats) -> Floats:
    """Where the aisles are: in the wide gaps, as racks stand back to back across the narrow ones.

    If the gaps are even, each line of locations is an aisle.
    """
    gaps = np.diff(racks)
    if not _gaps_alternate(gaps):
        return racks
    is_wide = gaps > np.mean(np.quantile(gaps, [0.25, 0.75]))
    half_aisle = np.median(gaps[is_wide]) / 2
    last = len(racks) - 1
    aisles = []
    rack = 0
    while rack <= last:
        if rack < last and is_wide[rack]:
            aisles.append(racks[rack] + gaps[rack] / 2)
            rack += 2
            continue
        # This rack faces no other. At a wall its aisle is on the outside.
        if rack == 0:
            aisles.append(racks[rack] - half_aisle)
        elif rack == last:
            aisles.append(racks[rack] + half_aisle)
        else:
            aisles.append(racks[rack])
        rack += 1
    return np.array(aisles)


def _number_aisles(places_m: Floats) -> pd.Series:
    digits = len(str(len(places_m)))
    names = [str(number).zfill(digits) for number in range(1, len(places_m) + 1)]
    return pd.Series(places_m, index=names)


def _find_cross_aisles(coordinates: pd.Series) -> list[float]:
    """One a bay beyond each end, and one in each wide gap."""
    bays = _distinct_lines(coordinates)
    gaps = np.diff(bays)
    bay_m = float(np.median(gaps)) if len(gaps) else 1.0
    is_apart = gaps > LONE_BIN_BAYS * bay_m
    lone_bays = 1 + np.flatnonzero(is_apart[:-1] & is_apart[1:])
    in_racks = np.delete(bays, lone_bays)
    before_gap = np.flatnonzero(np.diff(in_racks) > CROSS_AISLE_BAYS * bay_m)
    middles = (in_racks[before_gap] + in_racks[before_gap + 1]) / 2
    return [bays[0] - bay_m, *middles, bays[-1] + bay_m]
