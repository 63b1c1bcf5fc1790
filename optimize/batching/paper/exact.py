"""The paper's model (5) to (10), over every batch that fits a cart, in Pyomo."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from pickwise.optimize.batching.costing import day_of, router_of, times_of
from pickwise.optimize.batching.dispatch import crew_of, fill_shifts
from pickwise.optimize.batching.first_fit import first_fit
from pickwise.optimize.batching.plan import Batch, Proposal
from pickwise.optimize.batching.problem import Problem
from pickwise.optimize.batching.routed import affordable_effort, costed, route_all
from pickwise.optimize.budget import Budget
from pickwise.optimize.highs import interruptible
from pickwise.optimize.routing.proof import is_shortest
from pickwise.optimize.routing.router import LOCAL_SEARCH
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.errors import Fault, InputError

MOST_CHOICES = 40_000  # batches times pickers
UNPROVED = "The batches and pickers are the best for the routes found, but not every route was proved shortest in time."


def exact(problem: Problem, budget: Budget) -> Proposal:
    rules, router = problem.rules, router_of(problem)
    makespan = rules.objective == "makespan"
    crew, shifts_s = crew_of(problem, costed(day_of(problem, [None]), router, first_fit(problem), QUICK))
    if problem.shifts_s is None and not makespan:
        crew, shifts_s = crew[:1], shifts_s[:1]
    groups = list(islice(_batches(problem, [], np.zeros(len(problem.limits))), MOST_CHOICES // len(crew) + 1))
    if len(groups) * len(crew) > MOST_CHOICES:
        problem_text = f"this wave has over {MOST_CHOICES:,} choices of batch and picker, too many for the exact method"
        raise InputError(Fault(problem_text, "Use --method search, or plan fewer orders."))
    day = day_of(problem, crew)
    routed = route_all(
        day, router, groups, affordable_effort(router, groups, budget.seconds, rules.workers)[0], rules.workers
    )
    times_s = times_of(day, routed.batches)

    model, solver = _model(groups, times_s, shifts_s, len(problem.orders), makespan), Highs()
    solver.config.load_solution, solver.config.mip_gap = False, 0.0
    solver.set_instance(model)
    solver.config.time_limit = None if budget.seconds is None else max(budget.left_s, 0.1)
    with interruptible(solver._solver_model, budget):
        result = solver.solve(model)
    proved = router.method != LOCAL_SEARCH or all(is_shortest(problem.floor, route, budget) for route in routed.routes)
    if result.best_feasible_objective is None:
        no_plan = result.termination_condition in (
            TerminationCondition.infeasible,
            TerminationCondition.infeasibleOrUnbounded,
        )
        return Proposal([], proved_infeasible=no_plan and proved)

    values = result.solution_loader.get_primals(list(model.gives.values()))
    chosen, pickers = np.array([choice for choice, variable in model.gives.items() if values[variable] > 0.5]).T
    if problem.shifts_s is None and not makespan:
        pickers = fill_shifts(times_s[chosen, 0], rules.shift_s)
    plan = [Batch(int(picker), groups[row], routed.routes[row]) for row, picker in zip(chosen, pickers, strict=True)]
    bound = result.best_objective_bound
    return Proposal(plan, max(bound, 0.0) if proved and bound is not None else None, notices=(UNPROVED,) * (not proved))


def _batches(problem: Problem, start: list[int], load: Floats) -> Iterator[Ints]:
    """Every set of orders that fits a cart (8) and begins with `start`."""
    first = start[-1] + 1 if start else 0
    for order in first + np.flatnonzero((load + problem.loads[first:] <= problem.limits).all(axis=1)):
        yield np.array([*start, order])
        yield from _batches(problem, [*start, int(order)], load + problem.loads[order])


def _model(groups: Sequence[Ints], times_s: Floats, shifts_s: Floats, orders: int, makespan: bool) -> pyo.ConcreteModel:
    """Constraint 6, that a batch is picked at most once, follows from 9."""
    batches, pickers = range(len(groups)), range(len(shifts_s))
    model = pyo.ConcreteModel()
    model.gives = pyo.Var(batches, pickers, domain=pyo.Binary)  # (10)
    worked = [pyo.quicksum(float(times_s[b, p]) * model.gives[b, p] for b in batches) for p in pickers]
    holding: list[list[int]] = [[] for _ in range(orders)]
    for batch, group in enumerate(groups):
        for order in group:
            holding[order].append(batch)
    model.within_shift, model.order_picked_once, model.done_by_the_end = (pyo.ConstraintList() for _ in range(3))
    for picker in np.flatnonzero(np.isfinite(shifts_s)):
        model.within_shift.add(worked[picker] <= float(shifts_s[picker]))  # (7)
    for held in holding:
        model.order_picked_once.add(pyo.quicksum(model.gives[b, p] for b in held for p in pickers) == 1)  # (9)
    if makespan:
        model.end_s = pyo.Var(domain=pyo.NonNegativeReals)
        for seconds in worked:
            model.done_by_the_end.add(seconds <= model.end_s)
    model.time = pyo.Objective(expr=model.end_s if makespan else sum(worked))  # (5)
    return model
