"""The five heuristics of the paper's section 5.4. Each changes the roster in place and logs how to undo it."""

from typing import NamedTuple

from pickwise.optimize.batching.evaluate.arrays import Day, fits, load_up, recall_route, time_s
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import FAR, inlined, spliced, subkernel
from pickwise.optimize.routing.router import Router, records
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Floats, Ints, Records

FEWEST_DESTROYED, MOST_DESTROYED = 2, 7
TALLY = records("count logged", "total_s")


class Roster(NamedTuple):
    """The first `tally.count` of `rows` are the batches in use."""

    tally: Records
    rows: Ints
    batches: Records
    members: Ints
    savings_s: Floats  # of each row: its orders' times alone, less its own, for the average picker
    alone_s: Floats
    worked_s: Floats
    shifts_s: Floats
    room: Ints  # for more batches, of each picker
    log: Ints  # a row and the picker it had, for each batch handed over
    loose: Ints  # orders out of their batches
    crew: Ints  # the pickers whose batches were destroyed
    memory: Records
    dice: Ints


@inlined
def book(roster: Roster, row: int, sign: float) -> None:
    """Add the batch to its picker's hours, or take it off."""
    roster.worked_s[roster.batches[row].picker] += sign * roster.batches[row].time_s
    roster.room[roster.batches[row].picker] -= int(sign)
    roster.tally[0].total_s += sign * roster.batches[row].time_s


@inlined
def hand_over(day: Day, roster: Roster, row: int, picker: int) -> None:
    book(roster, row, -1.0)
    roster.batches[row].picker, roster.batches[row].time_s = (
        picker,
        time_s(day, roster.batches[row], picker),
    )
    book(roster, row, 1.0)


@inlined
def _give(day: Day, roster: Roster, row: int, picker: int) -> None:
    tally = roster.tally[0]
    roster.log[tally.logged, 0], roster.log[tally.logged, 1] = row, roster.batches[row].picker
    tally.logged += 1
    hand_over(day, roster, row, picker)


@inlined
def _has_time(roster: Roster, picker: int, seconds: float, batches: int = 1) -> bool:
    return (
        roster.worked_s[picker] + seconds <= roster.shifts_s[picker]
        and batches <= roster.room[picker]
    )


@inlined
def destroy(roster: Roster, by_savings: bool) -> int:
    """Move the batches to destroy to the end of those in use, take them off the books, and return their number."""
    tally, rows = roster.tally[0], roster.rows
    count = min(
        FEWEST_DESTROYED + below(roster.dice, MOST_DESTROYED - FEWEST_DESTROYED + 1), tally.count
    )
    most_s, least_s = -FAR, FAR
    for row in rows[: tally.count if by_savings else 0]:
        most_s, least_s = max(most_s, roster.savings_s[row]), min(least_s, roster.savings_s[row])
    for taken in range(count):
        left = tally.count - taken
        place = below(roster.dice, left)
        for _ in range(100 if by_savings else 0):  # equation 15, normalised, drawn by rejection
            if uniform(roster.dice) * (most_s - least_s) <= most_s - roster.savings_s[rows[place]]:
                break
            place = below(roster.dice, left)
        rows[place], rows[left - 1] = rows[left - 1], rows[place]
        book(roster, rows[left - 1], -1.0)
    return count


@spliced
def repair(day: Day, router: Router, roster: Roster, destroyed: int) -> tuple[int, bool]:
    """Make random batches of the loose orders in the rows after those in use, each for a random picker with time.

    Returns their number, and whether all orders found a place.
    """
    tally, loose, dice, left, made = roster.tally[0], roster.loose, roster.dice, 0, 0
    for number in range(destroyed):
        row = roster.rows[tally.count - 1 - number]
        roster.crew[number] = roster.batches[row].picker
        for order in roster.members[row, : roster.batches[row].size]:
            loose[left], left = order, left + 1
    while left:
        row = roster.rows[tally.count + made]
        batch, members = roster.batches[row], roster.members[row]
        size = _draw_orders(day, roster, row, left)
        recall_route(day, router, roster.memory, batch, members[:size], SWEEP)
        first = below(dice, destroyed)
        for turn in range(destroyed + 1):
            if turn == destroyed:
                return made, False
            batch.picker = roster.crew[(first + turn) % destroyed]
            batch.time_s = time_s(day, batch, batch.picker)
            if _has_time(roster, batch.picker, batch.time_s):
                break
        note_savings(day, roster, row)
        book(roster, row, 1.0)
        left, made = left - size, made + 1
    return made, True


@inlined
def _draw_orders(day: Day, roster: Roster, row: int, left: int) -> int:
    """Fill the row from the first `left` loose orders at random, mostly as far as the cart allows."""
    members, loose, size, open_count = roster.members[row], roster.loose, 0, left
    wanted = day.max_orders if below(roster.dice, 10) else 1 + below(roster.dice, day.max_orders)
    while open_count and size < wanted:
        place = below(roster.dice, open_count)
        open_count -= 1
        members[size], loose[place] = loose[place], loose[open_count]
        load_up(day, roster.batches[row], members[: size + 1])
        loose[open_count] = members[size]
        if fits(day, roster.batches[row]):
            size += 1
            loose[open_count] = loose[left - size]
    load_up(day, roster.batches[row], members[:size])
    return size


@inlined
def note_savings(day: Day, roster: Roster, row: int) -> None:
    """The last column of the day's pickers is the average one."""
    saving_s = -time_s(day, roster.batches[row], day.betas.shape[1] - 1)
    for order in roster.members[row, : roster.batches[row].size]:
        saving_s += roster.alone_s[order]
    roster.savings_s[row] = saving_s


@subkernel
def move_batches(day: Day, roster: Roster) -> None:
    """Heuristic 3: a few batches each go to another picker, or trade places with one of theirs if that is full."""
    rows, count, dice, pickers = (
        roster.rows,
        roster.tally[0].count,
        roster.dice,
        len(roster.shifts_s),
    )
    for _ in range(1 + below(dice, 3) if pickers > 1 else 0):
        row = rows[below(dice, count)]
        giver = roster.batches[row].picker
        taker = (giver + 1 + below(dice, pickers - 1)) % pickers
        if not _has_time(roster, taker, time_s(day, roster.batches[row], taker)):
            first = below(dice, count)
            for turn in range(count):
                if roster.batches[rows[(first + turn) % count]].picker == taker:
                    _give(day, roster, rows[(first + turn) % count], giver)
                    break
        _give(day, roster, row, taker)


@subkernel
def empty_picker(day: Day, roster: Roster) -> bool:
    """Heuristic 4: each batch of one picker goes to whoever else has time and does it fastest."""
    rows = roster.rows[: roster.tally[0].count]
    giver = _busy_picker(roster)
    for row in rows:
        if roster.batches[row].picker == giver:
            taker, least_s = -1, FAR
            for picker in range(len(roster.shifts_s)):
                seconds = time_s(day, roster.batches[row], picker)
                if picker != giver and seconds < least_s and _has_time(roster, picker, seconds):
                    taker, least_s = picker, seconds
            if taker < 0:
                return False
            _give(day, roster, row, taker)
    return True


@subkernel
def move_all(day: Day, roster: Roster) -> bool:
    """Heuristic 5: all batches of one picker go to the one other who has time and does them fastest."""
    giver, count, taker, least_s = _busy_picker(roster), 0, -1, FAR
    for row in roster.rows[: roster.tally[0].count]:
        roster.loose[count], count = row, count + (roster.batches[row].picker == giver)
    for picker in range(len(roster.shifts_s)):
        seconds = 0.0
        for row in roster.loose[:count]:
            seconds += time_s(day, roster.batches[row], picker)
            if seconds >= least_s or not _has_time(roster, picker, seconds, count):
                seconds = FAR
                break
        if picker != giver and seconds < least_s:
            taker, least_s = picker, seconds
    for row in roster.loose[: count if taker >= 0 else 0]:
        _give(day, roster, row, taker)
    return taker >= 0


@inlined
def _busy_picker(roster: Roster) -> int:
    while True:
        picker = below(roster.dice, len(roster.shifts_s))
        if roster.worked_s[picker] > 1e-3 or roster.tally[0].total_s <= 1e-3 * len(roster.shifts_s):
            return picker
