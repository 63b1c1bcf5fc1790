"""Gather the report's sections from the results, and make its page and its workbook."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from jinja2 import UndefinedError

from pickwise.pipelines.jobs.report import day, learning, savings, staffing
from pickwise.pipelines.jobs.report.coming_days import coming_days
from pickwise.pipelines.jobs.report.doubts import doubts_about
from pickwise.pipelines.jobs.report.hindsight import hindsight
from pickwise.pipelines.jobs.report.page import render_page
from pickwise.pipelines.jobs.report.sources import Sources
from pickwise.pipelines.jobs.report.stored_plan import StoredPlan
from pickwise.pipelines.jobs.report.timeline import timeline
from pickwise.pipelines.jobs.report.trouble import NO_TROUBLE, Trouble
from pickwise.pipelines.jobs.report.workbook import workbook
from pickwise.pipelines.output.file_names import PAGE, WORKBOOK
from pickwise.pipelines.output.past_plans import PastPlan, past_plans
from pickwise.pipelines.output.planned_days import planned_on
from pickwise.pipelines.output.result import Content, Output, skipped
from pickwise.warehouse.errors import Fault, InputError

LONGEST_ERROR = 100  # characters


def report_output(
    folder: Path,
    results_of: Callable[[str], Path] | None = None,
    history: Path | None = None,
    trouble: Trouble = NO_TROUBLE,
) -> Output:
    """The report on the results in a folder.

    For a workspace, `results_of` gives the folder of each stage, and `history` has past plans.
    """
    if not folder.is_dir():
        remedy = "Give a workspace or a folder of results."
        raise InputError(Fault("there is no such folder", remedy, str(folder)))
    sources = Sources.read(results_of or (lambda job: folder))
    with expecting_our_results(folder):
        return _report(sources, past_plans(history) if history else [], trouble)


@contextmanager
def expecting_our_results(folder: Path) -> Iterator[None]:
    """Turn the errors that edited results cause, as with text where a number was, into a fault."""
    try:
        yield
    except (LookupError, TypeError, ValueError, UndefinedError) as error:
        problem = f"the results are not as pickwise wrote them ({str(error)[:LONGEST_ERROR]})"
        remedy = "Run the commands that wrote them again."
        raise InputError(Fault(problem, remedy, str(folder))) from error


def _report(sources: Sources, earlier_plans: list[PastPlan], trouble: Trouble) -> Output:
    plan = StoredPlan.read(sources.of("plan"))
    sections = (
        sections_on_the_day(sources, plan)
        | {"coming": coming_days(sources.of("forecast"))}
        | sections_looking_back(sources, plan, earlier_plans)
    )
    shown = [name for name, section in sections.items() if section]
    doubts = doubts_about(sources)
    doubts += [
        f"The pick lists are whole, but a later step failed. {why}" for why in trouble.elsewhere
    ]
    if not shown and not doubts:
        return skipped("there are no results to report")

    notes = sorted(sources.notices - set(doubts))
    age = {"planned_on": planned_on(sources.of("plan").folder), "why_not_new": trouble.with_lists}
    page = render_page(sections | age, doubts=doubts, notes=notes, simulated=sources.simulated)
    files: dict[str, Content] = {PAGE: page}
    if plan:
        files[WORKBOOK] = workbook(plan, simulated=sources.simulated)
    output = Output(
        files=files,
        summary={"sections": shown, "simulated": sources.simulated},
        headlines=[f"Open {PAGE} in a browser."],
        private=[WORKBOOK] if plan and plan.is_under_pseudonyms else [],
    )
    return output.replacing([WORKBOOK])


def sections_on_the_day(sources: Sources, plan: StoredPlan | None) -> dict[str, object]:
    """By their names in the templates. Each is None where there is nothing for it to show."""
    return {
        "answer": day.answer(plan) if plan else None,
        "shortfall": day.shortfall(sources.of("plan")),
        "unplanned": day.unplanned_lines(sources.of("plan")),
        "day": timeline(plan) if plan else None,
    }


def sections_looking_back(
    sources: Sources, plan: StoredPlan | None, earlier_plans: list[PastPlan]
) -> dict[str, object]:
    """Those of `looking_back.html`. Each is None where its job has left no results."""
    plans = [*earlier_plans, PastPlan.of(plan.batches, plan.lists)] if plan else earlier_plans
    cost_per_hour = sources.of("plan").summary.get("cost_per_hour")
    return {
        "hindsight": hindsight(plans, sources.of("fit"), sources.of("drift")),
        "replay": savings.saving_in_hours(sources.of("replay"), cost_per_hour),
        "distance": savings.saving_in_distance(sources.of("replay")),
        "zones": staffing.zone_loads(sources.of("balance")),
        "devices": staffing.device_staffing(sources.of("assign")),
        "metamodel": learning.metamodel_accuracy(sources.of("metamodel")),
        "cleaning": learning.cleaning(sources.of("clean")),
        "forecasts": learning.forecast_accuracy(sources.of("fit")),
        "forms": learning.form_errors(sources.of("fit")),
        "steps": learning.step_rates(sources.of("fit")),
        "clusters": learning.skill_groups(sources.of("fit")),
    }
