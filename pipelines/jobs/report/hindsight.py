"""The section on planned days that have since been picked: their forecasts against the log."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.pipelines.jobs.report.charts import Row
from pickwise.pipelines.jobs.report.sources import Source
from pickwise.pipelines.output.file_names import LOGGED_WORK
from pickwise.pipelines.output.past_plans import PastPlan

MOST_DAYS_SHOWN = 20
# With less of a plan in the log than this, its batches are there by chance.
LEAST_SHARE_PICKED = 0.2


@dataclass(frozen=True)
class Hindsight:
    """Forecast against actual."""

    days: list[Row]  # the latest first
    error: float  # of all those days together
    whole_tours: bool  # if not, times are from first pick to last
    coverage: float | None  # the share of the batches that were within their intervals


def hindsight(plans: Sequence[PastPlan], *logs: Source) -> Hindsight | None:
    """The days of the logs on which batches of these plans were picked. The oldest come first."""
    columns = ("fingerprint", "workday", "time_s", "work_s", "floor_s")
    tables = [log.table(LOGGED_WORK, *columns) for log in logs if plans]
    if all(table is None for table in tables):
        return None
    logged = pd.concat(tables)
    whole_tours = bool(logged["work_s"].notna().any())
    logged = logged.assign(actual_s=logged["work_s" if whole_tours else "time_s"])
    logged = logged.query("actual_s > 0").sort_values("workday", kind="stable")
    logged = logged.drop_duplicates("fingerprint", keep="last")
    batches = _as_picked(
        plans, logged[["fingerprint", "workday", "actual_s", "floor_s"]], whole_tours
    )
    if batches is None:
        return None

    days = batches.groupby("workday").agg(
        batches=("actual_s", "size"),
        planned=("planned", "first"),
        forecast_s=("forecast_s", "sum"),
        actual_s=("actual_s", "sum"),
        floor_s=("floor_s", "sum"),
    )
    days = days.sort_index(ascending=False).head(MOST_DAYS_SHOWN)
    days["day"] = days.index
    days["error"] = days["actual_s"] / days["forecast_s"] - 1

    shown = batches[batches["workday"].isin(days.index)].dropna(subset=["low_s", "high_s"])
    is_covered = shown["actual_s"].between(shown["low_s"], shown["high_s"])
    return Hindsight(
        days=days.to_dict("records"),
        error=days["actual_s"].sum() / days["forecast_s"].sum() - 1,
        whole_tours=whole_tours,
        coverage=float(is_covered.mean()) if whole_tours and len(shown) else None,
    )


def _as_picked(
    plans: Sequence[PastPlan], logged: pd.DataFrame, whole_tours: bool
) -> pd.DataFrame | None:
    """The planned batches that the log has.

    A day may have been planned several times. The plan that was picked is the one with most of its
    batches. Of equal ones it is the first, since a later one may have learned from that day's log.
    """
    matches = []
    for number, plan in enumerate(plans):
        forecasts = plan.table()
        forecasts["forecast_s"] = forecasts["time_s" if whole_tours else "picking_s"]
        picked = forecasts.query("forecast_s > 0").merge(logged, on="fingerprint")
        if len(picked) >= max(LEAST_SHARE_PICKED * len(forecasts), 1):
            matches.append(picked.assign(plan=number, planned=len(forecasts), picked=len(picked)))
    if not matches:
        return None
    batches = pd.concat(matches, ignore_index=True)
    best_first = np.lexsort((batches["plan"], -batches["picked"]))
    return batches.iloc[best_first].drop_duplicates("fingerprint")
