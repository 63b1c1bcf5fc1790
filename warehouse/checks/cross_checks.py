"""The orders and the log, checked against the site's other tables and its floor."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.warehouse.checks import unusable_log_rows as sifting
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.packs import unknown_packs
from pickwise.warehouse.stock import without_bin
from pickwise.warehouse.table import Table, among, positions

UNNAMED_PICKER = "unnamed"


def order_faults(
    tables: Mapping[str, Table], floor: Floor | None, has_stock: bool
) -> Iterator[Fault]:
    orders = tables["orders"]
    if not has_stock:
        yield from _lines_without_bin(orders)
    for column, name in sifting.MASTERS.items():
        if name in tables and column in orders.rows:
            unknown = orders.rows[column].notna() & sifting.unknown(orders, column, tables)
            remedy = f"Add it to {tables[name].source}, or correct it (007 is not 7)."
            # such an article has no measures, or else is short
            if column == "sku" and "stock" in tables:
                unknown &= ~without_bin(orders.rows) & ~among(
                    orders.rows["sku"], tables["stock"].rows["sku"]
                )
            elif "stock" in tables and unknown.all():
                remedy += " If the column holds no bins, set input.tables.orders.columns.location to null."
            yield from orders.faults(unknown, column, f"unknown {column} {{}}", remedy)
    yield from unknown_packs(orders)
    if floor and orders.has("drop_off"):
        yield from _drop_off_faults(orders, floor)


def _lines_without_bin(orders: Table) -> Iterator[Fault]:
    stock = "add a stock table with the columns sku, location and quantity, for pickwise to choose the bins"
    if "location" in orders.rows:
        yield from orders.faults(
            without_bin(orders.rows), "location", "the cell is empty", f"Fill it in, or {stock}."
        )
    elif len(orders.rows):
        remedy = f"Add it, name its header in input.tables.orders.columns.location, or {stock}."
        yield Fault(
            "the column is missing, or has no values", remedy, orders.source, column="location"
        )


def _drop_off_faults(orders: Table, floor: Floor) -> Iterator[Fault]:
    named = orders.rows["drop_off"]
    at = positions(named, pd.Index(list(floor.drop_offs), dtype="str"))
    remedy = "Add it to the floor's drop-offs, or leave the cell empty for the depot."
    yield from orders.faults(named.notna() & (at < 0), "drop_off", "unknown drop-off {}", remedy)
    doors = np.array([*floor.drop_offs.values(), floor.depot])
    apart = np.isinf(floor.distance_m(floor.depot, doors) + floor.distance_m(doors, floor.depot))[
        at
    ]
    yield from orders.faults(
        apart, "drop_off", "no tour from the depot passes {}", "Check the one-way walkways."
    )
    differs = named.notna() & (named != named.groupby(orders.rows["order_id"]).transform("first"))
    yield from orders.faults(
        differs, "order_id", "order {} has a second drop-off", "Give its lines the same one."
    )


def with_batches_and_pickers(log: Table) -> Table:
    """With no `batch_id` each order is a batch, and with no `picker_id` one picker did it all."""
    rows = log.rows
    if rows.empty:
        return log
    if "batch_id" not in rows and "order_id" not in rows:
        remedy = "Add it or order_id, or name its header in input.tables.pick_log.columns.batch_id."
        raise InputError(Fault("the column is missing", remedy, log.source, column="batch_id"))
    if "batch_id" not in rows:
        rows = rows.assign(batch_id=rows["order_id"])
    return replace(log, rows=rows if "picker_id" in rows else rows.assign(picker_id=UNNAMED_PICKER))


def timing_faults(log: Table, times: Table | None) -> Iterator[Fault]:
    if times is None or times.rows.empty or log.rows.empty:
        return
    if "timestamp" not in log.rows:
        untimed = positions(log.rows["batch_id"], times.rows["batch_id"]) < 0
        yield from log.faults(
            untimed, "batch_id", "batch {} has no times", f"Add it to {times.source}."
        )
    if times.rows["start"].dt.tz != times.rows["end"].dt.tz:
        yield Fault(
            "only one of start and end has UTC offsets",
            "Give both an offset, or neither.",
            times.source,
        )
    else:
        backwards = times.rows["end"] < times.rows["start"]
        yield from times.faults(
            backwards, "end", "the batch ends at {}, before it starts", "Correct the times."
        )


def no_times(log: Table, purpose: str) -> Fault:
    remedy = (
        "Add it, name its header in input.tables.pick_log.columns.timestamp, or give a batch_times table. "
        "`pickwise replay` and `pickwise plan` need no times."
    )
    return Fault(f"the log has no times, so {purpose}", remedy, log.source, column="timestamp")
