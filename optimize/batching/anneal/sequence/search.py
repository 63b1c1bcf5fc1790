"""The default method against the clock, from first batches to finished plan."""

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.neighbours import (
    nearest_neighbours,
    order_coordinates,
    with_time_windows,
)
from pickwise.optimize.batching.anneal.schedule import WITHOUT_MODEL, Margins, Ramp, Tuning
from pickwise.optimize.batching.anneal.sequence.annealer import SequenceAnnealer, Sequences, Task
from pickwise.optimize.batching.anneal.sequence.build import new_timetable
from pickwise.optimize.batching.anneal.state import new_workers
from pickwise.optimize.batching.anneal.team import Team
from pickwise.optimize.batching.construct.by_urgency import dispatch_by_urgency
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.waves import waves_of
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import Groups
from pickwise.optimize.batching.evaluate.build import day_of, router_of
from pickwise.optimize.batching.evaluate.effort import affordable_effort
from pickwise.optimize.batching.evaluate.routed import route_all
from pickwise.optimize.batching.evaluate.routes import evaluate_groups
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.outline import outlines_of
from pickwise.optimize.routing.router import LOCAL_SEARCH
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Floats, Ints

# Hotter and wider than with no clock, where more moves fit.
WITH_MODEL = Tuning(Ramp(0.12, 0.015), Margins(old_routes=0.03, quick_routes=0.004))

# The number of moves, where `iterations` is not set:
MOVES_PER_ORDER = 10_000
FEWEST_MOVES = 300_000
MOST_MOVES = 60_000_000
ENOUGH_MOVES_PER_PAIR = 10_000  # of orders; a time limit is not used beyond this
FINISH_S_PER_ORDER = 1e-4

MOVES_PER_S = 2e6  # of all workers together; only used to divide a time limit
COOLING_MOVES_PER_PAIR = 300
MOST_COOLINGS = 8
SHARED_FROM = 8  # pickers; with fewer, one worker has them all


def search_sequences(problem: Problem, budget: Budget, has_enough_work: bool = True) -> Proposal:
    """The best plan that annealing finds within the budget.

    `has_enough_work` says whether the orders can fill everyone's minimum hours.
    """
    rules = problem.rules
    router = router_of(problem)
    coordinates = order_coordinates(problem, router)
    groups = _first_batches(problem, coordinates)
    batches = evaluate_groups(day_of(problem), router, groups, QUICK)
    sequence, pickers = dispatch_by_urgency(problem, groups, batches)
    start = Sequences([groups[row] for row in sequence], pickers[sequence])

    crew = problem.roster.calling_in(pickers.max() + 1)
    day = day_of(problem, crew)
    routing = affordable_effort(router, groups, budget.seconds, rules.workers)
    task = Task(
        day=day,
        crew=crew,
        rules=rules,
        has_enough_work=has_enough_work,
        effort=routing.effort if router.method == LOCAL_SEARCH else QUICK,
        batch_s=max(float(time_table_s(day.time_model, batches).mean()), 1e-6),
        tuning=WITH_MODEL if problem.model else WITHOUT_MODEL,
        neighbours=nearest_neighbours(with_time_windows(problem, coordinates)),
        outlines=outlines_of(router),
    )
    longest_sequence = int(np.bincount(pickers).max())
    table = new_timetable(problem, crew, batches, longest_sequence, task.batch_s)
    workers = new_workers(day, rules.seed, rules.workers if len(crew) >= SHARED_FROM else 1)

    order_count = len(problem.orders)
    finish_s = FINISH_S_PER_ORDER * order_count
    meter = Meter.for_search(budget, _move_count(order_count, budget), routing.seconds, finish_s)
    with Team(workers, router) as team:
        annealer = SequenceAnnealer(task, team, table, start)
        for coolings_left in range(_cooling_count(order_count, meter), 0, -1):
            annealer.cool_from_start(meter.take(1 / coolings_left))

    routed = route_all(day, router, annealer.best.groups, task.effort, rules.workers)
    return Proposal(routed.given_to(annealer.best.pickers))


def _first_batches(problem: Problem, coordinates: Floats) -> Groups:
    """First-fit batches within each wave, with like orders next to each other in the queue."""
    groups: list[Ints] = []
    for wave in waves_of(problem):
        groups += first_fit(problem, queue=wave[np.argsort(coordinates[wave, 0])])
    return groups


def _move_count(order_count: int, budget: Budget) -> float:
    if budget.iterations:
        return budget.iterations
    enough = ENOUGH_MOVES_PER_PAIR * order_count**2
    if budget.seconds:
        return enough
    return min(max(MOVES_PER_ORDER * order_count, FEWEST_MOVES), MOST_MOVES, enough)


def _cooling_count(order_count: int, meter: Meter) -> int:
    moves_per_cooling = COOLING_MOVES_PER_PAIR * order_count**2
    return int(np.clip(meter.expected_moves(MOVES_PER_S) / moves_per_cooling, 1, MOST_COOLINGS))
