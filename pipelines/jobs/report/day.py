"""The sections that open the report: the plan in a few figures, and what it leaves out."""

from dataclasses import dataclass
from typing import NamedTuple

from pickwise.pipelines.jobs.plan.summary import totals
from pickwise.pipelines.jobs.plan.timing import DUE_TIMES
from pickwise.pipelines.jobs.report.charts import Row
from pickwise.pipelines.jobs.report.sources import Source
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan, printed_quantities
from pickwise.pipelines.output.file_names import UNPLANNED
from pickwise.pipelines.output.result import Figures
from pickwise.warehouse.timing.batch_status import DONE, STARTED

MOST_UNPLANNED_SHOWN = 1000  # lines


class DueTime(NamedTuple):
    """The orders that are due at one time."""

    due: str
    on_time: float  # the share of them to expect


@dataclass(frozen=True)
class Outlook:
    """What to expect of the due times on a real day, when the batches' times vary."""

    on_time: float  # as a share of the orders that have a due time
    expected_late: int | None  # orders; None without the table of due times
    worst: DueTime | None  # that with most late orders, if there are several and any is late


@dataclass(frozen=True)
class Shortfall:
    """The orders that are left for lack of crew, and what it would take to pick them too."""

    orders: int
    hours: float | None
    pickers: int | None


@dataclass(frozen=True)
class Answer:
    """The plan's figures, beside those of today's practice."""

    figures: Figures
    baseline: Figures | None  # None if another job's summary has replaced the plan's
    orders: int
    late: list[Row] | None  # None if the orders have no due times
    late_orders: int  # if every batch takes just as long as forecast
    outlook: Outlook | None  # None without due times, or without the plan's summary
    date: str  # empty if it is not known
    begins: str
    has_kept_work: bool  # which the outlook does not cover


@dataclass(frozen=True)
class UnplannedLines:
    """The order lines that are on no pick list."""

    count: int
    orders: int
    first_lines: list[Row]


def answer(plan: StoredPlan) -> Answer:
    """The figures of the summary or, failing that, those that the batches give."""
    figures: Figures = totals(plan.batches) | plan.source.summary
    orders = plan.lists["order_id"].nunique()
    late = plan.late
    return Answer(
        figures=figures,
        baseline=figures.get("baseline"),
        orders=orders,
        late=None if late is None else late.to_dict("records"),
        late_orders=0 if late is None else late["order_id"].nunique(),
        outlook=_outlook(plan.source, orders),
        date=plan.clock.date_at(0),
        begins=plan.clock.time_at(0),
        has_kept_work=plan.batches["status"].isin([DONE, STARTED]).any(),
    )


def _outlook(source: Source, orders: int) -> Outlook | None:
    on_time = source.summary.get("expected_on_time")
    if on_time is None:
        return None
    due_times = source.table(DUE_TIMES, "due", "orders", "share_on_time")
    if due_times is None or due_times.empty:
        return Outlook(on_time, expected_late=None, worst=None)
    late = due_times["orders"] * (1 - due_times["share_on_time"])
    worst = due_times.loc[late.idxmax()]
    stands_out = len(due_times) > 1 and late.max() >= 1
    orders_due = min(due_times["orders"].sum(), orders)  # the table counts a split order's parts
    return Outlook(
        on_time=on_time,
        expected_late=round(orders_due * (1 - on_time)),
        worst=DueTime(worst["due"], worst["share_on_time"]) if stands_out else None,
    )


def shortfall(source: Source) -> Shortfall | None:
    """What the crew cannot pick, if anything."""
    figures = source.summary
    if not figures.get("left_orders"):
        return None
    return Shortfall(
        orders=figures["left_orders"],
        hours=figures.get("missing_hours"),
        pickers=figures.get("missing_pickers"),
    )


def unplanned_lines(source: Source) -> UnplannedLines | None:
    """The lines that the plan leaves out, if any."""
    lines = source.table(UNPLANNED, "order_id", "sku", "quantity", "reason")
    if lines is None or lines.empty:
        return None
    columns = ["order_id", "sku", "quantity", "unit", "reason"]
    shown = lines.head(MOST_UNPLANNED_SHOWN).reindex(columns=columns, fill_value="")
    shown["quantity"] = printed_quantities(shown).fillna("")
    return UnplannedLines(len(lines), lines["order_id"].nunique(), shown.to_dict("records"))
