"""A plan's figures, as they stand in `summary.json`."""

import pandas as pd

from pickwise.optimize.batching.result import Result
from pickwise.pipelines.output.result import Figures
from pickwise.warehouse.units import HOUR_S

# The name of each saving, and the total that it is a share of.
SAVINGS = {"total_time": "total_time_s", "makespan": "makespan_s", "travel": "travel_m"}


def totals(batches: pd.DataFrame) -> Figures:
    """The time, travel and people that these batches take."""
    ends_s = batches["start_s"] + batches["time_s"]
    return {
        "total_time_s": batches["time_s"].sum(),
        "makespan_s": ends_s.max() if len(batches) else 0.0,
        "travel_m": batches["tour_m"].sum(),
        "batches": len(batches),
        "pickers": batches["picker_id"].nunique(),
    }


def plan_figures(
    result: Result,
    *,
    lists: pd.DataFrame,
    batches: pd.DataFrame,
    baseline: pd.DataFrame,
    hours: pd.DataFrame,
) -> Figures:
    """The figures of a feasible plan.

    The tables are for the whole day, so they may hold kept work that `result` does not.
    """
    problem = result.problem
    rules = problem.rules
    planned = totals(batches)
    usual = totals(baseline)
    lists_per_order = lists.groupby("order_id")["batch_id"].nunique()
    idle = hours["picker_id"][hours["needed"] == "no"]
    is_outside_training = batches["outside_training"].fillna("") != ""

    figures = {
        "status": result.status,
        "method": rules.method,
        "objective": rules.objective,
        **planned,
        **_bound_and_gap(result, planned),
        "orders": lists["order_id"].nunique(),
        "lines": len(lists),
        "split_orders": int((lists_per_order > 1).sum()),
        "routing": rules.routing,
        "seed": rules.seed,
    }
    if rules.relaxation:
        figures["relaxation"] = result.relaxation
    figures |= {
        "baseline": usual | {"overtime_s": result.baseline.overtime_s},
        "saving": {name: _saving(planned[total], usual[total]) for name, total in SAVINGS.items()},
        "not_needed": [] if problem.roster.is_open else list(idle),
        "batches_outside_training": int(is_outside_training.sum()),
        "walking_only": problem.model is None and rules.pick_s_per_line == 0,
        "forecast_by_model": problem.model is not None,
    }
    start = problem.clock.start if problem.clock else rules.start
    if start:
        figures["start"] = start.isoformat(sep=" ")
    if rules.cost_per_hour:
        figures |= _in_money(planned["total_time_s"], usual["total_time_s"], rules.cost_per_hour)
    if rules.time_limit:
        figures["solve_s"] = round(result.seconds, 2)
    return figures


def _in_money(work_s: float, usual_work_s: float, cost_per_hour: float) -> Figures:
    return {
        "cost_per_hour": cost_per_hour,
        "cost": cost_per_hour * work_s / HOUR_S,
        "cost_saved": cost_per_hour * (usual_work_s - work_s) / HOUR_S,
    }


def _bound_and_gap(result: Result, planned: Figures) -> Figures:
    """For the whole day, with any work that was kept from an earlier plan."""
    if result.lower_bound is None:
        return {}
    objective = result.problem.rules.objective
    value = planned[SAVINGS[objective]]
    kept_s = value - result.score.total_time_s if objective == "total_time" else 0.0
    bound = value if result.status == "optimal" else min(result.lower_bound + kept_s, value)
    return {"lower_bound": bound, "gap": _saving(bound, value)}


def _saving(new: float, old: float) -> float:
    return 1 - new / old if old else 0.0
