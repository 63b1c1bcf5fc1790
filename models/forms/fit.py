"""Fit the picker model in both its forms, with the figures that say how far to trust each."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pickwise.features.cleaning import CleanedLog
from pickwise.features.terms import TERMS
from pickwise.models.fitting.clusters import cluster, picker_table
from pickwise.models.fitting.paper import FittedModel, fit_batch_form
from pickwise.models.fitting.rules import FitRules
from pickwise.models.forms import notices
from pickwise.models.forms.stand_in import with_stand_in
from pickwise.models.forms.step_tables import hours_table, rate_table, skill_table
from pickwise.models.forms.trial import FORECAST_COLUMNS, FormTrial
from pickwise.models.steps.learn import FEWEST_BATCHES, can_learn, learn
from pickwise.models.steps.work import LoggedWork
from pickwise.warehouse.errors import Fault, InputError

# The shares of the work that are done after these steps.
SHARE_LEARNED = 0.4
SHARE_FITTED = 0.8
LATEST_WORKDAYS = 40  # of which the work is kept, to hold past plans against
BATCH_MODEL_STANDS_IN = (
    "Cleaning leaves the batch model too few batches, so it only imitates the step model."
)


def fit_pickers(
    log: CleanedLog,
    rules: FitRules | None = None,
    watch: Callable[[float], None] = lambda share: None,
) -> FittedModel:
    """Learn each picker's time from the log. `watch` is told the share of the work that is done."""
    rules = rules or FitRules()
    work = logged_work(log, rules)
    if work is None:
        fitted = fit_batch_form(log, rules)
        return replace(
            fitted, figures=fitted.figures | {"form": "batch"}, work=work_table(log, None)
        )
    watch(SHARE_LEARNED)

    batch_form = _batch_form(log, rules, can_do_without=work.learned.sees_changeovers)
    watch(SHARE_FITTED)
    trial = FormTrial.of(log, work, rules)
    form = rules.form
    if form == "auto":
        form = trial.winner if batch_form else "steps"
    fitted = batch_form or _stand_in(work)

    errors = trial.table().round(4)
    errors["plans"] = np.where(errors["form"] == form, "yes", "no")
    tables = fitted.tables | {"forms": errors}
    figures = fitted.figures | {"form": form, "steps": _step_figures(work, trial)}
    if form == "steps":
        tables |= _step_tables(work, trial) | _skill_tables(fitted, work, rules.clusters)
        said = [*log.notices, *notices.on_step_form(log, trial)]
        if batch_form:
            figures["batch_model_notices"] = [note for note in fitted.notices if note not in said]
        else:
            said.append(BATCH_MODEL_STANDS_IN)
    else:
        said = [*fitted.notices, *notices.on_batch_form(trial)]
    model = fitted.model.model_copy(update={"form": form, "steps": work.model})
    return FittedModel(model, figures, tables, tuple(said), work_table(log, work))


def logged_work(log: CleanedLog, rules: FitRules) -> LoggedWork | None:
    """Learn the log's steps. Returns None if it has too few, unless the settings insist on them."""
    if can_learn(log):
        return LoggedWork(learn(log, rules.defaults, rules.min_pause_s))
    if rules.form == "steps":
        problem = f"fit.form is steps, and the log has under {FEWEST_BATCHES} batches with steps"
        remedy = "Export a longer log, keep lines in clean.features, or set fit.form to auto."
        raise InputError(Fault(problem, remedy))
    return None


def _batch_form(log: CleanedLog, rules: FitRules, *, can_do_without: bool) -> FittedModel | None:
    """A log whose lines are all confirmed at the end of their batch leaves it nothing to fit."""
    try:
        return fit_batch_form(log, rules)
    except InputError:
        if rules.form == "batch" or not can_do_without:
            raise
    return None


def _stand_in(work: LoggedWork) -> FittedModel:
    model = with_stand_in(work.model, work.tours)
    figures = {
        "batches": len(work.tours),
        "pickers": len(work.model.pickers),
        "terms": list(model.population.coefficients),
        "residual_sd": None,
        "validation": {},
    }
    return FittedModel(model, figures, tables={}, notices=())


def _step_figures(work: LoggedWork, trial: FormTrial) -> dict[str, object]:
    model = work.model
    errors = trial.table().query("sizes == 'all'").set_index("form")["error"]
    return {
        "batches": len(work.tours),
        "pickers": len(model.pickers),
        "rates": rate_table(model).set_index("term")["seconds"].to_dict(),
        "assumed": list(model.assumed),
        "pause_share": model.pause_share,
        "waiting_share": model.waiting_share,
        "spreads": work.learned.estimate.spreads._asdict(),
        "picking_errors": errors.to_dict(),
        "validation": trial.step_accuracy,
    }


def _step_tables(work: LoggedWork, trial: FormTrial) -> dict[str, pd.DataFrame]:
    return {
        "rates": rate_table(work.model),
        "hours": hours_table(work),
        "step_forecasts": trial.step_forecasts[FORECAST_COLUMNS].round(3),
    }


def work_table(log: CleanedLog, work: LoggedWork | None) -> pd.DataFrame | None:
    """The latest batches' logged `time_s` and, if the log shows those, their whole tours' times.

    `work_s` is without pauses and waiting, and `floor_s` with them.
    """
    if log.spans is None:
        return None
    table = log.batches[["fingerprint", "workday", "time_s"]].assign(work_s=np.nan, floor_s=np.nan)
    if work and work.learned.sees_changeovers:
        tours = work.tours
        table = table.assign(work_s=tours["expected_work_s"], floor_s=tours["work_s"])
    latest_days = table["workday"].drop_duplicates().nlargest(LATEST_WORKDAYS)
    return table[table["workday"].isin(latest_days)].round({"work_s": 1, "floor_s": 1})


def _skill_tables(fitted: FittedModel, work: LoggedWork, count: int) -> dict[str, pd.DataFrame]:
    """The pickers' skills and clusters by the step model, with the batch form's slopes beside."""
    skills = skill_table(work)
    slopes = skills[[]]
    if "picker_skills" in fitted.tables:
        slopes = fitted.tables["picker_skills"].set_index("picker_id").filter(TERMS)
    cluster_of_picker, clusters = cluster(skills, count, beside=slopes)
    batches = work.tours["picker_id"].value_counts()
    pickers = picker_table(skills.join(slopes), batches, cluster_of_picker, clusters)
    return {"clusters": clusters, "picker_skills": pickers}
