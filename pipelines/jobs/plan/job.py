"""The job `plan`: batch, route and assign a day's orders."""

from dataclasses import replace

import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching import solve
from pickwise.optimize.batching.methods.crews import crew_sizes
from pickwise.optimize.batching.picks.prepare import Picks, picks_of
from pickwise.optimize.batching.prepare.absences import without_absent
from pickwise.optimize.batching.prepare.build import build_problem
from pickwise.optimize.batching.prepare.contradictions import Contradiction
from pickwise.optimize.batching.prepare.replan import KeptWork, kept_work
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.rules import PlanRules
from pickwise.pipelines.jobs.plan import messages, tables
from pickwise.pipelines.jobs.plan.crews import CREW_SIZES, crews_output
from pickwise.pipelines.jobs.plan.floor_rules import (
    RULE_COLUMNS,
    floor_rules_output,
    left_over_output,
)
from pickwise.pipelines.jobs.plan.forecast import forecast_output
from pickwise.pipelines.jobs.plan.pick_lists import (
    empty_pick_lists,
    pick_lists,
    unplanned_table,
    with_parts,
)
from pickwise.pipelines.jobs.plan.privacy import under_pseudonyms
from pickwise.pipelines.jobs.plan.route_file import ROUTES, Routes, tours_of_lists, tours_of_plan
from pickwise.pipelines.jobs.plan.summary import plan_figures, totals
from pickwise.pipelines.jobs.plan.timing import DUE_TIMES, LATE_ORDERS, timing_output
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.file_names import (
    BATCHES,
    PAGE,
    PICK_LISTS,
    PLANNED_ON,
    UNPLANNED,
    WORKBOOK,
)
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.timing.batch_status import PLANNED
from pickwise.warehouse.units import HOUR_S

PICKER_HOURS = "picker_hours.csv"
PROGRESS = "progress.csv"
TOO_LITTLE_LEFT = "Too little work is left to keep plan.min_work_s, so this plan does not."
# A new plan replaces or removes each of these, so that none is taken for its own.
FILES_OF_A_PLAN = (
    PICK_LISTS,
    BATCHES,
    PICKER_HOURS,
    PROGRESS,
    ROUTES,
    CREW_SIZES,
    LATE_ORDERS,
    DUE_TIMES,
    PLANNED_ON,
    PAGE,
    WORKBOOK,
)


def plan_output(
    site: Site, model: PickerModel | None, settings: Settings, progress: Progress = SILENT
) -> Output:
    """The pick lists and what goes with them.

    If the site holds an earlier plan, what is done or started in it stays, and the results are for
    the whole day.
    """
    rules = settings.plan
    site = without_absent(site, rules)
    kept = None
    if "batches" in site.tables and len(site.tables["batches"].rows):
        kept = kept_work(site, rules)
    if kept:
        site = kept.site
        rules = kept.rules
    site, model, real_ids = under_pseudonyms(site, model, settings.privacy)

    picks = picks_of(site, rules)
    try:
        output, unplanned = _planned(site, picks, model, rules, kept, real_ids, progress)
    except Contradiction as contradiction:
        summary = {"status": "infeasible", "method": rules.method, "conflict": contradiction.rules}
        output = Output(summary=summary, notices=picks.notices, failure=str(contradiction))
        unplanned = picks.unplanned

    output = _with_unplanned(output, unplanned_table(site, unplanned))
    if real_ids:
        output = replace(output, private=(PICK_LISTS, BATCHES, UNPLANNED))
    return output.replacing(FILES_OF_A_PLAN)


def _planned(
    site: Site,
    picks: Picks,
    model: PickerModel | None,
    rules: PlanRules,
    kept: KeptWork | None,
    real_ids: dict[str, str],
    progress: Progress,
) -> tuple[Output, pd.DataFrame]:
    """The output but for what is unplanned, and those lines."""
    if picks.site.tables["orders"].rows.empty:
        return _nothing_to_plan(picks, rules, kept), picks.unplanned
    problem = build_problem(picks, model, rules)
    if problem.orders.empty:
        picks = replace(picks, unplanned=problem.unplanned, notices=problem.notices)
        return _nothing_to_plan(picks, rules, kept), picks.unplanned
    if kept:
        problem = kept.carried_into(problem)

    crews = Output()
    with progress.solving("Planning", rules) as budget:
        result = solve(problem, budget)
        if kept and result.score.underwork_s and not result.score.lacks_crew:
            notices = (*problem.notices, TOO_LITTLE_LEFT)
            result = solve(replace(problem.with_rules(min_work_s=None), notices=notices), budget)
        if rules.crew_sizes or rules.finish_s:
            crews = crews_output(crew_sizes(problem, budget), rules.finish_s)

    unplanned = result.problem.unplanned
    if result.score.feasible:
        trace = pd.DataFrame(budget.trace, columns=["share_done", "cost_s"])
        output = _described(site, result, kept, real_ids).with_files({PROGRESS: trace})
    elif result.left_over:
        unplanned = problem.leaving_out(
            pd.Series(result.left_over.reason, problem.orders.index)
        ).unplanned
        picks = replace(picks, unplanned=unplanned, notices=problem.notices)
        output = _nothing_to_plan(picks, rules, kept)
    else:
        return _no_plan(result, crews), unplanned
    return output.followed_by(left_over_output(result)).followed_by(crews), unplanned


def _nothing_to_plan(picks: Picks, rules: PlanRules, kept: KeptWork | None) -> Output:
    if kept and len(kept.batches):
        lists = kept.lists
        batches = kept.batches.drop(columns="free_s")
        which = "other order" if len(picks.unplanned) else "order"
        headline = f"Every {which} is done or under way."
    else:
        lists = empty_pick_lists(picks.site)
        batches = pd.DataFrame(columns=tables.BATCH_COLUMNS)
        headline = "There is nothing to pick, so the pick lists are empty."
    return Output(
        files={PICK_LISTS: lists, BATCHES: batches},
        summary={
            "status": "feasible",
            "method": rules.method,
            **totals(batches),
            "orders": lists["order_id"].nunique(),
            "lines": len(lists),
        },
        headlines=[headline],
        notices=picks.notices + (kept.notices if kept else ()),
    )


def _no_plan(result: Result, crews: Output) -> Output:
    summary = {
        "status": result.status,
        "method": result.problem.rules.method,
        "missing_hours": result.score.overtime_s / HOUR_S,
        **({"conflict": result.conflict} if result.conflict else {}),
        **crews.summary,
    }
    failure = "\n".join([*messages.why_no_plan(result), *crews.headlines])
    return Output(crews.files, summary, notices=result.notices, failure=failure)


def _described(
    site: Site, result: Result, kept: KeptWork | None, real_ids: dict[str, str]
) -> Output:
    """A feasible plan's files, figures and headlines, with any kept work before the new."""
    problem = result.problem
    batches = tables.batch_table(result, after_number=kept.last_batch_number if kept else 0)
    baseline = result.baseline.batches
    if real_ids:
        batches["picker_id"] = batches["picker_id"].map(real_ids)
        baseline = baseline.assign(picker_id=baseline["picker_id"].map(real_ids))
    lists = pick_lists(site, result, batches)
    tours = tours_of_plan(result.plan, batches["batch_id"])
    timing = timing_output(result, batches["batch_id"], kept)

    on_kept_work = Output()
    if kept:
        batches = _after(kept.batches, batches.assign(status=PLANNED))
        lists = _after(kept.lists, lists)
        baseline = pd.concat([kept.batches, baseline])
        tours |= tours_of_lists(problem.floor, kept.batches, kept.lists)
        headline = (
            f"{len(kept.batches):,} of these batches are done or under way, and stay as they were."
        )
        on_kept_work = Output(headlines=[headline], notices=kept.notices)

    hours = tables.picker_hours(result)
    figures = plan_figures(result, lists=lists, batches=batches, baseline=baseline, hours=hours)
    output = Output(
        files={
            PICK_LISTS: with_parts(lists, batches),
            BATCHES: tables.with_clock_times(batches, problem.clock),
            PICKER_HOURS: hours,
        },
        summary=figures,
        headlines=messages.plan_headlines(figures, keeps_work=bool(kept and len(kept.batches))),
        notices=result.notices,
    )
    routes = Routes.of(problem.floor, tours).model_dump_json()
    output = output.followed_by(
        forecast_output(result, kept.batches["time_s"].sum() if kept else 0)
    )
    output = output.followed_by(floor_rules_output(result, batches))
    return output.followed_by(on_kept_work).followed_by(timing).with_files({ROUTES: routes})


def _after(kept_rows: pd.DataFrame, new_rows: pd.DataFrame) -> pd.DataFrame:
    """A rule may have a bearing on the kept batches alone, and they keep its column."""
    columns = new_rows.columns.union(kept_rows.filter(RULE_COLUMNS).columns, sort=False)
    rows = [table.reindex(columns=columns) for table in (kept_rows, new_rows)]
    return pd.concat(rows, ignore_index=True)


def _with_unplanned(output: Output, unplanned: pd.DataFrame) -> Output:
    """The file is written also with no rows, so that an import never meets an earlier day's."""
    headlines = messages.unplanned_headlines(unplanned)
    if output.failure:
        failure = "\n".join([output.failure, *headlines[:1]])
        return replace(output, failure=failure).with_files({UNPLANNED: unplanned})
    first_files = {
        PICK_LISTS: output.files[PICK_LISTS],
        BATCHES: output.files[BATCHES],
        UNPLANNED: unplanned,
    }
    return replace(
        output.with_figures(unplanned_lines=len(unplanned)),
        files={**first_files, **output.files},
        headlines=headlines + output.headlines,
    )
