"""Planning where any order may be split, as the site sorts afterwards.

The search counts each part as an order, while a cart's limit is on different orders. So it first plans the orders
stop by stop, with that limit widened to match. What then shares a cart of one order becomes one part, and if a cart
has too many of those, they are planned again under the true limit. The plan with whole orders stands unless this one
is better.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.picks.parts import joined, stop_by_stop
from pickwise.optimize.batching.plan import Batch
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget

# each search's stretch of the time limit
WHOLE, STOP_BY_STOP, AGAIN = (0.0, 0.3), (0.3, 0.75), (0.75, 1.0)


def split_freely(
    solve: Callable[[Problem, Budget], Result], problem: Problem, budget: Budget
) -> Result:
    fine = problem.with_lines(stop_by_stop(problem.lines, problem.limits[1:]))
    if len(fine.orders) == len(problem.orders):
        return solve(problem, budget)
    searches: list[Result] = []

    def searched(own: Problem, stretch: tuple[float, float]) -> Result:
        searches.append(solve(own, _share_of(budget, *stretch)))
        return searches[-1]

    whole = searched(problem, WHOLE)
    parts_each = len(fine.orders) / problem.orders["order_id"].nunique()
    widened = problem.rules.model_copy(
        update={"max_orders": math.ceil(problem.rules.max_orders * parts_each)}
    )
    split = _with_parts_joined(problem, searched(replace(fine, rules=widened), STOP_BY_STOP))
    if max(len(batch.orders) for batch in split.plan) > problem.rules.max_orders:
        split = _with_parts_joined(problem, searched(split.problem, AGAIN))
    scored = score(split.problem, split.plan)
    split = replace(split, score=scored, status="feasible" if scored.feasible else "no_solution")
    best = min(whole, split, key=lambda each: each.score.rank(problem.rules.objective))
    budget.record(1.0, best.score.value(problem.rules.objective))
    return replace(best, baseline=whole.baseline, seconds=sum(each.seconds for each in searches))


def _share_of(budget: Budget, begin: float, end: float) -> Budget:
    def watch(share: float) -> None:
        budget.watch(begin + share * (end - begin))

    seconds = None if budget.seconds is None else (end - begin) * budget.seconds
    return Budget(seconds, budget.iterations, budget.interrupt, watch)


def _with_parts_joined(problem: Problem, result: Result) -> Result:
    """The same batches and routes, with one part for each order on each cart. The score is still that of `result`."""
    stops = result.score.stops.sort_index()
    lines = joined(stops, stops["batch"].to_numpy())
    parts = lines.groupby("batch")["order"].unique()
    plan = [
        Batch(batch.picker, np.sort(parts[number]), batch.route)
        for number, batch in enumerate(result.plan)
    ]
    return replace(result, problem=problem.with_lines(lines.drop(columns="batch")), plan=plan)
