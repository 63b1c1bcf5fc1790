"""What planning the rest of the day has changed, for those who hold the earlier lists."""

from typing import Literal, NamedTuple, get_args

import pandas as pd
from pydantic import BaseModel, Field

from pickwise.pipelines.jobs.report.sources import Sources
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan
from pickwise.pipelines.output.planned_days import folder_of_day
from pickwise.pipelines.workspace.changed_day import PREVIOUS_PLAN
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.timing.batch_status import DONE, STARTED

Change = Literal["dropped", "now late", "added", "with another picker", "at another time"]
GRAVEST_FIRST = get_args(Change)


class OrderChange(BaseModel):
    """One order. `before` and `after` name its batches, their pickers and when they end."""

    order_id: str
    change: Change
    before: str
    after: str


class Differences(BaseModel):
    """From the earlier plan to this one."""

    kept_batches: list[str] = Field(description="They are done or under way.")
    void_batches: list[str] = Field(description="Their lists must be taken back.")
    new_batches: list[str]
    orders: list[OrderChange]


class _Handling(NamedTuple):
    pickers: frozenset[str]
    ends: frozenset[str]
    is_late: bool
    in_words: str


def differences_of(plan: StoredPlan, workspace: Workspace) -> Differences | None:
    """None if this is a whole day's plan, or the earlier one has been cleared away."""
    name = plan.source.summary.get(PREVIOUS_PLAN)
    if not name:
        return None
    folder = folder_of_day(workspace.history, name)
    earlier = StoredPlan.read(Sources.read(lambda _: folder).of("plan"))
    if not earlier:
        return None

    is_kept = plan.batches["status"].isin([DONE, STARTED])
    kept = set(plan.batches["batch_id"][is_kept])
    # A plan with nothing left to do has no file that shows whether there are pseudonyms.
    names_people = plan.picker_hours is not None and not plan.is_under_pseudonyms
    before = _handling_by_order(earlier, names_people=names_people)
    after = _handling_by_order(plan, names_people=names_people)
    unsettled = {
        order_id
        for lists in (earlier.lists, plan.lists)
        for order_id in lists["order_id"][~lists["batch_id"].isin(kept)]
    }
    orders = [
        OrderChange(
            order_id=order_id,
            change=change,
            before=before[order_id].in_words if order_id in before else "",
            after=after[order_id].in_words if order_id in after else "",
        )
        for order_id in sorted(unsettled)
        if (change := _change(before.get(order_id), after.get(order_id)))
    ]
    return Differences(
        kept_batches=sorted(kept),
        void_batches=sorted(set(earlier.batches["batch_id"]) - kept),
        new_batches=sorted(plan.batches["batch_id"][~is_kept]),
        orders=sorted(orders, key=lambda order: GRAVEST_FIRST.index(order.change)),
    )


def _handling_by_order(plan: StoredPlan, *, names_people: bool) -> dict[str, _Handling]:
    batches = plan.batches[["batch_id", "picker_id", "ends"]]
    names = (
        batches["batch_id"] + ", " + batches["picker_id"] if names_people else batches["batch_id"]
    )
    batches = batches.assign(in_words=names + ", done at " + batches["ends"])
    parts: pd.DataFrame = plan.lists[["order_id", "batch_id"]].drop_duplicates().merge(batches)
    late = set() if plan.late is None else set(plan.late["order_id"])
    return {
        order_id: _Handling(
            pickers=frozenset(own["picker_id"]),
            ends=frozenset(own["ends"]),
            is_late=order_id in late,
            in_words="; ".join(own["in_words"]),
        )
        for order_id, own in parts.groupby("order_id")
    }


def _change(before: _Handling | None, after: _Handling | None) -> Change | None:
    if not before:
        return "added"
    if not after:
        return "dropped"
    if after.is_late and not before.is_late:
        return "now late"
    if after.pickers != before.pickers:
        return "with another picker"
    return "at another time" if after.ends != before.ends else None
