"""A lower bound on a wave's makespan: the linear relaxation of choosing among all batches, if they can be listed."""

import highspy
import numpy as np

from pickwise.optimize.batching.construct.hand_out import usual_crew
from pickwise.optimize.batching.evaluate.arrays import BATCH, cost_rows, day_of, router_of, times_of
from pickwise.optimize.batching.exact.every_batch import every_batch
from pickwise.optimize.batching.exact.floor_bound import least_times_s, least_work_s
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.router import LOCAL_SEARCH
from pickwise.optimize.routing.tours import THOROUGH
from pickwise.warehouse.arrays import Floats, Ints

MOST_CHOICES, CHOICES_PER_S = 2_000_000, 400_000  # of a batch and a kind of picker
EACH_ROUND = 5  # columns for each order


def makespan_bound(problem: Problem, budget: Budget) -> float | None:
    """None where nothing can be proved: with a model, if routes come from local search or batches are too many."""
    router = router_of(problem)
    crew, _ = usual_crew(problem, router)
    day = day_of(problem, crew)
    _, examples, counts = np.unique(day.betas, axis=1, return_index=True, return_counts=True)
    plain = (
        None
        if problem.model
        else max(least_work_s(problem) / len(crew), float(least_times_s(problem).max()))
    )
    most = min(MOST_CHOICES, CHOICES_PER_S * budget.left_s) / len(counts)
    if router.method == LOCAL_SEARCH or (members := every_batch(problem, most)) is None:
        return plain
    batches = np.zeros(len(members), BATCH)
    batches["size"] = (members >= 0).sum(axis=1)
    for rows in np.array_split(np.arange(len(members)), len(members) // 20_000 + 1):
        if not budget.left_s:
            return plain
        cost_rows(day, router, batches, members, rows, THOROUGH)
    times_s = times_of(day._replace(betas=np.ascontiguousarray(day.betas[:, examples])), batches)
    quickest_s = np.full(len(problem.orders) + 1, np.inf)
    for column in members.T:
        np.minimum.at(quickest_s, column, times_s.min(axis=1))
    bound = max(
        plain or 0.0,
        quickest_s[:-1].max(),
        _relaxation(members, times_s, counts, len(problem.orders), budget),
    )
    if np.abs(times_s - times_s.round()).max() < 1e-9 and (
        step := np.gcd.reduce(times_s.round().astype(int), None)
    ):
        return float(np.ceil(bound / step - 1e-6) * step)
    return float(bound)


def _relaxation(members: Ints, times_s: Floats, counts: Ints, orders: int, budget: Budget) -> float:
    """Each order is picked once, and each kind of picker works at most its head count times the makespan.

    Columns enter as they are needed. At any prices, the orders' worth less the most that their batches can save on it
    is a bound, so the rounds may stop at any time.
    """
    highs, kinds, sizes = highspy.Highs(), len(counts), (members >= 0).sum(axis=1)
    highs.silent()
    for least, most in [(1.0, 1.0)] * orders + [(-np.inf, 0.0)] * kinds:
        highs.addRow(least, most, 0, [], [])
    highs.addCol(1.0, 0.0, np.inf, kinds, orders + np.arange(kinds), -counts.astype(float))
    entering, bound = [(order, 0) for order in range(orders)], 0.0
    while entering and budget.left_s:
        for row, kind in entering:
            rows = [*members[row, : sizes[row]], orders + kind]
            highs.addCol(
                0.0, 0.0, np.inf, len(rows), rows, [1.0] * sizes[row] + [times_s[row, kind]]
            )
        highs.run()
        duals = np.array(highs.getSolution().row_dual)
        worth, weights = np.append(duals[:orders], 0.0), np.maximum(-duals[orders:], 0.0)
        costs = times_s * weights
        reduced = (costs.min(axis=1) - worth[members].sum(axis=1)) / sizes
        bound = max(
            bound, (worth.sum() + orders * min(reduced.min(), 0.0)) / max(weights @ counts, 1.0)
        )
        best = np.argpartition(reduced, min(EACH_ROUND * orders, len(reduced) - 1))[
            : EACH_ROUND * orders
        ]
        entering = [(row, int(costs[row].argmin())) for row in best[reduced[best] < -1e-6]]
    return float(bound)
