"""The paper's model (5) to (10), over every batch that fits a cart, in Pyomo."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from pickwise.optimize.batching.construct.hand_out import fill_shifts, usual_crew
from pickwise.optimize.batching.evaluate.arrays import day_of, router_of, times_of
from pickwise.optimize.batching.evaluate.routed import affordable_effort, route_all
from pickwise.optimize.batching.exact.every_batch import UNPROVED, all_shortest, every_batch
from pickwise.optimize.batching.plan import Batch, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.mip import minimise
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError

MOST_CHOICES = 40_000  # batches times pickers


def exact(problem: Problem, budget: Budget) -> Proposal:
    rules, router = problem.rules, router_of(problem)
    makespan = rules.objective == "makespan"
    crew, shifts_s = usual_crew(problem, router)
    if problem.shifts_s is None and not makespan:
        crew, shifts_s = crew[:1], shifts_s[:1]
    if (members := every_batch(problem, MOST_CHOICES // len(crew))) is None:
        problem_text = f"this wave has over {MOST_CHOICES:,} choices of batch and picker, too many for the exact method"
        raise InputError(Fault(problem_text, "Use --method search, or plan fewer orders."))
    day, groups = day_of(problem, crew), [row[row >= 0] for row in members]
    routed = route_all(
        day,
        router,
        groups,
        affordable_effort(router, groups, budget.seconds, rules.workers)[0],
        rules.workers,
    )
    times_s = times_of(day, routed.batches)

    model = _model(groups, times_s, shifts_s, len(problem.orders), makespan)
    if problem.rules.max_batches and (makespan or problem.shifts_s is not None):
        model.few_batches = pyo.Constraint(
            range(len(crew)), rule=lambda m, picker: sum(m.gives[:, picker]) <= problem.most_batches
        )
    outcome = minimise(model, budget, rules.solver)
    proved = all_shortest(problem, router, routed.routes, budget)
    if outcome.value is None:
        return Proposal([], proved_infeasible=outcome.infeasible and proved)

    chosen, pickers = np.array(
        [choice for choice, variable in model.gives.items() if variable.value > 0.5]
    ).T
    if problem.shifts_s is None and not makespan:
        pickers = fill_shifts(problem, times_s[chosen, 0])
    plan = [
        Batch(int(picker), groups[row], routed.routes[row])
        for row, picker in zip(chosen, pickers, strict=True)
    ]
    bound = outcome.bound
    return Proposal(
        plan,
        max(bound, 0.0) if proved and bound is not None else None,
        notices=(UNPROVED,) * (not proved),
    )


def _model(
    groups: Sequence[Ints], times_s: Floats, shifts_s: Floats, orders: int, makespan: bool
) -> pyo.ConcreteModel:
    """Constraint 6, that a batch is picked at most once, follows from 9."""
    batches, pickers = range(len(groups)), range(len(shifts_s))
    model = pyo.ConcreteModel()
    model.gives = pyo.Var(batches, pickers, domain=pyo.Binary)  # (10)
    worked = [
        pyo.quicksum(float(times_s[b, p]) * model.gives[b, p] for b in batches) for p in pickers
    ]
    holding: list[list[int]] = [[] for _ in range(orders)]
    for batch, group in enumerate(groups):
        for order in group:
            holding[order].append(batch)
    model.within_shift, model.order_picked_once, model.done_by_the_end = (
        pyo.ConstraintList() for _ in range(3)
    )
    for picker in np.flatnonzero(np.isfinite(shifts_s)):
        model.within_shift.add(worked[picker] <= float(shifts_s[picker]))  # (7)
    for held in holding:
        # (9)
        model.order_picked_once.add(
            pyo.quicksum(model.gives[b, p] for b in held for p in pickers) == 1
        )
    if makespan:
        model.end_s = pyo.Var(domain=pyo.NonNegativeReals)
        for seconds in worked:
            model.done_by_the_end.add(seconds <= model.end_s)
    model.time = pyo.Objective(expr=model.end_s if makespan else sum(worked))  # (5)
    return model
