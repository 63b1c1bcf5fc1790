"""What `layout.yaml` may leave to be worked out: the aisles of a regular floor, and where each location lies."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, field_validator

from pickwise.warehouse.checks.identifiers import in_known_case, number_of
from pickwise.warehouse.documents import Frozen, read_yaml, validated
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.floor.layout import OTHER_AXIS, Layout, with_axes_exchanged
from pickwise.warehouse.table import Table

FIELD = re.compile(r"\{(aisle|bay|level|zone|skip)(?::(\d))?\}")
MOST_AISLES = 2000
AXIS_KEY = re.compile(r"(?<=\.)[xy](?= is )")


class Codes(Frozen):
    pattern: str
    bay_length_m: PositiveFloat
    bays_abreast: PositiveInt = 1  # 2 where odd and even bays face each other
    first_bay: int = 1
    first_level: int = 1
    first_y_m: float = 0.0  # where the first bay begins
    # after these bays, as for a cross aisle
    gaps_m: dict[int, NonNegativeFloat] = Field(default_factory=dict)

    @field_validator("pattern")
    @classmethod
    def _has_its_fields(cls, pattern: str) -> str:
        fields = [name for name, _ in FIELD.findall(pattern) if name != "skip"]
        if (
            not {"aisle", "bay"} <= set(fields)
            or len(set(fields)) < len(fields)
            or "{" in FIELD.sub("", pattern)
        ):
            raise ValueError(
                'Write it in quotes as "{aisle}-{level}-{bay}", with {zone} and {skip} for other parts'
            )
        return pattern

    def expression(self) -> re.Pattern[str]:
        """A field with no width runs to the next separator, or else over digits alone or letters alone."""
        texts, fields, parts = FIELD.split(self.pattern)[::3], FIELD.findall(self.pattern), []
        for number, (name, width) in enumerate(fields):
            enclosed = (texts[number] or not number) and (
                texts[number + 1] or number == len(fields) - 1
            )
            counted = name in ("bay", "level")
            body = "[0-9A-Za-z]+" if enclosed and not counted else "[0-9]{1,9}+|[A-Za-z]{1,6}+"
            if width:
                body = f"[0-9]{{{width}}}|[A-Za-z]{{{width}}}" if counted else f".{{{width}}}"
            parts += [
                re.escape(texts[number]),
                f"(?:{body})" if name == "skip" else f"(?P<{name}>{body})",
            ]
        return re.compile("".join(parts) + re.escape(texts[-1]))


class Regular(Frozen):
    """Aisles are spaced by their place in the row, whatever their numbers."""

    aisle_pitch_m: PositiveFloat
    aisle_length_m: PositiveFloat
    blocks: int = Field(default=1, ge=0, le=100)  # 0 for dead ends
    one_way: bool = False
    first_x_m: float = 0.0
    aisles: tuple[str, ...] | None = None  # from left to right; None takes those of the locations


class Recipe(Frozen):
    codes: Codes | None = None
    regular: Regular | None = None


def read_floor_plan(path: Path) -> tuple[Recipe, Any]:
    """The file's recipe, and the rest of it."""
    content = read_yaml(path, all_text=True)
    own = (
        {key: content.pop(key) for key in Recipe.model_fields if key in content}
        if isinstance(content, dict)
        else {}
    )
    return validated(Recipe, own, str(path)), content


def lay_out(
    recipe: Recipe, rest: Any, tables: Mapping[str, Table], source: str
) -> tuple[Layout, Table | None]:
    """The layout in full, and the locations with their `aisle` and `y`."""
    locations, regular = tables.get("locations"), recipe.regular
    along_x = isinstance(rest, dict) and rest.get("aisles_along") == "x"
    if along_x:
        rest = with_axes_exchanged(rest)
        locations = locations and replace(locations, rows=locations.rows.rename(columns=OTHER_AXIS))
    if recipe.codes and not locations:
        locations = _locations_in_use(tables, recipe.codes, _named_aisles(regular, rest))
        if regular and not regular.aisles:
            remedy = "List them under regular.aisles, or add a locations table with every code."
            raise InputError(
                Fault("the picks alone do not show which aisles there are", remedy, source)
            )
    if recipe.codes and locations and len(locations.rows):
        locations = _decoded(locations, recipe.codes)
    if regular:
        rest = _regular(regular, locations, source) | rest
    layout = _validated_layout(rest, source, along_x)
    if locations and locations.has("x") and not locations.has("aisle"):
        locations = _in_nearest_aisles(locations, layout)
    return layout, locations and in_known_case(
        locations, "aisle", [aisle.name for aisle in layout.aisles]
    )


def _validated_layout(content: Any, source: str, along_x: bool) -> Layout:
    """Faults name the keys as the file has them."""
    try:
        return validated(Layout, content, source)
    except InputError as error:
        if not along_x:
            raise
        faults = [
            replace(fault, problem=AXIS_KEY.sub(_other_axis, fault.problem))
            for fault in error.faults
        ]
        raise InputError(*faults) from error


def _other_axis(axis: re.Match[str]) -> str:
    return OTHER_AXIS[axis[0]]


def _locations_in_use(
    tables: Mapping[str, Table], codes: Codes, aisles: Iterable[str]
) -> Table | None:
    """A code that does not fit, or is in no aisle of the floor, is left out. It is then an unknown location."""
    used = [
        tables[name]
        for name in ("orders", "pick_log", "stock")
        if name in tables and tables[name].has("location")
    ]
    expression, known = codes.expression(), {aisle.casefold() for aisle in aisles}
    found = (
        expression.fullmatch(code)
        for table in used
        for code in table.rows["location"].dropna().unique()
    )
    names = sorted(
        {code[0] for code in found if code and (not known or code["aisle"].casefold() in known)}
    )
    if used and not names:
        refuse(_misfits(used[0], codes))
        remedy = "Add its aisle to layout.yaml, or correct the name (01 is not 1)."
        refuse(
            used[0].faults(
                used[0].rows["location"].notna(),
                "location",
                "{} is in no aisle of the layout",
                remedy,
            )
        )
    rows = pd.DataFrame({"location": pd.array(names, "str")})
    return (
        Table("the location codes", rows.set_axis(rows.index + 1), "from the picks")
        if names
        else None
    )


def _named_aisles(regular: Regular | None, rest: Any) -> list[str]:
    listed = rest.get("aisles") if isinstance(rest, dict) else None
    if isinstance(listed, list):
        return [str(aisle.get("name")) for aisle in listed if isinstance(aisle, dict)]
    return list(regular.aisles or ()) if regular else []


def _misfits(table: Table, codes: Codes) -> Iterator[Fault]:
    expression, cells = codes.expression(), table.rows["location"]
    wrong = cells.isin([code for code in cells.dropna().unique() if not expression.fullmatch(code)])
    remedy = f"Correct it or the pattern {codes.pattern}; fields that touch may need widths, as in {{bay:3}}."
    return table.faults(wrong, "location", "{} does not fit the pattern of the codes", remedy)


def _decoded(locations: Table, codes: Codes) -> Table:
    """What the table says itself stands."""
    rows = locations.rows
    open_ = rows[rows.reindex(columns=["aisle", "y"]).isna().any(axis=1)]
    refuse(_misfits(replace(locations, rows=open_), codes))
    found = map(codes.expression().fullmatch, rows["location"])
    parts = pd.DataFrame(
        [each.groupdict() if each else {} for each in found], rows.index, dtype="str"
    )
    if parts.empty:
        return locations
    faults = list[Fault]()
    for name, first in (("bay", codes.first_bay), ("level", codes.first_level)):
        if name in parts:
            parts[name] = parts[name].map(number_of, na_action="ignore").astype(float) - first
            remedy = f"Set codes.first_{name} in layout.yaml."
            faults += locations.faults(
                parts[name] < 0, "location", f"{{}} has a {name} below {first}", remedy
            )
    refuse(faults)
    gaps_m = sum(
        gap_m * (parts["bay"] + codes.first_bay > after) for after, gap_m in codes.gaps_m.items()
    )
    parts["y"] = (
        codes.first_y_m
        + (parts.pop("bay") // codes.bays_abreast + 0.5) * codes.bay_length_m
        + gaps_m
    ).round(9)
    if "level" in parts:
        parts["level"] = parts["level"].fillna(0) + 1
    return replace(
        locations,
        rows=rows.assign(**{c: rows[c].fillna(parts[c]) if c in rows else parts[c] for c in parts}),
    )


def _regular(regular: Regular, locations: Table | None, source: str) -> dict[str, Any]:
    names: Iterable[str] = regular.aisles or ()
    if not names and locations and locations.has("aisle"):
        names = sorted(locations.rows["aisle"].dropna().unique(), key=_as_people_count)
    elif not names and locations and locations.has("x"):
        count = round((locations.rows["x"].max() - regular.first_x_m) / regular.aisle_pitch_m) + 1
        names = map(str, range(1, min(count, MOST_AISLES + 1) + 1))
    if not 0 < len(names := list(names)) <= MOST_AISLES:
        remedy = (
            "List them under regular.aisles, or give the locations an aisle or an x, or add codes."
        )
        raise InputError(
            Fault(
                f"a regular floor needs 1 to {MOST_AISLES:,} aisles, and has {len(names):,}",
                remedy,
                source,
            )
        )
    ways = ("up", "down") if regular.one_way else ("both", "both")
    return {
        "aisles": [
            {
                "name": name,
                "x": regular.first_x_m + place * regular.aisle_pitch_m,
                "direction": ways[place % 2],
            }
            for place, name in enumerate(names)
        ],
        "cross_aisles": np.linspace(0, regular.aisle_length_m, regular.blocks + 1).tolist(),
        "depot": {"x": regular.first_x_m, "y": 0.0},
    }


def _as_people_count(name: str) -> list[tuple[int, str]]:
    """9 before 10, and Z before AA."""
    return [(len(part.lstrip("0")), part.lstrip("0")) for part in re.findall(r"\d+|\D+", name)]


def _in_nearest_aisles(locations: Table, layout: Layout) -> Table:
    xs, x = np.array([aisle.x for aisle in layout.aisles]), locations.rows["x"].to_numpy()
    middles = (xs[1:] + xs[:-1]) / 2
    nearest, reach_m = (
        np.searchsorted(middles, x).clip(0, len(xs) - 1),
        max(np.diff(xs), default=10.0),
    )
    tied = np.searchsorted(middles, x - 1e-9) != np.searchsorted(middles, x + 1e-9)
    far = ~(np.abs(x - xs[nearest]) <= reach_m)
    across = OTHER_AXIS[layout.aisles_along]
    faults = [
        *locations.faults(
            tied, "location", "{} is as near to two aisles", f"Move its {across} towards its own."
        ),
        *locations.faults(
            far, "location", "{} is near no aisle", f"Check its {across}, and the unit of {across}."
        ),
    ]
    refuse(faults)
    names = pd.array([aisle.name for aisle in layout.aisles], "str").take(nearest)
    return replace(locations, rows=locations.rows.assign(aisle=names))
