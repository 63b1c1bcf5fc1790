"""The logged batches that a champion has not seen, and a picker model's error on such batches."""

import pandas as pd

from pickwise.features import CleanedLog
from pickwise.features.cleaning import KEPT
from pickwise.models import PickerModel
from pickwise.models.fitting.validation import accuracy, forecast_table
from pickwise.pipelines.registry.champions import Entry


def timed_batches(log: CleanedLog) -> pd.DataFrame:
    """The batches that a model learns from, which include those of pickers with few batches."""
    batches = log.batches
    is_ordinary = batches["rule"].isin([KEPT, "picker_out"])
    return batches[is_ordinary & (batches["time_s"] > 0)]


def newer_batches(log: CleanedLog, champion: Entry) -> pd.DataFrame:
    """The timed batches that start after the champion's latest one."""
    batches = timed_batches(log)
    return batches[batches["start"] > pd.Timestamp(champion.until)]


def forecast_error(model: PickerModel, batches: pd.DataFrame) -> float:
    """The root mean square error of the model's forecasts, in log time."""
    return accuracy(forecast_table(model, batches))["rmse_log"]
