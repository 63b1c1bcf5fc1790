"""Read `layout.yaml`, and work out what it leaves open: regular aisles, and where each bin lies."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.documents import MOST_YAML_BYTES, Frozen, parse_yaml, validated
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.files import read_text
from pickwise.warehouse.floor.codes import Codes, decode_locations, locations_in_use
from pickwise.warehouse.floor.layout import OTHER_AXIS, Layout
from pickwise.warehouse.floor.regular import Regular, write_out_regular
from pickwise.warehouse.identifiers import match_letter_case
from pickwise.warehouse.table import Table

AXIS_IN_FAULT = re.compile(r"(?<=\.)[xy](?= is )")  # as in "depot.x is missing"
LONE_AISLE_REACH_M = 10.0  # how far a bin may lie from the only aisle
TOLERANCE_M = 1e-9


class Recipe(Frozen):
    """The parts of `layout.yaml` that say how to work the rest out."""

    codes: Codes | None = None
    regular: Regular | None = None


class LayoutFile(NamedTuple):
    """A `layout.yaml` as it was typed."""

    source: str
    text: str

    @classmethod
    def read(cls, path: Path) -> "LayoutFile":
        """The file at this path."""
        return cls(str(path), read_text(path, MOST_YAML_BYTES))

    def parse(self) -> tuple[Recipe, Any]:
        """Its recipe, and what else is written in it."""
        written = parse_yaml(self.text, self.source, all_text=True)
        recipe = {}
        if isinstance(written, dict):
            recipe = {key: written.pop(key) for key in Recipe.model_fields if key in written}
        return validated(Recipe, recipe, self.source), written


def lay_out(
    recipe: Recipe, written: Any, tables: Mapping[str, Table], source: str
) -> tuple[Layout, Table | None]:
    """The layout in full, and the locations with their `aisle` and `y`.

    What is `written` in the layout goes before what the recipe gives.
    """
    locations = tables.get("locations")
    along_x = isinstance(written, dict) and written.get("aisles_along") == "x"
    if along_x:
        written = _exchange_axes(written)
        if locations:
            locations = locations.with_rows(locations.rows.rename(columns=OTHER_AXIS))

    if recipe.codes and not locations:
        locations = locations_in_use(tables, recipe.codes, _named_aisles(recipe.regular, written))
        if recipe.regular and not recipe.regular.aisles:
            problem = "the picks alone do not show which aisles there are"
            remedy = "List them under regular.aisles, or add a locations table with every code."
            raise InputError(Fault(problem, remedy, source))
    if recipe.codes and locations and len(locations.rows):
        locations = decode_locations(locations, recipe.codes)
    if recipe.regular:
        written = write_out_regular(recipe.regular, locations, source) | written

    layout = _validate_layout(written, source, along_x=along_x)
    if not locations:
        return layout, None
    if locations.has("x") and not locations.has("aisle"):
        locations = _put_in_nearest_aisles(locations, layout)
    return layout, match_letter_case(locations, "aisle", layout.aisle_names)


def _exchange_axes(written: Any) -> Any:
    """Call every key x y, and every key y x. A drop-off with such a name keeps it."""
    if isinstance(written, list):
        return [_exchange_axes(item) for item in written]
    if not isinstance(written, dict):
        return written
    exchanged = {}
    for key, value in written.items():
        new_key = key if isinstance(value, dict) else OTHER_AXIS.get(key, key)
        exchanged[new_key] = _exchange_axes(value)
    return exchanged


def _named_aisles(regular: Regular | None, written: Any) -> list[str]:
    """The aisles that the file names, before it is validated."""
    listed = written.get("aisles") if isinstance(written, dict) else None
    if isinstance(listed, list):
        return [str(aisle.get("name")) for aisle in listed if isinstance(aisle, dict)]
    if regular and regular.aisles:
        return list(regular.aisles)
    return []


def _validate_layout(written: Any, source: str, *, along_x: bool) -> Layout:
    """Faults name the axes as the file has them."""
    try:
        return validated(Layout, written, source)
    except InputError as error:
        if not along_x:
            raise
        raise InputError(*map(_exchange_axes_in_fault, error.faults)) from error


def _exchange_axes_in_fault(fault: Fault) -> Fault:
    return replace(
        fault, problem=AXIS_IN_FAULT.sub(lambda axis: OTHER_AXIS[axis[0]], fault.problem)
    )


def _put_in_nearest_aisles(locations: Table, layout: Layout) -> Table:
    x = locations.rows["x"].to_numpy()
    aisles_x = np.array([aisle.x for aisle in layout.aisles])
    borders_x = (aisles_x[1:] + aisles_x[:-1]) / 2
    nearest = np.searchsorted(borders_x, x).clip(0, len(aisles_x) - 1)

    just_left = np.searchsorted(borders_x, x - TOLERANCE_M)
    just_right = np.searchsorted(borders_x, x + TOLERANCE_M)
    on_border = just_left != just_right
    reach_m = max(np.diff(aisles_x), default=LONE_AISLE_REACH_M)
    is_near = np.abs(x - aisles_x[nearest]) <= reach_m

    axis = OTHER_AXIS[layout.aisles_along]
    remedy = f"Move its {axis} towards its own."
    faults = list(locations.faults(on_border, "location", "{} is as near to two aisles", remedy))
    remedy = f"Check its {axis}, and the unit of {axis}."
    faults += locations.faults(~is_near, "location", "{} is near no aisle", remedy)
    refuse(faults)
    return locations.with_column("aisle", pd.array(layout.aisle_names, "str").take(nearest))
