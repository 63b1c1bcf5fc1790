"""Plan a day with a loose clock: find the best batches first, and only then their sequence.

Without a clock the search is far stronger. Where due times and releases hardly bind, its batches
need only be handed out, and mended in a few places.
"""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.clockless.search import search_totals
from pickwise.optimize.batching.anneal.clockless.strategy import Strategy, strategy_for
from pickwise.optimize.batching.anneal.neighbours import order_coordinates
from pickwise.optimize.batching.construct.by_urgency import plan_by_urgency
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.effort import FEW_ORDERS
from pickwise.optimize.batching.evaluate.routed import route_all
from pickwise.optimize.batching.methods.as_routed import as_routed
from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.floor_rules import has_rules_beyond_times
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import OPEN_ROSTER
from pickwise.optimize.batching.score import score
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.tours import QUICK

# With rough batches that ignore the clock, an order may be this late on average:
MOST_MEAN_DELAY = 0.15  # batches' times


def can_batch_first(problem: Problem, budget: Budget) -> bool:
    """Whether the search without the clock is the stronger one, and its batches would serve."""
    rules = problem.rules
    is_plain = not has_rules_beyond_times(problem) and not rules.service_level
    if not is_plain or rules.objective == "makespan" or len(problem.orders) <= FEW_ORDERS:
        return False
    strategy = strategy_for(problem, router_of(problem), budget)
    return strategy is not Strategy.ORDERS and has_loose_clock(problem)


def has_loose_clock(problem: Problem) -> bool:
    """Whether batches that are formed with no regard to the clock nearly keep it."""
    router = router_of(problem)
    like_with_like = np.argsort(order_coordinates(problem, router)[:, 0], kind="stable")
    routed = route_all(day_of(problem), router, first_fit(problem, like_with_like), QUICK)
    rough = score(problem, plan_by_urgency(problem, routed))
    batch_s = rough.batches["time_s"].mean()
    delay_s = (rough.lateness_s + rough.overtime_s * problem.most_orders) / len(problem.orders)
    return bool(delay_s <= MOST_MEAN_DELAY * batch_s)


def batches_by_urgency(problem: Problem, budget: Budget, bound_s: float) -> Plan:
    """The best batches of the day without its clock, handed out with the most urgent first."""
    if problem.model:  # the bound is in the crew's times, and an average picker may beat it
        bound_s = 0.0
    batched = search_totals(without_limits(problem), budget, bound_s).plan
    return plan_by_urgency(problem, as_routed(problem, batched))


def without_limits(problem: Problem) -> Problem:
    """The same orders for average pickers, with no clock and no shifts."""
    return replace(problem.without_clock(), roster=OPEN_ROSTER)
