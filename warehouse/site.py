"""A site: its tables and its floor, checked against each other once."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import Fault, InputError, collecting, refuse
from pickwise.warehouse.files import SUFFIXES
from pickwise.warehouse.floor import Floor
from pickwise.warehouse.layout import Layout, read_layout
from pickwise.warehouse.reader import find_table, read_table
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.survey import floor_of_aisles, floor_of_walkways
from pickwise.warehouse.table import Table, positions

FLOOR_TABLES = ("locations", "walkways", "articles")
LOG_TABLES = (*FLOOR_TABLES, "pick_log", "batch_times")
DAY_TABLES = (*FLOOR_TABLES, "orders", "pickers")
DEVICE_TABLES = ("devices", "demand", "handling", "current", "articles")
DEMAND_SOURCES = ("pick_log", "batch_times")
SET_TABLES = ("trucks", "order_sets")
ZONE_TABLES = (*SET_TABLES, *FLOOR_TABLES, "orders")
PIECE_MEASURES = ("mass_kg", "volume_m3")


@dataclass(frozen=True, eq=False)
class Site:
    """Make one with `read_site` or `Site.of`, which check it."""

    tables: Mapping[str, Table]
    layout: Layout | None
    _floor: Floor | None

    @classmethod
    def of(cls, tables: Mapping[str, Table], layout: Layout | None) -> "Site":
        faults: list[Fault] = []
        site = _checked(tables, layout, faults)
        refuse(faults)
        return site

    @property
    def floor(self) -> Floor:
        if self._floor is None:
            self.table("locations")
            raise InputError(Fault("the site has no floor", "Add layout.yaml, or a table of walkways."))
        return self._floor

    def table(self, name: str) -> Table:
        """The table, which must be there and have rows."""
        if name not in self.tables:
            columns = ", ".join(column.name for column in TABLES[name] if column.required)
            remedy = f"Add {name}.csv (or {', '.join(SUFFIXES[1:])}) with the columns {columns}."
            raise InputError(Fault(f"there is no {name} table", remedy))
        if self.tables[name].rows.empty:
            raise InputError(Fault("the table has no rows", "Export it again.", self.tables[name].source))
        return self.tables[name]

    def lines(self, name: str) -> pd.DataFrame:
        """The rows of `orders` or `pick_log` with each line's `point` and `level`, and its mass and volume.

        A measure that the site does not keep has no column, and one that an article lacks is NaN.
        """
        rows, places = self.table(name).rows, self.floor.locations
        at = positions(rows["location"], places.index)
        added = {column: places[column].to_numpy()[at] for column in ("point", "level")}
        if articles := self.tables.get("articles"):
            at = positions(rows["sku"], articles.rows["sku"])
            for measure in filter(articles.has, PIECE_MEASURES):
                added[measure] = articles.rows[measure].to_numpy()[at] * rows["quantity"].to_numpy()
        return rows.assign(**added)


def read_site(folder: Path, names: Collection[str] = TABLES, elsewhere: Mapping[str, Path] | None = None) -> Site:
    """Read those of the tables `names` that the folder has. `elsewhere` gives a table, or `layout`, another file."""
    if not folder.is_dir():
        raise InputError(Fault("there is no such folder", "Give the folder that holds the site's tables.", str(folder)))
    elsewhere = elsewhere or {}
    faults: list[Fault] = []
    tables, layout = {}, None
    for name in names:
        with collecting(faults):
            if path := elsewhere.get(name) or find_table(folder, name):
                tables[name] = read_table(path, name)
    with collecting(faults):
        if "layout" in elsewhere or (folder / "layout.yaml").exists():
            layout = read_layout(elsewhere.get("layout", folder / "layout.yaml"))
    site = _checked(tables, layout, faults)
    refuse(faults)
    return site


def _checked(tables: Mapping[str, Table], layout: Layout | None, faults: list[Fault]) -> Site:
    floor = None
    with collecting(faults):
        floor = _survey(tables, layout)
    for name in ("pick_log", "orders"):
        if name in tables:
            faults += _unknown_references(tables[name], tables)
    if "orders" in tables and floor and tables["orders"].has("drop_off"):
        faults += _drop_off_faults(tables["orders"], floor)
    if "pick_log" in tables:
        faults += _timing_faults(tables["pick_log"], tables.get("batch_times"))
    return Site(tables, layout, floor)


def _survey(tables: Mapping[str, Table], layout: Layout | None) -> Floor | None:
    if layout and "walkways" in tables:
        raise InputError(Fault("layout.yaml describes the floor as well", "Keep one.", tables["walkways"].source))
    if "locations" not in tables or tables["locations"].rows.empty:
        return None
    if "walkways" in tables:
        return floor_of_walkways(tables["walkways"], tables["locations"])
    return floor_of_aisles(layout, tables["locations"]) if layout else None


def _unknown_references(lines: Table, tables: Mapping[str, Table]) -> Iterator[Fault]:
    for column, name in (("location", "locations"), ("sku", "articles")):
        if name in tables:
            unknown = positions(lines.rows[column], tables[name].rows[column]) < 0
            remedy = f"Add it to {tables[name].source}, or correct it (007 is not 7)."
            yield from lines.faults(unknown, column, f"unknown {column} {{}}", remedy)


def _drop_off_faults(orders: Table, floor: Floor) -> Iterator[Fault]:
    named = orders.rows["drop_off"]
    at = positions(named, pd.Index(list(floor.drop_offs), dtype="str"))
    remedy = "Add it to the floor's drop-offs, or leave the cell empty for the depot."
    yield from orders.faults(named.notna() & (at < 0), "drop_off", "unknown drop-off {}", remedy)
    doors = np.array([*floor.drop_offs.values(), floor.depot])
    cut_off = np.isinf(floor.distance_m(floor.depot, doors) + floor.distance_m(doors, floor.depot))[at]
    yield from orders.faults(cut_off, "drop_off", "no tour from the depot passes {}", "Check the one-way walkways.")
    differs = named.notna() & (named != named.groupby(orders.rows["order_id"]).transform("first"))
    yield from orders.faults(differs, "order_id", "order {} has a second drop-off", "Give its lines the same one.")


def _timing_faults(log: Table, times: Table | None) -> Iterator[Fault]:
    if "timestamp" not in log.rows and times is None and len(log.rows):
        remedy = "Add it, or give each batch's start and end in a batch_times table."
        yield Fault("the column is missing", remedy, log.source, column="timestamp")
    if times is None or times.rows.empty:
        return
    if "timestamp" not in log.rows:
        untimed = positions(log.rows["batch_id"], times.rows["batch_id"]) < 0
        yield from log.faults(untimed, "batch_id", "batch {} has no times", f"Add it to {times.source}.")
    if times.rows["start"].dt.tz != times.rows["end"].dt.tz:
        yield Fault("only one of start and end has UTC offsets", "Give both an offset, or neither.", times.source)
    else:
        backwards = times.rows["end"] < times.rows["start"]
        yield from times.faults(backwards, "end", "the batch ends at {}, before it starts", "Correct the times.")
