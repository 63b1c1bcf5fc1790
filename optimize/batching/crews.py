"""How many pickers a wave needs: its makespan and hours with crews of several sizes."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pickwise.optimize.batching.methods import solve
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.rules import LARGEST_CREW
from pickwise.optimize.budget import Budget
from pickwise.warehouse.units import HOUR_S

COLUMNS = ["pickers", "status", "makespan_s", "total_hours", "batches_each", "lower_bound"]


def crew_sizes(problem: Problem, budget: Budget) -> pd.DataFrame:
    """A row for each size in `crew_sizes`, or for those that a bisection on `finish_s` tries. Each has the budget."""
    rules, rows = problem.rules, {}

    def ends_in_time(size: int) -> bool:
        rows[size] = _row(with_crew(problem, size), budget)
        return bool(rows[size]["makespan_s"] <= (rules.finish_s or 0) + 1e-6)

    if rules.crew_sizes:
        for size in range(rules.crew_sizes[0], rules.crew_sizes[1] + 1):
            if not rows or not budget.interrupt.is_set():
                ends_in_time(size)
    else:
        most = min(
            len(problem.orders) + (0 if problem.shifts_s is None else len(problem.shifts_s)),
            LARGEST_CREW,
        )
        low, high = 0, 1
        while not (enough := ends_in_time(high)) and high < most and not budget.interrupt.is_set():
            low, high = high, min(2 * high, most)
        while enough and high - low > 1 and not budget.interrupt.is_set():
            middle = (low + high) // 2
            low, high = (low, middle) if ends_in_time(middle) else (middle, high)
    return pd.DataFrame([rows[size] for size in sorted(rows)], columns=COLUMNS)


def with_crew(problem: Problem, size: int) -> Problem:
    """The roster's first pickers, and average ones after them."""
    rules, roster = (
        problem.rules,
        pd.Series(dtype=float) if problem.shifts_s is None else problem.shifts_s,
    )
    shift_s = np.inf if len(roster) and np.isinf(roster).all() else rules.shift_s
    more = pd.Series(
        shift_s, [f"extra picker {number}" for number in range(len(roster), size)], dtype=float
    )
    update = {"objective": "makespan", "relaxation": False}
    return replace(
        problem,
        shifts_s=pd.concat([roster.iloc[:size], more]),
        rules=rules.model_copy(update=update),
    )


def _row(problem: Problem, budget: Budget) -> dict[str, Any]:
    assert problem.shifts_s is not None
    result = solve(
        problem, Budget(budget.seconds, budget.iterations, budget.interrupt, budget.watch)
    )
    scored = result.score
    row = {
        "pickers": len(problem.shifts_s),
        "status": result.status,
        "lower_bound": result.lower_bound or np.nan,
    }
    if not scored.feasible:
        return row | {"makespan_s": np.nan}
    batches = scored.batches["picker"].value_counts().max()
    return row | {
        "makespan_s": scored.makespan_s,
        "total_hours": scored.total_time_s / HOUR_S,
        "batches_each": batches,
    }
