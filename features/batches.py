"""Sum up the lines of a pick log into one row for each batch."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.checks.pick_log import untimed_log_fault
from pickwise.warehouse.errors import InputError
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.site import PIECE_MEASURES, Site
from pickwise.warehouse.table import positions

STEPS_AT_ONCE = 100_000  # between stops; measuring them in chunks limits the memory used


class _Tours(NamedTuple):
    """The log's lines in the order that they were picked, batch after batch."""

    lines: Ints  # positions in the log
    starts: Ints  # where each batch begins among those
    lengths: Ints

    @property
    def first_lines(self) -> Ints:
        return self.lines[self.starts]

    @property
    def last_lines(self) -> Ints:
        return self.lines[self.starts + self.lengths - 1]


class _Pairs(NamedTuple):
    """The distinct pairs of a batch and a value."""

    of_line: Ints  # the number of each line's pair
    batches: Ints
    values: pd.Index


def logged_batches(site: Site) -> pd.DataFrame:
    """Each batch's picker, start, duration and features, and what the cleaning rules ask about.

    Stops are in timestamp order, and ties in file order. A batch that is listed in `batch_times`
    takes its times from there.
    """
    lines = site.lines("pick_log")
    if not site.log_is_timed:
        raise InputError(
            untimed_log_fault(site.tables["pick_log"], "nobody's pace can be learned from it")
        )
    batch, batch_ids = pd.factorize(lines["batch_id"])
    stamps = np.zeros(len(lines), "datetime64[us]")
    if "timestamp" in lines:
        stamps = _instants(lines["timestamp"])
    counts = np.bincount(batch)
    tours = _Tours(np.lexsort((stamps, batch)), starts=np.cumsum(counts) - counts, lengths=counts)

    pickers = lines["picker_id"].array.take(tours.first_lines)
    batches = pd.DataFrame({"batch_id": batch_ids, "picker_id": pickers})
    start = stamps[tours.first_lines]
    end = stamps[tours.last_lines]
    if "batch_times" in site.tables:
        times = site.tables["batch_times"].rows
        row = positions(batches["batch_id"], times["batch_id"])
        listed = row >= 0
        start[listed] = _instants(times["start"])[row[listed]]
        end[listed] = _instants(times["end"])[row[listed]]

    batches["start"] = _on_local_clock(start, site, lines)
    batches["time_s"] = (end - start) / np.timedelta64(1, "s")
    batches["lines"] = counts
    batches["travel_m"] = _travel_m(site.floor, lines["point"].to_numpy(), tours)
    batches["level"] = np.bincount(batch, lines["level"]) / counts
    for measure in PIECE_MEASURES:
        if measure in lines:
            batches[measure] = np.bincount(batch, lines[measure])
    batches["many_pickers"] = _has_many_pickers(lines["picker_id"], tours)
    batches["heaviest_order_kg"] = _heaviest_order_kg(lines, batch) if "mass_kg" in lines else 0.0
    batches["carriers"] = _carriers(lines, batch) if "carrier" in lines else ""
    return batches


def _instants(times: pd.Series) -> np.ndarray:
    """The times in UTC, so that a change of the clocks does not distort a duration."""
    if times.dt.tz:
        times = times.dt.tz_convert(None)
    return times.to_numpy("datetime64[us]")


def _on_local_clock(instants: np.ndarray, site: Site, lines: pd.DataFrame) -> pd.Series:
    """What the clock showed at these instants, in the time zone of the log."""
    times = lines["timestamp"] if "timestamp" in lines else site.tables["batch_times"].rows["start"]
    in_utc = pd.Series(instants).dt.tz_localize("UTC")
    return in_utc.dt.tz_convert(times.dt.tz).dt.tz_localize(None)


def _travel_m(floor: Floor, points: Ints, tours: _Tours) -> Floats:
    """The metres of each batch, from its first stop to its last."""
    stops = points[tours.lines]
    steps_m = np.zeros(len(stops))
    for begin in range(1, len(stops), STEPS_AT_ONCE):
        end = min(begin + STEPS_AT_ONCE, len(stops))
        steps_m[begin:end] = floor.distance_m(stops[begin - 1 : end - 1], stops[begin:end])
    steps_m[tours.starts] = 0.0  # those would lead from one batch to the next
    return np.add.reduceat(steps_m, tours.starts)


def _has_many_pickers(picker_ids: pd.Series, tours: _Tours) -> Flags:
    codes, _ = pd.factorize(picker_ids)
    pickers = codes[tours.lines]
    return np.minimum.reduceat(pickers, tours.starts) != np.maximum.reduceat(pickers, tours.starts)


def _heaviest_order_kg(lines: pd.DataFrame, batch: Ints) -> Floats:
    """The mass of each batch's heaviest order. Without order ids, each line counts as an order."""
    orders = _distinct_pairs(batch, lines.get("order_id", lines.index.to_series()))
    order_kg = np.bincount(orders.of_line, lines["mass_kg"].fillna(0.0))
    heaviest_kg = np.zeros(batch.max() + 1)
    np.maximum.at(heaviest_kg, orders.batches, order_kg)
    return heaviest_kg


def _carriers(lines: pd.DataFrame, batch: Ints) -> pd.Series:
    """Each batch's carriers, joined by bars."""
    pairs = _distinct_pairs(batch, lines["carrier"].fillna(""))
    carriers = pd.Series(pairs.values, index=pairs.batches)
    # Joining is slow, and few batches need it.
    one_of_several = carriers.index.duplicated(keep=False)
    joined = carriers[one_of_several].groupby(level=0).agg("|".join)
    return pd.concat([carriers[~one_of_several], joined]).sort_index()


def _distinct_pairs(batch: Ints, values: pd.Series) -> _Pairs:
    codes, distinct = pd.factorize(values)
    pair_of_line, keys = pd.factorize(batch.astype(np.int64) * len(distinct) + codes)
    batches, value_codes = np.divmod(keys, len(distinct))
    return _Pairs(pair_of_line, batches, distinct[value_codes])
