"""From the lines of a pick log to one row for each batch."""

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.checks.cross_checks import no_times
from pickwise.warehouse.errors import InputError
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.site import PIECE_MEASURES, Site
from pickwise.warehouse.table import Table, positions

STEPS_AT_ONCE = 100_000


def logged_batches(site: Site) -> pd.DataFrame:
    """Each batch's picker, start, duration and features, and the facts that the cleaning rules ask about.

    Stops are in timestamp order, ties in file order. A batch listed in `batch_times` takes its times from there.
    """
    lines = site.lines("pick_log")
    if not site.log_is_timed:
        raise InputError(no_times(site.tables["pick_log"], "nobody's pace can be learned from it"))
    batch, batch_ids = pd.factorize(lines["batch_id"])
    stamps = (
        _instants(lines["timestamp"])
        if "timestamp" in lines
        else np.zeros(len(lines), "datetime64[us]")
    )
    walked = np.lexsort((stamps, batch))
    counts = np.bincount(batch)
    first = np.cumsum(counts) - counts
    picker = pd.factorize(lines["picker_id"])[0][walked]

    batches = pd.DataFrame(
        {"batch_id": batch_ids, "picker_id": lines["picker_id"].array.take(walked[first])}
    )
    start, end = stamps[walked[first]], stamps[walked[first + counts - 1]]
    if "batch_times" in site.tables:
        _overlay_times(site.tables["batch_times"], batches["batch_id"], start, end)
    zone = (
        lines["timestamp"] if "timestamp" in lines else site.tables["batch_times"].rows["start"]
    ).dt.tz
    # by the clock
    batches["start"] = (
        pd.Series(start).dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
    )
    batches["time_s"] = (end - start) / np.timedelta64(1, "s")
    batches["lines"] = counts
    batches["travel_m"] = _travel_m(site.floor, lines["point"].to_numpy()[walked], first)
    batches["level"] = np.bincount(batch, lines["level"]) / counts
    for measure in PIECE_MEASURES:
        if measure in lines:
            batches[measure] = np.bincount(batch, lines[measure])
    batches["many_pickers"] = np.minimum.reduceat(picker, first) != np.maximum.reduceat(
        picker, first
    )
    batches["heaviest_order_kg"] = _heaviest_order_kg(lines, batch) if "mass_kg" in lines else 0.0
    batches["carriers"] = _carriers(lines, batch) if "carrier" in lines else ""
    return batches


def _instants(times: pd.Series) -> np.ndarray:
    return (times.dt.tz_convert(None) if times.dt.tz else times).to_numpy("datetime64[us]")


def _overlay_times(times: Table, batch_ids: pd.Series, start: np.ndarray, end: np.ndarray) -> None:
    at = positions(batch_ids, times.rows["batch_id"])
    start[at >= 0] = _instants(times.rows["start"])[at[at >= 0]]
    end[at >= 0] = _instants(times.rows["end"])[at[at >= 0]]


def _travel_m(floor: Floor, points: Ints, first: Ints) -> Floats:
    steps = np.zeros(len(points))
    for begin in range(1, len(points), STEPS_AT_ONCE):
        end = min(begin + STEPS_AT_ONCE, len(points))
        steps[begin:end] = floor.distance_m(points[begin - 1 : end - 1], points[begin:end])
    steps[first] = 0.0
    return np.add.reduceat(steps, first)


def _pairs(batch: Ints, values: pd.Series) -> tuple[Ints, Ints, pd.Index]:
    """Number the distinct pairs of batch and value: each line's pair, and each pair's batch and value."""
    codes, distinct = pd.factorize(values)
    pair, keys = pd.factorize(batch.astype(np.int64) * len(distinct) + codes)
    return pair, keys // len(distinct), distinct[keys % len(distinct)]


def _heaviest_order_kg(lines: pd.DataFrame, batch: Ints) -> Floats:
    order, batch_of_order, _ = _pairs(batch, lines.get("order_id", lines.index.to_series()))
    heaviest = np.zeros(batch.max() + 1)
    np.maximum.at(heaviest, batch_of_order, np.bincount(order, lines["mass_kg"].fillna(0.0)))
    return heaviest


def _carriers(lines: pd.DataFrame, batch: Ints) -> pd.Series:
    """Each batch's carriers, joined by bars."""
    _, owner, carrier = _pairs(batch, lines["carrier"].fillna(""))
    carriers = pd.Series(carrier, owner)
    mixed = carriers.index.duplicated(keep=False)
    return pd.concat(
        [carriers[~mixed], carriers[mixed].groupby(level=0).agg("|".join)]
    ).sort_index()
