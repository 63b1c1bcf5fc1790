"""Sum up the scans of a pick log into one row for each batch."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.features.scans import SECOND, Scans
from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.site import PIECE_MEASURES, Site


class _Pairs(NamedTuple):
    """The distinct pairs of a batch and a value."""

    of_line: Ints  # the number of each line's pair
    batches: Ints
    values: pd.Index


def logged_batches(site: Site, scans: Scans) -> pd.DataFrame:
    """Each batch's picker, start, duration and features, and what the cleaning rules ask about."""
    lines = scans.lines
    batches = lines[["batch_id", "picker_id"]].iloc[scans.firsts].reset_index(drop=True)
    batches["start"] = _on_local_clock(scans.start, site, lines)
    batches["time_s"] = (scans.end - scans.start) / SECOND
    batches["lines"] = scans.counts
    batches["travel_m"] = np.add.reduceat(scans.steps_m, scans.firsts)
    batches["level"] = scans.by_batch(lines["level"]) / scans.counts
    for measure in PIECE_MEASURES:
        if measure in lines:
            batches[measure] = scans.by_batch(lines[measure])

    # Without order ids, each line counts as an order.
    orders = _distinct_pairs(scans.batch, lines.get("order_id", lines.index.to_series()))
    if "order_id" in lines:
        batches["orders"] = np.bincount(orders.batches)
    batches["many_pickers"] = _has_many_pickers(scans)
    batches["heaviest_order_kg"] = _heaviest_order_kg(lines, orders) if "mass_kg" in lines else 0.0
    batches["carriers"] = _carriers(lines, scans.batch) if "carrier" in lines else ""
    return batches


def _on_local_clock(instants: np.ndarray, site: Site, lines: pd.DataFrame) -> pd.Series:
    """What the clock showed at these instants, in the time zone of the log."""
    times = lines["timestamp"] if "timestamp" in lines else site.tables["batch_times"].rows["start"]
    in_utc = pd.Series(instants).dt.tz_localize("UTC")
    return in_utc.dt.tz_convert(times.dt.tz).dt.tz_localize(None)


def _has_many_pickers(scans: Scans) -> Flags:
    pickers, _ = pd.factorize(scans.lines["picker_id"])
    return np.minimum.reduceat(pickers, scans.firsts) != np.maximum.reduceat(pickers, scans.firsts)


def _heaviest_order_kg(lines: pd.DataFrame, orders: _Pairs) -> Floats:
    order_kg = np.bincount(orders.of_line, lines["mass_kg"].fillna(0.0))
    heaviest_kg = np.zeros(orders.batches.max() + 1)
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
