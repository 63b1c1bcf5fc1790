"""The least total time of a day with no shifts, clock or rules: a bound for the day with them.

The smaller the day, the better the bound. It comes from the floor alone, or from the linear
relaxation of choosing among all batches, or from the best such choice itself.
"""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batch_time import for_pickers, picker_kinds, time_table_s
from pickwise.optimize.batching.evaluate.batches import PADDING, Groups
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.exact.every_batch import measure_every_batch
from pickwise.optimize.batching.exact.relaxation import relaxation_s, rounded_up_s
from pickwise.optimize.batching.exact.set_times import SetTimes, masks_of, steps_to_fill
from pickwise.optimize.batching.exact.work_bound import least_work_s
from pickwise.optimize.batching.problem.floor_rules import BATCH_RULES, binding
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats, Ints

MOST_BATCHES = 300_000
MOST_ORDERS_IN_TABLE = 24
MOST_STEPS = 1e9  # of a dynamic programme that the default method runs unasked
STEPS_PER_S = 3e8
# With a number of iterations, the bound gets at most about as long as the search:
BATCHES_PER_ITERATION = 0.2
STEPS_PER_ITERATION = 300


class TotalBound(NamedTuple):
    """No plan has less total time. If any `groups` are given, their fastest pickers reach it."""

    bound_s: float
    groups: Groups = ()


def total_bound(problem: Problem, budget: Budget) -> TotalBound:
    """The best bound that the budget allows."""
    floor_bound = TotalBound(least_work_s(problem))
    is_shortest_quickest = problem.model is None and problem.rules.routing == "best"
    if binding(problem, BATCH_RULES) and not is_shortest_quickest:
        return floor_bound  # a rule may give a batch another route, and with it a lower time
    iterations = budget.iterations or np.inf
    day = day_of(problem, problem.roster.calling_in(1))
    kinds = picker_kinds(day.time_model)
    most = min(MOST_BATCHES, BATCHES_PER_ITERATION * iterations)
    listed = measure_every_batch(problem, day, router_of(problem), most, budget)
    if listed is None:
        return floor_bound

    members, batches = listed
    times_s = time_table_s(for_pickers(day.time_model, kinds.examples), batches).min(axis=1)
    order_count = len(problem.orders)
    most_steps = min(MOST_STEPS, STEPS_PER_S * budget.left_s, STEPS_PER_ITERATION * iterations)
    if order_count <= MOST_ORDERS_IN_TABLE and steps_to_fill(members, order_count) <= most_steps:
        return _best_choice(members, times_s, order_count)
    one_picker = np.ones(1, int)
    relaxed_s = relaxation_s(members, times_s[:, None], one_picker, order_count, budget)
    return TotalBound(max(rounded_up_s(relaxed_s, times_s), floor_bound.bound_s))


def _best_choice(members: Ints, times_s: Floats, order_count: int) -> TotalBound:
    masks = masks_of(members, bit_of_order=np.arange(order_count))
    by_mask = np.argsort(masks)
    set_times = SetTimes(masks[by_mask], times_s[None, by_mask], order_count, order_count)
    rows = by_mask[list(set_times.batches_of(0, set_times.all_orders))]
    groups = [row[row != PADDING] for row in members[rows]]
    return TotalBound(float(times_s[rows].sum()), groups)
