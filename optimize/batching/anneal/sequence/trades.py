"""The moves of the sequence kernel that keep every batch whole. Each is made on the trials."""

from pickwise.optimize.batching.anneal.sequence.timetable import Timetable, Turn, set_turn
from pickwise.optimize.batching.anneal.sequence.trials import (
    SPARE,
    draw_place,
    open_turn,
    remove_turn,
)
from pickwise.optimize.batching.anneal.state import FIRST, SECOND, Solution
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import inlined, subkernel
from pickwise.optimize.records import RecordArray
from pickwise.warehouse.arrays import Ints

# How many batches a trade gives and takes. Each entry is as likely as the next.
GIVEN_COUNTS = (2, 1, 1, 1)
TAKEN_COUNTS = (0, 1, 1, 1, 1, 2)
MOST_PATIENCE = 3.0  # in the batch's own time


@inlined
def move_within_day(table: Timetable, place: int, generator: Ints) -> None:
    """The batch at this place goes to any other place in its picker's day."""
    new_place = below(generator, table.trials[FIRST].count)
    table.trial_turns[SPARE, 0] = table.trial_turns[FIRST, place]
    remove_turn(table, FIRST, place)
    open_turn(table, FIRST, new_place)
    table.trial_turns[FIRST, new_place] = table.trial_turns[SPARE, 0]


@inlined
def change_patience(table: Timetable, place: int, generator: Ints) -> None:
    """The batch lets later ones have a scarce cart first, or no longer does."""
    turn = table.trial_turns[FIRST, place]
    turn.patience_s = 0.0 if turn.patience_s else MOST_PATIENCE * turn.time_s * uniform(generator)


@inlined
def swap_between_pickers(
    day: Day, solution: Solution, table: Timetable, place: int, generator: Ints
) -> bool:
    """Swap up to two batches for up to two from about that time. False if there is no room."""
    giver = table.trials[FIRST]
    taker = table.trials[SECOND]
    other_place = draw_place(table, SECOND, table.trial_turns[FIRST, place], generator)
    given = min(GIVEN_COUNTS[below(generator, len(GIVEN_COUNTS))], giver.count - place)
    taken = min(TAKEN_COUNTS[below(generator, len(TAKEN_COUNTS))], taker.count - other_place)
    if max(giver.count - given + taken, taker.count - taken + given) > table.turns.shape[1]:
        return False
    given_turns = table.turns[giver.picker, place : place + given]
    taken_turns = table.turns[taker.picker, other_place : other_place + taken]
    _replace_turns(day, solution, table, FIRST, place, given, taken_turns)
    _replace_turns(day, solution, table, SECOND, other_place, taken, given_turns)
    return True


@subkernel
def hand_over(day: Day, solution: Solution, table: Timetable, place: int, generator: Ints) -> bool:
    """The taker gets the giver's whole day, or the rest of it. False if there is no room.

    That can call a picker in, or send one home, in one step.
    """
    giver = table.trials[FIRST]
    taker = table.trials[SECOND]
    first = place if below(generator, 2) else 0
    given_turns = table.turns[giver.picker, first : giver.count]
    if first == 0 and below(generator, 2):  # they swap their days
        taken_turns = table.turns[taker.picker, : taker.count]
        _replace_turns(day, solution, table, FIRST, 0, giver.count, taken_turns)
        _replace_turns(day, solution, table, SECOND, 0, taker.count, given_turns)
        return True
    if taker.count + len(given_turns) > table.turns.shape[1]:
        return False

    giver.count = first
    new_place = taker.count
    for step in range(len(given_turns) - 1, -1, -1):
        end_s = given_turns[step].end_s
        while new_place and table.trial_turns[SECOND, new_place - 1].end_s > end_s:
            new_place -= 1
        _replace_turns(day, solution, table, SECOND, new_place, 0, given_turns[step : step + 1])
    return True


@inlined
def _replace_turns(
    day: Day,
    solution: Solution,
    table: Timetable,
    side: int,
    place: int,
    count: int,
    new_turns: RecordArray[Turn],
) -> None:
    """Replace `count` turns of a trial by another picker's, timed for their new picker."""
    for _ in range(count):
        remove_turn(table, side, place)
    picker = table.trials[side].picker
    for step in range(len(new_turns)):
        open_turn(table, side, place + step)
        turn = table.trial_turns[side, place + step]
        row = new_turns[step].row
        set_turn(day, table, turn, row, solution.batches[row], solution.members[row], picker)
