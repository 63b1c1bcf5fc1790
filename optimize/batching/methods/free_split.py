"""Plan a day on which any order may be split, as the site sorts afterwards.

The search counts each part as an order, while a cart's limit is on different orders. So it first
plans the orders stop by stop, with that limit widened to match. Whatever of one order then shares a
cart becomes one part. If a cart has too many of those, they are planned again under the true limit.
The plan with whole orders stands unless this one is better.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.meter import Stretch
from pickwise.optimize.batching.picks.parts import joined, stop_by_stop
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget

# Each search's part of the time limit:
WHOLE_ORDERS = Stretch(0.0, 0.3)
STOP_BY_STOP = Stretch(0.3, 0.75)
TRUE_LIMIT = Stretch(0.75, 1.0)


def solve_with_free_splits(
    solve: Callable[[Problem, Budget], Result], problem: Problem, budget: Budget
) -> Result:
    """The better of the plans with whole and with split orders. `solve` cuts no order itself."""
    rules = problem.rules
    by_stop = problem.with_lines(stop_by_stop(problem.lines, problem.carts.line_limits))
    if len(by_stop.orders) == len(problem.orders):
        return solve(problem, budget)

    whole = solve(problem, budget.for_stretch(*WHOLE_ORDERS))
    parts_per_order = len(by_stop.orders) / problem.orders["order_id"].nunique()
    widened = by_stop.with_rules(max_orders=math.ceil(rules.max_orders * parts_per_order))
    split = _with_parts_joined(problem, solve(widened, budget.for_stretch(*STOP_BY_STOP)))
    seconds = whole.seconds + split.seconds
    if max(len(batch.orders) for batch in split.plan) > rules.max_orders:
        split = _with_parts_joined(problem, solve(split.problem, budget.for_stretch(*TRUE_LIMIT)))
        seconds += split.seconds

    scored = score(split.problem, split.plan)
    split = replace(split, score=scored, status="feasible" if scored.feasible else "no_solution")
    best = min(whole, split, key=lambda result: result.score.rank(rules.objective))
    budget.record(1.0, best.score.value(rules.objective))
    return replace(best, baseline=whole.baseline, seconds=seconds)


def _with_parts_joined(problem: Problem, result: Result) -> Result:
    """The same batches and routes, with one part for each order on each cart.

    The score is still that of `result`.
    """
    stops = result.score.stops.sort_index()
    lines = joined(stops, part=stops["batch"].to_numpy())
    parts_of_batch = lines.groupby("batch")["order"].unique()
    plan = [
        replace(batch, orders=np.sort(parts_of_batch[number]))
        for number, batch in enumerate(result.plan)
    ]
    return replace(
        result, problem=problem.with_lines(lines.drop(columns=["batch", "tote"])), plan=plan
    )
