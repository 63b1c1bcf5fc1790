"""The least makespan of a small wave, with a proof.

Dynamic programming gives the cheapest batching of every set of orders. A bisection on the makespan
then asks whether the orders can be shared out within it.
"""

import numpy as np

from pickwise.optimize.batching.construct.crew import usual_crew
from pickwise.optimize.batching.evaluate.batch_time import picker_kinds, time_table_s
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.exact.bisection import Bisection
from pickwise.optimize.batching.exact.every_batch import (
    UNPROVED_ROUTES,
    are_all_shortest,
    every_batch,
    route_every_batch,
)
from pickwise.optimize.batching.exact.set_times import SetTimes, masks_of, steps_to_fill
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import HUGE

MOST_ORDERS = 25
MOST_BATCHES = 60_000
MOST_CELLS = 10**8  # of all tables together
MOST_STEPS = 1e10  # of filling the tables, at a nanosecond or two each
ENDLESS_SHIFT_S = HUGE / 1e6  # so that even many of them add up to less than HUGE


def is_within_reach(
    problem: Problem, most_steps: float = MOST_STEPS, most_batches: int = MOST_BATCHES
) -> bool:
    """Whether the wave's tables fit the memory, and can be filled in that many steps."""
    order_count = len(problem.orders)
    if order_count > MOST_ORDERS:
        return False
    members = every_batch(problem, most_batches)
    if members is None:
        return False

    tables = _most_tables(problem)
    cells = (tables + 1) * 2**order_count
    return bool(tables * steps_to_fill(members, order_count) <= most_steps and cells <= MOST_CELLS)


def least_makespan(problem: Problem, budget: Budget, most_steps: float = np.inf) -> Proposal:
    """An optimal plan. If the budget or the steps end first, the best plan and bound so far."""
    members = every_batch(problem, np.inf)
    assert members is not None  # there is no limit to pass
    router = router_of(problem)
    crew = usual_crew(problem, router)
    day = day_of(problem, crew)
    routed = route_every_batch(problem, day, router, members, budget)
    kinds = picker_kinds(day.time_model)
    times_s = time_table_s(day.time_model, routed.batches)[:, kinds.examples].T

    # The longest order gets the top bit, and so is decided first.
    alone_s = times_s[0, : len(problem.orders)]
    masks = masks_of(members, bit_of_order=np.argsort(np.argsort(alone_s, kind="stable")))
    by_mask = np.argsort(masks)
    set_times = SetTimes(
        masks=masks[by_mask],
        batch_times_s=np.ascontiguousarray(times_s[:, by_mask]),
        order_count=len(problem.orders),
        max_batches=day.max_batches,
    )
    shifts_s = np.minimum(crew.end_s, ENDLESS_SHIFT_S)
    sets, bound_s = Bisection(set_times, kinds.kind_of, shifts_s, budget, most_steps).run()

    is_proved = are_all_shortest(problem, router, routed.routes, budget)
    if sets is None and bound_s >= HUGE:
        return Proposal([], proved_infeasible=is_proved)
    lower_bound = bound_s if is_proved else None
    if sets is None:
        return Proposal([], lower_bound)
    plan = [
        routed.batch(by_mask[batch], picker)
        for picker, orders in enumerate(sets.tolist())
        for batch in set_times.batches_of(int(kinds.kind_of[picker]), orders)
    ]
    return Proposal(plan, lower_bound, notices=() if is_proved else (UNPROVED_ROUTES,))


def _most_tables(problem: Problem) -> int:
    """For each kind of picker one table, or one for each number of batches if that is limited."""
    most_kinds = max(len(problem.roster), 1) if problem.model else 1
    is_limited = problem.most_batches < len(problem.orders)
    tables = most_kinds * problem.most_batches if is_limited else most_kinds
    return tables + 1 if most_kinds > 1 else tables  # and one for whoever is fastest
