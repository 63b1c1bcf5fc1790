"""A lower bound on a wave's makespan, from the linear relaxation of choosing among all batches."""

import highspy
import numpy as np

from pickwise.optimize.batching.construct.crew import usual_crew
from pickwise.optimize.batching.evaluate.batch_time import for_pickers, picker_kinds, time_table_s
from pickwise.optimize.batching.evaluate.batches import PADDING, BatchRow, BatchRows
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.routes import evaluate_rows
from pickwise.optimize.batching.exact.every_batch import every_batch
from pickwise.optimize.batching.exact.floor_bound import least_batch_times_s, least_work_s
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import LOCAL_SEARCH, Router
from pickwise.optimize.routing.tours import THOROUGH
from pickwise.warehouse.arrays import Floats, Ints

# A choice is a batch and a kind of picker.
MOST_CHOICES = 2_000_000
CHOICES_PER_S = 400_000
BATCHES_AT_ONCE = 20_000  # between two looks at the budget
ENTERING_PER_ORDER = 5  # columns in each round
ROUNDING = 1e-6
WHOLE_S = 1e-9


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
    if router.method == LOCAL_SEARCH:
        return floor_bound_s
    most_choices = min(MOST_CHOICES, CHOICES_PER_S * budget.left_s)
    members = every_batch(problem, most_choices / len(kinds.examples))
    if members is None:
        return floor_bound_s
    batches = _evaluated(day, router, members, budget)
    if batches is None:
        return floor_bound_s

    times_s = time_table_s(for_pickers(day.time_model, kinds.examples), batches)
    order_count = len(problem.orders)
    bound_s = max(
        floor_bound_s or 0.0,
        _hardest_order_s(members, times_s, order_count),
        _relaxation_s(members, times_s, kinds.head_counts, order_count, budget),
    )
    return _rounded_up_s(bound_s, times_s)


def _floor_bound_s(problem: Problem, picker_count: int) -> float | None:
    if problem.model:
        return None
    return max(least_work_s(problem) / picker_count, float(least_batch_times_s(problem).max()))


def _evaluated(day: Day, router: Router, members: Ints, budget: Budget) -> BatchRows | None:
    """The batches with their routes' lengths, or None if the budget ends first."""
    batches = BatchRow.zeros(len(members))
    batches["size"] = np.count_nonzero(members != PADDING, axis=1)
    for rows in np.array_split(np.arange(len(members)), len(members) // BATCHES_AT_ONCE + 1):
        if not budget.left_s:
            return None
        evaluate_rows(day, router, batches, members, rows=rows, effort=THOROUGH)
    return batches


def _hardest_order_s(members: Ints, times_s: Floats, order_count: int) -> float:
    """The longest of the orders' quickest batches."""
    quickest_s = np.full(order_count + 1, np.inf)  # the last is for the padding
    for column in members.T:
        np.minimum.at(quickest_s, column, times_s.min(axis=1))
    return float(quickest_s[:order_count].max())


def _relaxation_s(
    members: Ints, times_s: Floats, head_counts: Ints, order_count: int, budget: Budget
) -> float:
    """Each order is picked once, and each kind works at most its head count times the makespan.

    Columns enter as they are needed. Any duals give a bound: the orders' duals, less the most that
    batches can save on them. So the rounds may stop at any time.
    """
    highs = _empty_master(order_count, head_counts)
    sizes = np.count_nonzero(members != PADDING, axis=1)
    entering = [(single_order, 0) for single_order in range(order_count)]
    bound_s = 0.0
    while entering and budget.left_s:
        for batch, kind in entering:
            rows = [*members[batch, : sizes[batch]], order_count + kind]
            entries = [1.0] * sizes[batch] + [times_s[batch, kind]]
            _add_column(highs, cost=0.0, rows=rows, entries=entries)
        highs.run()

        duals = np.array(highs.getSolution().row_dual)
        order_duals = np.append(duals[:order_count], 0.0)  # the last is for the padding
        kind_weights = np.maximum(-duals[order_count:], 0.0)
        costs = times_s * kind_weights
        reduced_per_order = (costs.min(axis=1) - order_duals[members].sum(axis=1)) / sizes
        weighted_bound = order_duals.sum() + order_count * min(reduced_per_order.min(), 0.0)
        bound_s = max(bound_s, weighted_bound / max(kind_weights @ head_counts, 1.0))

        wanted = ENTERING_PER_ORDER * order_count
        best = np.argpartition(reduced_per_order, min(wanted, len(members) - 1))[:wanted]
        improving = best[reduced_per_order[best] < -ROUNDING]
        entering = [(batch, int(costs[batch].argmin())) for batch in improving]
    return float(bound_s)


def _empty_master(order_count: int, head_counts: Ints) -> highspy.Highs:
    """A row for each order and for each kind of picker, and the makespan as the only column."""
    highs = highspy.Highs()
    highs.silent()
    for _ in range(order_count):
        highs.addRow(1.0, 1.0, 0, [], [])
    for _ in head_counts:
        highs.addRow(-np.inf, 0.0, 0, [], [])
    kind_rows = list(range(order_count, order_count + len(head_counts)))
    _add_column(highs, cost=1.0, rows=kind_rows, entries=[-float(count) for count in head_counts])
    return highs


def _add_column(highs: highspy.Highs, cost: float, rows: list[int], entries: list[float]) -> None:
    lowest = 0.0
    highest = np.inf
    highs.addCol(cost, lowest, highest, len(rows), rows, entries)


def _rounded_up_s(bound_s: float, times_s: Floats) -> float:
    """If all batch times are multiples of one whole number, so is the makespan."""
    whole_times_s = times_s.round()
    if np.abs(times_s - whole_times_s).max() >= WHOLE_S:
        return bound_s
    step_s = np.gcd.reduce(whole_times_s.astype(int), axis=None)
    if not step_s:
        return bound_s
    return float(np.ceil(bound_s / step_s - ROUNDING) * step_s)
