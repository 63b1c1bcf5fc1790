"""A site: its tables and its floor, checked against each other once."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pickwise.warehouse import sifting
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse
from pickwise.warehouse.floor import Floor
from pickwise.warehouse.identifiers import with_zeros
from pickwise.warehouse.layout import Layout
from pickwise.warehouse.placing import Recipe, lay_out, read_floor_plan
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.reader.tables import SUFFIXES, files_at, find_table, read_table
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.survey import cut_off, floor_of_aisles, floor_of_walkways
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
    surveyed: Floor | None
    set_aside: Table | None = None  # rows of the log, each with its `reason`

    @classmethod
    def of(cls, tables: Mapping[str, Table], layout: Layout | None) -> "Site":
        faults: list[Fault] = []
        site = _checked(tables, layout, faults)
        refuse(faults)
        return site

    @property
    def floor(self) -> Floor:
        if self.surveyed is None:
            self.table("locations")
            raise InputError(Fault("the site has no floor", "Add layout.yaml, or a table of walkways."))
        return self.surveyed

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know of how the files were read."""
        said = [notice for table in self.tables.values() for notice in table.notices]
        if self.set_aside:
            said.append(f"{self.set_aside.source}: {sifting.summary(self.tables['pick_log'], self.set_aside)}.")
        return tuple(said)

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


def read_site(
    folder: Path,
    names: Collection[str] = TABLES,
    elsewhere: Mapping[str, Path] | None = None,
    rules: ReadRules | None = None,
) -> Site:
    """Read those of the tables `names` that the folder has. `elsewhere` gives a table, or `layout`, another file."""
    site, faults = inspect_site(folder, names, elsewhere or {}, rules or ReadRules())
    refuse(faults)
    return site


def inspect_site(
    folder: Path, names: Collection[str], elsewhere: Mapping[str, Path], rules: ReadRules
) -> tuple[Site, list[Fault]]:
    """As much of the site as can be read, and all the faults found."""
    if not folder.is_dir():
        raise InputError(Fault("there is no such folder", "Give the folder that holds the site's tables.", str(folder)))
    faults: list[Fault] = []
    tables, layout, unread = {}, None, set(names)
    for name in names:
        with collecting(faults):
            if paths := files_at(elsewhere[name]) if name in elsewhere else find_table(folder, name, rules):
                tables[name] = read_table(paths, name, rules)
            unread.remove(name)
    plan = elsewhere.get("layout", folder / "layout.yaml")
    with collecting(faults):
        if "layout" in elsewhere or plan.exists():
            recipe, rest = read_floor_plan(plan)
            if recipe == Recipe() or ("locations" in names and "locations" not in unread):
                layout, locations = lay_out(recipe, rest, tables, str(plan))
                tables |= {"locations": locations} if locations else {}
    site = _checked(with_zeros(tables, [aisle.name for aisle in layout.aisles] if layout else ()), layout, faults)
    if site.set_aside:
        faults += sifting.too_many(site.tables["pick_log"], site.set_aside, rules.max_set_aside)
    return site, faults


def _checked(tables: Mapping[str, Table], layout: Layout | None, faults: list[Fault]) -> Site:
    floor = aside = None
    with collecting(faults):
        if floor := _survey(tables, layout):
            faults += cut_off(floor, tables["locations"])
    if "orders" in tables:
        faults += _unknown_references(tables["orders"], tables)
        if floor and tables["orders"].has("drop_off"):
            faults += _drop_off_faults(tables["orders"], floor)
    if "pick_log" in tables:
        kept, aside = sifting.sift(tables)
        tables = {**tables, "pick_log": kept}
        faults += _timing_faults(kept, tables.get("batch_times"))
    return Site(tables, layout, floor, aside if aside and len(aside.rows) else None)


def _survey(tables: Mapping[str, Table], layout: Layout | None) -> Floor | None:
    if layout and "walkways" in tables:
        raise InputError(Fault("layout.yaml describes the floor as well", "Keep one.", tables["walkways"].source))
    if "locations" not in tables or tables["locations"].rows.empty:
        return None
    if "walkways" in tables:
        return floor_of_walkways(tables["walkways"], tables["locations"])
    return floor_of_aisles(layout, tables["locations"]) if layout else None


def _unknown_references(lines: Table, tables: Mapping[str, Table]) -> Iterator[Fault]:
    for column, name in sifting.MASTERS.items():
        if name in tables:
            unknown = sifting.unknown(lines, column, tables)
            remedy = f"Add it to {tables[name].source}, or correct it (007 is not 7)."
            yield from lines.faults(unknown, column, f"unknown {column} {{}}", remedy)


def _drop_off_faults(orders: Table, floor: Floor) -> Iterator[Fault]:
    named = orders.rows["drop_off"]
    at = positions(named, pd.Index(list(floor.drop_offs), dtype="str"))
    remedy = "Add it to the floor's drop-offs, or leave the cell empty for the depot."
    yield from orders.faults(named.notna() & (at < 0), "drop_off", "unknown drop-off {}", remedy)
    doors = np.array([*floor.drop_offs.values(), floor.depot])
    apart = np.isinf(floor.distance_m(floor.depot, doors) + floor.distance_m(doors, floor.depot))[at]
    yield from orders.faults(apart, "drop_off", "no tour from the depot passes {}", "Check the one-way walkways.")
    differs = named.notna() & (named != named.groupby(orders.rows["order_id"]).transform("first"))
    yield from orders.faults(differs, "order_id", "order {} has a second drop-off", "Give its lines the same one.")


def _timing_faults(log: Table, times: Table | None) -> Iterator[Fault]:
    if "timestamp" not in log.rows and times is None and len(log.rows):
        remedy = "Add it, name its header in input.tables.pick_log.columns.timestamp, or give a batch_times table."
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
