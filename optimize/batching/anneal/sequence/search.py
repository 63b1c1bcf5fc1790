"""The default method against the clock, from first batches to finished plan."""

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter
from pickwise.optimize.batching.anneal.neighbours import (
    NEIGHBOURS,
    nearest_neighbours,
    order_coordinates,
    with_time_windows,
)
from pickwise.optimize.batching.anneal.schedule import (
    GENTLY_FROM,
    SETTLE_FROM,
    TRUE_ROUTES_FROM,
    WITHOUT_MODEL,
    Margins,
    Ramp,
    Tuning,
)
from pickwise.optimize.batching.anneal.sequence.annealer import SequenceAnnealer
from pickwise.optimize.batching.anneal.sequence.build import new_timetable
from pickwise.optimize.batching.anneal.sequence.leaving import LeavingAnnealer
from pickwise.optimize.batching.anneal.sequence.task import Sequences, Task
from pickwise.optimize.batching.anneal.state import new_workers
from pickwise.optimize.batching.anneal.team import Team
from pickwise.optimize.batching.construct.by_urgency import dispatch_by_urgency
from pickwise.optimize.batching.construct.fill_carts import fill_carts
from pickwise.optimize.batching.construct.waves import waves_of
from pickwise.optimize.batching.evaluate.batch_time import time_table_s
from pickwise.optimize.batching.evaluate.batches import BatchRows, Groups
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.evaluate.effort import FEW_ORDERS, affordable_effort, slowdown
from pickwise.optimize.batching.evaluate.surveyor import Surveyor
from pickwise.optimize.batching.plan import Plan, Proposal
from pickwise.optimize.batching.problem.floor_rules import LAYERS, binding
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.outline import outlines_of
from pickwise.optimize.routing.router import LOCAL_SEARCH
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints

# Hotter and wider than with no clock, where more moves fit.
WITH_MODEL = Tuning(Ramp(0.12, 0.015), Margins(old_routes=0.03, quick_routes=0.004))
# With layers, a quick route has only had orders inserted, and polishing may gain much.
INSERTION_MARGIN = 0.03
INSERTION_MARGIN_FOR_FEW = 0.3  # orders
# Under the floor's rules, the sieve picks among many neighbours, and lets better moves through.
HEAT_WITH_SIEVE = Ramp(0.16, 0.025)
NEIGHBOURS_TO_SIFT = 600
MOST_NEIGHBOURS_IN_ALL = 2_000_000

# The number of moves, where `iterations` is not set:
MOVES_PER_ORDER = 10_000
FEWEST_MOVES = 300_000
MOST_MOVES = 60_000_000
# Where layers are the only rule, hardly a move fails before its dear route is worked out.
MOVES_PER_ORDER_WITH_LAYERS = 6000
ENOUGH_MOVES_PER_PAIR = 10_000  # of orders; a time limit is not used beyond this
FINISH_S_PER_ORDER = 1e-4

MOVES_PER_S = 2e6  # of all workers together in one block; only used to divide a time limit
COOLING_MOVES_PER_PAIR = 300
MOST_COOLINGS = 8
# The floor's rules cut a small day's plans up into many hollows, so it gets many short coolings.
SHORT_COOLING_MOVES_PER_PAIR = 150
MOST_SHORT_COOLINGS = 32
SHARED_FROM = 8  # pickers; with fewer, one worker has them all


def search_sequences(
    problem: Problem,
    budget: Budget,
    has_enough_work: bool = True,
    may_leave: bool = False,
    start: Plan = (),
    bound_s: float = 0.0,
) -> Proposal:
    """The best plan that annealing finds within the budget.

    `has_enough_work` says whether the orders can fill everyone's minimum hours. With `may_leave`,
    the plan keeps the shifts by leaving out the least urgent orders. A good plan to `start` from is
    annealed only gently. The search ends early if it reaches `bound_s` with no rule broken.
    """
    rules = problem.rules
    router = router_of(problem)
    coordinates = order_coordinates(problem, router)
    anyone = Surveyor.of(problem, router)
    if start:
        first = Sequences.of(start)
        groups, carts = first.groups, first.carts
        batches = anyone.evaluate(groups, carts, QUICK)
    else:
        queues = [wave[np.argsort(coordinates[wave, 0])] for wave in waves_of(problem)]
        groups, carts = fill_carts(problem, anyone, queues)  # like orders are next to each other
        batches = anyone.evaluate(groups, carts, QUICK)
        first = _by_urgency(problem, groups, carts, batches)

    pickers = first.pickers
    crew = problem.roster.calling_in(pickers.max() + 1)
    surveyor = anyone.for_crew(problem, crew)
    order_count = len(problem.orders)
    searches = router.method == LOCAL_SEARCH or surveyor.improves_routes

    def route_by_layers(row: int, effort: float) -> None:
        anyone.evaluate([groups[row]], carts[[row]], effort)

    by_layers = route_by_layers if surveyor.improves_routes else None
    routing = affordable_effort(router, groups, budget.seconds, rules.workers, by_layers)
    neighbour_count = NEIGHBOURS
    if surveyor.book:
        neighbour_count = min(
            NEIGHBOURS_TO_SIFT, MOST_NEIGHBOURS_IN_ALL // order_count + NEIGHBOURS
        )
    task = Task(
        problem=problem,
        crew=crew,
        surveyor=surveyor,
        has_enough_work=has_enough_work,
        cools_briefly=surveyor.book is not None and order_count <= FEW_ORDERS and not may_leave,
        effort=routing.effort if searches else QUICK,
        true_routes_from=SETTLE_FROM if surveyor.improves_routes else TRUE_ROUTES_FROM,
        from_share=GENTLY_FROM if start else 0.0,
        batch_s=max(float(time_table_s(surveyor.day.time_model, batches).mean()), 1e-6),
        tuning=_tuning(problem, surveyor),
        neighbours=nearest_neighbours(with_time_windows(problem, coordinates), neighbour_count),
        outlines=outlines_of(router),
    )
    longest_sequence = int(np.bincount(pickers).max())
    table = new_timetable(problem, crew, batches, longest_sequence, task.batch_s)
    workers = new_workers(
        surveyor.day, rules.seed, rules.workers if len(crew) >= SHARED_FROM else 1
    )

    finish_s = FINISH_S_PER_ORDER * order_count
    meter = Meter.for_search(budget, _move_count(task, budget), routing.seconds, finish_s)
    with Team(workers, router) as team:
        annealer = (LeavingAnnealer if may_leave else SequenceAnnealer)(task, team, table, first)
        for coolings_left in range(_cooling_count(task, meter), 0, -1):
            annealer.cool_from_start(meter.take(1 / coolings_left))
            if annealer.best.rank.reaches(bound_s):
                break
    return Proposal(_as_plan(task, annealer.best))


def _by_urgency(problem: Problem, groups: Groups, carts: Ints, batches: BatchRows) -> Sequences:
    sequence, pickers, tickets = dispatch_by_urgency(problem, groups, batches)
    in_turn = [groups[row] for row in sequence]
    return Sequences(in_turn, pickers[sequence], carts[sequence], tickets[sequence])


def _tuning(problem: Problem, surveyor: Surveyor) -> Tuning:
    if surveyor.book is None:
        return WITH_MODEL if problem.model else WITHOUT_MODEL
    margins = (WITH_MODEL if problem.model and not problem.steps else WITHOUT_MODEL).margins
    if surveyor.improves_routes:
        is_small = len(problem.orders) <= FEW_ORDERS
        margin = INSERTION_MARGIN_FOR_FEW if is_small else INSERTION_MARGIN
        margins = margins._replace(quick_routes=margin)
    return Tuning(HEAT_WITH_SIEVE, margins)


def _as_plan(task: Task, best: Sequences) -> Plan:
    if not best.groups:
        return []
    if best.places is not None:
        task.surveyor.places[:] = best.places
    routed = task.surveyor.route_all(
        best.groups,
        best.carts,
        task.effort,
        workers=task.problem.rules.workers,
        has_routes=best.places is not None,
    )
    return [routed.batch(row, picker, best.tickets[row]) for row, picker in enumerate(best.pickers)]


def _move_count(task: Task, budget: Budget) -> float:
    order_count = len(task.problem.orders)
    if budget.iterations:
        return budget.iterations
    enough = ENOUGH_MOVES_PER_PAIR * order_count**2
    if budget.seconds:
        return enough
    usual = max(MOVES_PER_ORDER * order_count, FEWEST_MOVES)
    if binding(task.problem) == (LAYERS,):
        usual = MOVES_PER_ORDER_WITH_LAYERS * order_count
    return min(usual, MOST_MOVES, enough) * (1 - task.from_share)


def _cooling_count(task: Task, meter: Meter) -> int:
    moves_per_pair = SHORT_COOLING_MOVES_PER_PAIR if task.cools_briefly else COOLING_MOVES_PER_PAIR
    most = MOST_SHORT_COOLINGS if task.cools_briefly else MOST_COOLINGS
    moves_per_cooling = moves_per_pair * len(task.problem.orders) ** 2
    moves = meter.expected_moves(MOVES_PER_S / slowdown(task.surveyor.router))
    return int(np.clip(moves / moves_per_cooling, 1, most))
