"""Which order falls in which slot in each zone."""

import numpy as np
import pandas as pd

from pickwise.optimize.balancing.problem import zones_of_lines
from pickwise.warehouse.arrays import Flags, Ints
from pickwise.warehouse.site import Site


def order_slots(site: Site, schedule: pd.DataFrame) -> pd.DataFrame:
    """A row for each order and zone. An order on several trucks goes with the earliest."""
    lines = site.table("orders").rows[["order_id", "truck"]].assign(zone=zones_of_lines(site))
    parts = (
        lines.groupby(["order_id", "zone", "truck"], sort=False)
        .size()
        .rename("lines")
        .reset_index()
    )
    slots, found = schedule.groupby(["truck", "zone"])["slot"].agg(list), np.zeros(len(parts), int)
    for key, rows in parts.groupby(["truck", "zone"]).indices.items():
        larger, smaller = slots[key][0], slots[key][-1]
        found[rows] = (
            np.where(smaller_half(parts["lines"].to_numpy()[rows]), smaller, larger)
            if larger != smaller
            else larger
        )
    by_order = parts.assign(slot=found).groupby(["order_id", "zone"], sort=False)
    return by_order.agg({"slot": "min", "lines": "sum"}).reset_index()


def smaller_half(sizes: Ints) -> Flags:
    """Those whose sum is nearest to half of all, and not above it. Each sum that can be made is a bit."""
    half, sums = int(sizes.sum()) // 2, [1]
    for size in sizes.tolist():
        sums.append((sums[-1] | sums[-1] << size) & ((2 << half) - 1))
        if sums[-1] >> half:
            break
    left, chosen = sums[-1].bit_length() - 1, np.zeros(len(sizes), bool)
    for place in reversed(range(len(sums) - 1)):
        if not sums[place] >> left & 1:
            chosen[place], left = True, left - int(sizes[place])
    return chosen
