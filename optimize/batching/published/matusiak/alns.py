"""Adaptive large neighbourhood search (the paper's section 5.4, with the settings of 6.1).

A worse solution is accepted with chance exp(-(f(s') - f(s)) / T); the paper prints the other sign.
"""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.arrays import (
    EXTRA_BATCH_S,
    Day,
    as_groups,
    as_rows,
    cost_rows,
    new_memory,
    times_of,
)
from pickwise.optimize.batching.evaluate.routed import costed
from pickwise.optimize.batching.published.matusiak.alns_moves import (
    TALLY,
    Roster,
    book,
    destroy,
    empty_picker,
    hand_over,
    move_all,
    move_batches,
    repair,
)
from pickwise.optimize.batching.rules import PlanRules
from pickwise.optimize.budget import Budget
from pickwise.optimize.chance import dice, uniform
from pickwise.optimize.kernels import FAR, inlined, kernel
from pickwise.optimize.routing.router import Router, records
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Floats, Ints, Records

ITERATIONS = 5_000_000
BEST, BETTER, ACCEPTED = 65.0, 13.0, 9.0  # rho
DECAY, SEGMENT, COOLING = 0.95, 91, 0.999995  # lambda, delta, phi
START_WORSE = 0.03  # at the start, a solution worse by this share is accepted half the time
LEAST_WEIGHT = 1e-3
RANDOM, SAVINGS, MOVE, EMPTY, MOVE_ALL = range(5)
STATE = records("makespan since_update", "temperature cost overtime_s best_cost best_overtime_s")


class Run(NamedTuple):
    state: Records
    weights: Floats
    scores: Floats
    best_batches: Records
    best_members: Ints


def alns(
    day: Day,
    router: Router,
    groups: Sequence[Ints],
    pickers: Ints,
    shifts_s: Floats,
    rules: PlanRules,
    budget: Budget,
    spare_s: float = 0.0,
) -> tuple[list[Ints], Ints]:
    """The best batches found, and their pickers. `day` has one more picker than `shifts_s`: the average one.

    The paper's cooling is spread over whatever iterations or time there are, `spare_s` aside.
    """
    makespan, rebatch = rules.objective == "makespan", rules.alns_rebatch
    roster = _roster(day, router, groups, pickers, shifts_s, rules.seed)
    weights = np.array([rebatch, rebatch, True, True, True], float)
    run = Run(
        np.zeros(1, STATE), weights, np.zeros(5), roster.batches.copy(), roster.members.copy()
    )
    cost = roster.worked_s.max() if makespan else roster.worked_s.sum()
    overtime_s = (
        np.maximum(roster.worked_s - shifts_s, 0) + EXTRA_BATCH_S * np.maximum(-roster.room, 0)
    ).sum()
    hottest = START_WORSE * cost / math.log(2) + 1e-9
    run.state["makespan"], run.state["cost"], run.state["best_cost"] = makespan, cost, cost
    run.state["overtime_s"] = run.state["best_overtime_s"] = overtime_s
    iterations, seconds = budget.iterations or ITERATIONS, budget.left_s - spare_s
    began, done, share = time.perf_counter(), 0, 0.0
    while share < 1 and budget.left_s > spare_s:
        run.state["temperature"] = hottest * COOLING ** (ITERATIONS * share)
        chunk = min(iterations - done, max(min(iterations // 1000, 2000), 1))
        _iterate(day, router, roster, run, chunk)
        done += chunk
        share = max(done / iterations, (time.perf_counter() - began) / seconds)
        budget.record(min(share, 1.0), float(run.state["best_cost"][0]))
    return as_groups(run.best_batches, run.best_members), run.best_batches["picker"][
        run.best_batches["size"] > 0
    ]


def _roster(
    day: Day, router: Router, groups: Sequence[Ints], pickers: Ints, shifts_s: Floats, seed: int
) -> Roster:
    count = len(day.orders)
    batches, members = as_rows(groups, 2 * count, day.max_orders)
    batches["picker"][: len(groups)] = pickers
    cost_rows(day, router, batches, members, np.arange(len(groups)), SWEEP)
    alone_s = times_of(day, costed(day, router, list(np.arange(count)[:, None]), SWEEP))[
        :, -1
    ].copy()
    savings_s = np.zeros(2 * count)
    savings_s[: len(groups)] = [alone_s[group].sum() for group in groups] - times_of(
        day, batches[: len(groups)]
    )[:, -1]
    worked_s = np.bincount(pickers, batches["time_s"][: len(groups)], len(shifts_s))
    return Roster(
        tally=np.array([(worked_s.sum(), len(groups), 0)], TALLY),
        rows=np.arange(2 * count),
        batches=batches,
        members=members,
        savings_s=savings_s,
        alone_s=alone_s,
        worked_s=worked_s.astype(float),
        shifts_s=np.minimum(shifts_s, FAR),
        room=day.max_batches - np.bincount(pickers, minlength=len(shifts_s)),
        log=np.zeros((count + 6, 2), np.int64),
        loose=np.zeros(count + 1, np.int32),
        crew=np.zeros(8, np.int32),
        memory=new_memory(count),
        dice=dice(seed),
    )


@kernel
def _iterate(day: Day, router: Router, roster: Roster, run: Run, iterations: int) -> None:
    tally, rows = roster.tally[0], roster.rows
    for _ in range(iterations):
        heuristic, destroyed, made, whole, tally.logged = (
            _spin(run.weights, roster.dice),
            0,
            0,
            True,
            0,
        )
        if heuristic <= SAVINGS:
            destroyed = destroy(roster, heuristic == SAVINGS)
            made, whole = repair(day, router, roster, destroyed)
        elif heuristic == MOVE:
            move_batches(day, roster)
        else:
            whole = empty_picker(day, roster) if heuristic == EMPTY else move_all(day, roster)
        score = _judge(roster, run) if whole and made + tally.logged > 0 else 0.0
        if score:
            for place in range(tally.count - destroyed, tally.count - destroyed + made):
                rows[place], rows[place + destroyed] = rows[place + destroyed], rows[place]
            tally.count += made - destroyed
        else:
            _undo(day, roster, destroyed, made)
        if score == BEST:
            _save(roster, run)
        _adapt(run, heuristic, score)


@inlined
def _spin(weights: Floats, state: Ints) -> int:
    mark = uniform(state) * (weights[0] + weights[1] + weights[2] + weights[3] + weights[4])
    for heuristic in range(MOVE_ALL):
        mark -= weights[heuristic]
        if mark < 0:
            return heuristic
    return MOVE_ALL


@inlined
def _judge(roster: Roster, run: Run) -> float:
    """The changed roster's score, or 0 if it is refused. A start that overruns shifts may not overrun them more."""
    state, overtime_s, longest_s = run.state[0], 0.0, 0.0
    for picker in range(len(roster.shifts_s)):
        overtime_s += max(roster.worked_s[picker] - roster.shifts_s[picker], 0.0)
        overtime_s += EXTRA_BATCH_S * max(-roster.room[picker], 0)
        longest_s = max(longest_s, roster.worked_s[picker])
    cost = longest_s if state.makespan else roster.tally[0].total_s
    if overtime_s > state.overtime_s + 1e-9:
        return 0.0
    if overtime_s < state.best_overtime_s - 1e-6 or cost < state.best_cost - 1e-6:
        score, state.best_cost, state.best_overtime_s = BEST, cost, overtime_s
    elif cost < state.cost - 1e-6:
        score = BETTER
    elif uniform(roster.dice) <= math.exp(min(state.cost - cost, 0.0) / state.temperature):
        score = ACCEPTED
    else:
        return 0.0
    state.cost, state.overtime_s = cost, overtime_s
    return score


@inlined
def _undo(day: Day, roster: Roster, destroyed: int, made: int) -> None:
    tally = roster.tally[0]
    for place in range(tally.count - destroyed, tally.count + made):
        book(roster, roster.rows[place], 1.0 if place < tally.count else -1.0)
    for entry in range(tally.logged - 1, -1, -1):
        hand_over(day, roster, roster.log[entry, 0], roster.log[entry, 1])


@inlined
def _save(roster: Roster, run: Run) -> None:
    for place in range(len(run.best_batches) // 2):
        if place >= roster.tally[0].count and run.best_batches[place].size == 0:
            break
        row = roster.rows[place]
        run.best_batches[place] = roster.batches[row]
        run.best_batches[place].size *= place < roster.tally[0].count
        for member in range(run.best_batches[place].size):
            run.best_members[place, member] = roster.members[row, member]


@inlined
def _adapt(run: Run, heuristic: int, score: float) -> None:
    """Equations 13 and 14."""
    run.scores[heuristic] += score
    run.state[0].since_update += 1
    if run.state[0].since_update == SEGMENT:
        run.state[0].since_update = 0
        for each in range(len(run.weights)):
            if run.weights[each] > 0:
                run.weights[each] = max(
                    DECAY * run.weights[each] + (1 - DECAY) * run.scores[each], LEAST_WEIGHT
                )
            run.scores[each] = 0.0
