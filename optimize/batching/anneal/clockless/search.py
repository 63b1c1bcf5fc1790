"""The default method on a day with no clock, from first batches to finished plan.

Wherever it pays, the batches are found first and handed out afterwards. Otherwise batches and
pickers are annealed together.
"""

from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.clockless.batches import best_batches, for_one_picker
from pickwise.optimize.batching.anneal.clockless.hand_out import (
    batching_share,
    can_hand_out_afterwards,
    evened_out,
    handed_out,
)
from pickwise.optimize.batching.anneal.clockless.strategy import (
    gentle_move_count,
    move_count,
    moves_per_s,
    strategy_for,
)
from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.neighbours import nearest_neighbours, order_coordinates
from pickwise.optimize.batching.anneal.schedule import WITHOUT_MODEL, Margins, Ramp, Tuning
from pickwise.optimize.batching.anneal.state import new_workers
from pickwise.optimize.batching.anneal.totals.coolings import FROM_COOL, best_cooling
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task
from pickwise.optimize.batching.construct.crew import crew_for, fill_shifts
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import first_free
from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.effort import affordable_effort
from pickwise.optimize.batching.evaluate.routed import route_all
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.batching.problem.roster import Roster
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.outline import outlines_of
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK, THOROUGH
from pickwise.warehouse.arrays import Floats

WITH_MODEL = Tuning(Ramp(0.06, 0.004), Margins(old_routes=0.005, quick_routes=0.002))

FINISH_S_PER_ORDER = 3e-5

HASTY_ROUTES = (
    "The time limit left less time for routing than usual: a longer one may shorten the routes."
)


def search_totals(problem: Problem, budget: Budget, bound_s: float = 0.0) -> Proposal:
    """The best plan that is found within the budget, or the first that reaches the bound."""
    router = router_of(problem)
    strategy = strategy_for(problem, router, budget)
    coordinates = order_coordinates(problem, router)
    groups = first_fit(problem, queue=np.argsort(coordinates[:, 0], kind="stable"))
    task, batches, routing_s = _task_for(problem, router, coordinates, groups, budget)
    task = replace(task, bound_s=bound_s)
    meter = _meter_for(task, budget, move_count(problem, router, budget), routing_s)
    workers = new_workers(task.day, problem.rules.seed, problem.rules.workers)

    if can_hand_out_afterwards(task, batches, strategy):
        batching = for_one_picker(task)
        start = batching.outcome(groups, batches, pickers=np.zeros(len(groups), int))
        batching_meter = meter.take(batching_share(problem, task, batches, strategy))
        best = best_batches(problem, strategy, batching, workers, start, batching_meter)
        best = handed_out(problem, strategy, task, workers, best, meter)
    else:
        pickers = first_free(task.times_s(batches), task.shifts_s, task.day.max_batches)
        start = task.outcome(groups, batches, pickers)
        best = best_cooling(task, workers, start, meter, problem.rules.seed)
    return _proposal(problem, task, best)


def improve_totals(problem: Problem, budget: Budget, plan: Plan) -> Proposal:
    """Anneal a good plan's batches gently, and route them anew."""
    router = router_of(problem)
    groups = [batch.orders for batch in plan]
    pickers = np.array([batch.picker for batch in plan])
    coordinates = order_coordinates(problem, router)
    crew = problem.roster.calling_in(pickers.max() + 1)
    task, batches, routing_s = _task_for(problem, router, coordinates, groups, budget, crew)
    if _fills_shifts_last(problem):
        pickers[:] = 0
    meter = _meter_for(task, budget, gentle_move_count(task.order_count, budget), routing_s)
    workers = new_workers(task.day, problem.rules.seed, problem.rules.workers)
    start = task.outcome(groups, batches, pickers)
    best = best_cooling(task, workers, start, meter, problem.rules.seed, FROM_COOL)
    return _proposal(problem, task, best)


def _task_for(
    problem: Problem,
    router: Router,
    coordinates: Floats,
    groups: Groups,
    budget: Budget,
    crew: Roster | None = None,
) -> tuple[Task, BatchRows, float]:
    """The task, its first batches, and the seconds that its last ones will take to route."""
    batches = evaluate_groups(day_of(problem), router, groups, QUICK)
    crew = crew or crew_for(problem, batches)
    routing = affordable_effort(router, groups, budget.seconds, problem.rules.workers)
    task = Task(
        day=day_of(problem, crew),
        router=router,
        effort=routing.effort,
        shifts_s=crew.end_s,
        makespan=problem.rules.objective == "makespan",
        tuning=WITH_MODEL if problem.model else WITHOUT_MODEL,
        coordinates=coordinates,
        neighbours=nearest_neighbours(coordinates),
        outlines=outlines_of(router),
        fewest_batches=problem.fewest_batches,
        moves_per_s=moves_per_s(router),
    )
    if _fills_shifts_last(problem):
        task = for_one_picker(task)
    return task, batches, routing.seconds


def _fills_shifts_last(problem: Problem) -> bool:
    """An open roster has room for any batches, so its shifts are filled once routes are final."""
    return problem.roster.is_open and problem.rules.objective == "total_time"


def _meter_for(task: Task, budget: Budget, moves: float, routing_s: float) -> Meter:
    return Meter.for_search(budget, moves, routing_s, FINISH_S_PER_ORDER * task.order_count)


def _proposal(problem: Problem, task: Task, best: Outcome) -> Proposal:
    if task.makespan:
        best = evened_out(task, best)
    routed = route_all(task.day, task.router, best.groups, task.effort, problem.rules.workers)
    if _fills_shifts_last(problem):
        pickers = fill_shifts(problem, routed.batches)
    else:
        pickers = best.batches["picker"]
    notices = (HASTY_ROUTES,) if task.effort < THOROUGH / 2 else ()
    return Proposal(routed.given_to(pickers), notices=notices)
