"""Check a site's trucks and order sets, and turn them into the parts that get a slot."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.optimize.balancing.rules import BalanceRules
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, positions

MOST_LINES = 10**8  # in a day, so that sums of squares stay exact enough
MOST_CHOICES = 50_000_000  # of a part and a slot
NO_TWIN = -1


class Day(NamedTuple):
    """The checked input, laid out as `Problem` describes."""

    trucks: pd.Index
    zones: pd.Index
    parts: pd.DataFrame


def read_day(site: Site, rules: BalanceRules) -> Day:
    """Take the order sets from their own table, or else from the orders. Raises `InputError`."""
    trucks = site.table("trucks")
    from_orders = "orders" in site.tables and "order_sets" not in site.tables
    source = site.table("orders" if from_orders else "order_sets")
    faults = list(_window_faults(trucks, rules.slots))
    faults += _line_faults(source, site.table("locations")) if from_orders else _set_faults(source)
    faults += _unknown_truck_faults(source, trucks)
    refuse(faults)

    named_sets = _sets_of_orders(site) if from_orders else source.rows
    zone, zones = pd.factorize(named_sets["zone"], sort=True)
    truck = positions(named_sets["truck"], trucks.rows["truck"])
    sets = pd.DataFrame(
        {
            "truck": truck,
            "zone": zone,
            "lines": named_sets["lines"].array,
            "first": trucks.rows["release_slot"].to_numpy()[truck] - 1,
            "last": trucks.rows["deadline_slot"].to_numpy()[truck] - 1,
        }
    )
    _refuse_if_too_large(sets, cells=len(zones) * rules.slots, source=source)
    parts = _halve_large_sets(sets.sort_values(["truck", "zone"]), rules)
    return Day(pd.Index(trucks.rows["truck"]), zones, parts)


def zones_of_lines(site: Site) -> pd.Series:
    """The zone of each row of the orders table."""
    orders = site.table("orders").rows
    locations = site.table("locations").rows
    location_rows = positions(orders["location"], locations["location"])
    return locations["zone"].iloc[location_rows].set_axis(orders.index)


def _sets_of_orders(site: Site) -> pd.DataFrame:
    """Count each truck's order lines in each zone."""
    trucks = site.table("orders").rows["truck"]
    lines = pd.DataFrame({"truck": trucks, "zone": zones_of_lines(site)})
    return lines.groupby(["truck", "zone"]).size().reset_index(name="lines")


def _halve_large_sets(sets: pd.DataFrame, rules: BalanceRules) -> pd.DataFrame:
    """Replace each large set by two adjacent rows. The first gets the odd line."""
    mean_load = sets.groupby("zone")["lines"].transform("sum") / rules.slots
    is_large = (sets["lines"] > (1 + rules.split_factor) * mean_load).to_numpy()
    copies = np.where(is_large, 2, 1)
    parts = sets.iloc[np.repeat(np.arange(len(sets)), copies)]

    second_halves = np.flatnonzero(parts.index.duplicated())
    first_halves = second_halves - 1
    lines = parts["lines"].to_numpy(copy=True)
    lines[second_halves] //= 2
    lines[first_halves] -= lines[second_halves]
    twin = np.full(len(parts), NO_TWIN)
    twin[first_halves] = second_halves
    twin[second_halves] = first_halves
    return parts.assign(lines=lines, twin=twin).reset_index(drop=True)


def _refuse_if_too_large(sets: pd.DataFrame, cells: int, source: Table) -> None:
    choices = (sets["last"] - sets["first"] + 1).sum() + cells
    if sets["lines"].sum() > MOST_LINES or choices > MOST_CHOICES:
        problem = (
            f"the day has over {MOST_LINES:,} lines, "
            f"or over {MOST_CHOICES:,} choices of set and slot"
        )
        raise InputError(Fault(problem, "Check the lines, or use fewer slots.", source.source))


def _window_faults(trucks: Table, slots: int) -> Iterator[Fault]:
    rows = trucks.rows
    remedy = f"Slots count from 1 to {slots}; balance.slots sets how many there are."
    for column in ("release_slot", "deadline_slot"):
        outside = ~rows[column].between(1, slots)
        yield from trucks.faults(outside, column, "slot {} is outside the day", remedy)

    backwards = rows["deadline_slot"] < rows["release_slot"]
    problem = "truck {} has its deadline before its release"
    for fault in trucks.faults(backwards, "truck", problem, "Correct the slots."):
        yield replace(fault, column="deadline_slot")


def _set_faults(sets: Table) -> Iterator[Fault]:
    repeated = sets.rows.duplicated(["truck", "zone"])
    remedy = "Add up its lines in one row."
    yield from sets.faults(repeated, "truck", "{} is listed twice for one zone", remedy)


def _line_faults(orders: Table, locations: Table) -> Iterator[Fault]:
    """Every order line needs a truck, and a location that has a zone."""
    remedy = "Fill it in, or give an order_sets table."
    if "truck" in orders.rows:
        no_truck = orders.rows["truck"].isna()
        yield from orders.faults(no_truck, "order_id", "a line of order {} has no truck", remedy)
    else:
        yield Fault("the column is missing", remedy, orders.source, column="truck")

    if "zone" in locations.rows:
        no_zone = locations.rows["zone"].isna()
        visited = locations.rows["location"].isin(orders.rows["location"])
        yield from locations.faults(no_zone & visited, "location", "{} has no zone", remedy)
    else:
        yield Fault("the column is missing", remedy, locations.source, column="zone")


def _unknown_truck_faults(source: Table, trucks: Table) -> Iterator[Fault]:
    if "truck" not in source.rows:
        return
    names = source.rows["truck"]
    unknown = names.notna() & (positions(names, trucks.rows["truck"]) < 0)
    remedy = f"Add it to {trucks.source}, or correct it."
    yield from source.faults(unknown, "truck", "unknown truck {}", remedy)
