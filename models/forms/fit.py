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
from pickwise.models.forms.stand_in import with_stand_in
from pickwise.models.forms.step_tables import hours_table, rate_table, skill_table
from pickwise.models.forms.trial import FORECAST_COLUMNS, Trial
from pickwise.models.picker_model import Form
from pickwise.models.steps.learn import FEWEST_BATCHES, can_learn, learn
from pickwise.models.steps.work import LoggedWork
from pickwise.warehouse.errors import Fault, InputError

# The shares of the work that are done after these steps.
SHARE_LEARNED = 0.4
SHARE_FITTED = 0.8
BATCH_MODEL_STANDS_IN = (
    "Cleaning leaves it too few batches, so its coefficients only imitate the step model."
)
NO_ORDERS = "The log names no orders, so the step model counts each line as one, in plans too."
NO_CHANGEOVERS = (
    "The log's batches seldom follow each other, "
    "so the work between two of them is not learned, and pauses there are not seen."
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
            fitted, figures=fitted.figures | {"form": "batch"}, work=_work_table(log, None)
        )
    watch(SHARE_LEARNED)

    fitted = _batch_form_or_stand_in(log, rules, work)
    watch(SHARE_FITTED)
    trial = Trial.of(log, work, rules)
    form: Form = trial.winner if rules.form == "auto" else rules.form
    errors = trial.table().round(4)
    errors["plans"] = np.where(errors["form"] == form, "yes", "no")
    tables = fitted.tables | {"forms": errors}
    notices = fitted.notices
    if form == "steps":
        tables |= _step_tables(work, trial) | _skill_tables(fitted, work, rules.clusters)
        notices = _step_notices(log, fitted, work)
    return FittedModel(
        model=fitted.model.model_copy(update={"form": form, "steps": work.model}),
        figures=fitted.figures | {"form": form, "steps": _step_figures(work, trial)},
        tables=tables,
        notices=notices,
        work=_work_table(log, work),
    )


def logged_work(log: CleanedLog, rules: FitRules) -> LoggedWork | None:
    """Learn the log's steps. Returns None if it has too few, unless the settings insist on them."""
    if can_learn(log):
        return LoggedWork(learn(log, rules.defaults, rules.min_pause_s))
    if rules.form == "steps":
        problem = f"fit.form is steps, and the log has under {FEWEST_BATCHES} batches with steps"
        remedy = "Export a longer log, keep lines in clean.features, or set fit.form to auto."
        raise InputError(Fault(problem, remedy))
    return None


def _batch_form_or_stand_in(log: CleanedLog, rules: FitRules, work: LoggedWork) -> FittedModel:
    """A log whose lines are all confirmed at the end of their batch still has changeovers."""
    try:
        return fit_batch_form(log, rules)
    except InputError:
        if rules.form == "batch" or not work.learned.sees_changeovers:
            raise
    model = with_stand_in(work.model, work.tours)
    figures = {
        "batches": len(work.tours),
        "pickers": len(work.model.pickers),
        "terms": list(model.population.coefficients),
        "residual_sd": None,
        "validation": {},
    }
    return FittedModel(model, figures, tables={}, notices=(*log.notices, BATCH_MODEL_STANDS_IN))


def _step_notices(log: CleanedLog, batch_form: FittedModel, work: LoggedWork) -> tuple[str, ...]:
    """Notes on the form that does not plan say so, lest they be taken for the other's."""
    own = [notice for notice in batch_form.notices if notice not in log.notices]
    notices = [*log.notices, *(f"In the batch model, which does not plan: {each}" for each in own)]
    if not work.learned.sees_changeovers:
        notices.append(NO_CHANGEOVERS)
    if work.model.lines_are_orders:
        notices.append(NO_ORDERS)
    return tuple(notices)


def _step_figures(work: LoggedWork, trial: Trial) -> dict[str, object]:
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
        "validation": trial.step_accuracy(),
    }


def _step_tables(work: LoggedWork, trial: Trial) -> dict[str, pd.DataFrame]:
    return {
        "rates": rate_table(work.model),
        "hours": hours_table(work),
        "step_forecasts": trial.step_forecasts[FORECAST_COLUMNS].round(3),
    }


def _work_table(log: CleanedLog, work: LoggedWork | None) -> pd.DataFrame | None:
    """Each batch's logged `time_s`, and its whole tour's `work_s` if the log shows that."""
    if log.spans is None:
        return None
    work_s = work.tours["expected_work_s"] if work and work.learned.sees_changeovers else np.nan
    return log.ordinary[["fingerprint", "workday", "time_s"]].assign(work_s=np.round(work_s, 1))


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
