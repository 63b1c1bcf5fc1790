"""A site: its tables and its floor, checked against each other once."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.checks import cross_checks as checks
from pickwise.warehouse.checks import unusable_log_rows as sifting
from pickwise.warehouse.checks.faulty_orders import with_way_out, without_faulty_orders
from pickwise.warehouse.checks.identifiers import in_known_case, with_zeros
from pickwise.warehouse.checks.unread_columns import with_known_columns
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse
from pickwise.warehouse.floor.build import cut_off, floor_of_aisles, floor_of_walkways
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.floor.placing import Recipe, lay_out, read_floor_plan
from pickwise.warehouse.packs import pieces_of, with_pack_sizes
from pickwise.warehouse.reader.finding import SUFFIXES, files_at, find_table
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.reader.tables import read_table
from pickwise.warehouse.schema import TABLES
from pickwise.warehouse.stock import in_known_bins, stock_faults, without_bin
from pickwise.warehouse.table import Table, positions

FLOOR_TABLES = ("locations", "walkways", "articles")
LOG_TABLES = (*FLOOR_TABLES, "pick_log", "batch_times", "packs")
ORDER_TABLES = (*FLOOR_TABLES, "orders", "stock", "packs")
DAY_TABLES = (*ORDER_TABLES, "pickers")
DEVICE_TABLES = ("devices", "demand", "handling", "current", "articles")
DEMAND_SOURCES = ("pick_log", "batch_times", "packs")
SET_TABLES = ("trucks", "order_sets")
ZONE_TABLES = (*SET_TABLES, *ORDER_TABLES)
WITH_BINS = ("orders", "stock", "pick_log")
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
            raise InputError(
                Fault("the site has no floor", "Add layout.yaml, or a table of walkways.")
            )
        return self.surveyed

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know of how the files were read."""
        said = [notice for table in self.tables.values() for notice in table.notices]
        if self.set_aside:
            said.append(
                f"{self.set_aside.source}: {sifting.summary(self.tables['pick_log'], self.set_aside)}."
            )
        return tuple(said)

    @property
    def log_is_timed(self) -> bool:
        return "timestamp" in self.tables["pick_log"].rows or "batch_times" in self.tables

    def with_rows(self, name: str, rows: pd.DataFrame) -> "Site":
        """The same site with other rows in this table. They are not checked."""
        return replace(self, tables={**self.tables, name: replace(self.tables[name], rows=rows)})

    def given(self, name: str) -> Table:
        """The table, which must be there."""
        if name not in self.tables:
            columns = ", ".join(column.name for column in TABLES[name] if column.required)
            remedy = f"Add {name}.csv (or {', '.join(SUFFIXES[1:])}) with the columns {columns}."
            raise InputError(Fault(f"there is no {name} table", remedy))
        return self.tables[name]

    def table(self, name: str) -> Table:
        """The table, which must be there and have rows."""
        if self.given(name).rows.empty:
            raise InputError(
                Fault("the table has no rows", "Export it again.", self.tables[name].source)
            )
        return self.tables[name]

    def lines(self, name: str) -> pd.DataFrame:
        """The rows of `orders` or `pick_log` with each line's `point`, `level` and `pieces`, and its mass and volume.

        A measure that the site does not keep has no column, and one that an article lacks is NaN.
        """
        rows, places = self.table(name).rows, self.floor.locations
        at = positions(rows["location"], places.index)
        added = {column: places[column].to_numpy()[at] for column in ("point", "level")}
        added["pieces"] = pieces_of(rows).to_numpy()
        added |= {
            measure: each * added["pieces"]
            for measure, each in self.piece_measures(rows["sku"]).items()
        }
        return rows.assign(**added)

    def piece_measures(self, skus: pd.Series) -> dict[str, Floats]:
        """The mass and the volume of one piece of each, as far as the site keeps them."""
        if not (articles := self.tables.get("articles")):
            return {}
        at = positions(skus, articles.rows["sku"])
        return {
            name: np.append(articles.rows[name], np.nan)[at]
            for name in filter(articles.has, PIECE_MEASURES)
        }


def read_site(
    folder: Path,
    names: Collection[str] = TABLES,
    elsewhere: Mapping[str, Path] | None = None,
    rules: ReadRules | None = None,
    leave_faulty: bool = False,
) -> Site:
    """Read those of the tables `names` that the folder has. `elsewhere` gives a table, or `layout`, another file.

    With `leave_faulty`, an order that has a faulty line is left out, where otherwise the input is refused.
    """
    site, faults = inspect_site(folder, names, elsewhere or {}, rules or ReadRules(), leave_faulty)
    refuse(faults)
    return site


def inspect_site(
    folder: Path,
    names: Collection[str],
    elsewhere: Mapping[str, Path],
    rules: ReadRules,
    leave_faulty: bool = False,
) -> tuple[Site, list[Fault]]:
    """As much of the site as can be read, and all the faults found."""
    if not folder.is_dir():
        raise InputError(
            Fault(
                "there is no such folder",
                "Give the folder that holds the site's tables.",
                str(folder),
            )
        )
    tables, layout, unreadable = {}, None, {}
    for name in names:
        try:
            if (
                paths := files_at(elsewhere[name])
                if name in elsewhere
                else find_table(folder, name, rules)
            ):
                tables[name] = read_table(paths, name, rules, leave_faulty)
        except InputError as error:
            unreadable[name] = error.faults
    for name in [name for name in unreadable if tables and not _needed(name, tables, unreadable)]:
        notice = f"The {name} table is not needed, and cannot be read. {unreadable.pop(name)[0]}"
        first = next(iter(tables))
        tables[first] = tables[first].noting(notice)
    faults = [fault for each in unreadable.values() for fault in each]

    plan = elsewhere.get("layout", folder / "layout.yaml")
    with collecting(faults):
        if "layout" in elsewhere or plan.exists():
            recipe, rest = read_floor_plan(plan)
            if recipe == Recipe() or ("locations" in names and "locations" not in unreadable):
                layout, locations = lay_out(recipe, rest, tables, str(plan))
                tables |= {"locations": locations} if locations else {}
    tables = with_zeros(tables, [aisle.name for aisle in layout.aisles] if layout else ())
    if "locations" in tables:
        bins = tables["locations"].rows["location"]
        tables |= {
            name: in_known_case(tables[name], "location", bins)
            for name in WITH_BINS
            if name in tables
        }
    if "orders" in tables:
        tables["orders"] = with_known_columns(tables, rules.of("orders"), faults)
        tables = _without_faulty_spare_stock(tables)
    site = _checked(tables, layout, faults, leave_faulty, unreadable)
    if site.set_aside:
        faults += sifting.too_many(site.tables["pick_log"], site.set_aside, rules.max_set_aside)
    return site, faults


def _needed(name: str, tables: Mapping[str, Table], unreadable: Collection[str]) -> bool:
    """`stock` serves only lines with no bin, and `packs` only rows with a unit."""
    if name == "stock":
        return "orders" in unreadable or (
            "orders" in tables and bool(without_bin(tables["orders"].rows).any())
        )
    return (
        name != "packs"
        or "orders" in unreadable
        or any(table.has("unit") for table in tables.values())
    )


def _without_faulty_spare_stock(tables: dict[str, Table]) -> dict[str, Table]:
    """Stock that no line needs cannot stop the day."""
    if "stock" not in tables or _needed("stock", tables, ()):
        return tables
    faults: list[Fault] = []
    sized = with_pack_sizes({name: tables[name] for name in ORDER_TABLES if name in tables}, faults)
    faults += stock_faults(sized["stock"], sized["orders"])
    if not faults:
        return tables
    others = {name: table for name, table in tables.items() if name != "stock"}
    return others | {
        "orders": tables["orders"].noting(
            f"The stock table is not needed, and is not used. {faults[0]}"
        )
    }


def _checked(
    tables: Mapping[str, Table],
    layout: Layout | None,
    faults: list[Fault],
    leave_faulty: bool = False,
    unreadable: Collection[str] = (),
) -> Site:
    """Nothing is said to be missing from a table that is `unreadable`."""
    floor = aside = None
    with collecting(faults):
        if floor := _survey(tables, layout):
            faults += cut_off(floor, tables["locations"])
    tables = dict(tables) if "packs" in unreadable else with_pack_sizes(tables, faults)
    if "stock" in tables:
        faults += stock_faults(tables["stock"], tables.get("orders"))
        tables["stock"] = in_known_bins(tables)
    if "orders" in tables:
        found = list(
            checks.order_faults(tables, floor, has_stock="stock" in (*tables, *unreadable))
        )
        if leave_faulty:
            tables["orders"], found = without_faulty_orders(tables["orders"], found)
        faults += with_way_out(found)
    if "pick_log" in tables:
        with collecting(faults):
            tables["pick_log"] = checks.with_batches_and_pickers(tables["pick_log"])
            tables["pick_log"], aside = sifting.sift(tables)
            faults += checks.timing_faults(tables["pick_log"], tables.get("batch_times"))
    return Site(tables, layout, floor, aside if aside and len(aside.rows) else None)


def _survey(tables: Mapping[str, Table], layout: Layout | None) -> Floor | None:
    if layout and "walkways" in tables:
        raise InputError(
            Fault("layout.yaml describes the floor as well", "Keep one.", tables["walkways"].source)
        )
    if "locations" not in tables or tables["locations"].rows.empty:
        return None
    if "walkways" in tables:
        return floor_of_walkways(tables["walkways"], tables["locations"])
    return floor_of_aisles(layout, tables["locations"]) if layout else None
