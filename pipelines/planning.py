"""The job `plan`."""

from dataclasses import replace

import pandas as pd

from pickwise.models import PickerModel
from pickwise.optimize.batching.methods import solve
from pickwise.optimize.batching.problem import Problem
from pickwise.optimize.batching.wave.crews import crew_sizes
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
)
from pickwise.pipelines.settings import KEY_VARIABLE, Privacy, Settings
from pickwise.warehouse import Site
from pickwise.warehouse.errors import Fault, InputError

HANDED_OUT = ("pick_lists.csv", "batches.csv")
REPORTS = ("picker_hours.csv", "progress.csv")
CREWS = "crew_sizes.csv"


def plan_output(site: Site, model: PickerModel | None, settings: Settings) -> Output:
    site, model, real_ids = _under_pseudonyms(site, model, settings.privacy)
    problem = Problem.of(site, model, settings.plan)
    with solving("Planning", settings.plan) as budget:
        result = solve(problem, budget)
        crews = crew_sizes(problem, budget) if settings.plan.crew_sizes or settings.plan.finish_s else None
    crew_figures, crew_lines = ({}, []) if crews is None else crew_headlines(crews, settings.plan.finish_s)
    crew_files = {} if crews is None else {CREWS: crews}
    if not result.score.feasible:
        figures = {
            "status": result.status,
            "method": settings.plan.method,
            "missing_hours": result.score.overtime_s / 3600,
        }
        reason, outdated = "\n".join([failure(problem, result), *crew_lines]), (*HANDED_OUT, *REPORTS, CREWS)
        return Output(crew_files, figures | crew_figures, [], result.notices, outdated=outdated, failure=reason)

    batches, hours = batch_table(problem, result), picker_hours(problem, result)
    figures = summary(problem, result, batches, hours)
    if real_ids:
        batches["picker_id"] = batches["picker_id"].map(real_ids)
    tables = (
        pick_lists(problem, result, batches),
        batches,
        hours,
        pd.DataFrame(budget.trace, columns=["share_done", "cost_s"]),
    )
    files = dict(zip(HANDED_OUT + REPORTS, tables, strict=True))
    return Output(
        files | crew_files,
        figures | crew_figures,
        headlines(figures) + crew_lines,
        result.notices,
        private=HANDED_OUT if real_ids else (),
        outdated=[CREWS] * (not crew_files),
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
        model = model.model_copy(update={"pickers": {names.of(name): fit for name, fit in model.pickers.items()}})
    if "pickers" not in site.tables:
        return site, model, {}
    roster = site.table("pickers")
    hidden = replace(roster, rows=roster.rows.assign(picker_id=names.of_all(roster.rows["picker_id"])))
    real_ids = dict(zip(hidden.rows["picker_id"], roster.rows["picker_id"], strict=True))
    return replace(site, tables={**site.tables, "pickers": hidden}), model, real_ids
