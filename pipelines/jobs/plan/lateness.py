"""What a plan against the clock adds to its results: late orders, chances, and what the rules on even work cost."""

from typing import Any

import numpy as np
import pandas as pd

from pickwise.optimize.batching.prepare.replan import KeptWork
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.risk import drawn_times_s, simulated_ends_s, spread_of
from pickwise.pipelines.jobs.plan.tables import duration
from pickwise.pipelines.output.write import Output
from pickwise.warehouse.errors import some_of

FILES = ("late_orders.csv", "due_times.csv")


def clock_output(
    problem: Problem, result: Result, batch_ids: pd.Series, kept: KeptWork | None
) -> Output:
    parts = (
        [_lateness(problem, result, batch_ids, kept)]
        if np.isfinite(problem.orders["due_s"]).any()
        else []
    )
    parts += [_evenness(problem, result)] if problem.evens_work else []
    return Output(
        {name: table for part in parts for name, table in part.files.items()},
        {name: value for part in parts for name, value in part.summary.items()},
        [line for part in parts for line in part.headlines],
    )


def _lateness(
    problem: Problem, result: Result, batch_ids: pd.Series, kept: KeptWork | None
) -> Output:
    clock, scored, batches = problem.clock, result.score, result.score.batches
    assert clock
    batch = scored.stops.groupby("order")["batch"].first().to_numpy()
    orders = problem.orders[["order_id", "due_s"]].assign(
        batch_id=batch_ids.to_numpy()[batch],
        end_s=(batches["start_s"] + batches["time_s"]).to_numpy()[batch],
    )
    late = pd.concat(
        [orders[scored.delays_s > 0], *([kept.late] if kept else [])], ignore_index=True
    )
    late = late.assign(
        due=clock.shown(late["due_s"]),
        end=clock.shown(late["end_s"]),
        delay_s=late["end_s"] - late["due_s"],
    )
    late = late.sort_values("delay_s", ascending=False)[
        ["order_id", "batch_id", "due", "end", "delay_s"]
    ].round(1)

    ends_s, rows = simulated_ends_s(problem, batches, drawn_times_s(problem, batches)), []
    for due_s, due in orders[np.isfinite(orders["due_s"])].groupby("due_s"):
        met = ends_s[:, batch[due.index]] <= due_s + 1e-3
        rows.append(
            (
                due_s,
                len(due),
                int((scored.delays_s[due.index] > 0).sum()),
                met.all(axis=1).mean(),
                met.mean(),
            )
        )
    dues = pd.DataFrame(
        rows, columns=["due_s", "orders", "late", "chance_all_on_time", "share_on_time"]
    )
    dues.insert(0, "due", clock.shown(dues["due_s"]))
    usual = result.baseline
    figures: dict[str, Any] = {
        "late_orders": late["order_id"].nunique(),
        "lateness_s": late["delay_s"].sum(),
        "baseline_late_orders": usual.stops["order_id"][
            usual.delays_s[usual.stops["order"]] > 0
        ].nunique(),
        "expected_on_time": np.average(dues["share_on_time"], weights=dues["orders"]),
        "time_spread": spread_of(problem),
    }
    lines = ["No order is late by the forecasts."]
    if len(late):
        most = duration(late["delay_s"].max())
        lines = [
            f"Late orders: {figures['late_orders']:,}, by up to {most} ({some_of(late['order_id'].unique())})."
        ]
    riskiest = dues.loc[dues["chance_all_on_time"].idxmin()]
    lines.append(
        f"As times vary, expect {figures['expected_on_time']:.1%} on time. The least sure due time is "
        f"{riskiest['due']}, met in full with a chance of {riskiest['chance_all_on_time']:.0%}."
        + " plan.service_level keeps a buffer."
        * (not problem.rules.service_level)
    )
    return Output(dict(zip(FILES, (late, dues.round(3)), strict=True)), figures, lines)


def _evenness(problem: Problem, result: Result) -> Output:
    scored = result.score
    figures: dict[str, Any] = {"uneven_s": scored.uneven_s}
    lines = []
    if result.unruled_s is not None:
        cost_s = max(scored.total_time_s - result.unruled_s, 0.0)
        figures |= {
            "even_work_cost_s": cost_s,
            "total_time_without_even_work_s": scored.total_time_s - cost_s,
        }
        share = cost_s / max(scored.total_time_s - cost_s, 1e-9)
        lines.append(
            f"Minimum hours, limits on lifting and the band cost {duration(cost_s)} of work ({share:.1%})."
        )
    if scored.uneven_s:
        lines.append(
            f"Pickers are {duration(scored.uneven_s)} in all short of their minimum hours or the band."
        )
    return Output({}, figures, lines)
