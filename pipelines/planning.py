"""The job `plan`."""

from dataclasses import replace

import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching.clock.replan import PLANNED, Kept, kept_of, without_absent
from pickwise.optimize.batching.methods import Result, solve
from pickwise.optimize.batching.problem import Problem
from pickwise.optimize.batching.wave.crews import crew_sizes
from pickwise.pipelines import clock_report
from pickwise.pipelines.console import solving
from pickwise.pipelines.output import Output
from pickwise.pipelines.plan_report import (
    batch_table,
    crew_headlines,
    failure,
    headlines,
    pick_lists,
    picker_hours,
    summary,
    totals,
    with_clock_times,
)
from pickwise.pipelines.results import PAGE, WORKBOOK
from pickwise.pipelines.routes import ROUTES, Routes, tours_of_lists, tours_of_plan
from pickwise.pipelines.settings import KEY_VARIABLE, Privacy, Settings
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.units import HOUR_S

HANDED_OUT = ("pick_lists.csv", "batches.csv")
CREWS = "crew_sizes.csv"
OPTIONAL = ("picker_hours.csv", "progress.csv", CREWS, ROUTES, PAGE, WORKBOOK, *clock_report.FILES)


def plan_output(site: Site, model: PickerModel | None, settings: Settings) -> Output:
    """If the site holds an earlier plan, what is done or started in it stays, and the results are for the whole day."""
    site, rules = without_absent(site, settings.plan), settings.plan
    if kept := kept_of(site, rules) if "batches" in site.tables else None:
        site, rules = kept.site, kept.rules
        if site.tables["orders"].rows.empty:
            files = dict(zip(HANDED_OUT, (kept.lists, kept.batches.drop(columns="free_s")), strict=True))
            figures = {"status": "feasible", "method": rules.method, **totals(kept.batches)}
            return Output(files, figures, ["Every order is done or under way."], kept.notices, outdated=OPTIONAL)
    site, model, real_ids = _under_pseudonyms(site, model, settings.privacy)
    problem = Problem.of(site, model, rules)
    problem = kept.carried_into(problem) if kept else problem
    with solving("Planning", settings.plan) as budget:
        result = solve(problem, budget)
        crews = crew_sizes(problem, budget) if settings.plan.crew_sizes or settings.plan.finish_s else None
    crew_figures, crew_lines = ({}, []) if crews is None else crew_headlines(crews, settings.plan.finish_s)
    crew_files = {} if crews is None else {CREWS: crews}
    if not result.score.feasible:
        figures = {
            "status": result.status,
            "method": settings.plan.method,
            "missing_hours": result.score.overtime_s / HOUR_S,
        }
        reason, outdated = "\n".join([failure(problem, result), *crew_lines]), (*HANDED_OUT, *OPTIONAL)
        return Output(crew_files, figures | crew_figures, [], result.notices, outdated=outdated, failure=reason)

    output = _described(problem, result, real_ids, kept)
    files = {**output.files, "progress.csv": pd.DataFrame(budget.trace, columns=["share_done", "cost_s"]), **crew_files}
    figures, lines = output.summary | crew_figures, output.headlines + crew_lines
    return replace(output, files=files, summary=figures, headlines=lines, outdated=set(OPTIONAL) - set(files))


def _described(problem: Problem, result: Result, real_ids: dict[str, str], kept: Kept | None) -> Output:
    batches, usual = batch_table(problem, result, kept.numbered if kept else 0), result.baseline.batches
    timing = clock_report.clock_output(problem, result, batches["batch_id"], kept)
    if real_ids:
        batches, usual = (each.assign(picker_id=each["picker_id"].map(real_ids)) for each in (batches, usual))
    lists, tours, lines = pick_lists(problem, result, batches), tours_of_plan(result.plan, batches["batch_id"]), []
    if kept:
        tours |= tours_of_lists(problem.floor, kept.batches, kept.lists)
        batches, usual = batches.assign(status=PLANNED), pd.concat([kept.batches, usual])
        batches = pd.concat([kept.batches.reindex(columns=batches.columns), batches], ignore_index=True)
        lists = pd.concat([kept.lists.reindex(columns=lists.columns), lists], ignore_index=True)
        lines = [f"{len(kept.batches):,} of these batches are done or under way, and stay as they were."]
    files = dict(zip(HANDED_OUT, (lists, with_clock_times(batches, problem.clock)), strict=True))
    files["picker_hours.csv"] = picker_hours(problem, result)
    figures = summary(problem, result, files, totals(usual)) | timing.summary
    notices, private = result.notices + (kept.notices if kept else ()), HANDED_OUT if real_ids else ()
    more = {**timing.files, ROUTES: Routes.of(problem.floor, tours).model_dump_json()}
    return Output({**files, **more}, figures, headlines(figures) + lines + timing.headlines, notices, private)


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
        model = model.model_copy(update={"pickers": {names.of(name): fit for name, fit in model.pickers.items()}})
    if "pickers" not in site.tables:
        return site, model, {}
    roster = site.table("pickers")
    hidden = replace(roster, rows=roster.rows.assign(picker_id=names.of_all(roster.rows["picker_id"])))
    real_ids = dict(zip(hidden.rows["picker_id"], roster.rows["picker_id"], strict=True))
    return replace(site, tables={**site.tables, "pickers": hidden}), model, real_ids
