"""Read a folder of exports as a site, and gather every fault on the way."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pickwise.warehouse.checks.set_aside import too_many_set_aside
from pickwise.warehouse.checks.unread_columns import adopt_unit_and_lot
from pickwise.warehouse.checks.whole_site import check_site
from pickwise.warehouse.errors import Fault, InputError, collecting, refuse
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.floor.recipe import LayoutFile, Recipe, lay_out
from pickwise.warehouse.goods.packs import with_pack_sizes
from pickwise.warehouse.goods.stock import stock_faults, without_bin
from pickwise.warehouse.identifiers import match_letter_case, restore_leading_zeros
from pickwise.warehouse.reader.origins import origins_of
from pickwise.warehouse.reader.rules import ReadRules
from pickwise.warehouse.schema import FORECAST_TABLES, TABLES, WITH_BINS
from pickwise.warehouse.site import ORDER_TABLES, Site
from pickwise.warehouse.table import Table

Tables = dict[str, Table]
Unreadable = dict[str, tuple[Fault, ...]]  # by table, why it cannot be read

# The others are read only when they are asked for, so that a fault in them stops no other work.
USUAL_TABLES = tuple(name for name in TABLES if name not in FORECAST_TABLES)
LAYOUT_FILE = "layout.yaml"


class Readings(NamedTuple):
    """The tables that were asked for, each as it was read, with no regard to the others."""

    names: Collection[str]
    tables: Tables
    unreadable: Unreadable
    layout_file: LayoutFile | None


def read_site(
    folder: Path | str,
    names: Collection[str] = USUAL_TABLES,
    elsewhere: Mapping[str, Path] | None = None,
    rules: ReadRules | None = None,
    leave_faulty: bool = False,
) -> Site:
    """Read those of the tables `names` that the folder has, or raise with every fault in them.

    `elsewhere` gives a table, or `layout`, another file. With `leave_faulty`, an order that has a
    faulty line is left out, where otherwise the input is refused.
    """
    rules = rules or ReadRules()
    site, faults = inspect_site(Path(folder), names, elsewhere or {}, rules, leave_faulty)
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
        remedy = "Give the folder that holds the site's tables."
        raise InputError(Fault("there is no such folder", remedy, str(folder)))
    with origins_of(names, folder, rules, elsewhere) as origins:
        tables, unreadable = read_each(names, partial(origins.read, leave_faulty=leave_faulty))

    layout_file = None
    layout_faults: list[Fault] = []
    with collecting(layout_faults):
        if "layout" in elsewhere or (folder / LAYOUT_FILE).exists():
            layout_file = LayoutFile.read(elsewhere.get("layout", folder / LAYOUT_FILE))
    site, faults = assemble_site(
        Readings(names, tables, unreadable, layout_file), rules, leave_faulty
    )
    return site, faults + layout_faults


def read_each(
    names: Collection[str], read: Callable[[str], Table | None]
) -> tuple[Tables, Unreadable]:
    """Those of these tables that are there and can be read, and the faults of the others."""
    tables = {}
    unreadable = {}
    for name in names:
        try:
            if table := read(name):
                tables[name] = table
        except InputError as error:
            unreadable[name] = error.faults
    return tables, unreadable


def assemble_site(
    readings: Readings, rules: ReadRules, leave_faulty: bool
) -> tuple[Site, list[Fault]]:
    """Make one site of tables that were each read alone, and give all faults found."""
    tables = dict(readings.tables)
    unreadable = dict(readings.unreadable)
    _excuse_unneeded_tables(tables, unreadable)
    faults = [fault for its_faults in unreadable.values() for fault in its_faults]

    layout = None
    with collecting(faults):
        if readings.layout_file:
            can_place = "locations" in readings.names and "locations" not in unreadable
            layout = _lay_out(readings.layout_file, tables, can_place_locations=can_place)

    tables = _mend_identifiers(tables, layout)
    if "orders" in tables:
        tables["orders"] = adopt_unit_and_lot(tables, rules.of("orders"), faults)
        _drop_unneeded_faulty_stock(tables)

    checked = check_site(tables, layout, faults, leave_faulty=leave_faulty, unreadable=unreadable)
    if checked.set_aside:
        log = checked.tables["pick_log"]
        faults += too_many_set_aside(log, checked.set_aside, rules.max_set_aside)
    site = Site(checked.tables, layout, checked.floor, checked.set_aside)
    return site, list(dict.fromkeys(faults))  # a database that is down fails each table alike


def _excuse_unneeded_tables(tables: Tables, unreadable: Unreadable) -> None:
    """Turn the faults of a table that nothing needs into a notice on the first table."""
    if not tables:
        return
    first = next(iter(tables))
    unneeded = [name for name in unreadable if not _is_needed(name, tables, unreadable)]
    for name in unneeded:
        first_fault = unreadable.pop(name)[0]
        notice = f"The {name} table is not needed, and cannot be read. {first_fault}"
        tables[first] = tables[first].noting(notice)


def _is_needed(name: str, tables: Tables, unreadable: Collection[str]) -> bool:
    """`stock` serves only lines with no bin, and `packs` only rows with a unit."""
    if "orders" in unreadable:
        return True  # we cannot tell
    if name == "stock":
        return "orders" in tables and bool(without_bin(tables["orders"].rows).any())
    if name == "packs":
        return any(table.has("unit") for table in tables.values())
    return True


def _lay_out(file: LayoutFile, tables: Tables, *, can_place_locations: bool) -> Layout | None:
    """Work out the layout, and give the locations in `tables` their aisle and y by it."""
    recipe, written = file.parse()
    needs_locations = recipe != Recipe()
    if needs_locations and not can_place_locations:
        return None
    layout, locations = lay_out(recipe, written, tables, file.source)
    if locations:
        tables["locations"] = locations
    return layout


def _mend_identifiers(tables: Tables, layout: Layout | None) -> Tables:
    tables = restore_leading_zeros(tables, layout.aisle_names if layout else ())
    if "locations" in tables:
        bins = tables["locations"].rows["location"]
        for name in WITH_BINS:
            if name in tables:
                tables[name] = match_letter_case(tables[name], "location", bins)
    return tables


def _drop_unneeded_faulty_stock(tables: Tables) -> None:
    """Stock that no line needs must not stop the day."""
    if "stock" not in tables or _is_needed("stock", tables, unreadable=()):
        return
    faults: list[Fault] = []
    sized = with_pack_sizes({name: tables[name] for name in ORDER_TABLES if name in tables}, faults)
    faults += stock_faults(sized["stock"], sized["orders"])
    if faults:
        del tables["stock"]
        notice = f"The stock table is not needed, and is not used. {faults[0]}"
        tables["orders"] = tables["orders"].noting(notice)
