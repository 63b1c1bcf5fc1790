"""The section on the day: each picker's batches along a time axis, with routes and pick lists."""

import math
from base64 import b64encode
from dataclasses import dataclass
from typing import Any, NamedTuple, TypedDict

from pickwise.pipelines.jobs.plan.route_file import FORMAT, ROUTES, Routes
from pickwise.pipelines.jobs.report.barcodes import packed_barcode
from pickwise.pipelines.jobs.report.charts import Row
from pickwise.pipelines.jobs.report.lanes import Shift, in_lane_order, shifts_by_picker
from pickwise.pipelines.jobs.report.list_heads import OrderTotes, orders_by_batch
from pickwise.pipelines.jobs.report.sources import RUN_AGAIN
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan, WallClock
from pickwise.pipelines.output.wording import counted
from pickwise.warehouse.documents import read_stored
from pickwise.warehouse.timing.batch_status import DONE, STARTED

TICK_STEPS_S = (60, 300, 600, 1800, 3600, 7200, 10_800, 21_600, 86_400)
MOST_TICKS = 9
LAST_TICK_AT = 0.97  # of the axis, so that its label has room
ALL_DAY = Shift(start_s=0, end_s=math.inf)


class Tick(NamedTuple):
    """A mark on the time axis."""

    left: float  # per cent of the axis
    label: str


class ShiftBand(NamedTuple):
    """A shift, as it is drawn behind its picker's batches."""

    left: float  # per cent of the axis
    width: float
    label: str


class OrderLabel(NamedTuple):
    """An order at the foot of a printed list."""

    order_id: str
    totes: str
    barcode: str | None


class FloorImage(NamedTuple):
    """The floor plan that routes are drawn on."""

    box: tuple[float, float, float, float]  # left, top, width and height
    svg_base64: str


class BatchDetails(TypedDict):
    """What the page's script shows of the chosen batch."""

    id: str
    barcode: str | None
    picker: str
    date: str
    facts: str
    doors: str
    kept: bool  # done or under way
    rules: list[str]
    orders: list[OrderLabel]
    route: tuple[str, str] | None
    lines: list[list[Any]]


@dataclass(frozen=True)
class Timeline:
    """The day. A block is a batch, with its `left` and `width` in per cent of the axis."""

    blocks_by_picker: dict[str, list[Row]]
    shifts_by_picker: dict[str, ShiftBand]
    least_work_s: float | None  # a picker gets no work, or at least this much
    ticks: list[Tick]
    is_dated: bool
    any_late: bool
    any_kept: bool
    floor: FloorImage | None  # None for a plan of a release that stored no routes
    headings: list[str]
    batches: list[BatchDetails]


def timeline(plan: StoredPlan) -> Timeline:
    """Lay the plan's batches out along the day."""
    shifts = shifts_by_picker(plan)
    batches = in_lane_order(plan, shifts)
    orders = orders_by_batch(plan.lists)
    end_s = max((batches["start_s"] + batches["time_s"]).max(), 1.0)
    late_batches = [] if plan.late is None else plan.late["batch_id"]
    blocks = batches.assign(
        number=batches.index,
        left=100 * batches["start_s"] / end_s,
        width=100 * batches["time_s"] / end_s,
        kept=batches["status"].isin([DONE, STARTED]),
        late=batches["batch_id"].isin(late_batches),
    )
    by_picker = blocks.groupby("picker_id", sort=False)
    path = plan.source.folder / ROUTES
    routes = read_stored(Routes, path, FORMAT, RUN_AGAIN) if path.is_file() else None
    return Timeline(
        blocks_by_picker={picker: own.to_dict("records") for picker, own in by_picker},
        shifts_by_picker={
            picker: _band(shift, plan.clock, end_s)
            for picker, shift in shifts.items()
            if shift != ALL_DAY
        },
        least_work_s=plan.source.summary.get("min_work_s"),
        ticks=_ticks(plan.clock, end_s),
        is_dated=plan.clock.is_dated,
        any_late=blocks["late"].any(),
        any_kept=blocks["kept"].any(),
        floor=_floor_image(routes) if routes else None,
        headings=plan.headings,
        batches=[
            _details(batch, orders.get(batch["batch_id"], []), plan, routes)
            for batch in batches.to_dict("records")
        ],
    )


def _band(shift: Shift, clock: WallClock, end_s: float) -> ShiftBand:
    """The band is cut to the axis, and its label is not."""
    left, right = (100 * min(max(time_s / end_s, 0), 1) for time_s in shift)
    label = f"Shift from {clock.time_at(shift.start_s)}"
    if math.isfinite(shift.end_s):
        label += f" to {clock.time_at(shift.end_s)}"
    return ShiftBand(left, right - left, label)


def _ticks(clock: WallClock, end_s: float) -> list[Tick]:
    """Ticks at round times of day."""
    round_steps_s = [step_s for step_s in TICK_STEPS_S if end_s / step_s <= MOST_TICKS]
    step_s = min(round_steps_s, default=math.ceil(end_s / MOST_TICKS))
    first_s = int(-clock.start_s % step_s)
    last_s = int(end_s * LAST_TICK_AT)
    return [
        Tick(left=100 * tick_s / end_s, label=clock.time_at(tick_s))
        for tick_s in range(first_s, last_s + 1, step_s)
    ]


def _floor_image(routes: Routes) -> FloorImage:
    return FloorImage(routes.box, b64encode(routes.floor.encode()).decode())


def _details(
    batch: Row, orders: list[OrderTotes], plan: StoredPlan, routes: Routes | None
) -> BatchDetails:
    facts = (
        f"{batch['begins']} to {batch['ends']}",
        counted(batch["lines"], "line"),
        f"{batch['tour_m']:,.0f} m",
    )
    return BatchDetails(
        id=batch["batch_id"],
        barcode=packed_barcode(batch["batch_id"]),
        picker=batch["picker_id"],
        date=batch["date"],
        facts=" · ".join(facts),
        doors=batch["drop_offs"],
        kept=batch["status"] in (DONE, STARTED),
        rules=plan.rules_by_batch[batch["batch_id"]],
        orders=[OrderLabel(*order, packed_barcode(order.order_id)) for order in orders],
        route=routes.batches.get(batch["batch_id"]) if routes else None,
        lines=plan.lines_by_batch[batch["batch_id"]],
    )
