"""A day's order sets and their trucks' windows, checked once. Methods see this and no table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.optimize.balancing.rules import BalanceRules
from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, positions

MOST_LINES = 10**8  # in a day, so that sums of squares stay exact enough
MOST_CHOICES = 50_000_000  # of a part and a slot


@dataclass(frozen=True, eq=False)
class Problem:
    """A part is an order set, or half of a large one. A schedule gives each part a slot, counted from 0."""

    trucks: pd.Index
    zones: pd.Index
    # truck, zone, lines, first, last, twin (the other half, or -1); a truck's parts are together
    parts: pd.DataFrame
    rules: BalanceRules

    @classmethod
    def of(cls, site: Site, rules: BalanceRules | None = None) -> "Problem":
        rules, trucks = rules or BalanceRules(), site.table("trucks")
        given = "order_sets" in site.tables or "orders" not in site.tables
        source = site.table("order_sets" if given else "orders")
        faults = [
            *_window_faults(trucks, rules.slots),
            *(_set_faults(source) if given else _line_faults(site, source)),
        ]
        if "truck" in source.rows:
            unknown = source.rows["truck"].notna() & (
                positions(source.rows["truck"], trucks.rows["truck"]) < 0
            )
            faults += source.faults(
                unknown, "truck", "unknown truck {}", f"Add it to {trucks.source}, or correct it."
            )
        refuse(faults)
        sets = source.rows if given else _sets_of_orders(site)
        zone, zones = pd.factorize(sets["zone"], sort=True)
        truck = positions(sets["truck"], trucks.rows["truck"])
        first, last = (
            trucks.rows[end].to_numpy()[truck] - 1 for end in ("release_slot", "deadline_slot")
        )
        if (
            sets["lines"].sum() > MOST_LINES
            or (last - first + 1).sum() + len(zones) * rules.slots > MOST_CHOICES
        ):
            problem = f"the day has over {MOST_LINES:,} lines, or over {MOST_CHOICES:,} choices of set and slot"
            raise InputError(Fault(problem, "Check the lines, or use fewer slots.", source.source))
        whole = pd.DataFrame(
            {
                "truck": truck,
                "zone": zone,
                "lines": sets["lines"].array,
                "first": first,
                "last": last,
            }
        )
        return cls(
            pd.Index(trucks.rows["truck"]),
            zones,
            _split(whole.sort_values(["truck", "zone"]), rules),
            rules,
        )

    def column(self, name: str) -> Ints:
        return self.parts[name].to_numpy(np.int64, copy=True)

    def loads(self, slots: Ints) -> Ints:
        """Lines, with a row for each zone and a column for each slot."""
        shape = len(self.zones), self.rules.slots
        cells = np.ravel_multi_index((self.column("zone"), slots), shape)
        return (
            np.bincount(cells, self.column("lines"), shape[0] * shape[1])
            .astype(np.int64)
            .reshape(shape)
        )

    def widened(self, truck: int, end: str) -> "Problem":
        """With this truck's `first` slot one earlier, or its `last` one later."""
        change = (self.parts["truck"] == truck) * (1 if end == "last" else -1)
        return replace(self, parts=self.parts.assign(**{end: self.parts[end] + change}))


def zones_of_lines(site: Site) -> pd.Series:
    orders, locations = site.table("orders").rows, site.table("locations").rows
    return (
        locations["zone"]
        .iloc[positions(orders["location"], locations["location"])]
        .set_axis(orders.index)
    )


def _sets_of_orders(site: Site) -> pd.DataFrame:
    lines = pd.DataFrame(
        {"truck": site.table("orders").rows["truck"], "zone": zones_of_lines(site)}
    )
    return lines.groupby(["truck", "zone"]).size().rename("lines").reset_index()


def _split(sets: pd.DataFrame, rules: BalanceRules) -> pd.DataFrame:
    mean = sets.groupby("zone")["lines"].transform("sum") / rules.slots
    large = (sets["lines"] > (1 + rules.split_factor) * mean).to_numpy()
    parts = sets.iloc[np.repeat(np.arange(len(sets)), 1 + large)]
    halved, second = np.repeat(large, 1 + large), parts.index.duplicated()
    lines = np.where(halved, (parts["lines"] + ~second) // 2, parts["lines"])
    twin = np.where(halved, np.arange(len(parts)) + np.where(second, -1, 1), -1)
    return parts.assign(lines=lines, twin=twin).reset_index(drop=True)


def _window_faults(trucks: Table, slots: int) -> Iterator[Fault]:
    rows = trucks.rows
    for column in ("release_slot", "deadline_slot"):
        remedy = f"Slots count from 1 to {slots}; balance.slots sets how many there are."
        yield from trucks.faults(
            ~rows[column].between(1, slots), column, "slot {} is outside the day", remedy
        )
    backwards = rows["deadline_slot"] < rows["release_slot"]
    for fault in trucks.faults(
        backwards, "truck", "truck {} has its deadline before its release", "Correct the slots."
    ):
        yield replace(fault, column="deadline_slot")


def _set_faults(sets: Table) -> Iterator[Fault]:
    twice = sets.rows.duplicated(["truck", "zone"])
    yield from sets.faults(
        twice, "truck", "{} is listed twice for one zone", "Add up its lines in one row."
    )


def _line_faults(site: Site, orders: Table) -> Iterator[Fault]:
    locations, remedy = site.table("locations"), "Fill it in, or give an order_sets table."
    if "truck" not in orders.rows:
        yield Fault("the column is missing", remedy, orders.source, column="truck")
    else:
        yield from orders.faults(
            orders.rows["truck"].isna(), "order_id", "a line of order {} has no truck", remedy
        )
    if "zone" not in locations.rows:
        yield Fault("the column is missing", remedy, locations.source, column="zone")
    else:
        lacking = locations.rows["zone"].isna() & locations.rows["location"].isin(
            orders.rows["location"]
        )
        yield from locations.faults(lacking, "location", "{} has no zone", remedy)
