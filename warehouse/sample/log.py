"""A simulated pick log, with faults of every kind that cleaning knows."""

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.build import floor_of_aisles
from pickwise.warehouse.sample.pickers import RESIDUAL_SD
from pickwise.warehouse.sample.store import SLOTS, Store, as_table, draw_lines, numbered
from pickwise.warehouse.table import Table
from pickwise.warehouse.units import DAY_S, HOUR_S

ORDERS = 3  # in a batch
FAULTS = {
    "pallet": 0.08,
    "timestamp": 0.07,
    "speed": 0.02,
    "mass": 0.015,
    "long_time": 0.004,
    "many_pickers": 0.004,
    "zeros": 0.003,
}
FIRST_DAY = np.datetime64("2026-01-05T06:00:00", "s")
DAYS = 84


def draw_log(
    random: np.random.Generator, store: Store, picker: Ints, coefficients: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The log of one batch for each entry of `picker`, and each batch's features with the `fault` it was given."""
    count = len(picker)
    fault = random.choice([*FAULTS, ""], count, p=[*FAULTS.values(), 1 - sum(FAULTS.values())])
    lines = _in_walking_order(draw_lines(random, count, ORDERS))
    # a single line takes no time
    lines = lines[(fault[lines["batch"]] != "zeros") | ~lines["batch"].duplicated()]
    batch, place = lines["batch"].to_numpy(), lines["place"].to_numpy()
    first = np.searchsorted(batch, np.arange(count))
    piece_kg, quantity = (
        store.articles["mass_kg"].to_numpy()[place],
        lines["quantity"].to_numpy().copy(),
    )
    quantity[first[fault == "mass"]] = np.ceil(650 / piece_kg[first[fault == "mass"]])

    floor = floor_of_aisles(store.layout, Table("locations", store.locations))
    points = floor.locations["point"].to_numpy()[place]
    steps_m = np.append(0.0, floor.distance_m(points[:-1], points[1:]))
    steps_m[first] = 0.0
    batches = pd.DataFrame(
        {"picker_id": numbered("P", picker, 3), "fault": fault, "lines": np.bincount(batch)}
    )
    batches["travel_m"], batches["mass_kg"] = (
        np.bincount(batch, steps_m),
        np.bincount(batch, piece_kg * quantity),
    )
    batches["level"] = np.bincount(batch, place % 2 + 1) / batches["lines"]
    batches["volume_m3"] = np.bincount(
        batch, store.articles["volume_m3"].to_numpy()[place] * quantity
    )
    logs = np.log(batches[["lines", "travel_m", "mass_kg", "level"]].clip(lower=0.01))
    terms = np.column_stack([np.ones(count), logs, batches["volume_m3"].clip(upper=4)])
    time_s = np.exp(
        (terms * coefficients[picker]).sum(axis=1) + random.normal(0, RESIDUAL_SD, count)
    )
    wrong_s = {
        "timestamp": 0.0,
        "speed": np.maximum(batches["travel_m"] / 6, 1),
        "long_time": 7300 + 3 * time_s,
    }
    time_s = np.select([fault == kind for kind in wrong_s], list(wrong_s.values()), time_s)

    start_s = np.sort(
        random.integers(DAYS, size=count) * DAY_S + random.integers(8 * HOUR_S, size=count)
    )
    done = (np.arange(len(batch)) - first[batch]) / np.maximum(batches["lines"].to_numpy() - 1, 1)[
        batch
    ]
    who = np.where(
        (fault[batch] == "many_pickers") & (done > 0.5),
        (picker[batch] + 1) % len(coefficients),
        picker[batch],
    )
    log = as_table(store, lines.assign(quantity=quantity), "L")
    log.insert(
        0,
        "timestamp",
        FIRST_DAY + (start_s[batch] + np.round(done * time_s[batch]).astype(np.int64)),
    )
    log.insert(1, "picker_id", numbered("P", who, 3))
    log.insert(2, "batch_id", numbered("B", batch))
    log["carrier"] = pd.array(["roll cage", "pallet"], "str").take(
        (fault == "pallet").astype(int)[batch]
    )
    return log, batches.assign(batch_id=numbered("B", np.arange(count)))


def _in_walking_order(lines: pd.DataFrame) -> pd.DataFrame:
    """Aisle by aisle, each in its direction."""
    aisle, slot = np.divmod(lines["place"].to_numpy() // 2, SLOTS)
    lines = lines.assign(batch=lines["order"] // ORDERS)
    return lines.iloc[np.lexsort((np.where(aisle % 2, -slot, slot), aisle, lines["batch"]))]
