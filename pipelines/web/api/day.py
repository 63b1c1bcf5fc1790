"""The routes that take the day's orders, plan them, and give the pick lists."""

from http import HTTPStatus
from typing import Any, Literal

import pandas as pd
from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, Field

from pickwise.pipelines.jobs.plan.timing import LATE_ORDERS
from pickwise.pipelines.jobs.report.sources import Source, Sources
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan
from pickwise.pipelines.jobs.report.workbook import workbook
from pickwise.pipelines.output.file_names import BATCHES, PAGE, PICK_LISTS, UNPLANNED, WORKBOOK
from pickwise.pipelines.output.formats import json_ready
from pickwise.pipelines.output.planned_days import planned_on
from pickwise.pipelines.web.day.changing import store_request
from pickwise.pipelines.web.day.differences import Differences, differences_of
from pickwise.pipelines.web.day.own_tables import put_table
from pickwise.pipelines.web.day.request import OrderLine, PlanRequest
from pickwise.pipelines.web.day.staleness import is_plan_outdated
from pickwise.pipelines.web.day.state import Day
from pickwise.pipelines.web.desk import TheDesk
from pickwise.pipelines.web.fields import Body, Moment, Name, Text
from pickwise.pipelines.web.results import from_results
from pickwise.pipelines.web.work.job import Job
from pickwise.pipelines.workspace.paths import Stage
from pickwise.warehouse.errors import InputError
from pickwise.warehouse.timing.batch_status import PLANNED
from pickwise.warehouse.units import HOUR_S

Download = Literal[
    "pick_lists.csv", "batches.csv", "unplanned.csv", "pick_lists.xlsx", "report.html"
]
Rows = list[dict[str, Any]]
NO_LISTS = "there are no pick lists"
BYTES = "application/octet-stream"

router = APIRouter(tags=["Today"])


class PostedLine(OrderLine):
    """A row of the table `orders`."""

    release: Moment | None = None
    priority: int | None = Field(default=None, ge=0, le=10**9, description="1 is the most urgent.")
    lot: Name | None = None
    drop_off: Name | None = None
    truck: Name | None = None
    own: dict[Name, Text] = Field(
        default={}, description="More columns, to come back in the lists."
    )


class Orders(Body):
    """All order lines of the day."""

    lines: list[PostedLine] = Field(min_length=1)


class Crew(Body):
    """Pickers who all work the same hours, from the day's start."""

    names: list[Name] = Field(min_length=1, max_length=1000)
    shift_hours: float = Field(default=8, gt=0, le=24)


class Plan(BaseModel):
    """The latest plan. The rows are those of the CSV files of the same names."""

    planned_on: str | None
    outdated: bool = Field(description="Exports, settings or the day's changes are newer.")
    summary: dict[str, Any]
    pick_lists: Rows = Field(description="With `batch_status`. Only `planned` lines are new.")
    batches: Rows
    unplanned: Rows
    late_orders: Rows
    differences: Differences | None = Field(description="If only the rest of the day was planned.")


@router.put("/orders", status_code=HTTPStatus.NO_CONTENT)
def put_orders(desk: TheDesk, orders: Orders) -> None:
    """Replace the day's orders. They become data/raw/orders.json."""
    rows = [
        line.own | line.model_dump(mode="json", exclude={"own"}, exclude_none=True)
        for line in orders.lines
    ]
    with desk.editing():
        put_table(desk, "orders", rows)


@router.put("/pickers", status_code=HTTPStatus.NO_CONTENT)
def put_pickers(desk: TheDesk, crew: Crew) -> None:
    """Name the pickers, where no export does. They become data/raw/pickers.json."""
    shift_s = crew.shift_hours * HOUR_S
    with desk.editing():
        put_table(desk, "pickers", [{"picker_id": name, "shift_s": shift_s} for name in crew.names])


@router.post("/plan", status_code=HTTPStatus.ACCEPTED)
def start_plan(desk: TheDesk, request: PlanRequest) -> Job:
    """Store the day's changes, and start to plan. GET /api/job tells when the lists are ready."""
    with desk.turn():
        with desk.editing():
            store_request(Day.at(desk), request)
        return desk.worker.start("plan", desk.workspace)


@router.get("/plan")
def read_plan(desk: TheDesk) -> Plan:
    """The pick lists, with what is late or unplanned."""
    try:
        is_outdated = is_plan_outdated(desk, Day.at(desk))
    except InputError:
        is_outdated = True

    def plan_in(sources: Sources) -> Plan:
        source = _with_lists(sources)
        plan = StoredPlan.read(source)
        return Plan(
            planned_on=planned_on(source.folder),
            outdated=is_outdated,
            summary=source.summary,
            pick_lists=rows_of(_with_status(plan) if plan else None),
            batches=rows_of(source.table(BATCHES)),
            unplanned=rows_of(source.table(UNPLANNED)),
            late_orders=rows_of(source.table(LATE_ORDERS)),
            differences=differences_of(plan, desk.workspace) if plan else None,
        )

    return from_results(desk.workspace, plan_in)


@router.get("/downloads/{name}", response_class=Response, responses={200: {"content": {BYTES: {}}}})
def download(desk: TheDesk, name: Download) -> Response:
    """One of the plan's files, or the whole report."""

    def content_in(sources: Sources) -> bytes | None:
        if name == WORKBOOK:
            plan = StoredPlan.read(_with_lists(sources))
            return workbook(plan, simulated=sources.simulated) if plan else None
        path = desk.workspace.results_of(Stage.REPORT if name == PAGE else Stage.PLAN) / name
        return path.read_bytes() if path.is_file() else None

    if name == PAGE:
        desk.await_records()
    content = from_results(desk.workspace, content_in)
    if content is None:
        raise HTTPException(HTTPStatus.NOT_FOUND, f"there is no {name}")
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=BYTES, headers=headers)


def rows_of(table: pd.DataFrame | None) -> Rows:
    """A table of results as JSON."""
    return [] if table is None else list(json_ready(table.to_dict("records")))


def _with_status(plan: StoredPlan) -> pd.DataFrame:
    """The lists with their batches' status. A user's own column may be called `status`."""
    status = plan.batches.set_index("batch_id")["status"].replace("", PLANNED)
    return plan.lists.assign(batch_status=plan.lists["batch_id"].map(status))


def _with_lists(sources: Sources) -> Source:
    source = sources.of("plan")
    if not (source.folder / PICK_LISTS).is_file():
        raise HTTPException(HTTPStatus.NOT_FOUND, NO_LISTS)
    return source
