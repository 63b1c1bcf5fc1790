"""Adaptive large neighbourhood search: the paper's section 5.4, with the settings of its 6.1.

A worse solution is accepted with chance exp(-(f(s') - f(s)) / T). The paper prints the other sign.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batches import BatchRows, groups_in, in_use
from pickwise.optimize.batching.evaluate.day import EXTRA_BATCH_S, Day
from pickwise.optimize.batching.published.matusiak.alns_heuristics import (
    destroy,
    empty_picker,
    move_all,
    move_batches,
    repair,
)
from pickwise.optimize.batching.published.matusiak.alns_state import (
    State,
    book,
    rows_in_use,
    unbook,
    undo_hand_overs,
)
from pickwise.optimize.budget import Budget
from pickwise.optimize.chance import uniform
from pickwise.optimize.kernels import inlined, kernel
from pickwise.optimize.records import Record, RecordArray
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Floats, Ints

# The paper's settings:
ITERATIONS = 5_000_000
COOLING_RATE = 0.999995  # phi
START_WORSE = 0.03  # at the start, a solution that is worse by this share is accepted half the time
SEGMENT = 91  # delta: the iterations between two updates of the weights
DECAY = 0.95  # lambda
# rho: what a heuristic scores for a solution that is...
NEW_BEST = 65.0
BETTER = 13.0
ACCEPTED = 9.0
REFUSED = 0.0

# The heuristics:
DESTROY_AT_RANDOM = 0
DESTROY_BY_SAVINGS = 1
MOVE_BATCHES = 2
EMPTY_PICKER = 3
MOVE_ALL = 4
HEURISTICS = 5

LEAST_WEIGHT = 1e-3
LEAST_GAIN_S = 1e-6
ROUNDING_S = 1e-9
FEWEST_CHUNKS = 1000  # between two of them, the temperature is set and the budget is looked at
LARGEST_CHUNK = 2000


class Costs(Record):
    """The temperature, and the costs of the current and the best solution."""

    temperature: float
    cost: float
    overrun_s: float
    best_cost: float
    best_overrun_s: float
    since_update: int  # iterations since the weights were updated
    is_makespan: bool


class Search(NamedTuple):
    """What the search has learned, and the best solution that it has met."""

    costs: RecordArray[Costs]
    weights: Floats  # of each heuristic
    scores: Floats  # of each heuristic, in this segment
    best_batches: BatchRows
    best_members: Ints


def improve_by_alns(
    day: Day,
    router: Router,
    state: State,
    budget: Budget,
    *,
    makespan: bool,
    rebatch: bool,
    reserve_s: float,
) -> tuple[list[Ints], Ints]:
    """The best batches found from this state, and their pickers.

    Without `rebatch`, batches only change pickers. The paper's cooling is spread over whatever
    iterations or time there are, but for `reserve_s`.
    """
    search = _new_search(state, makespan, rebatch)
    first_temperature = START_WORSE * search.costs["cost"][0] / math.log(2) + 1e-9
    iterations = budget.iterations or ITERATIONS
    chunk = max(min(iterations // FEWEST_CHUNKS, LARGEST_CHUNK), 1)
    seconds = budget.left_s - reserve_s
    began = time.perf_counter()
    done = 0
    share = 0.0
    while share < 1 and budget.left_s > reserve_s:
        search.costs["temperature"] = first_temperature * COOLING_RATE ** (ITERATIONS * share)
        count = min(chunk, iterations - done)
        _iterate(day, router, state, search, count)
        done += count
        share = max(done / iterations, (time.perf_counter() - began) / seconds)
        budget.record(min(share, 1.0), float(search.costs["best_cost"][0]))
    groups = groups_in(search.best_batches, search.best_members)
    return groups, in_use(search.best_batches)["picker"]


def _new_search(state: State, makespan: bool, rebatch: bool) -> Search:
    cost = state.worked_s.max() if makespan else state.worked_s.sum()
    overtime_s = np.maximum(state.worked_s - state.shifts_s, 0)
    overrun_s = (overtime_s + EXTRA_BATCH_S * np.maximum(-state.batches_left, 0)).sum()
    weights = np.ones(HEURISTICS)
    if not rebatch:
        weights[[DESTROY_AT_RANDOM, DESTROY_BY_SAVINGS]] = 0.0
    costs = Costs.single(
        cost=cost,
        overrun_s=overrun_s,
        best_cost=cost,
        best_overrun_s=overrun_s,
        is_makespan=makespan,
    )
    return Search(costs, weights, np.zeros(HEURISTICS), state.batches.copy(), state.members.copy())


@kernel
def _iterate(day: Day, router: Router, state: State, search: Search, iterations: int) -> None:
    totals = state.totals[0]
    for _ in range(iterations):
        heuristic = _spin_roulette(search.weights, state.generator)
        totals.hand_overs = 0
        destroyed = made = 0
        succeeded = True
        if heuristic == MOVE_BATCHES:
            move_batches(day, state)
        elif heuristic == EMPTY_PICKER:
            succeeded = empty_picker(day, state)
        elif heuristic == MOVE_ALL:
            succeeded = move_all(day, state)
        else:
            destroyed = destroy(state, heuristic == DESTROY_BY_SAVINGS)
            made, succeeded = repair(day, router, state, destroyed)

        has_changed = made > 0 or totals.hand_overs > 0
        score = _judge(state, search) if succeeded and has_changed else REFUSED
        if score == REFUSED:
            _undo(day, state, destroyed, made)
        else:
            _replace_destroyed(state, destroyed, made)
        if score == NEW_BEST:
            _keep_best(state, search)
        _adapt_weights(search, heuristic, score)


@inlined
def _spin_roulette(weights: Floats, generator: Ints) -> int:
    """A heuristic, with a chance in proportion to its weight."""
    total = 0.0
    for weight in weights:
        total += weight
    mark = uniform(generator) * total
    for heuristic in range(HEURISTICS - 1):
        mark -= weights[heuristic]
        if mark < 0:
            return heuristic
    return HEURISTICS - 1


@inlined
def _judge(state: State, search: Search) -> float:
    """The changed solution's score. A start that overruns shifts may not overrun them more."""
    costs = search.costs[0]
    overrun_s = longest_s = 0.0
    for picker in range(len(state.shifts_s)):
        overrun_s += max(state.worked_s[picker] - state.shifts_s[picker], 0.0)
        overrun_s += EXTRA_BATCH_S * max(-state.batches_left[picker], 0)
        longest_s = max(longest_s, state.worked_s[picker])
    cost = longest_s if costs.is_makespan else state.totals[0].total_s
    if overrun_s > costs.overrun_s + ROUNDING_S:
        return REFUSED

    if overrun_s < costs.best_overrun_s - LEAST_GAIN_S or cost < costs.best_cost - LEAST_GAIN_S:
        score = NEW_BEST
        costs.best_cost = cost
        costs.best_overrun_s = overrun_s
    elif cost < costs.cost - LEAST_GAIN_S:
        score = BETTER
    elif uniform(state.generator) <= math.exp(min(costs.cost - cost, 0.0) / costs.temperature):
        score = ACCEPTED
    else:
        return REFUSED
    costs.cost = cost
    costs.overrun_s = overrun_s
    return score


@inlined
def _replace_destroyed(state: State, destroyed: int, made: int) -> None:
    """Move the new batches, which follow the destroyed ones, into their places."""
    rows = state.rows
    kept = state.totals[0].batch_count - destroyed
    for place in range(kept, kept + made):
        rows[place], rows[place + destroyed] = rows[place + destroyed], rows[place]
    state.totals[0].batch_count = kept + made


@inlined
def _undo(day: Day, state: State, destroyed: int, made: int) -> None:
    batch_count = state.totals[0].batch_count
    for place in range(batch_count - destroyed, batch_count):
        book(state, state.rows[place])
    for place in range(batch_count, batch_count + made):
        unbook(state, state.rows[place])
    undo_hand_overs(day, state)


@inlined
def _keep_best(state: State, search: Search) -> None:
    rows = rows_in_use(state)
    for place in range(len(rows)):
        search.best_batches[place] = state.batches[rows[place]]
        for member in range(search.best_batches[place].size):
            search.best_members[place, member] = state.members[rows[place], member]
    left_over = len(rows)  # from an earlier best that had more batches
    while search.best_batches[left_over].size:
        search.best_batches[left_over].size = 0
        left_over += 1


@inlined
def _adapt_weights(search: Search, heuristic: int, score: float) -> None:
    """Equations 13 and 14. A heuristic that is switched off stays so."""
    costs = search.costs[0]
    search.scores[heuristic] += score
    costs.since_update += 1
    if costs.since_update < SEGMENT:
        return
    costs.since_update = 0
    for other in range(HEURISTICS):
        if search.weights[other] > 0:
            weight = DECAY * search.weights[other] + (1 - DECAY) * search.scores[other]
            search.weights[other] = max(weight, LEAST_WEIGHT)
        search.scores[other] = 0.0
