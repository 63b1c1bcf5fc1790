"""Annealing on the pickers' sequences of batches. A move changes at most two, and both are timed again in full."""

import math

from pickwise.optimize.batching.anneal.moves import draw
from pickwise.optimize.batching.anneal.sequence.timetable import Timetable, cost_of, set_turn
from pickwise.optimize.batching.anneal.state import Solution, Worker
from pickwise.optimize.batching.anneal.totals.kernel import adopt
from pickwise.optimize.batching.evaluate.arrays import Day, recall_route
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import inlined, kernel, spliced, subkernel
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints, Records

TRADES = 35  # of every hundred moves keep their batches whole


@kernel
def anneal(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    table: Timetable,
    crew: Ints,
    moves: int,
) -> None:
    """Only the pickers in `crew` and their orders are touched."""
    for picker in crew:
        own = table.pickers[picker]
        own.cost = cost_of(table, solution, worker, picker, table.turns[picker, : own.count])
    for _ in range(moves):
        slack = -worker.dials[0].temperature * math.log(uniform(worker.dice))
        if below(worker.dice, 100) < TRADES:
            _trade(day, solution, worker, table, crew, slack)
        else:
            _rebatch(day, router, solution, worker, table, crew, slack)


@subkernel
def _trade(
    day: Day, solution: Solution, worker: Worker, table: Timetable, crew: Ints, slack: float
) -> None:
    """Up to two batches go to another picker, for up to two from about that time; or one moves within its day."""
    dice, row = (
        worker.dice,
        solution.batch_of[worker.orders[below(worker.dice, len(worker.orders))]],
    )
    one, other = solution.batches[row].picker, crew[below(dice, len(crew))]
    here, there = _copy(table, 0, one), _copy(table, 1, other)
    place = _place_of(table.trial[0], row)
    if one == other:
        turns, target = table.trial[0], below(dice, here)
        table.trial[1, 0] = turns[place]
        _remove(turns, here, place)
        _open(turns, here - 1, target)
        turns[target] = table.trial[1, 0]
    else:
        target = _place_near(table.trial[1], there, table.trial[0, place], dice)
        given = min(1 + (below(dice, 4) == 0), here - place)
        taken = min((0, 1, 1, 1, 1, 2)[below(dice, 6)], there - target)
        if max(here - given + taken, there - taken + given) > table.turns.shape[1]:
            return
        here = _splice(
            day,
            solution,
            table.trial[0],
            here,
            place,
            given,
            table.turns[other, target : target + taken],
            table,
            one,
        )
        there = _splice(
            day,
            solution,
            table.trial[1],
            there,
            target,
            taken,
            table.turns[one, place : place + given],
            table,
            other,
        )
    if _gain(table, solution, worker, one, here, other, there) + slack > 0:
        _keep(table, solution, one, here, other, there)


@inlined
def _splice(
    day: Day,
    solution: Solution,
    turns: Records,
    count: int,
    place: int,
    lost: int,
    new: Records,
    table: Timetable,
    picker: int,
) -> int:
    for _ in range(lost):
        _remove(turns, count, place)
        count -= 1
    for step in range(len(new)):
        _open(turns, count, place + step)
        row = new[step].row
        set_turn(
            day,
            table,
            turns[place + step],
            row,
            solution.batches[row],
            solution.members[row],
            picker,
        )
        count += 1
    return count


@spliced
def _rebatch(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    table: Timetable,
    crew: Ints,
    slack: float,
) -> None:
    """Orders change batches, which keep their places. It is timed with the old routes, quick ones, then the true."""
    first, second, _ = draw(day, solution, worker)
    if first < 0 or worker.drafts[0].key == solution.batches[first].key:
        return
    opened = solution.batches[second].size == 0
    if (
        not opened
        and table.orders[solution.members[first, 0]].zone
        != table.orders[solution.members[second, 0]].zone
    ):
        return
    one = solution.batches[first].picker
    other = crew[below(worker.dice, len(crew))] if opened else solution.batches[second].picker
    side = int(one != other)
    here, there = _copy(table, 0, one), _copy(table, 1, other) if side else 0
    place = _place_of(table.trial[0], first)
    if not opened:
        target = _place_of(table.trial[side], second)
    elif table.pickers[other].count < table.turns.shape[1]:
        set_turn(
            day,
            table,
            table.trial[2, 0],
            -2,
            solution.batches[first],
            solution.members[first],
            other,
        )
        target = _place_near(
            table.trial[side], there if side else here, table.trial[2, 0], worker.dice
        )
        _open(table.trial[side], there if side else here, target)
        here, there, place = here + 1 - side, there + side, place + (not side and target <= place)
    else:
        return
    if worker.drafts[0].size == 0:
        _remove(table.trial[0], here, place)
        here, target = here - 1, target - (not side and place < target)

    effort = worker.dials[0].effort
    last = 1 if effort <= QUICK else 2
    for stage in range(last + 1):
        for number in range(2):
            draft, members = worker.drafts[number], worker.draft_members[number]
            if draft.size:
                if stage == 0:
                    old = solution.batches[first if number == 0 or opened else second]
                    draft.inside_m, draft.legs_m = (
                        old.inside_m * (0.5 if opened else 1.0),
                        old.legs_m,
                    )
                else:
                    recall_route(
                        day,
                        router,
                        worker.memory,
                        draft,
                        members[: draft.size],
                        effort if stage == last else QUICK,
                    )
                turn = table.trial[side, target] if number else table.trial[0, place]
                set_turn(day, table, turn, -1 - number, draft, members, other if number else one)
                turn.time_s -= 0.0 if stage == last else min(worker.margins[stage], turn.time_s)
        if _gain(table, solution, worker, one, here, other, there) + slack <= 0:
            return
    table.trial[side, target].row = second
    if worker.drafts[0].size:
        table.trial[0, place].row = first
    adopt(solution, worker, 1, second)
    adopt(solution, worker, 0, first)
    _keep(table, solution, one, here, other, there)


@subkernel
def _gain(
    table: Timetable,
    solution: Solution,
    worker: Worker,
    one: int,
    here: int,
    other: int,
    there: int,
) -> float:
    """Of the trial sequences over those that the two pickers have. If the two are one, only the first counts."""
    table.trial_costs[0] = cost_of(table, solution, worker, one, table.trial[0, :here])
    gain = table.pickers[one].cost - table.trial_costs[0]
    if one != other:
        table.trial_costs[1] = cost_of(table, solution, worker, other, table.trial[1, :there])
        gain += table.pickers[other].cost - table.trial_costs[1]
    return gain


@subkernel
def _keep(
    table: Timetable, solution: Solution, one: int, here: int, other: int, there: int
) -> None:
    for side in range(1 + (one != other)):
        picker, count = (other, there) if side else (one, here)
        table.pickers[picker].count, table.pickers[picker].cost = count, table.trial_costs[side]
        for place in range(count):
            table.turns[picker, place] = table.trial[side, place]
            solution.batches[table.trial[side, place].row].picker = picker


@inlined
def _copy(table: Timetable, side: int, picker: int) -> int:
    for place in range(table.pickers[picker].count):
        table.trial[side, place] = table.turns[picker, place]
    return table.pickers[picker].count


@inlined
def _place_of(turns: Records, row: int) -> int:
    place = 0
    while turns[place].row != row:
        place += 1
    return place


@inlined
def _place_near(turns: Records, count: int, turn: Records, dice: Ints) -> int:
    """A random place among those where the turn's window is open, and now and then any place."""
    low, high = 0, count
    if below(dice, 10):
        while low < count and turns[low].end_s < turn.release_s:
            low += 1
        while high > low and turns[high - 1].end_s > turn.due_s:
            high -= 1
    return low + below(dice, high - low + 1)


@inlined
def _remove(turns: Records, count: int, place: int) -> None:
    for later in range(place, count - 1):
        turns[later] = turns[later + 1]


@inlined
def _open(turns: Records, count: int, place: int) -> None:
    for later in range(count, place, -1):
        turns[later] = turns[later - 1]
