"""The four pages."""

from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, RedirectResponse

from pickwise.pipelines.jobs.report.coming_days import coming_days
from pickwise.pipelines.jobs.report.doubts import doubts_about
from pickwise.pipelines.jobs.report.job import sections_looking_back, sections_on_the_day
from pickwise.pipelines.jobs.report.sources import Sources
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan
from pickwise.pipelines.jobs.what_if.question import Changes
from pickwise.pipelines.output.file_names import PAGE, SUMMARY
from pickwise.pipelines.output.past_plans import past_plans
from pickwise.pipelines.output.planned_days import planned_on
from pickwise.pipelines.web.day.differences import differences_of
from pickwise.pipelines.web.day.form import form_of
from pickwise.pipelines.web.day.staleness import is_plan_outdated, newer_orders
from pickwise.pipelines.web.day.state import Day
from pickwise.pipelines.web.desk import Desk, TheDesk
from pickwise.pipelines.web.rendering import render, sentence
from pickwise.pipelines.web.results import (
    before_failure,
    failures_of,
    from_results,
    last_run_of,
)
from pickwise.pipelines.web.site.drawing import drawing_of
from pickwise.pipelines.web.site.floor import floor_in_work
from pickwise.pipelines.web.site.overview import overview_of, shown_orders
from pickwise.pipelines.web.site.words import TABLE_TITLES
from pickwise.pipelines.web.what_if import answer_to
from pickwise.pipelines.workspace.paths import Stage
from pickwise.pipelines.workspace.what_if import models_of
from pickwise.warehouse.documents import validated
from pickwise.warehouse.errors import Fault, InputError, collecting
from pickwise.warehouse.sample.site import MARKER

router = APIRouter()


@router.get("/")
def home(desk: TheDesk) -> RedirectResponse:
    """A site that is set up opens with the day."""
    with suppress(InputError):
        if not Day.at(desk).faults:
            return RedirectResponse("/today")
    has_run = desk.workspace.results_of(Stage.PLAN).is_dir()
    return RedirectResponse("/today" if has_run else "/setup")


@router.get("/setup")
def setup(desk: TheDesk) -> HTMLResponse:
    """The files, how each table is read, and the floor."""
    shell = _shell(desk)
    day = Day.at(desk)
    overview = overview_of(desk, day.settings)
    readings = day.inspection.readings
    floor = floor_in_work(readings, day.site)
    page = render(
        "setup.html",
        **shell,
        overview=overview,
        day_faults=day.faults,
        floor=floor,
        drawing=drawing_of(floor, readings.tables.get("locations")) if floor else None,
        has_layout=readings.layout_file is not None,
        spelling=day.settings.input,
        hides_people=day.settings.privacy.pseudonyms,
        table_titles=TABLE_TITLES,
    )
    return HTMLResponse(page)


@router.get("/today")
def today(desk: TheDesk) -> HTMLResponse:
    """The form for a plan, and the last plan. Its lists can be printed despite any fault."""
    shell = _shell(desk)
    faults: list[Fault] = []
    form = None
    is_outdated = True
    orders = None
    newer_files = []
    with collecting(faults):
        day = Day.at(desk)
        faults += day.faults
        orders = shown_orders(desk, day.settings, day.inspection)
        newer_files = newer_orders(desk, day)
        form = None if faults else form_of(day, has_log=desk.reader.has("pick_log", day.settings))
        is_outdated = is_plan_outdated(desk, day)

    def page_of(latest: Sources) -> str:
        earlier = before_failure(latest)
        sources = earlier or latest
        source = sources.of("plan")
        plan = StoredPlan.read(source)
        return render(
            "today.html",
            **shell,
            **sections_on_the_day(sources, plan),
            faults=faults,
            form=form,
            orders=orders,
            newer_files=newer_files,
            is_outdated=is_outdated,
            is_from_before_failure=earlier is not None,
            planned_on=planned_on(source.folder),
            differences=differences_of(plan, desk.workspace) if plan else None,
            doubts=list(map(sentence, doubts_about(sources))) if source.summary else [],
            replay=None,
        )

    return HTMLResponse(from_results(desk.workspace, page_of))


@router.get("/ahead")
def ahead(desk: TheDesk, request: Request) -> HTMLResponse:
    """The forecast. The query holds a what-if."""
    shell = _shell(desk)
    asked = {name: value for name, value in request.query_params.items() if value}
    faults: list[Fault] = []
    answers = []
    if request.query_params:
        with collecting(faults):
            answers = answer_to(desk, validated(Changes, asked, "the question")).answers

    def page_of(sources: Sources) -> str:
        forecast = sources.of("forecast")
        # A forecast that was skipped has no figures, but says why.
        summary = sources.summaries[forecast.folder / SUMMARY]
        return render(
            "ahead.html",
            **shell,
            coming=coming_days(forecast),
            why_none=summary.get("skipped"),
            notices=summary.get("notices", ()),
            models=models_of(desk.workspace),
            asked=asked,
            answers=answers,
            faults=faults,
        )

    return HTMLResponse(from_results(desk.workspace, page_of))


@router.get("/report")
def report(desk: TheDesk) -> HTMLResponse:
    """The report's sections on the past and on the models."""
    shell = _shell(desk)
    workspace = desk.workspace

    def page_of(sources: Sources) -> str:
        plan = StoredPlan.read(sources.of("plan"))
        sections = sections_looking_back(sources, plan, past_plans(workspace.history))
        return render(
            "behind.html",
            **shell,
            **sections,
            has_sections=any(sections.values()),
            has_file=(workspace.results_of(Stage.REPORT) / PAGE).exists(),
            notes=sorted(map(desk.reader.short, sources.notices)),
        )

    return HTMLResponse(from_results(workspace, page_of))


def _shell(desk: Desk) -> dict[str, Any]:
    """What all pages show. It is taken first, so a job that ends meanwhile reloads the page."""
    workspace = desk.workspace
    job = desk.worker.job
    last_run = last_run_of(workspace)
    return {
        "site_name": workspace.root.name,
        "job": job,
        "last_run": last_run,
        "failures": failures_of(last_run, job),
        "is_in_use": desk.is_in_use(),
        "simulated": (workspace.raw / MARKER).exists(),
        "short": desk.reader.short,
    }
