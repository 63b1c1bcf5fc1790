"""From times as a clock showed them to instants, also in the hour that a clock change repeats."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.values.dates import ClockTimes
from pickwise.warehouse.table import Table


class Instants(NamedTuple):
    """What each cell of a column can mean. The two differ only in the repeated hour."""

    earliest: pd.Series
    latest: pd.Series

    @property
    def is_ambiguous(self) -> pd.Series:
        """Which cells are in the repeated hour."""
        return self.earliest < self.latest


def localise(
    table: Table, name: str, times: ClockTimes, zone: str | None, faults: list[Fault]
) -> Instants:
    """Place a column's times in the site's zone. With no zone and no offsets, they stay bare."""
    shown, offset_s = times
    if not zone and offset_s.isna().all():
        return Instants(shown, shown)
    is_bare = offset_s.isna() & shown.notna()
    in_utc = (shown - pd.to_timedelta(offset_s, unit="s")).dt.as_unit("us").dt.tz_localize("UTC")
    if not zone:
        problem = "{} has no UTC offset, and other rows have one"
        faults += table.doubts(is_bare, name, problem, "Set input.time_zone to the site's zone.")
        return Instants(in_utc, in_utc)

    def in_zone(*, summer_time: bool) -> pd.Series:
        if_ambiguous = np.full(len(shown), summer_time)
        local = shown.dt.tz_localize(zone, ambiguous=if_ambiguous, nonexistent="NaT")
        return local.where(is_bare, in_utc.dt.tz_convert(zone))

    instants = Instants(earliest=in_zone(summer_time=True), latest=in_zone(summer_time=False))
    was_skipped = is_bare & instants.earliest.isna()
    remedy = "Check input.time_zone; a system that never changes its clock needs none."
    faults += table.faults(was_skipped, name, f"{{}} was skipped by the clocks in {zone}", remedy)
    return instants


def shortest_batches(stamps: Instants, batch: pd.Series) -> pd.Series:
    """Read each batch's stamps in the repeated hour in the way that makes the batch shortest."""
    is_ambiguous = stamps.is_ambiguous
    settled = stamps.earliest.copy()
    in_doubtful_batch = batch.isin(batch[is_ambiguous])
    for _, early in stamps.earliest[in_doubtful_batch].groupby(batch):
        ambiguous = is_ambiguous[early.index]
        late = stamps.latest[early.index]
        # Try each stamp as the last one that was made after the clocks went back.
        readings = [early]
        for last in early[ambiguous].unique():
            readings.append(early.mask(ambiguous & (early <= last), late))
        settled[early.index] = min(readings, key=lambda times: times.max() - times.min())
    return settled


def shortest_spans(starts: Instants, ends: Instants) -> tuple[pd.Series, pd.Series]:
    """The start and the end that make each batch shortest, without ending before it starts."""
    end = ends.earliest.mask(ends.earliest < starts.earliest, ends.latest)
    start = starts.earliest.mask(starts.latest <= end, starts.latest)
    return start, end
