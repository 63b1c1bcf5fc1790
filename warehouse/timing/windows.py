"""Read each order line's time window: from its own release and due time, and from a schedule."""

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Ints
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, positions
from pickwise.warehouse.timing.clock import Clock


def read_windows(site: Site, lines: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """The `release_s`, `due_s` and `zone` of each line of the site's orders.

    A schedule from `balance` narrows a line's window to its slot, and gives its zone a number.
    Without a schedule, every line is in zone 0.
    """
    windows = pd.DataFrame({"release_s": 0.0, "due_s": np.inf, "zone": 0}, lines.index)
    windows = _narrowed(windows, lines, clock)
    slots = site.tables.get("order_slots")
    if not slots:
        return windows
    zones = _zones_of_lines(site)
    slot_of_line = slots.rows.iloc[_slot_rows(site, slots, zones)].set_axis(lines.index)
    windows["zone"], _ = pd.factorize(zones, sort=True)
    return _narrowed(windows, slot_of_line, clock)


def _narrowed(windows: pd.DataFrame, rows: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    return windows.assign(
        release_s=np.fmax(windows["release_s"], _times_s(rows, "release", clock)),
        due_s=np.fmin(windows["due_s"], _times_s(rows, "due", clock)),
    )


def _times_s(rows: pd.DataFrame, column: str, clock: Clock) -> pd.Series | float:
    """A column of dates as seconds; failing that, its twin in seconds; failing that, NaN."""
    if column in rows and clock.start is not None:
        return clock.seconds(rows[column])
    return rows.get(f"{column}_s", np.nan)


def _zones_of_lines(site: Site) -> pd.Series:
    lines = site.table("orders").rows
    locations = site.table("locations")
    if not locations.has("zone"):
        remedy = "A schedule needs it."
        raise InputError(Fault("the column is missing", remedy, locations.source, column="zone"))
    return locations.rows["zone"].iloc[positions(lines["location"], locations.rows["location"])]


def _slot_rows(site: Site, slots: Table, zones: pd.Series) -> Ints:
    """For each line, the row of `slots` that is for its order and its zone."""
    orders = site.table("orders")
    order_ids = orders.rows["order_id"]
    keys = pd.MultiIndex.from_frame(slots.rows[["order_id", "zone"]])
    problem = "order {} is listed twice for one zone"
    refuse(slots.faults(keys.duplicated(), "order_id", problem, "Keep one row."))

    rows = keys.get_indexer(pd.MultiIndex.from_arrays([order_ids, zones]))
    if "batches" in site.tables or site.table("locations").has("needs"):
        # Planning again, or a licence that nobody holds, may take a line to a bin in another zone.
        # It then has its order's last slot.
        last_slot = slots.rows.reset_index(drop=True).groupby("order_id")["due_s"].idxmax()
        rows = np.where(rows < 0, last_slot.reindex(order_ids, fill_value=-1), rows)
    problem = "order {} has no slot in this line's zone"
    remedy = f"Run `pickwise balance` on these orders, or add it to {slots.source}."
    refuse(orders.faults(rows < 0, "order_id", problem, remedy))
    return np.asarray(rows)
