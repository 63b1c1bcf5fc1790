"""Check what a supervisor asks for, and store it where the stage `plan` finds it."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from pickwise.pipelines.jobs.progress import SILENT
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan
from pickwise.pipelines.web.day.how_far import is_over_by, statuses
from pickwise.pipelines.web.day.request import OrderLine, PlanRequest
from pickwise.pipelines.web.day.state import Day
from pickwise.pipelines.workspace.changed_day import RUSH_ORDERS, with_changes
from pickwise.pipelines.workspace.day_changes import DayChanges, RestOfDay, RushLine, marks_of
from pickwise.pipelines.workspace.params_file import edit_params
from pickwise.pipelines.workspace.stages_file import watch_day_changes
from pickwise.pipelines.workspace.yaml_edits import Edits
from pickwise.warehouse.errors import Fault, InputError, refuse, some_of
from pickwise.warehouse.loading import assemble_site

SHORTEST_DAY = timedelta(hours=20)  # so that the next morning's run, an hour early, is past it
NOTHING_LEFT = Fault(
    "by the plan, every list is finished by then",
    "Say which list each picker is on, or plan the whole day anew.",
)
PLANNED_ALREADY = Fault(
    "these orders have a plan already",
    "Reload the page. Or send rest_of_day, as true to keep what is picked or false to start anew.",
)


def store_request(day: Day, request: PlanRequest) -> None:
    """Add the request to the changes so far, or raise with its faults and store nothing."""
    refuse(day.faults)
    _refuse_unasked_new_start(day, request)
    rest_of_day = _rest_of_day(day, request) if request.rest_of_day else None
    start = _start(day, request)
    changes = DayChanges(
        marks=marks_of(day.exported),
        set_start=day.settings.plan.start,
        until=_until(day, start),
        start=start,
        absent=_absent(day, request),
        carts=_carts(day, request),
        rush=_rush(day, request),
        rest_of_day=rest_of_day,
    )
    refuse(_faults_in_rush(day, changes))

    edit_params(day.workspace, _new_settings(day, request))
    watch_day_changes(day.workspace, SILENT)
    changes.save(day.workspace)


def _new_settings(day: Day, request: PlanRequest) -> Edits:
    """A warehouse system may send the same ones every time."""
    in_file = day.settings.plan.model_dump(exclude_unset=True)
    asked = request.settings.changed().items()
    return {("plan", name): value for name, value in asked if (name, value) not in in_file.items()}


def _rest_of_day(day: Day, request: PlanRequest) -> RestOfDay:
    plan = StoredPlan.read(day.last_plan) if day.last_plan else None
    if not plan:
        raise InputError(Fault("these orders have no plan yet", "Plan the whole day first."))
    now = day.on_clock(request.now) or day.now()
    pending = day.pending_rest or RestOfDay(previous=plan.source.folder.name, now=now)
    reported = pending.reported if request.status is None else request.status
    in_hand = pending.in_hand if request.in_hand is None else tuple(request.in_hand)
    status = statuses(plan, now, reported, in_hand)

    unlisted = set(day.exported["order_id"]) - set(plan.lists["order_id"])
    has_new_orders = request.rush or unlisted
    if status is None and is_over_by(plan, now) and not has_new_orders:
        raise InputError(NOTHING_LEFT)
    return RestOfDay(
        previous=pending.previous, now=now, status=status, reported=reported, in_hand=in_hand
    )


def _refuse_unasked_new_start(day: Day, request: PlanRequest) -> None:
    """Planning the whole day again would hand out orders that have been picked."""
    if not day.last_plan or request.rest_of_day is not None:
        return
    if request.rush or request.present or request.withdrawn or day.changes.rest_of_day:
        raise InputError(PLANNED_ALREADY)


def _until(day: Day, start: datetime | None) -> datetime:
    """The changes last for a day from its start, or from now if that was long ago."""
    now = datetime.now().astimezone()
    its_start = (start or day.start or now).astimezone()
    is_long_ago = its_start + SHORTEST_DAY <= now
    until = (now if is_long_ago else its_start) + SHORTEST_DAY
    if not day.last_plan:
        return until
    makespan = timedelta(seconds=day.last_plan.summary.get("makespan_s", 0))
    return max(until, its_start + makespan)  # a site may work round the clock


def _start(day: Day, request: PlanRequest) -> datetime | None:
    """The rest of a day keeps that day's start. A day with none starts now, unless it has slots."""
    if request.rest_of_day and day.last_plan and "start" in day.last_plan.summary:
        return datetime.fromisoformat(day.last_plan.summary["start"])
    if request.start or day.start:
        return day.on_clock(request.start) or day.changes.start
    if request.rest_of_day:
        problem = "the earlier plan has no start, so nobody can tell how far it has got"
        raise InputError(Fault(problem, "Say when the day started, under “Start” on the page."))
    has_slots = "start" in day.settings.balance.model_dump(exclude_none=True)
    return None if has_slots else day.now()


def _absent(day: Day, request: PlanRequest) -> tuple[str, ...] | None:
    if not request.present:
        return day.changes.absent
    if unknown := set(request.present) - set(day.crew):
        raise InputError(Fault(f"{some_of(unknown)} is not on the roster", "Reload the page."))
    absent = tuple(
        name for name in day.crew if not request.present.get(name, name not in day.absent)
    )
    if len(absent) == len(day.crew):
        raise InputError(Fault("everyone is absent", "Tick at least one picker."))
    return absent


def _carts(day: Day, request: PlanRequest) -> dict[str, int | None]:
    carts = day.site.tables.get("carts")
    kinds = set(carts.rows["cart"]) if carts else set()
    if unknown := set(request.carts) - kinds:
        raise InputError(Fault(f"there is no cart {some_of(unknown)}", "Reload the page."))
    counts = day.changes.carts | request.carts
    if kinds and all(counts.get(kind) == 0 for kind in kinds):
        raise InputError(Fault("no cart is in use", "Give one kind a count above 0."))
    return counts


def _rush(day: Day, request: PlanRequest) -> tuple[RushLine, ...]:
    """A line replaces any of the same order and article, so a retry adds nothing twice."""
    order_ids = {line.order_id for line in request.rush}
    if exported := order_ids & set(day.exported["order_id"]):
        problem = f"{some_of(exported)} is among the exported orders already"
        raise InputError(Fault(problem, "Give the rush order a number of its own.", RUSH_ORDERS))
    sent_again = {(line.order_id, line.sku) for line in request.rush}
    kept = [
        line
        for line in day.changes.rush
        if line.order_id not in request.withdrawn and (line.order_id, line.sku) not in sent_again
    ]
    return (*kept, *_with_bins(day, request.rush))


def _with_bins(day: Day, lines: Sequence[OrderLine]) -> Iterator[RushLine]:
    """With no stock to choose from, an article is picked where all its exported lines are."""
    exported = day.exported.reindex(columns=["sku", "location"])
    for line in lines:
        location = line.location
        if not location and "stock" not in day.site.tables:
            bins = exported["location"][exported["sku"] == line.sku].dropna().unique()
            if len(bins) != 1:
                problem = f"the orders do not show one bin for the article {line.sku!r}"
                raise InputError(Fault(problem, "Check the article, or give its bin.", RUSH_ORDERS))
            location = bins[0]
        due = day.on_clock(line.due)
        yield RushLine.model_validate(line.model_dump() | {"location": location, "due": due})


def _faults_in_rush(day: Day, changes: DayChanges) -> list[Fault]:
    """They are refused even where faulty lines of the export are only left out."""
    if not changes.rush:
        return []
    readings = day.inspection.readings
    tables = with_changes(readings.tables, changes, day.settings.input)
    _, faults = assemble_site(readings._replace(tables=tables), day.settings.input, False)
    in_rush = [fault for fault in faults if fault.file == RUSH_ORDERS]
    return [Fault(fault.problem, "Correct the line.", RUSH_ORDERS) for fault in in_rush]
