"""The method `exact`: the paper's model (5) to (10), over every batch that fits a cart."""

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.batching.construct.crew import fill_shifts, usual_crew
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import Groups
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.exact.every_batch import (
    UNPROVED_ROUTES,
    are_all_shortest,
    every_batch,
    route_every_batch,
)
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import is_chosen, minimise
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError

MOST_CHOICES = 40_000  # of a batch and a picker
TOO_LARGE = Fault(
    f"this wave has over {MOST_CHOICES:,} choices of batch and picker, "
    "too many for the exact method",
    "Use --method search, or plan fewer orders.",
)


def plan_by_set_partitioning(problem: Problem, budget: Budget) -> Proposal:
    """An optimal plan. If the budget ends first, the best plan and bound so far."""
    router = router_of(problem)
    # For total time on an open roster, one picker stands for all, and shifts are filled afterwards.
    fills_shifts = problem.roster.is_open and problem.rules.objective == "total_time"
    crew = problem.roster.calling_in(1) if fills_shifts else usual_crew(problem, router)
    members = every_batch(problem, MOST_CHOICES // len(crew))
    if members is None:
        raise InputError(TOO_LARGE)
    day = day_of(problem, crew)
    routed = route_every_batch(problem, day, router, members, budget)

    times_s = time_table_s(day.time_model, routed.batches)
    model = _model(problem, routed.groups, times_s, crew.end_s)
    if problem.rules.max_batches and not fills_shifts:
        model.few_batches = pyo.ConstraintList()
        for picker in range(len(crew)):
            model.few_batches.add(sum(model.gives[:, picker]) <= problem.most_batches)
    outcome = minimise(model, budget, problem.rules.solver)
    is_proved = are_all_shortest(problem, router, routed.routes, budget)
    if outcome.value is None:
        return Proposal([], proved_infeasible=outcome.infeasible and is_proved)

    chosen = np.array([choice for choice, gives in model.gives.items() if is_chosen(gives)])
    rows: Ints = chosen[:, 0]
    pickers: Ints = chosen[:, 1]
    if fills_shifts:
        pickers = fill_shifts(problem, routed.batches[rows])
    plan = [routed.batch(row, picker) for row, picker in zip(rows, pickers, strict=True)]
    if not is_proved:
        return Proposal(plan, notices=(UNPROVED_ROUTES,))
    return Proposal(plan, lower_bound=None if outcome.bound is None else max(outcome.bound, 0.0))


def _model(problem: Problem, groups: Groups, times_s: Floats, shifts_s: Floats) -> pyo.Model:
    """With the paper's numbers. Its (6), that a batch is picked at most once, follows from (9)."""
    batches = range(len(groups))
    pickers = range(len(shifts_s))
    batches_of_order: list[list[int]] = [[] for _ in range(len(problem.orders))]
    for batch, group in enumerate(groups):
        for order in group:
            batches_of_order[order].append(batch)

    model = pyo.ConcreteModel()
    model.gives = pyo.Var(batches, pickers, domain=pyo.Binary)  # (10)
    worked_s = [
        pyo.quicksum(
            float(times_s[batch, picker]) * model.gives[batch, picker] for batch in batches
        )
        for picker in pickers
    ]

    model.within_shift = pyo.ConstraintList()  # (7)
    for picker in np.flatnonzero(np.isfinite(shifts_s)):
        model.within_shift.add(worked_s[picker] <= float(shifts_s[picker]))

    model.order_picked_once = pyo.ConstraintList()  # (9)
    for holding in batches_of_order:
        choices = (model.gives[batch, picker] for batch in holding for picker in pickers)
        model.order_picked_once.add(pyo.quicksum(choices) == 1)

    if problem.rules.objective == "makespan":
        model.done_by_the_end = pyo.ConstraintList()
        model.end_s = pyo.Var(domain=pyo.NonNegativeReals)
        for own_s in worked_s:
            model.done_by_the_end.add(own_s <= model.end_s)
        model.time = pyo.Objective(expr=model.end_s)
    else:
        model.time = pyo.Objective(expr=sum(worked_s))  # (5)
    return model
