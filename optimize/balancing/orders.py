"""Carry a schedule of order sets over to single orders."""

import numpy as np
import pandas as pd

from pickwise.optimize.balancing.inputs import zones_of_lines
from pickwise.warehouse.arrays import Flags, Ints
from pickwise.warehouse.site import Site


def order_slots(site: Site, schedule: pd.DataFrame) -> pd.DataFrame:
    """The slot and the lines of each order in each zone.

    A halved set is divided by whole orders. An order on several trucks goes with the earliest.
    """
    lines = site.table("orders").rows[["order_id", "truck"]].assign(zone=zones_of_lines(site))
    line_counts = lines.groupby(["order_id", "zone", "truck"], sort=False).size()
    orders = line_counts.reset_index(name="lines")
    sizes = orders["lines"].to_numpy()
    slots_by_set = schedule.groupby(["truck", "zone"])["slot"].agg(["first", "last"])

    slots = np.zeros(len(orders), int)
    for order_set, rows in orders.groupby(["truck", "zone"]).indices.items():
        larger_half_slot, smaller_half_slot = slots_by_set.loc[order_set]
        slots[rows] = larger_half_slot
        if smaller_half_slot != larger_half_slot:
            slots[rows[smaller_half(sizes[rows])]] = smaller_half_slot

    by_order = orders.assign(slot=slots).groupby(["order_id", "zone"], sort=False)
    return by_order.agg({"slot": "min", "lines": "sum"}).reset_index()


def smaller_half(sizes: Ints) -> Flags:
    """Choose the sizes whose sum is nearest to half of the total, and not above it.

    This is the dynamic program for subset sum, on bit sets: bit s of `reachable[n]` says whether
    some of the first n sizes add up to s.
    """
    half = int(sizes.sum()) // 2
    up_to_half = (1 << (half + 1)) - 1
    reachable = [1]
    for size in sizes.tolist():
        sums = reachable[-1]
        reachable.append((sums | (sums << size)) & up_to_half)
        if _has_bit(reachable[-1], half):
            break

    chosen = np.zeros(len(sizes), bool)
    remaining = reachable[-1].bit_length() - 1
    for index in reversed(range(len(reachable) - 1)):
        if not _has_bit(reachable[index], remaining):
            chosen[index] = True
            remaining -= int(sizes[index])
    return chosen


def _has_bit(bits: int, position: int) -> bool:
    return bool((bits >> position) & 1)
