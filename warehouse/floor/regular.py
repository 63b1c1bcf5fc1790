"""`regular` in `layout.yaml`: a floor of evenly spaced aisles, given by a few numbers."""

import re
from itertools import cycle
from typing import Any

import numpy as np
from pydantic import Field, PositiveFloat

from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.floor.layout import MOST_AISLES
from pickwise.warehouse.table import Table


class Regular(Frozen):
    """A regular floor. Aisles are spaced by their place in the row, whatever their numbers."""

    aisle_pitch_m: PositiveFloat
    aisle_length_m: PositiveFloat
    blocks: int = Field(default=1, ge=0, le=100)  # 0 for dead ends
    one_way: bool = False
    first_x_m: float = 0.0
    aisles: tuple[str, ...] | None = None  # from left to right; None takes those of the locations


def write_out_regular(regular: Regular, locations: Table | None, source: str) -> dict[str, Any]:
    """The aisles, cross aisles and depot of a regular floor, as `layout.yaml` would list them."""
    names = _aisle_names(regular, locations)
    if not 0 < len(names) <= MOST_AISLES:
        problem = f"a regular floor needs 1 to {MOST_AISLES:,} aisles, and has {len(names):,}"
        remedy = (
            "List them under regular.aisles, or give the locations an aisle or an x, or add codes."
        )
        raise InputError(Fault(problem, remedy, source))

    directions = cycle(["up", "down"] if regular.one_way else ["both"])
    aisles = []
    for position, name in enumerate(names):
        x = regular.first_x_m + position * regular.aisle_pitch_m
        aisles.append({"name": name, "x": x, "direction": next(directions)})
    return {
        "aisles": aisles,
        "cross_aisles": np.linspace(0, regular.aisle_length_m, regular.blocks + 1).tolist(),
        "depot": {"x": regular.first_x_m, "y": 0.0},
    }


def _aisle_names(regular: Regular, locations: Table | None) -> list[str]:
    """Those that are listed, or those of the locations, or numbers as far as the locations go."""
    if regular.aisles:
        return list(regular.aisles)
    if locations and locations.has("aisle"):
        return sorted(locations.rows["aisle"].dropna().unique(), key=_natural_order)
    if locations and locations.has("x"):
        width_m = locations.rows["x"].max() - regular.first_x_m
        count = round(width_m / regular.aisle_pitch_m) + 1
        count = min(count, MOST_AISLES + 1)  # one too many is enough to be refused
        return [str(number) for number in range(1, count + 1)]
    return []


def _natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts 9 before 10, and Z before AA."""
    runs = [run.lstrip("0") for run in re.findall(r"\d+|\D+", name)]
    return [(len(run), run) for run in runs]
