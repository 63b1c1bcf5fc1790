"""How far the earlier plan has got, where that is not as far as it was meant to."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import NamedTuple

import pandas as pd

from pickwise.pipelines.jobs.report.lanes import in_lane_order, shifts_by_picker
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan
from pickwise.pipelines.workspace.day_changes import BatchStatus
from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.table import Table
from pickwise.warehouse.timing.batch_status import DONE, PLANNED, STARTED, with_planned_status


class OpenBatch(NamedTuple):
    """One that is not known to be done."""

    batch_id: str
    begins: str


def open_batches_by_picker(plan: StoredPlan) -> dict[str, list[OpenBatch]]:
    """The pickers go by the names, and come in the order, that they have in the timeline."""
    batches = in_lane_order(plan, shifts_by_picker(plan))
    by_picker = batches[batches["status"] != DONE].groupby("picker_id", sort=False)
    return {name: list(map(OpenBatch, own["batch_id"], own["begins"])) for name, own in by_picker}


def statuses(
    plan: StoredPlan,
    now: datetime,
    reported: Mapping[str, BatchStatus] | None,
    in_hand: Collection[str],
) -> dict[str, BatchStatus] | None:
    """By batch, or None if the plan was followed. `in_hand` are the batches that pickers are on."""
    batches = plan.batches
    if unknown := {*(reported or ()), *in_hand} - set(batches["batch_id"]):
        raise InputError(Fault(f"the plan has no batch {some_of(unknown)}", "Reload the page."))
    if not in_hand:
        return None if reported is None else dict(reported)

    status = _as_planned(plan, now)
    for batch in batches[batches["batch_id"].isin(in_hand)].itertuples():
        is_theirs = batches["picker_id"] == batch.picker_id
        status[is_theirs & (batches.index < batch.Index)] = DONE
        status[is_theirs & (batches.index > batch.Index)] = PLANNED
        status[batch.Index] = STARTED
    return dict(zip(batches["batch_id"], status, strict=True)) | dict(reported or {})


def is_over_by(plan: StoredPlan, now: datetime) -> bool:
    """Whether all is done by then, if the plan was followed."""
    return bool((_as_planned(plan, now) == DONE).all())


def _as_planned(plan: StoredPlan, now: datetime) -> pd.Series:
    """A time with no offset is on the plan's own clock."""
    start = datetime.fromisoformat(plan.source.summary.get("start") or now.isoformat())
    if not start.tzinfo or not now.tzinfo:
        start, now = start.replace(tzinfo=None), now.replace(tzinfo=None)
    now_s = (now - start).total_seconds()
    return with_planned_status(Table("the earlier plan", plan.batches), now_s)["status"]
