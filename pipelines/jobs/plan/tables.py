"""A plan's tables of batches and of pickers' hours."""

import numpy as np
import pandas as pd

from pickwise.features.steps.terms import TERMS
from pickwise.features.terms import FEATURES
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.risk import interval_s
from pickwise.optimize.batching.score import Score
from pickwise.pipelines.jobs.plan.floor_rules import rule_columns
from pickwise.pipelines.jobs.plan.forecast import has_intervals
from pickwise.warehouse.timing.clock import Clock
from pickwise.warehouse.units import HOUR_S

# Those that `batches.csv` has at any site.
BATCH_COLUMNS = [
    "batch_id",
    "picker_id",
    "start_s",
    "time_s",
    "lines",
    "travel_m",
    "level",
    "orders",
    "units",
    "tour_m",
    "drop_offs",
    "outside_training",
]
FEWEST_ID_DIGITS = 4
DROP_OFF_SEPARATOR = " > "


def batch_table(result: Result, after_number: int = 0) -> pd.DataFrame:
    """A row for each batch. Ids go on from `after_number`, the last of an earlier plan."""
    problem = result.problem
    scored = result.score.batches
    features = [name for name in FEATURES if name in scored]
    table = scored[["picker_id", "start_s", "time_s", *features, "orders", "units", "tour_m"]]

    digits = max(len(str(len(table))), FEWEST_ID_DIGITS)
    numbers = range(after_number + 1, after_number + len(table) + 1)
    table.insert(0, "batch_id", [f"B{number:0{digits}}" for number in numbers])

    name_of_door = dict(zip(problem.orders["door"], problem.orders["drop_off"], strict=True))
    table["drop_offs"] = [
        DROP_OFF_SEPARATOR.join(name_of_door[door] for door in batch.route.doors)
        for batch in result.plan
    ]
    table["outside_training"] = problem.model.outside_training(scored) if problem.model else ""
    table = table.join(rule_columns(result))
    if problem.model:
        table["picking_s"] = scored["picking_s"]
    if problem.steps:
        counted = {name for term in problem.steps.rates for name in TERMS[term].quantities}
        table = table.join(scored[[name for name in scored if name in counted - set(table)]])
    if has_intervals(problem):
        table["low_s"], table["high_s"] = interval_s(problem, scored, np.arange(len(scored)))
    return table


def with_clock_times(batches: pd.DataFrame, clock: Clock | None) -> pd.DataFrame:
    """Add each batch's `start` and `end` as a date and time, if the plan's own start is known."""
    if not clock or clock.start is None:
        return batches
    start_s = batches["start_s"]
    end_s = start_s + batches["time_s"]
    return batches.assign(
        start=clock.start + pd.to_timedelta(start_s.round(), unit="s"),
        end=clock.start + pd.to_timedelta(end_s.round(), unit="s"),
    )


def picker_hours(result: Result) -> pd.DataFrame:
    """Each picker's day under the plan and under the baseline."""
    last_picker = max(result.score.batches["picker"].max(), result.baseline.batches["picker"].max())
    crew = result.problem.roster.calling_in(last_picker + 1)
    shifts_s = np.array([picker.available_s for picker in crew])
    if crew.is_open:
        shifts_s[:] = result.problem.rules.shift_s
    shift_hours = np.where(np.isfinite(shifts_s), shifts_s / HOUR_S, np.nan)

    table = pd.DataFrame({"picker_id": crew.ids, "shift_hours": shift_hours})
    table = table.join(_work_by_picker(result.score, table.index))
    table = table.join(_work_by_picker(result.baseline, table.index).add_prefix("baseline_"))
    table["needed"] = np.where(table["batches"] > 0, "yes", "no")
    if has_intervals(result.problem):
        table = table.join(_hours_intervals(result)).fillna({"hours_low": 0, "hours_high": 0})
    table["shift_start_s"] = [picker.shift_start_s for picker in crew]
    table["shift_end_s"] = np.where(np.isfinite(crew.end_s), crew.end_s, np.nan)
    return table.round(3)


def _hours_intervals(result: Result) -> pd.DataFrame:
    batches = result.score.batches
    worker_of_batch, working = pd.factorize(batches["picker"])
    low_s, high_s = interval_s(result.problem, batches, worker_of_batch)
    return pd.DataFrame({"hours_low": low_s, "hours_high": high_s}, working) / HOUR_S


def _work_by_picker(score: Score, pickers: pd.Index) -> pd.DataFrame:
    by_picker = score.batches.groupby("picker")
    columns = {
        "batches": by_picker.size(),
        "lines": by_picker["lines"].sum(),
        "hours": by_picker["time_s"].sum() / HOUR_S,
    }
    work = pd.DataFrame(columns).reindex(pickers).fillna(0)
    return work.assign(lines_per_hour=work["lines"] / work["hours"].where(work["hours"] > 0))
