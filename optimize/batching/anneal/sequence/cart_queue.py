"""Time the whole crew where they wait for each other's carts.

The moves are priced on sequences that are timed as if there were carts for all. What waiting adds
to that cost is worked out here, and only for a move that is otherwise good enough.

A free cart goes to whoever has been ready longest, less their batch's `patience_s`. A worker sees
the pickers of the other workers as they were when the round began.
"""

from typing import NamedTuple

from pickwise.optimize.batching.anneal.sequence.timetable import Tally, Timetable, Turn
from pickwise.optimize.batching.anneal.sequence.timing import BEGIN, END, time_sequence
from pickwise.optimize.batching.anneal.state import FIRST, SECOND, Solution, Worker
from pickwise.optimize.kernels import HUGE, inlined, kernel, spliced, subkernel
from pickwise.optimize.records import Record, RecordArray, RecordGrid
from pickwise.warehouse.arrays import Flags, Floats, Ints

NOBODY = -1


class Progress(Record):
    """How far a picker has got with their sequence."""

    ready_s: float  # for their next batch on a scarce cart
    claim_s: float  # the earliest claim is served first; it is HUGE when they need no more carts
    waited_s: float
    place: int


class Crew(NamedTuple):
    """The pickers' sequences, and the batches in them."""

    solution: Solution
    tallies: RecordArray[Tally]
    turns: RecordGrid[Turn]


class CartQueue(NamedTuple):
    """The scarce carts, and one worker's room to time the crew in."""

    first_cart: Ints  # kind `k` has the carts from `first_cart[k]` up to `first_cart[k + 1]`
    free_from_s: Floats  # of each cart
    waiting_weight: float  # of a second of waiting, against one of work
    day_s: float  # by which the day should end, where no shift says so
    last_end_s: float  # of any shift
    is_own: Flags  # of each picker
    others: Crew

    free_s: Floats
    progress: RecordArray[Progress]
    tallies: RecordArray[Tally]  # with the waiting
    turns: RecordGrid[Turn]
    cost: Floats  # only the first is used: what waiting costs the solution as it stands


@kernel
def time_with_waiting(
    table: Timetable, solution: Solution, worker: Worker, queue: CartQueue
) -> None:
    """Set the queue's tallies, turns and cost for the solution as it stands."""
    queue.cost[0] = waiting_cost(table, solution, worker, queue, False)


@subkernel
def waiting_cost(
    table: Timetable, solution: Solution, worker: Worker, queue: CartQueue, with_trials: bool
) -> float:
    """What waiting for carts adds to the cost, perhaps with the trials as their pickers' days."""
    may_wait = _may_anyone_wait(table, queue, with_trials)
    if with_trials and not may_wait:
        return 0.0
    for cart in range(len(queue.free_s)):
        queue.free_s[cart] = queue.free_from_s[cart]
    for picker in range(len(queue.tallies)):
        _copy_sequence(table, queue, picker, with_trials)
        queue.progress[picker].place = 0
        queue.progress[picker].waited_s = 0.0
        _go_to_next_scarce_cart(table, queue, picker, table.limits[picker].begin_s)

    picker = _next_in_line(queue) if may_wait else NOBODY
    while picker != NOBODY:
        _go_to_next_scarce_cart(table, queue, picker, _take_cart(table, queue, picker))
        picker = _next_in_line(queue)

    cost = 0.0
    for picker in range(len(queue.tallies)):
        if queue.progress[picker].waited_s > 0:
            batches = solution if queue.is_own[picker] else queue.others.solution
            cost += _added_cost(table, batches, worker, queue, picker)
    return cost


@inlined
def _may_anyone_wait(table: Timetable, queue: CartQueue, with_trials: bool) -> bool:
    """Nobody does while all keep to their leases, unless overtime runs into a later one."""
    may_wait = False
    for picker in range(len(queue.tallies)):
        tally, _ = _sequence_of(table, queue, picker, with_trials)
        has_overtime = tally.done_s > table.limits[picker].end_s
        may_wait |= tally.borrowed_s > 0 or (
            has_overtime and table.limits[picker].end_s < queue.last_end_s
        )
    return may_wait


@spliced
def _sequence_of(
    table: Timetable, queue: CartQueue, picker: int, with_trials: bool
) -> tuple[Tally, RecordArray[Turn]]:
    tally = table.tallies[picker] if queue.is_own[picker] else queue.others.tallies[picker]
    turns = table.turns[picker] if queue.is_own[picker] else queue.others.turns[picker]
    for side in (SECOND, FIRST):  # where both are of one picker, the first counts
        if with_trials and table.trials[side].picker == picker:
            tally = table.trials[side]
            turns = table.trial_turns[side]
    return tally, turns


@inlined
def _copy_sequence(table: Timetable, queue: CartQueue, picker: int, with_trials: bool) -> None:
    tally, turns = _sequence_of(table, queue, picker, with_trials)
    queue.tallies[picker] = tally
    for place in range(tally.count):
        queue.turns[picker, place] = turns[place]


@inlined
def _go_to_next_scarce_cart(table: Timetable, queue: CartQueue, picker: int, now_s: float) -> None:
    progress = queue.progress[picker]
    progress.claim_s = HUGE
    while progress.place < queue.tallies[picker].count:
        turn = queue.turns[picker, progress.place]
        now_s = _clear_of_breaks_s(table, picker, max(now_s, turn.release_s), turn.time_s)
        if queue.first_cart[turn.cart] < queue.first_cart[turn.cart + 1]:
            progress.ready_s = now_s
            progress.claim_s = now_s + turn.patience_s
            return
        now_s += turn.time_s
        progress.place += 1


@inlined
def _next_in_line(queue: CartQueue) -> int:
    first = NOBODY
    earliest_s = HUGE
    for picker in range(len(queue.tallies)):
        if queue.progress[picker].claim_s < earliest_s:
            earliest_s = queue.progress[picker].claim_s
            first = picker
    return first


@inlined
def _take_cart(table: Timetable, queue: CartQueue, picker: int) -> float:
    """The picker does their next batch with the cart that is free first. Returns when it ends."""
    progress = queue.progress[picker]
    turn = queue.turns[picker, progress.place]
    cart = queue.first_cart[turn.cart]
    for other in range(cart + 1, queue.first_cart[turn.cart + 1]):
        if queue.free_s[other] < queue.free_s[cart]:
            cart = other
    start_s = progress.ready_s
    if queue.free_s[cart] > start_s:
        start_s = _clear_of_breaks_s(table, picker, queue.free_s[cart], turn.time_s)
        progress.waited_s += start_s - progress.ready_s
        turn.release_s = start_s
    queue.free_s[cart] = start_s + turn.time_s
    progress.place += 1
    return start_s + turn.time_s


@inlined
def _clear_of_breaks_s(table: Timetable, picker: int, start_s: float, time_s: float) -> float:
    for pause in range(table.breaks.shape[1]):
        if table.breaks[picker, pause, BEGIN] < start_s + time_s:
            start_s = max(start_s, table.breaks[picker, pause, END])
    return start_s


@inlined
def _added_cost(
    table: Timetable, solution: Solution, worker: Worker, queue: CartQueue, picker: int
) -> float:
    tally = queue.tallies[picker]
    weights = table.weights[0]
    cost_before = tally.cost
    end_of_day_s = max(tally.done_s, queue.day_s)
    time_sequence(table, solution, worker, tally, queue.turns[picker])
    past_day_s = max(tally.done_s - end_of_day_s, 0.0)
    tally.uneven_s += past_day_s
    waiting = queue.waiting_weight * weights.work * queue.progress[picker].waited_s
    return tally.cost - cost_before + weights.uneven * past_day_s + waiting
