"""How long it takes to pick and to replenish each article at each device."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.errors import Fault, refuse, some_of
from pickwise.warehouse.table import Table, positions

TIME_COLUMNS = ["pick_s", "replenish_s"]
LACKS_A_TIME = "{} lacks pick_s or replenish_s"


class HandlingTimes(NamedTuple):
    """A row for each article and a column for each device, with NaN where it is not eligible."""

    pick_s: Floats
    replenish_s: Floats


def read_handling_times(
    devices: pd.DataFrame, skus: pd.Index, handling: Table | None
) -> HandlingTimes:
    """The devices' own times, which a row of `handling` overrides cell by cell."""
    device_times = devices.reindex(columns=TIME_COLUMNS).to_numpy(float)
    lacks_one = np.isnan(device_times).any(axis=1, keepdims=True)
    # By article, by device, and by kind of time.
    times = np.tile(np.where(lacks_one, np.nan, device_times), (len(skus), 1, 1))
    if handling:
        article = positions(handling.rows["sku"], skus)
        device = positions(handling.rows["device"], devices.index)
        row_times = _times_by_row(handling, defaults=device_times[device])
        is_known = article >= 0
        times[article[is_known], device[is_known]] = row_times[is_known]
    return HandlingTimes(pick_s=times[:, :, 0].copy(), replenish_s=times[:, :, 1].copy())


def _times_by_row(handling: Table, defaults: Floats) -> Floats:
    rows = handling.rows
    given = rows.reindex(columns=TIME_COLUMNS).to_numpy(float)
    times = np.where(np.isnan(given), defaults, given)
    is_barred = np.zeros(len(rows), bool)
    if "eligible" in rows:
        is_barred = (rows["eligible"] == 0).to_numpy()
    lacks_one = np.isnan(times).any(axis=1) & ~is_barred
    remedy = "Fill in both, give the device its own, or set eligible to 0."
    refuse(handling.faults(lacks_one, "sku", LACKS_A_TIME, remedy))
    times[is_barred] = np.nan
    return times


def handling_faults(devices: Table, handling: Table | None) -> Iterator[Fault]:
    """What is wrong with `handling`; or, if there is none, with the devices' own times."""
    if handling:
        unknown = positions(handling.rows["device"], devices.rows["device"]) < 0
        remedy = f"Add it to {devices.source}."
        yield from handling.faults(unknown, "device", "unknown device {}", remedy)
        yield from pair_faults(handling, "Keep one row for each article and device.")
        return
    # A device with neither time takes no article. That is no fault if another device has times.
    is_missing = devices.rows.reindex(columns=TIME_COLUMNS).isna()
    has_only_one = is_missing.any(axis=1) & ~is_missing.all(axis=1)
    wrong = has_only_one | is_missing.all(axis=None)
    remedy = "Give it both, or give each article's in a handling table."
    yield from devices.faults(wrong, "device", LACKS_A_TIME, remedy)


def pair_faults(table: Table, remedy: str) -> Iterator[Fault]:
    """The rows that repeat a pair of an article and a device."""
    repeats = table.rows.duplicated(["sku", "device"])
    yield from table.faults(repeats, "sku", "{} is listed twice for one device", remedy)


def note_unknown_articles(handling: Table, skus: pd.Index) -> Iterator[str]:
    """A notice on the rows of `handling` that are about none of these articles."""
    named = handling.rows["sku"]
    unknown = named[positions(named, skus) < 0].unique()
    if len(unknown):
        yield f"{handling.source} names articles outside the assortment: {some_of(unknown)}."
