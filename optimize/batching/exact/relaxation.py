"""The linear relaxation of choosing among all batches, for the makespan of some kinds of picker.

For one picker, that is the total time.
"""

import highspy
import numpy as np

from pickwise.optimize.batching.evaluate.batches import PADDING
from pickwise.optimize.budget import Budget
from pickwise.warehouse.arrays import Floats, Ints

ENTERING_PER_ORDER = 5  # columns in each round
ROUNDING = 1e-6
WHOLE_S = 1e-9


def relaxation_s(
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


def rounded_up_s(bound_s: float, times_s: Floats) -> float:
    """If all batch times are multiples of one whole number, so is any sum of them."""
    whole_times_s = times_s.round()
    if np.abs(times_s - whole_times_s).max() >= WHOLE_S:
        return bound_s
    step_s = np.gcd.reduce(whole_times_s.astype(int), axis=None)
    if not step_s:
        return bound_s
    return float(np.ceil(bound_s / step_s - ROUNDING) * step_s)
