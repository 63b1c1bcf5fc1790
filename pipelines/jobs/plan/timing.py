"""What a plan against the clock adds to its results.

That is the late orders, the chance of meeting each due time, and what the rules on even work cost.
"""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.prepare.replan import KeptWork
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.risk import drawn_times_s, simulated_ends_s, spread_of
from pickwise.optimize.batching.score import TOLERANCE, Score
from pickwise.pipelines.jobs.plan.late_reasons import UNDER_WAY, late_reasons
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.wording import duration
from pickwise.warehouse.errors import some_of
from pickwise.warehouse.timing.clock import Clock

LATE_ORDERS = "late_orders.csv"
DUE_TIMES = "due_times.csv"


def timing_output(result: Result, batch_ids: pd.Series, kept: KeptWork | None) -> Output:
    """The parts on due times and on even work, for a problem that has them."""
    problem = result.problem
    output = Output()
    if problem.clock and np.isfinite(problem.orders["due_s"]).any():
        orders = _orders_with_batches(result, batch_ids)
        output = output.followed_by(_lateness(result, orders, problem.clock, kept))
        output = output.followed_by(_chances(result, orders, problem.clock))
    if problem.evens_work:
        output = output.followed_by(_evenness(result))
    return output


def _orders_with_batches(result: Result, batch_ids: pd.Series) -> pd.DataFrame:
    batches = result.score.batches
    batch = result.score.stops.groupby("order")["batch"].first().to_numpy()
    ends_s = batches["start_s"] + batches["time_s"]
    return result.problem.orders[["order_id", "release_s", "due_s"]].assign(
        batch=batch,
        batch_id=batch_ids.to_numpy()[batch],
        end_s=ends_s.to_numpy()[batch],
        is_late=result.score.delays_s > 0,
    )


def _lateness(result: Result, orders: pd.DataFrame, clock: Clock, kept: KeptWork | None) -> Output:
    """The orders that are late if every batch takes just as long as forecast."""
    late = orders[orders["is_late"]]
    late = late.assign(reason=late_reasons(result, late))
    if kept:
        late = pd.concat([late, kept.late.assign(reason=UNDER_WAY)], ignore_index=True)
    late = late.assign(
        due=clock.shown(late["due_s"]),
        end=clock.shown(late["end_s"]),
        delay_s=late["end_s"] - late["due_s"],
    )
    late = late.sort_values("delay_s", ascending=False)
    late = late[["order_id", "batch_id", "due", "end", "delay_s", "reason"]].round(1)

    order_ids = late["order_id"].unique()
    headline = "No order is late by the forecasts."
    if len(late):
        longest = duration(late["delay_s"].max())
        headline = f"Late orders: {len(order_ids):,}, by up to {longest} ({some_of(order_ids)})."
    figures = {
        "late_orders": len(order_ids),
        "lateness_s": late["delay_s"].sum(),
        "baseline_late_orders": _count_late_orders(result.baseline),
    }
    return Output({LATE_ORDERS: late}, figures, [headline])


def _count_late_orders(score: Score) -> int:
    is_late = score.delays_s[score.stops["order"]] > 0
    return score.stops["order_id"][is_late].nunique()


def _chances(result: Result, orders: pd.DataFrame, clock: Clock) -> Output:
    """How often each due time is met on simulated days, on which the batches' times vary."""
    problem = result.problem
    batches = result.score.batches
    ends_s = simulated_ends_s(problem, batches, drawn_times_s(problem, batches))
    rows = []
    for due_s, due in orders[np.isfinite(orders["due_s"])].groupby("due_s"):
        is_on_time = ends_s[:, due["batch"]] <= due_s + TOLERANCE  # by simulated day and order
        rows.append(
            {
                "due_s": due_s,
                "orders": len(due),
                "late": int(due["is_late"].sum()),
                "chance_all_on_time": is_on_time.all(axis=1).mean(),
                "share_on_time": is_on_time.mean(),
            }
        )
    due_times = pd.DataFrame(rows)
    due_times.insert(0, "due", clock.shown(due_times["due_s"]))

    on_time = np.average(due_times["share_on_time"], weights=due_times["orders"])
    least_sure = due_times.loc[due_times["chance_all_on_time"].idxmin()]
    headline = (
        f"As times vary, expect {on_time:.1%} on time. The least sure due time is "
        f"{least_sure['due']}, met in full with a chance of {least_sure['chance_all_on_time']:.0%}."
    )
    if not problem.rules.service_level:
        headline += " plan.service_level keeps a buffer."
    figures = {"expected_on_time": on_time, "time_spread": spread_of(problem, batches)}
    return Output({DUE_TIMES: due_times.round(3)}, figures, [headline])


def _evenness(result: Result) -> Output:
    score = result.score
    figures: Figures = {"uneven_s": score.uneven_s}
    headlines = []
    if result.without_even_work_s is not None:
        cost_s = max(score.total_time_s - result.without_even_work_s, 0.0)
        without_s = score.total_time_s - cost_s
        share = cost_s / without_s if without_s else 0.0
        figures |= {"even_work_cost_s": cost_s, "total_time_without_even_work_s": without_s}
        headlines.append(
            "Minimum hours, limits on lifting and the band "
            f"cost {duration(cost_s)} of work ({share:.1%})."
        )
    if score.uneven_s:
        headlines.append(
            f"Pickers are {duration(score.uneven_s)} in all "
            "short of their minimum hours or the band."
        )
    return Output(summary=figures, headlines=headlines)
