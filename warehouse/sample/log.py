"""A pick log drawn from the paper's formula, with faults of every kind that cleaning knows."""

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.floor.build import floor_of_aisles
from pickwise.warehouse.sample.pickers import RESIDUAL_SD
from pickwise.warehouse.sample.store import LEVELS, SLOTS, Store, as_table, draw_lines, numbered
from pickwise.warehouse.table import Table
from pickwise.warehouse.units import DAY_S, HOUR_S

ORDERS_PER_BATCH = 3
FIRST_DAY = np.datetime64("2026-01-05T06:00:00", "s")
DAYS = 84
SHIFT_S = 8 * HOUR_S

# The share of the batches that is given each fault.
FAULT_SHARES = {
    "pallet": 0.08,
    "timestamp": 0.07,
    "speed": 0.02,
    "mass": 0.015,
    "long_time": 0.004,
    "many_pickers": 0.004,
    "zeros": 0.003,
}
NO_FAULT = ""
TOO_HEAVY_KG = 650
TOO_FAST_M_PER_S = 6
TOO_LONG_S = 7300


def draw_log(
    random: np.random.Generator, store: Store, picker: Ints, coefficients: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Draw one batch for each entry of `picker`.

    Returns the log, and each batch's true features with the `fault` that it was given.
    """
    count = len(picker)
    shares = [*FAULT_SHARES.values(), 1 - sum(FAULT_SHARES.values())]
    fault = random.choice([*FAULT_SHARES, NO_FAULT], count, p=shares)
    lines = draw_lines(random, count, ORDERS_PER_BATCH)
    lines = in_walking_order(lines.assign(batch=lines["order"] // ORDERS_PER_BATCH))
    lines = _spoil_lines(lines, fault, store)
    batches = pd.DataFrame(
        {
            "picker_id": numbered("P", picker, digits=3),
            "fault": fault,
            **_measure_batches(lines, store),
            "batch_id": numbered("B", np.arange(count)),
        }
    )
    time_s = _draw_times_s(random, batches, coefficients[picker])
    day = random.integers(DAYS, size=count)
    start_s = np.sort(day * DAY_S + random.integers(SHIFT_S, size=count))

    # From here on, the arrays have an entry for each line.
    batch = lines["batch"].to_numpy()
    share_done = _share_done(lines)
    picked_s = start_s[batch] + np.round(share_done * time_s[batch]).astype(np.int64)
    is_handed_over = (fault[batch] == "many_pickers") & (share_done > 0.5)
    next_picker = (picker[batch] + 1) % len(coefficients)
    picked_by = np.where(is_handed_over, next_picker, picker[batch])
    carriers = pd.array(np.where(fault == "pallet", "pallet", "roll cage"), "str")

    log = as_table(store, lines, order_prefix="L")
    log.insert(0, "timestamp", FIRST_DAY + picked_s)
    log.insert(1, "picker_id", numbered("P", picked_by, digits=3))
    log.insert(2, "batch_id", numbered("B", batch))
    log["carrier"] = carriers.take(batch)
    return log, batches


def in_walking_order(lines: pd.DataFrame) -> pd.DataFrame:
    """Sort each `batch` aisle by aisle, each in its direction."""
    aisle, slot = np.divmod(lines["place"].to_numpy() // LEVELS, SLOTS)
    goes_down = aisle % 2 == 1
    return lines.iloc[np.lexsort((np.where(goes_down, -slot, slot), aisle, lines["batch"]))]


def _spoil_lines(lines: pd.DataFrame, fault: np.ndarray, store: Store) -> pd.DataFrame:
    """Cut some batches to a single line, which takes no time, and make others too heavy."""
    is_first = ~lines["batch"].duplicated()
    lines = lines[is_first | (fault[lines["batch"]] != "zeros")]

    is_too_heavy = ~lines["batch"].duplicated().to_numpy() & (fault[lines["batch"]] == "mass")
    piece_kg = store.articles["mass_kg"].to_numpy()[lines["place"]]
    quantity = lines["quantity"].to_numpy().copy()
    quantity[is_too_heavy] = np.ceil(TOO_HEAVY_KG / piece_kg[is_too_heavy])
    return lines.assign(quantity=quantity)


def _measure_batches(lines: pd.DataFrame, store: Store) -> dict[str, np.ndarray]:
    batch = lines["batch"].to_numpy()
    place = lines["place"].to_numpy()
    quantity = lines["quantity"].to_numpy()
    floor = floor_of_aisles(store.layout, Table("locations", store.locations))
    points = floor.locations["point"].to_numpy()[place]
    step_m = np.append(0.0, floor.distance_m(points[:-1], points[1:]))
    step_m[~lines["batch"].duplicated().to_numpy()] = 0.0  # a batch begins at its first pick

    def sum_by_batch(values: np.ndarray) -> Floats:
        return np.asarray(np.bincount(batch, weights=values), float)

    line_count = np.bincount(batch)
    return {
        "lines": line_count,
        "travel_m": sum_by_batch(step_m),
        "mass_kg": sum_by_batch(store.articles["mass_kg"].to_numpy()[place] * quantity),
        "level": sum_by_batch(store.locations["level"].to_numpy()[place]) / line_count,
        "volume_m3": sum_by_batch(store.articles["volume_m3"].to_numpy()[place] * quantity),
    }


def _draw_times_s(
    random: np.random.Generator, batches: pd.DataFrame, coefficients: Floats
) -> Floats:
    """How long each batch is logged to take: by its picker's coefficients, or by its fault."""
    count = len(batches)
    logs = np.log(batches[["lines", "travel_m", "mass_kg", "level"]].clip(lower=0.01))
    terms = np.column_stack([np.ones(count), logs, batches["volume_m3"].clip(upper=4)])
    time_s = np.exp((terms * coefficients).sum(axis=1) + random.normal(0, RESIDUAL_SD, count))

    fault = batches["fault"].to_numpy()
    too_short_s = np.maximum(batches["travel_m"] / TOO_FAST_M_PER_S, 1)
    time_s = np.where(fault == "timestamp", 0.0, time_s)
    time_s = np.where(fault == "speed", too_short_s, time_s)
    return np.where(fault == "long_time", TOO_LONG_S + 3 * time_s, time_s)


def _share_done(lines: pd.DataFrame) -> Floats:
    """How far each line is through its batch: 0 for the first, and 1 for the last."""
    batch = lines["batch"].to_numpy()
    lines_before = np.arange(len(batch)) - np.searchsorted(batch, batch)
    steps = np.maximum(np.bincount(batch) - 1, 1)
    return np.asarray(lines_before / steps[batch])
