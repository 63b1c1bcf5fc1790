"""From times as a clock showed them to instants, also in the hour that a clock change repeats."""

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.table import Table


def in_zone(
    table: Table,
    name: str,
    read: tuple[pd.Series, pd.Series],
    zone: str | None,
    faults: list[Fault],
) -> tuple[pd.Series, pd.Series]:
    """The earliest and the latest instant that each cell can mean. With no zone and no offsets, times stay bare."""
    shown, offsets_s = read
    bare = offsets_s.isna() & shown.notna()
    if not zone and offsets_s.isna().all():
        return shown, shown
    fixed = (shown - pd.to_timedelta(offsets_s, unit="s")).dt.as_unit("us").dt.tz_localize("UTC")
    if not zone:
        problem, remedy = (
            "{} has no UTC offset, and other rows have one",
            "Set input.time_zone to the site's zone.",
        )
        faults += table.doubts(bare, name, problem, remedy)
        return fixed, fixed
    early, late = (
        shown.dt.tz_localize(zone, np.full(len(shown), summer), "NaT").where(
            bare, fixed.dt.tz_convert(zone)
        )
        for summer in (True, False)
    )
    remedy = "Check input.time_zone; a system that never changes its clock needs none."
    faults += table.faults(
        bare & early.isna(), name, f"{{}} was skipped by the clocks in {zone}", remedy
    )
    return early, late


def shortest_batches(early: pd.Series, late: pd.Series, batch: pd.Series) -> pd.Series:
    """Each batch's stamps in the repeated hour are read in the way that makes the batch shortest."""
    twice, settled = early < late, early.copy()
    for _, stamps in early[batch.isin(batch[twice])].groupby(batch):
        doubtful, later = twice[stamps.index], late[stamps.index]
        readings = [
            stamps.mask(doubtful & (stamps <= cut), later) for cut in stamps[doubtful].unique()
        ]
        settled[stamps.index] = min([stamps, *readings], key=lambda each: each.max() - each.min())
    return settled


def shortest_spans(
    starts: tuple[pd.Series, pd.Series], ends: tuple[pd.Series, pd.Series]
) -> tuple[pd.Series, pd.Series]:
    """The same for a start and an end, each as its earliest and latest instant."""
    end = ends[0].mask(ends[0] < starts[0], ends[1])
    return starts[0].mask(starts[1] <= end, starts[1]), end
