"""The job `plan`."""

from dataclasses import replace

import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching import solve
from pickwise.optimize.batching.methods.crews import crew_sizes
from pickwise.optimize.batching.picks.prepare import Picks, picks_of
from pickwise.optimize.batching.prepare.absences import without_absent
from pickwise.optimize.batching.prepare.build import build_problem
from pickwise.optimize.batching.prepare.replan import KeptWork, kept_work
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.rules import PlanRules
from pickwise.pipelines.cli.console import solving
from pickwise.pipelines.jobs.plan import lateness as clock_report
from pickwise.pipelines.jobs.plan.pick_lists import (
    UNPLANNED,
    no_pick_lists,
    pick_lists,
    unplanned_headlines,
    unplanned_table,
    with_parts,
)
from pickwise.pipelines.jobs.plan.route_file import ROUTES, Routes, tours_of_lists, tours_of_plan
from pickwise.pipelines.jobs.plan.tables import (
    BATCH_COLUMNS,
    batch_table,
    crew_headlines,
    failure,
    headlines,
    picker_hours,
    summary,
    totals,
    with_clock_times,
)
from pickwise.pipelines.output.write import Output
from pickwise.pipelines.settings import KEY_VARIABLE, Privacy, Settings
from pickwise.pipelines.workspace.paths import PAGE, WORKBOOK
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.timing.batch_status import PLANNED
from pickwise.warehouse.units import HOUR_S

HANDED_OUT = ("pick_lists.csv", "batches.csv")
CREWS = "crew_sizes.csv"
OPTIONAL = ("picker_hours.csv", "progress.csv", CREWS, ROUTES, PAGE, WORKBOOK, *clock_report.FILES)


def plan_output(site: Site, model: PickerModel | None, settings: Settings) -> Output:
    """If the site holds an earlier plan, what is done or started in it stays, and the results are for the whole day."""
    site, rules = without_absent(site, settings.plan), settings.plan
    has_earlier_plan = "batches" in site.tables and len(site.tables["batches"].rows)
    if kept := kept_work(site, rules) if has_earlier_plan else None:
        site, rules = kept.site, kept.rules
    site, model, real_ids = _under_pseudonyms(site, model, settings.privacy)
    picks = picks_of(site, rules)
    if picks.site.tables["orders"].rows.empty:
        output = _nothing_to_plan(picks, rules, kept)
    else:
        problem = build_problem(picks, model, rules)
        output = _solved(
            site, kept.carried_into(problem) if kept else problem, settings, real_ids, kept
        )
    output = _with_unplanned(output, unplanned_table(site, picks.unplanned))
    private = (*HANDED_OUT, UNPLANNED) if real_ids else ()
    return replace(output, private=private, outdated={*HANDED_OUT, *OPTIONAL} - set(output.files))


def _with_unplanned(output: Output, unplanned: pd.DataFrame) -> Output:
    """The file is written also with no rows, so that an import never meets an earlier day's."""
    lines = unplanned_headlines(unplanned)
    if output.failure:
        return replace(
            output,
            failure="\n".join([output.failure, *lines[:1]]),
            files={**output.files, UNPLANNED: unplanned},
        )
    handed_out = {name: output.files[name] for name in HANDED_OUT}
    return replace(
        output,
        files={**handed_out, UNPLANNED: unplanned, **output.files},
        summary=output.summary | {"unplanned_lines": len(unplanned)},
        headlines=lines + output.headlines,
    )


def _nothing_to_plan(picks: Picks, rules: PlanRules, kept: KeptWork | None) -> Output:
    lists, batches = no_pick_lists(picks.site), pd.DataFrame(columns=BATCH_COLUMNS)
    headline = "There is nothing to pick, so the pick lists are empty."
    if kept and len(kept.batches):
        lists, batches = kept.lists, kept.batches.drop(columns="free_s")
        headline = f"Every {'other ' if len(picks.unplanned) else ''}order is done or under way."
    figures = {"status": "feasible", "method": rules.method, **totals(batches)}
    figures |= {"orders": lists["order_id"].nunique(), "lines": len(lists)}
    notices = picks.notices + (kept.notices if kept else ())
    return Output(
        dict(zip(HANDED_OUT, (lists, batches), strict=True)), figures, [headline], notices
    )


def _solved(
    site: Site,
    problem: Problem,
    settings: Settings,
    real_ids: dict[str, str],
    kept: KeptWork | None,
) -> Output:
    with solving("Planning", settings.plan) as budget:
        result = solve(problem, budget)
        crews = (
            crew_sizes(problem, budget)
            if settings.plan.crew_sizes or settings.plan.finish_s
            else None
        )
    crew_figures, crew_lines = (
        ({}, []) if crews is None else crew_headlines(crews, settings.plan.finish_s)
    )
    crew_files = {} if crews is None else {CREWS: crews}
    if not result.score.feasible:
        figures = {
            "status": result.status,
            "method": settings.plan.method,
            "missing_hours": result.score.overtime_s / HOUR_S,
        }
        reason = "\n".join([failure(problem, result), *crew_lines])
        return Output(crew_files, figures | crew_figures, [], result.notices, failure=reason)

    output = _described(site, result, real_ids, kept)
    files = {
        **output.files,
        "progress.csv": pd.DataFrame(budget.trace, columns=["share_done", "cost_s"]),
        **crew_files,
    }
    figures, lines = output.summary | crew_figures, output.headlines + crew_lines
    return replace(output, files=files, summary=figures, headlines=lines)


def _described(
    site: Site, result: Result, real_ids: dict[str, str], kept: KeptWork | None
) -> Output:
    problem = result.problem
    batches, usual = (
        batch_table(problem, result, kept.last_batch_number if kept else 0),
        result.baseline.batches,
    )
    timing = clock_report.clock_output(problem, result, batches["batch_id"], kept)
    if real_ids:
        batches, usual = (
            each.assign(picker_id=each["picker_id"].map(real_ids)) for each in (batches, usual)
        )
    lists, tours, lines = (
        pick_lists(site, result, batches),
        tours_of_plan(result.plan, batches["batch_id"]),
        [],
    )
    if kept:
        tours |= tours_of_lists(problem.floor, kept.batches, kept.lists)
        batches, usual = batches.assign(status=PLANNED), pd.concat([kept.batches, usual])
        batches = pd.concat(
            [kept.batches.reindex(columns=batches.columns), batches], ignore_index=True
        )
        lists = pd.concat([kept.lists.reindex(columns=lists.columns), lists], ignore_index=True)
        lines = [
            f"{len(kept.batches):,} of these batches are done or under way, and stay as they were."
        ]
    files = dict(
        zip(
            HANDED_OUT,
            (with_parts(lists, batches), with_clock_times(batches, problem.clock)),
            strict=True,
        )
    )
    files["picker_hours.csv"] = picker_hours(problem, result)
    figures = summary(problem, result, files, totals(usual)) | timing.summary
    notices = result.notices + (kept.notices if kept else ())
    more = {**timing.files, ROUTES: Routes.of(problem.floor, tours).model_dump_json()}
    return Output(
        {**files, **more}, figures, headlines(figures) + lines + timing.headlines, notices
    )


def _under_pseudonyms(
    site: Site, model: PickerModel | None, privacy: Privacy
) -> tuple[Site, PickerModel | None, dict[str, str]]:
    """The site and the model with the same pseudonyms for their pickers, if either asks for them, and the way back."""
    marked = model is not None and model.key_check is not None
    if not marked and not privacy.pseudonyms:
        return site, model, {}
    names = privacy.key("a picker model with pseudonyms" if marked else "privacy.pseudonyms")
    if model and marked and model.key_check != names.check:
        remedy = f"Put that key in {KEY_VARIABLE} or privacy.key_file, or fit the model again."
        raise InputError(Fault("this is not the key that the picker model was fitted with", remedy))
    if model and not marked:
        model = model.model_copy(
            update={"pickers": {names.of(name): fit for name, fit in model.pickers.items()}}
        )
    if "pickers" not in site.tables:
        return site, model, {}
    roster = site.table("pickers")
    hidden = replace(
        roster, rows=roster.rows.assign(picker_id=names.of_all(roster.rows["picker_id"]))
    )
    real_ids = dict(zip(hidden.rows["picker_id"], roster.rows["picker_id"], strict=True))
    return replace(site, tables={**site.tables, "pickers": hidden}), model, real_ids
