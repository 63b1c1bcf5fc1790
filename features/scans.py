"""A pick log's lines in the order that they were picked, batch after batch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags, Floats, Ints
from pickwise.warehouse.checks.pick_log import untimed_log_fault
from pickwise.warehouse.errors import InputError
from pickwise.warehouse.floor.distances import Floor
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import positions

STEPS_AT_ONCE = 100_000  # between stops; measuring them in chunks limits the memory used
SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True, eq=False)
class Scans:
    """The scans of a log. Batches are numbered in the order in which the file first names them.

    Attributes:
        lines: The log's lines, batch after batch. Each batch's are in timestamp order, and ties
            in file order.
        batch: The batch of each of them.
        stamps: The time of each of them. All times here are in UTC, so that a change of the clocks
            does not distort a duration.
        start: When each batch starts: as `batch_times` lists it, or else with its first scan.
        is_listed: Whether each batch has its times from `batch_times`.
    """

    floor: Floor
    lines: pd.DataFrame
    batch: Ints
    stamps: np.ndarray
    start: np.ndarray
    end: np.ndarray
    is_listed: Flags

    @classmethod
    def of(cls, site: Site) -> "Scans":
        """The scans of the site's log, which must have times."""
        lines = site.lines("pick_log")
        if not site.log_is_timed:
            consequence = "nobody's pace can be learned from it"
            raise InputError(untimed_log_fault(site.tables["pick_log"], consequence))
        batch, batch_ids = pd.factorize(lines["batch_id"])
        stamps = np.zeros(len(lines), "datetime64[us]")
        if "timestamp" in lines:
            stamps = _instants(lines["timestamp"])
        as_picked = np.lexsort((stamps, batch))
        stamps = stamps[as_picked]

        counts = np.bincount(batch)
        start = stamps[np.cumsum(counts) - counts]
        end = stamps[np.cumsum(counts) - 1]
        is_listed = np.zeros(len(counts), bool)
        if "batch_times" in site.tables:
            times = site.tables["batch_times"].rows
            row = positions(pd.Series(batch_ids), times["batch_id"])
            is_listed = row >= 0
            start[is_listed] = _instants(times["start"])[row[is_listed]]
            end[is_listed] = _instants(times["end"])[row[is_listed]]
        lines = lines.iloc[as_picked].reset_index(drop=True)
        return cls(site.floor, lines, batch[as_picked], stamps, start, end, is_listed)

    @cached_property
    def counts(self) -> Ints:
        """How many scans each batch has."""
        return np.bincount(self.batch)

    @cached_property
    def lasts(self) -> Ints:
        """The position of each batch's last scan."""
        return np.cumsum(self.counts) - 1

    @cached_property
    def firsts(self) -> Ints:
        """The position of each batch's first scan."""
        return self.lasts - self.counts + 1

    @cached_property
    def steps_m(self) -> Floats:
        """The metres to each scan from the one before it. A batch's first has none."""
        stops = self.lines["point"].to_numpy()
        steps_m = np.zeros(len(stops))
        for begin in range(1, len(stops), STEPS_AT_ONCE):
            end = min(begin + STEPS_AT_ONCE, len(stops))
            steps_m[begin:end] = self.floor.distance_m(stops[begin - 1 : end - 1], stops[begin:end])
        steps_m[self.firsts] = 0.0
        return steps_m

    def by_batch(self, values: np.ndarray | pd.Series) -> Floats:
        """Each batch's sum of a value that every scan has."""
        return np.asarray(np.bincount(self.batch, values), float)


def _instants(times: pd.Series) -> np.ndarray:
    if times.dt.tz:
        times = times.dt.tz_convert(None)
    return times.to_numpy("datetime64[us]")
