"""The five heuristics of the paper's section 5.4. Each changes the state in place."""

from pickwise.optimize.batching.evaluate.batch_time import batch_time_s
from pickwise.optimize.batching.evaluate.batches import BatchRow
from pickwise.optimize.batching.evaluate.day import Day, fits, sum_loads
from pickwise.optimize.batching.evaluate.routes import recall_route
from pickwise.optimize.batching.published.matusiak.alns_state import (
    FEWEST_DESTROYED,
    MOST_DESTROYED,
    MOST_MOVED,
    State,
    book,
    hand_over,
    has_time,
    note_savings,
    rows_in_use,
    unbook,
)
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import HUGE, inlined, spliced, subkernel
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import SWEEP

NOBODY = -1
MOST_REJECTIONS = 100
SMALL_BATCH_ONE_IN = 10  # of the new batches; the others are as full as the cart allows
IDLE_S = 1e-3


@inlined
def destroy(state: State, by_savings: bool) -> int:
    """Heuristics 1 and 2: destroy random batches, or with `by_savings` those that save little.

    They are moved to the end of the rows in use and taken off the books. Returns their number.
    """
    rows = rows_in_use(state)
    wanted = FEWEST_DESTROYED + below(state.generator, MOST_DESTROYED - FEWEST_DESTROYED + 1)
    count = min(wanted, len(rows))
    most_s = -HUGE
    least_s = HUGE
    if by_savings:
        for row in rows:
            most_s = max(most_s, state.savings_s[row])
            least_s = min(least_s, state.savings_s[row])

    for destroyed in range(count):
        left = len(rows) - destroyed
        if by_savings:
            place = _draw_by_savings(state, left, least_s, most_s)
        else:
            place = below(state.generator, left)
        rows[place], rows[left - 1] = rows[left - 1], rows[place]
        unbook(state, rows[left - 1])
    return count


@inlined
def _draw_by_savings(state: State, count: int, least_s: float, most_s: float) -> int:
    """One of the first places, by equation 15 made into chances. It is drawn by rejection."""
    place = below(state.generator, count)
    for _ in range(MOST_REJECTIONS):
        shortfall_s = most_s - state.savings_s[state.rows[place]]
        if uniform(state.generator) * (most_s - least_s) <= shortfall_s:
            break
        place = below(state.generator, count)
    return place


@spliced
def repair(day: Day, router: Router, state: State, destroyed: int) -> tuple[int, bool]:
    """Batch the destroyed batches' orders at random, each batch for a freed picker who has time.

    The new batches take the rows after those in use. Returns their number, and whether every order
    found a place.
    """
    batch_count = state.totals[0].batch_count
    loose_count = 0
    for number in range(destroyed):
        row = state.rows[batch_count - 1 - number]
        state.freed_pickers[number] = state.batches[row].picker
        for order in state.members[row, : state.batches[row].size]:
            state.loose[loose_count] = order
            loose_count += 1

    made = 0
    while loose_count:
        row = state.rows[batch_count + made]
        batch = state.batches[row]
        _fill_at_random(day, state, row, loose_count)
        recall_route(day, router, state.memory, batch, state.members[row, : batch.size], SWEEP)
        if not _give_to_freed_picker(day, state, batch, destroyed):
            return made, False
        note_savings(day, state, row)
        book(state, row)
        loose_count -= batch.size
        made += 1
    return made, True


@inlined
def _fill_at_random(day: Day, state: State, row: int, loose_count: int) -> None:
    """Fill the row from the loose orders. Those that it does not take stay at their front."""
    batch = state.batches[row]
    members = state.members[row]
    loose = state.loose
    wanted = day.cart.orders
    if below(state.generator, SMALL_BATCH_ONE_IN) == 0:
        wanted = 1 + below(state.generator, day.cart.orders)

    size = 0
    untried = loose_count
    while untried and size < wanted:
        place = below(state.generator, untried)
        untried -= 1
        loose[place], loose[untried] = loose[untried], loose[place]
        members[size] = loose[untried]
        sum_loads(day, batch, members[: size + 1])
        if fits(day.cart, batch):
            size += 1
            loose[untried] = loose[loose_count - size]
    sum_loads(day, batch, members[:size])


@inlined
def _give_to_freed_picker(day: Day, state: State, batch: BatchRow, freed_count: int) -> bool:
    """Try the freed pickers in turn from a random one, and say whether one has time."""
    first = below(state.generator, freed_count)
    for turn in range(freed_count):
        batch.picker = state.freed_pickers[(first + turn) % freed_count]
        batch.time_s = batch_time_s(day.time_model, batch, batch.picker)
        if has_time(state, batch.picker, batch.time_s, 1):
            return True
    return False


@subkernel
def move_batches(day: Day, state: State) -> None:
    """Heuristic 3: a few batches each go to another picker, who gives one back if short of time."""
    rows = rows_in_use(state)
    picker_count = len(state.shifts_s)
    if picker_count == 1:
        return
    for _ in range(1 + below(state.generator, MOST_MOVED)):
        row = rows[below(state.generator, len(rows))]
        giver = state.batches[row].picker
        taker = (giver + 1 + below(state.generator, picker_count - 1)) % picker_count
        if not has_time(state, taker, batch_time_s(day.time_model, state.batches[row], taker), 1):
            first = below(state.generator, len(rows))
            for turn in range(len(rows)):
                other_row = rows[(first + turn) % len(rows)]
                if state.batches[other_row].picker == taker:
                    hand_over(day, state, other_row, giver)
                    break
        hand_over(day, state, row, taker)


@subkernel
def empty_picker(day: Day, state: State) -> bool:
    """Heuristic 4: each batch of one picker goes to whoever else has time and does it fastest.

    Returns whether all of them found someone.
    """
    giver = _draw_busy_picker(state)
    for row in rows_in_use(state):
        if state.batches[row].picker != giver:
            continue
        taker = NOBODY
        least_s = HUGE
        for picker in range(len(state.shifts_s)):
            time_s = batch_time_s(day.time_model, state.batches[row], picker)
            if picker != giver and time_s < least_s and has_time(state, picker, time_s, 1):
                taker = picker
                least_s = time_s
        if taker == NOBODY:
            return False
        hand_over(day, state, row, taker)
    return True


@subkernel
def move_all(day: Day, state: State) -> bool:
    """Heuristic 5: all batches of one picker go to the one other who has time and is fastest.

    Returns whether there is such a picker.
    """
    giver = _draw_busy_picker(state)
    count = 0
    for row in rows_in_use(state):
        if state.batches[row].picker == giver:
            state.loose[count] = row
            count += 1
    rows = state.loose[:count]

    taker = NOBODY
    least_s = HUGE
    for picker in range(len(state.shifts_s)):
        total_s = 0.0
        for row in rows:
            total_s += batch_time_s(day.time_model, state.batches[row], picker)
            if total_s >= least_s or not has_time(state, picker, total_s, count):
                total_s = HUGE
                break
        if picker != giver and total_s < least_s:
            taker = picker
            least_s = total_s
    if taker == NOBODY:
        return False
    for row in rows:
        hand_over(day, state, row, taker)
    return True


@inlined
def _draw_busy_picker(state: State) -> int:
    picker_count = len(state.shifts_s)
    all_are_idle = state.totals[0].total_s <= IDLE_S * picker_count
    while True:
        picker = below(state.generator, picker_count)
        if all_are_idle or state.worked_s[picker] > IDLE_S:
            return picker
