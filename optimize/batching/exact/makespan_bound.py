"""A lower bound on a wave's makespan, from the linear relaxation of choosing among all batches."""

import numpy as np

from pickwise.optimize.batching.construct.crew import usual_crew
from pickwise.optimize.batching.evaluate.batch_time import for_pickers, picker_kinds, time_table_s
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.exact.every_batch import measure_every_batch
from pickwise.optimize.batching.exact.relaxation import relaxation_s, rounded_up_s
from pickwise.optimize.batching.exact.work_bound import least_batch_times_s, least_work_s
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats, Ints

MOST_CHOICES = 2_000_000  # of a batch and a kind of picker


def makespan_bound(problem: Problem, budget: Budget) -> float | None:
    """No plan ends sooner.

    If routes come from local search, or the batches are too many to list, there is only the bound
    from the floor. With a picker model there is then none.
    """
    router = router_of(problem)
    crew = usual_crew(problem, router)
    day = day_of(problem, crew)
    kinds = picker_kinds(day.time_model)
    floor_bound_s = _floor_bound_s(problem, len(crew))
    listed = measure_every_batch(problem, day, router, MOST_CHOICES / len(kinds.examples), budget)
    if listed is None:
        return floor_bound_s

    members, batches = listed
    times_s = time_table_s(for_pickers(day.time_model, kinds.examples), batches)
    order_count = len(problem.orders)
    bound_s = max(
        floor_bound_s or 0.0,
        _hardest_order_s(members, times_s, order_count),
        relaxation_s(members, times_s, kinds.head_counts, order_count, budget),
    )
    return rounded_up_s(bound_s, times_s)


def _floor_bound_s(problem: Problem, picker_count: int) -> float | None:
    if problem.model:
        return None
    return max(least_work_s(problem) / picker_count, float(least_batch_times_s(problem).max()))


def _hardest_order_s(members: Ints, times_s: Floats, order_count: int) -> float:
    """The longest of the orders' quickest batches."""
    quickest_s = np.full(order_count + 1, np.inf)  # the last is for the padding
    for column in members.T:
        np.minimum.at(quickest_s, column, times_s.min(axis=1))
    return float(quickest_s[:order_count].max())
