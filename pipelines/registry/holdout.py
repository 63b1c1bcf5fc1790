"""Hold a new model against the champion, on the latest data. A copy of the new one is fitted without that data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.features import CleanedLog
from pickwise.features.cleaning import KEPT
from pickwise.models import Metamodel, PickerModel, fit_pickers
from pickwise.models.metamodel import FEWEST_SOLVES, Basis
from pickwise.models.validation import accuracy, forecast_table
from pickwise.pipelines.registry.champions import Entry
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import InputError


@dataclass(frozen=True)
class Trial:
    candidate: float
    champion: float
    held_out: str


def timed_batches(log: CleanedLog) -> pd.DataFrame:
    """Those that a model learns from."""
    return log.batches[log.batches["rule"].isin([KEPT, "picker_out"]) & (log.batches["time_s"] > 0)]


def newer_batches(log: CleanedLog, champion: Entry) -> pd.DataFrame:
    batches = timed_batches(log)
    return batches[batches["start"] > pd.Timestamp(champion.until)]


def log_error(model: PickerModel, batches: pd.DataFrame) -> float:
    return accuracy(forecast_table(model, batches))["rmse_log"]


def picker_trial(
    log: CleanedLog, champion: Entry, model: PickerModel, settings: Settings
) -> Trial | None:
    """On the later half of the days that are new to the champion.

    With no new day the log was edited or replaced. Its latest days then serve, and the champion may have seen them.
    """
    batches = newer_batches(log, champion)
    batches = batches if len(batches) else timed_batches(log)
    days = np.unique(batches["start"].dt.normalize())
    count = min(settings.promote.holdout_days, -(-len(days) // 2))
    held_out = batches[batches["start"] >= days[-count]]
    earlier = CleanedLog(log.batches[log.batches["start"] < held_out["start"].min()])
    try:
        ours, theirs = (
            log_error(each, held_out) for each in (fit_pickers(earlier, settings.fit).model, model)
        )
        return Trial(
            ours, theirs, f"{len(held_out):,} batches of the last {count} day{'s' * (count > 1)}"
        )
    # too little is left to fit, or the log lacks a feature that the champion needs
    except InputError:
        return None


def metamodel_trial(
    solves: pd.DataFrame, basis: Basis, champion: Entry, model: Metamodel, settings: Settings
) -> Trial | None:
    """On the latest third of the solves that are new to the champion."""
    from pickwise.models.metamodel_fit import forecast_error, metamodel_of

    unseen = solves[~solves["solve"].isin(champion.solves)]
    held_out = unseen.tail(-(-len(unseen) // 3))
    if held_out.empty or len(solves) - len(held_out) < FEWEST_SOLVES:
        return None
    copy = metamodel_of(solves.drop(held_out.index), basis, settings.metamodel)
    return Trial(
        forecast_error(copy, held_out),
        forecast_error(model, held_out),
        f"the last {len(held_out)} solves",
    )
