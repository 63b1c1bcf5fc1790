"""The logged batches that a champion has not seen, and picker models' errors on such batches."""

from collections.abc import Sequence

import pandas as pd

from pickwise.features import CleanedLog
from pickwise.models import FitRules, PickerModel
from pickwise.models.fitting.step_down import FEWEST_BATCHES, USABLE
from pickwise.models.fitting.validation import accuracy, forecast_table
from pickwise.models.forms.fit import logged_work
from pickwise.models.steps.work import LoggedWork, typical_error
from pickwise.pipelines.registry.champions import Entry


def timed_batches(log: CleanedLog) -> pd.DataFrame:
    """The batches that a model learns from, which include those of pickers with few batches.

    Where hardly any has a duration, they are those that the step model learns from.
    """
    batches = log.batches
    timed = batches[batches["rule"].isin(USABLE) & (batches["time_s"] > 0)]
    return log.ordinary if len(timed) < FEWEST_BATCHES and log.spans is not None else timed


def newer_batches(log: CleanedLog, champion: Entry) -> pd.DataFrame:
    """The timed batches that start after the champion's latest one."""
    batches = timed_batches(log)
    return batches[batches["start"] > pd.Timestamp(champion.until)]


def forecast_errors(
    models: Sequence[PickerModel], log: CleanedLog, batches: pd.DataFrame, rules: FitRules
) -> list[float]:
    """Each model's typical relative error on these latest batches, by a measure that suits all.

    If one has the step form, pauses are no errors. If all have, whole tours are compared.
    """
    needs_steps = any(model.form == "steps" for model in models)
    return errors_on(models, logged_work(log, rules) if needs_steps else None, batches)


def errors_on(
    models: Sequence[PickerModel], work: LoggedWork | None, batches: pd.DataFrame
) -> list[float]:
    """As `forecast_errors`, where the log's steps are learned already."""
    have_steps = [model.form == "steps" for model in models]
    if work is None or not any(have_steps):
        return [accuracy(forecast_table(model, batches))["rmse_log"] for model in models]

    whole_tour = all(have_steps) and work.learned.sees_changeovers
    tables = [
        work.forecasts(model, batches["workday"].min(), whole_tour=whole_tour) for model in models
    ]
    is_compared = tables[0]["start"] >= batches["start"].min()
    for table in tables:
        is_compared &= table["forecast_s"].notna()
    return [typical_error(table[is_compared]) for table in tables]
