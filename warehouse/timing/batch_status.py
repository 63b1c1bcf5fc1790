"""Read how far the batches of an earlier plan have got."""

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import refuse
from pickwise.warehouse.table import Table
from pickwise.warehouse.timing.clock import Clock

DONE = "done"
STARTED = "started"
PLANNED = "planned"


def with_reported_status(batches: Table, report: Table, clock: Clock) -> pd.DataFrame:
    """The batches with the `status` that the site reports, and their real `start_s` if it has one.

    A batch that is not in the report keeps the status that it had.
    """
    reported = report.rows.assign(status=report.rows["status"].str.lower().fillna(PLANNED))
    is_unknown = ~reported["batch_id"].isin(batches.rows["batch_id"])
    is_no_status = ~reported["status"].isin([DONE, STARTED, PLANNED])
    batch_remedy = f"Give a batch of {batches.source}."
    status_remedy = "Write done, started or planned."
    refuse(
        [
            *report.faults(is_unknown, "batch_id", "unknown batch {}", batch_remedy),
            *report.faults(is_no_status, "status", "{} is no status", status_remedy),
        ]
    )

    rows = batches.rows
    reported = reported.set_index("batch_id").reindex(rows["batch_id"]).set_axis(rows.index)
    rows = rows.assign(status=reported["status"].fillna(rows.get("status", PLANNED)))
    if "started" in reported and clock.start is not None:
        rows["start_s"] = clock.seconds(reported["started"]).fillna(rows["start_s"])
    return rows


def with_planned_status(batches: Table, now_s: float) -> pd.DataFrame:
    """The batches with the `status` that they have by now if the plan was followed.

    One that was reported as done or started, ahead of its time, stays so.
    """
    rows = batches.rows
    known = rows.get("status", PLANNED)
    has_ended = (rows["start_s"] + rows["time_s"] <= now_s) | (known == DONE)
    has_begun = (rows["start_s"] < now_s) | (known == STARTED)
    return rows.assign(status=np.select([has_ended, has_begun], [DONE, STARTED], PLANNED))
