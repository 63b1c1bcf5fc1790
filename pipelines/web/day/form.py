"""What the form for a plan starts with."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import pandas as pd

from pickwise.optimize.batching.rules import PlanRules
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan
from pickwise.pipelines.output.file_names import PICKER_MODEL
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.web.day.how_far import OpenBatch, open_batches_by_picker
from pickwise.pipelines.web.day.state import Day
from pickwise.pipelines.workspace.changed_day import LONGEST_DAY
from pickwise.pipelines.workspace.day_changes import RushLine
from pickwise.warehouse.table import Table

RUSH_DUE_AFTER = timedelta(hours=1)
FIELD_FORMAT = "%Y-%m-%dT%H:%M"


class CartChoice(NamedTuple):
    """A kind of cart."""

    name: str
    totes: int
    in_use: float | None  # None for enough


@dataclass(frozen=True)
class PlanForm:
    """Times are as a field takes them, and an empty one means the moment that it is sent."""

    order_count: int
    line_count: int
    row_choice: dict[str, object]  # the setting `where` of the orders
    present: dict[str, bool]
    has_roster: bool
    hides_people: bool
    carts: list[CartChoice]
    rush: dict[str, list[RushLine]]  # by order
    has_units: bool
    rules: PlanRules
    learns_times: bool  # if not, the user gives a pace
    start: str
    is_planned: bool
    open_batches: dict[str, list[OpenBatch]]  # by picker
    in_hand: tuple[str, ...]
    now: str
    rush_due: str


def form_of(day: Day, *, has_log: bool) -> PlanForm:
    """For a day that has no faults."""
    orders = day.site.tables["orders"]
    rush: dict[str, list[RushLine]] = {}
    for line in day.changes.rush:
        rush.setdefault(line.order_id, []).append(line)
    models = (day.workspace.model_in_use(ModelKind.PICKER_MODEL), day.workspace.raw / PICKER_MODEL)
    plan = StoredPlan.read(day.last_plan) if day.last_plan else None
    other_now = _now_of_another_day(day)
    return PlanForm(
        order_count=orders.rows["order_id"].nunique(),
        line_count=len(orders.rows),
        row_choice=dict(day.settings.input.of("orders").where),
        present={name: name not in day.absent for name in day.crew},
        has_roster="pickers" in day.site.tables,
        hides_people=day.settings.privacy.pseudonyms,
        carts=_cart_choices(day.site.tables.get("carts"), day.changes.carts),
        rush=rush,
        has_units=orders.has("unit"),
        rules=day.settings.plan,
        learns_times=has_log or any(path.exists() for path in models),
        start=_in_field(day.start),
        is_planned=day.last_plan is not None,
        open_batches=open_batches_by_picker(plan) if plan else {},
        in_hand=day.pending_rest.in_hand if day.pending_rest else (),
        now=_in_field(other_now),
        rush_due=_in_field((other_now or day.now()) + RUSH_DUE_AFTER),
    )


def _cart_choices(carts: Table | None, in_use: dict[str, int | None]) -> list[CartChoice]:
    if not carts:
        return []
    rows = carts.rows.reindex(columns=["cart", "totes", "count"])
    return [
        CartChoice(name, int(totes), in_use.get(name, None if pd.isna(count) else count))
        for name, totes, count in rows.itertuples(index=False)
    ]


def _now_of_another_day(day: Day) -> datetime | None:
    """The clock says nothing of how far a past day, or a coming one, has got."""
    if not day.start:
        return None
    since_start = day.now().replace(tzinfo=None) - day.start.replace(tzinfo=None)
    if timedelta(0) <= since_start < LONGEST_DAY:
        return None
    return day.changes.rest_of_day.now if day.changes.rest_of_day else day.start


def _in_field(moment: datetime | None) -> str:
    return moment.strftime(FIELD_FORMAT) if moment else ""
