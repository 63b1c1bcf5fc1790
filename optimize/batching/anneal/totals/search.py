"""The default method on a day with no clock, from first batches to finished plan.

Where pickers differ or shifts are tight, batches and pickers are annealed together. Where pickers
are alike and have time to spare, the batches are found first and handed out afterwards.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.neighbours import nearest_neighbours, order_coordinates
from pickwise.optimize.batching.anneal.schedule import WITHOUT_MODEL, Margins, Ramp, Tuning
from pickwise.optimize.batching.anneal.state import Worker, new_workers
from pickwise.optimize.batching.anneal.totals.annealer import FEW_BATCHES
from pickwise.optimize.batching.anneal.totals.coolings import FROM_COOL, best_cooling
from pickwise.optimize.batching.anneal.totals.recombine import (
    MOST_ORDERS_AS_A_WHOLE,
    PARTITION_FROM,
    anneal_and_partition,
    can_partition,
)
from pickwise.optimize.batching.anneal.totals.task import Outcome, Task, best_of
from pickwise.optimize.batching.anneal.tours.search import anneal_tours, has_small_orders
from pickwise.optimize.batching.construct.crew import crew_for, fill_shifts
from pickwise.optimize.batching.construct.even_out import even_out
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import first_free, longest_first, shift_by_shift
from pickwise.optimize.batching.evaluate.batch_time import for_pickers, picker_kinds
from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups
from pickwise.optimize.batching.evaluate.build import day_of, router_of, time_model_of
from pickwise.optimize.batching.evaluate.effort import affordable_effort, slowdown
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

# The number of moves, where `iterations` is not set:
MOVES_PER_ORDER = 6000
MOVES_PER_ORDER_WITH_PARTITIONING = 200_000
MOVES_PER_SMALL_ORDER = 100_000
GENTLE_MOVES_PER_ORDER = 1500
TOURS_FROM = 500
FEWEST_MOVES = 1_000_000
MOST_MOVES = 100_000_000
ENOUGH_MOVES_PER_PAIR = 30_000  # of orders; a time limit is not used beyond this
FINISH_S_PER_ORDER = 3e-5

FIRST = 0.05
MOVES_PER_S = 4e6
ROOMY = 0.9  # work under this share of all shifts can be handed out afterwards
# The share of the budget for batching, where the hand-out may need annealing of its own:
BATCHING_BEFORE_MAKESPAN = 0.85
BATCHING_BEFORE_SHIFTS = 0.95

HASTY_ROUTES = (
    "The time limit left less time for routing than usual: a longer one may shorten the routes."
)


def search_totals(problem: Problem, budget: Budget, bound_s: float = 0.0) -> Proposal:
    """The best plan that annealing finds within the budget. It may end once it reaches the bound."""
    router = router_of(problem)
    coordinates = order_coordinates(problem, router)
    groups = first_fit(problem, queue=np.argsort(coordinates[:, 0], kind="stable"))
    task, batches, routing_s = _task_for(problem, router, coordinates, groups, budget)
    task = replace(task, bound_s=bound_s)
    meter = _meter_for(task, budget, _move_count(problem, task, budget), routing_s)
    workers = new_workers(task.day, problem.rules.seed, problem.rules.workers)

    if _can_hand_out_afterwards(task, batches):
        batching = _for_one_picker(task)
        start = batching.outcome(groups, batches, pickers=np.zeros(len(groups), int))
        batching_meter = meter.take(_batching_share(problem, task))
        best = _best_batches(problem, batching, workers, start, batching_meter)
        best = _handed_out(problem, task, workers, best, meter)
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
    if problem.roster.is_open and not task.makespan:
        task = _for_one_picker(task)
        pickers[:] = 0
    usual = min(GENTLE_MOVES_PER_ORDER * task.order_count, MOST_MOVES)
    meter = _meter_for(task, budget, _unless_limited(usual, task, budget), routing_s)
    workers = new_workers(task.day, problem.rules.seed, problem.rules.workers)
    start = task.outcome(groups, batches, pickers)
    best = best_cooling(task, workers, start, meter, problem.rules.seed, FROM_COOL)
    return _proposal(problem, task, best)


def can_recombine(problem: Problem) -> bool:
    """Whether batches for any one picker get more than annealing, if the budget is large enough."""
    router = router_of(problem)
    model = time_model_of(problem, problem.roster.calling_in(1))
    are_alike = len(picker_kinds(model).examples) == 1
    has_method = has_small_orders(problem, router) or can_partition(problem, router)
    return are_alike and has_method and problem.rules.objective == "total_time"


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
        moves_per_s=MOVES_PER_S / slowdown(router),
    )
    return task, batches, routing.seconds


def _meter_for(task: Task, budget: Budget, moves: float, routing_s: float) -> Meter:
    return Meter.for_search(budget, moves, routing_s, FINISH_S_PER_ORDER * task.order_count)


def _move_count(problem: Problem, task: Task, budget: Budget) -> float:
    usual = max(MOVES_PER_ORDER * task.order_count, FEWEST_MOVES)
    if can_recombine(problem) and task.order_count <= MOST_ORDERS_AS_A_WHOLE:
        is_small = has_small_orders(problem, task.router)
        per_order = MOVES_PER_SMALL_ORDER if is_small else MOVES_PER_ORDER_WITH_PARTITIONING
        usual = max(usual, per_order * task.order_count / slowdown(task.router))
    return _unless_limited(min(usual, MOST_MOVES), task, budget)


def _unless_limited(usual_moves: float, task: Task, budget: Budget) -> float:
    """The number of moves. The usual one counts if the budget sets no limit."""
    if budget.iterations:
        return budget.iterations
    enough = ENOUGH_MOVES_PER_PAIR * task.order_count**2
    return min(usual_moves, enough) if budget.seconds is None else enough


def _best_batches(
    problem: Problem, task: Task, workers: Sequence[Worker], start: Outcome, meter: Meter
) -> Outcome:
    """The best batches for one picker who has no limits, by whichever method suits them."""
    seed = problem.rules.seed
    moves_per_order = meter.expected_moves(task.moves_per_s) / task.order_count
    if start.rank.objective_s > 0:
        if has_small_orders(problem, task.router) and moves_per_order >= TOURS_FROM:
            start = best_cooling(task, workers, start, meter.take(FIRST), seed)
            return anneal_tours(problem, task, start, meter)
        if can_partition(problem, task.router) and moves_per_order >= PARTITION_FROM:
            return anneal_and_partition(problem, task, workers, start, meter)
    return best_cooling(task, workers, start, meter, seed)


def _can_hand_out_afterwards(task: Task, batches: BatchRows) -> bool:
    """Whether good batches will do for any pickers."""
    are_alike = len(picker_kinds(task.day.time_model).examples) == 1
    has_room = task.times_s(batches)[:, 0].sum() <= ROOMY * task.shifts_s.sum()
    can_be_evened = task.fewest_batches >= FEW_BATCHES * task.picker_count
    return are_alike and has_room and (can_be_evened or not task.makespan)


def _for_one_picker(task: Task) -> Task:
    """The task of batching alone: least total time for one picker who has no limits."""
    time_model = for_pickers(task.day.time_model, np.array([0]))
    day = task.day._replace(time_model=time_model, max_batches=task.order_count)
    bound_s = 0.0 if task.makespan else task.bound_s
    return replace(task, day=day, shifts_s=np.array([np.inf]), makespan=False, bound_s=bound_s)


def _batching_share(problem: Problem, task: Task) -> float:
    if task.makespan:
        return BATCHING_BEFORE_MAKESPAN
    return 1.0 if problem.roster.is_open else BATCHING_BEFORE_SHIFTS


def _handed_out(
    problem: Problem, task: Task, workers: Sequence[Worker], batched: Outcome, meter: Meter
) -> Outcome:
    """Give the batches to the task's pickers by rule, and anneal further if that is not enough."""
    if problem.roster.is_open and not task.makespan:
        return batched  # shifts are filled once the routes are final

    rule = longest_first if task.makespan else shift_by_shift
    pickers = rule(task.times_s(batched.batches), task.shifts_s, task.day.max_batches)
    outcome = task.outcome(batched.groups, batched.batches, pickers)
    if task.makespan:
        outcome = _evened_out(task, outcome)
    elif not any(outcome.rank.violations):
        return outcome
    return best_cooling(task, workers, outcome, meter, seed=problem.rules.seed, kind=FROM_COOL)


def _evened_out(task: Task, outcome: Outcome) -> Outcome:
    times_s = task.times_s(outcome.batches)
    pickers = even_out(times_s, task.shifts_s, task.day.max_batches, outcome.batches["picker"])
    return best_of(outcome, task.outcome(outcome.groups, outcome.batches, pickers))


def _proposal(problem: Problem, task: Task, best: Outcome) -> Proposal:
    if task.makespan:
        best = _evened_out(task, best)
    routed = route_all(task.day, task.router, best.groups, task.effort, problem.rules.workers)
    if problem.roster.is_open and not task.makespan:
        pickers = fill_shifts(problem, routed.batches)
    else:
        pickers = best.batches["picker"]
    notices = (HASTY_ROUTES,) if task.effort < THOROUGH / 2 else ()
    return Proposal(routed.given_to(pickers), notices=notices)
