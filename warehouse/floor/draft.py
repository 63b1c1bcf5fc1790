"""Draft a `layout.yaml` from the locations' coordinates, for the user to check.

Coordinates show where the racks are. They do not show the depot or one-way aisles, and cross aisles only as gaps.
"""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.documents import parse_yaml
from pickwise.warehouse.floor.build import floor_of_aisles
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.layout import OTHER_AXIS
from pickwise.warehouse.floor.placing import MOST_AISLES, Recipe, lay_out
from pickwise.warehouse.table import Table

IN_LINE = 0.002  # of the floor's extent: coordinates that are closer than this are one
UNEVEN = 1.25  # gaps between racks alternate if the wide ones are this many times the narrow ones
CROSSING = 2.5  # a gap of this many bays, in all aisles at once, is a cross aisle
APART = 1.5  # bays: bins that are so far from the next on both sides stand in a cross aisle
LARGEST_M = 600  # a floor that is larger is more likely not in metres


@dataclass(frozen=True, eq=False)
class Draft:
    text: str
    summary: str
    notices: tuple[str, ...]
    locations: Table

    def floor(self) -> Floor:
        """As it would be read from the text."""
        content = parse_yaml(self.text, "the draft", all_text=True)
        layout, placed = lay_out(Recipe(), content, {"locations": self.locations}, "the draft")
        return floor_of_aisles(layout, placed or self.locations)


def draft_layout(locations: Table) -> Draft | None:
    """None where the locations have no x and y, or show no aisles."""
    if not (locations.has("x") and locations.has("y")):
        return None
    rows = locations.rows.dropna(subset=["x", "y"])
    if rows.empty:
        return None
    along = _axis_of_aisles(rows)
    across = OTHER_AXIS[along]
    if locations.has("aisle"):
        sides = rows.groupby("aisle")[across].agg(["min", "max"])
        aisles = sides.mean(axis=1).sort_values()
    else:
        places = _between_racks(_lines(rows[across]))
        aisles = pd.Series(
            places, [f"{number + 1:0{len(str(len(places)))}}" for number in range(len(places))]
        )
    if not 0 < len(aisles) <= MOST_AISLES:
        return None
    crossings = _cross_aisles(rows[along])
    depot = {across: aisles.iloc[0], along: crossings[0]}
    lines = [
        "# A draft from the locations' coordinates, in metres. Compare floor.svg with your warehouse.",
        *(["aisles_along: x"] if along == "x" else []),
        "aisles:  # add `direction: up` or `direction: down` to one that is one-way",
        *(
            f"  - {{name: {json.dumps(name, ensure_ascii=False)}, {across}: {_shown(at)}}}"
            for name, at in aisles.items()
        ),
        f"cross_aisles: [{', '.join(map(_shown, crossings))}]  # values of {along}; remove any that is a wall",
        f"depot: {{x: {_shown(depot['x'])}, y: {_shown(depot['y'])}}}  # a guess: put it where tours start and end",
    ]
    summary = f"{len(aisles)} aisles along {along}, and {len(crossings)} cross aisles. The depot is a guess."
    extent = max(np.ptp(rows["x"]), np.ptp(rows["y"]))
    in_other_unit = (
        f"The floor would be {extent:,.0f} m long. If the coordinates are not metres, give their unit, "
        "as in input.tables.locations.units: {x: cm, y: cm}."
    )
    return Draft(
        "\n".join(lines) + "\n", summary, (in_other_unit,) if extent > LARGEST_M else (), locations
    )


def _axis_of_aisles(rows: pd.DataFrame) -> str:
    """That along which a named aisle stretches. With no names: racks alternate with aisles, and bays are even."""
    if "aisle" in rows:
        by_aisle = rows.groupby("aisle")[["x", "y"]]
        stretch = (by_aisle.max() - by_aisle.min()).sum()
        return "x" if stretch["x"] > stretch["y"] else "y"
    gaps = {axis: np.diff(_lines(rows[axis])) for axis in ("y", "x")}
    if not all(map(len, gaps.values())):
        return "x" if len(gaps["x"]) else "y"
    return min(gaps, key=lambda axis: (_alternates(gaps[axis]), np.median(gaps[axis])))


def _lines(coordinates: pd.Series) -> Floats:
    """The distinct values, from the lowest."""
    values = np.unique(coordinates)
    line = np.cumsum(np.diff(values, prepend=values[0]) > IN_LINE * np.ptp(values))
    return np.asarray(np.bincount(line, values) / np.bincount(line))


def _alternates(gaps: Floats) -> bool:
    """Whether most gaps are much wider or much narrower than the next."""
    ratios = gaps[1:] / gaps[:-1]
    return len(ratios) > 0 and bool((np.maximum(ratios, 1 / ratios) > UNEVEN).mean() > 2 / 3)


def _between_racks(racks: Floats) -> Floats:
    """Where the aisles are. Racks stand back to back across the narrow gaps; with even gaps each line is an aisle."""
    gaps = np.diff(racks)
    if not _alternates(gaps):
        return racks
    is_wide = gaps > np.mean(np.quantile(gaps, [0.25, 0.75]))
    half_aisle = np.median(gaps[is_wide]) / 2
    aisles, rack = [], 0
    while rack < len(racks):
        if rack < len(gaps) and is_wide[rack]:
            aisles.append(racks[rack] + gaps[rack] / 2)
            rack += 2
            continue
        outwards = -1 if rack == 0 else 1 if rack == len(gaps) else 0
        aisles.append(racks[rack] + outwards * half_aisle)
        rack += 1
    return np.array(aisles)


def _cross_aisles(coordinates: pd.Series) -> list[float]:
    """One a bay beyond each end, and one in each wide gap."""
    bays = _lines(coordinates)
    bay_m = float(np.median(np.diff(bays))) if len(bays) > 1 else 1.0
    apart = np.diff(bays) > APART * bay_m
    racked = np.delete(bays, 1 + np.flatnonzero(apart[:-1] & apart[1:]))
    wide = np.flatnonzero(np.diff(racked) > CROSSING * bay_m)
    return [bays[0] - bay_m, *((racked[wide] + racked[wide + 1]) / 2), bays[-1] + bay_m]


def _shown(metres: float) -> str:
    return repr(round(float(metres), 3) + 0.0)
