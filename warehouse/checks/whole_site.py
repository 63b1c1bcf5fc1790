"""Check a site's tables against each other, and build its floor."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from pickwise.warehouse.checks.orders import order_faults
from pickwise.warehouse.checks.pick_log import fill_in_batches_and_pickers, timing_faults
from pickwise.warehouse.checks.set_aside import set_aside_unusable_rows
from pickwise.warehouse.errors import Fault, InputError, collecting
from pickwise.warehouse.floor.build import floor_of_aisles, floor_of_walkways, unreachable_faults
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.floor.layout import Layout
from pickwise.warehouse.goods.packs import with_pack_sizes
from pickwise.warehouse.goods.stock import stock_faults, usable_stock
from pickwise.warehouse.reader.faulty_orders import leave_out_faulty_orders, suggest_leaving_out
from pickwise.warehouse.table import Table


class Checked(NamedTuple):
    """The tables as they are to be used, their floor, and the log's rows that are set aside."""

    tables: dict[str, Table]
    floor: Floor | None
    set_aside: Table | None


def check_site(
    tables: Mapping[str, Table],
    layout: Layout | None,
    faults: list[Fault],
    *,
    leave_faulty: bool = False,
    unreadable: Collection[str] = (),
) -> Checked:
    """Add what is wrong to `faults`. Nothing is said to be missing from an `unreadable` table."""
    tables = dict(tables)
    floor = None
    with collecting(faults):
        floor = _build_floor(tables, layout)
    if floor:
        faults += unreachable_faults(floor, tables["locations"])

    if "packs" not in unreadable:
        tables = with_pack_sizes(tables, faults)
    if "stock" in tables:
        faults += stock_faults(tables["stock"], tables.get("orders"))
        tables["stock"] = usable_stock(tables["stock"], tables.get("locations"))

    if "orders" in tables:
        has_stock = "stock" in tables or "stock" in unreadable
        in_orders = list(order_faults(tables, floor, has_stock=has_stock))
        if leave_faulty:
            tables["orders"], in_orders = leave_out_faulty_orders(tables["orders"], in_orders)
        faults += suggest_leaving_out(in_orders)

    set_aside = None
    if "pick_log" in tables:
        with collecting(faults):
            log = fill_in_batches_and_pickers(tables["pick_log"])
            tables["pick_log"], set_aside = set_aside_unusable_rows(log, tables)
            faults += timing_faults(tables["pick_log"], tables.get("batch_times"))
    return Checked(tables, floor, set_aside)


def _build_floor(tables: Mapping[str, Table], layout: Layout | None) -> Floor | None:
    walkways = tables.get("walkways")
    locations = tables.get("locations")
    if layout and walkways:
        problem = "layout.yaml describes the floor as well"
        raise InputError(Fault(problem, "Keep one.", walkways.source))
    if not locations or locations.rows.empty:
        return None
    if walkways:
        return floor_of_walkways(walkways, locations)
    if layout:
        return floor_of_aisles(layout, locations)
    return None
