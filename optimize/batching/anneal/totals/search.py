"""The search from start to end."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from pickwise.optimize.batching.anneal.meter import Meter, Span
from pickwise.optimize.batching.anneal.neighbours import neighbours_of, sketch
from pickwise.optimize.batching.anneal.state import Worker, make_worker
from pickwise.optimize.batching.anneal.totals.cooling import FEW_BATCHES, Cooling, Outcome, Task
from pickwise.optimize.batching.anneal.totals.recombine import Island, recombine
from pickwise.optimize.batching.construct.first_fit import first_fit
from pickwise.optimize.batching.construct.hand_out import (
    crew_of,
    even_out,
    fill_shifts,
    first_free,
    longest_first,
    pack,
)
from pickwise.optimize.batching.evaluate.arrays import day_of, router_of, times_of
from pickwise.optimize.batching.evaluate.routed import affordable_effort, costed, route_all
from pickwise.optimize.batching.partition.pool import Pool
from pickwise.optimize.batching.plan import Proposal
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.chance import dice
from pickwise.optimize.routing.outline import outlines_of
from pickwise.optimize.routing.tours import QUICK, THOROUGH
from pickwise.warehouse.arrays import Ints

MOVES_PER_S = 4e6  # of all workers; only used to divide a time limit
SHARED_FROM = 150  # orders: with fewer, each worker cools a solution of its own
# times the orders squared, in moves; a larger budget buys more coolings
LONG_COOLING, SHORT_COOLING = 150, 30
COOLING_SHARE = 0.05  # of the budget, before set partitioning
ENOUGH = 30_000  # times the orders squared, in moves: a time limit is not used beyond this
ROOMY = 0.9  # work under this share of all shifts is batched first and dealt out afterwards
MOST_AFRESH = 800  # orders
# Moves for each order:
DEFAULT, DEFAULT_WITH_PARTITIONS = 6000, 200_000
PARTITIONS_FROM, AFRESH_FROM = 25_000, 80_000
DEFAULT_RANGE = (1_000_000, 100_000_000)


def search(problem: Problem, budget: Budget) -> Proposal:
    rules, router = problem.rules, router_of(problem)
    places = sketch(problem, router)
    groups = first_fit(problem, np.argsort(places[:, 0], kind="stable"))
    batches = costed(day_of(problem, [None]), router, groups, QUICK)
    crew, shifts_s = crew_of(problem, batches)
    day, makespan = day_of(problem, crew), rules.objective == "makespan"
    effort, routing_s = affordable_effort(router, groups, budget.seconds, rules.workers)
    parts = (
        makespan,
        places,
        neighbours_of(places),
        budget,
        outlines_of(router),
        problem.fewest_batches,
    )
    task = Task(day, router, effort, shifts_s, *parts)
    meter = Meter(budget, _span(task, budget, routing_s), (0.0, 1.0))
    workers = [make_worker(day, dice(rules.seed, number)) for number in range(rules.workers)]

    times_s = times_of(day, batches)
    alike = (day.betas == day.betas[:, :1]).all() and times_s[:, 0].sum() <= ROOMY * shifts_s.sum()
    if alike and (not makespan or problem.fewest_batches >= FEW_BATCHES * len(crew)):
        tireless = day_of(problem, crew[:1])._replace(max_batches=len(problem.orders))
        anyone = replace(task, day=tireless, shifts_s=np.array([np.inf]), makespan=False)
        start = _handed_out(anyone, Outcome(groups, batches, ()), np.zeros(len(groups), int))
        dealt = makespan or problem.shifts_s is not None
        best = _batch(
            problem,
            anyone,
            workers,
            start,
            meter.split(0.85 if makespan else 0.95 if dealt else 1.0)[0],
        )
        if dealt:
            deal = longest_first if makespan else pack
            best = _evened(
                task,
                _handed_out(
                    task, best, deal(times_of(day, best.batches), shifts_s, day.max_batches)
                ),
            )
            best = (
                _cool(task, workers, best, meter, [rules.seed], 0.7)
                if makespan or best.rank[0]
                else best
            )
    else:
        start = _handed_out(
            task, Outcome(groups, batches, ()), first_free(times_s, shifts_s, day.max_batches)
        )
        best = _cool(task, workers, start, meter, [rules.seed])
    best = _evened(task, best)

    routed, pickers = (
        route_all(day, router, best.groups, effort, rules.workers),
        best.batches["picker"],
    )
    if problem.shifts_s is None and not makespan:
        pickers = fill_shifts(problem, times_of(day, routed.batches)[:, 0])
    hasty = (
        "The time limit left less time for routing than usual: a longer one may shorten the routes."
    )
    return Proposal(routed.given_to(pickers), notices=(hasty,) * (effort < THOROUGH / 2))


def _span(task: Task, budget: Budget, routing_s: float) -> Span:
    orders = len(task.day.orders)
    if budget.seconds is not None:
        return Span(
            budget.iterations or ENOUGH * orders**2, budget.left_s - 1.2 * routing_s - 3e-5 * orders
        )
    each = DEFAULT_WITH_PARTITIONS if _can_partition(task) and orders <= MOST_AFRESH else DEFAULT
    return Span(
        budget.iterations or min(np.clip(each * orders, *DEFAULT_RANGE), ENOUGH * orders**2), np.inf
    )


def _can_partition(task: Task) -> bool:
    return (
        len(task.outlines.orders) > 0
        and not task.day.learned
        and not task.makespan
        and task.day.max_orders > 1
    )


def _handed_out(task: Task, outcome: Outcome, pickers: Ints) -> Outcome:
    batches = outcome.batches.copy()
    batches["picker"], batches["time_s"] = (
        pickers,
        times_of(task.day, batches)[np.arange(len(batches)), pickers],
    )
    return Outcome.of(task, outcome.groups, batches)


def _evened(task: Task, outcome: Outcome) -> Outcome:
    if not task.makespan:
        return outcome
    times_s, pickers = times_of(task.day, outcome.batches), outcome.batches["picker"]
    evened = _handed_out(
        task, outcome, even_out(times_s, task.shifts_s, task.day.max_batches, pickers)
    )
    return min(outcome, evened, key=lambda each: each.rank)


def _moves(meter: Meter) -> float:
    return max(min(meter.left.moves, meter.left.seconds * MOVES_PER_S), 1.0)


def _batch(
    problem: Problem, task: Task, workers: list[Worker], start: Outcome, meter: Meter
) -> Outcome:
    """For a single picker with no shift: cool, and go on by set partitioning where the floor and budget allow."""
    orders, seed = len(task.day.orders), problem.rules.seed
    each = _moves(meter) / orders
    if not _can_partition(task) or each < PARTITIONS_FROM or start.rank[1] <= 0:
        return _cool(task, workers, start, meter, [seed])
    afresh = each >= AFRESH_FROM and orders <= MOST_AFRESH
    coolings = _coolings(
        task,
        workers,
        start,
        meter.split(COOLING_SHARE if afresh else 0.6)[0],
        [seed],
        SHORT_COOLING,
    )
    best = min((cooling.best for cooling in coolings), key=lambda outcome: outcome.rank)
    if not (rounds := [each for cooling in coolings for each in cooling.met]):
        return best
    met = Pool.of_rows(
        *(np.concatenate(part)[::-1] for part in zip(*rounds, strict=True))
    ).distinct()
    fills = problem.loads / problem.limits
    fills = np.ascontiguousarray(fills[:, fills.sum(axis=0).argmax()]) + 1e-12
    islands = [
        Island(task, worker, best, met, fills, [seed, number])
        for number, worker in enumerate(workers)
    ]
    return recombine(islands, meter, afresh)


def _cool(
    task: Task,
    workers: list[Worker],
    start: Outcome,
    meter: Meter,
    seed: list[int],
    hot: float = 0.0,
) -> Outcome:
    """The best of as many coolings as the budget is worth."""
    bests = (
        cooling.best for cooling in _coolings(task, workers, start, meter, seed, LONG_COOLING, hot)
    )
    return min(bests, key=lambda outcome: outcome.rank)


def _coolings(
    task: Task,
    workers: list[Worker],
    start: Outcome,
    meter: Meter,
    seed: list[int],
    length: float,
    hot: float = 0.0,
) -> list[Cooling]:
    """Finished coolings of about `length` times the orders squared moves. Short ones remember the batches they met."""
    orders = len(task.day.orders)
    teams = [workers] if orders >= SHARED_FROM else [[worker] for worker in workers]
    count = int(np.clip(_moves(meter) / len(teams) / (length * orders**2 + 20_000), 1, 200))

    def cool_in_turn(number: int, own: Meter) -> list[Cooling]:
        done: list[Cooling] = []
        while len(done) < count and (not done or own.share < 1):
            cooling = Cooling(
                task,
                teams[number],
                start,
                [*seed, number, len(done)],
                remember=length < LONG_COOLING,
            )
            cooling.run(own.split(1 / (count - len(done)))[0], hot)
            done.append(cooling)
        return done

    with ThreadPoolExecutor(len(teams)) as threads:
        parts = threads.map(cool_in_turn, range(len(teams)), meter.split(1.0, len(teams)))
        return [cooling for part in parts for cooling in part]
