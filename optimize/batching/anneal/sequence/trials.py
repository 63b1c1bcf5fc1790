"""Try a move on copies of the two sequences that it changes, and keep them if it is accepted.

If the two pickers are one, only the first trial is used.
"""

from pickwise.optimize.batching.anneal.sequence.timetable import Timetable, Turn
from pickwise.optimize.batching.anneal.sequence.timing import time_sequence
from pickwise.optimize.batching.anneal.state import FIRST, SECOND, SIDES, Solution, Worker
from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined, subkernel
from pickwise.warehouse.arrays import Ints

SPARE = SIDES  # the row of `trial_turns` after the two sides'
ANYWHERE_ONE_IN = 10


@inlined
def start_trials(table: Timetable, first_picker: int, second_picker: int) -> None:
    """Copy the two pickers' sequences into the trials."""
    table.trials[FIRST].picker = first_picker
    table.trials[SECOND].picker = second_picker
    for side in range(_sides_in_use(table)):
        trial = table.trials[side]
        picker = trial.picker
        trial.count = table.tallies[picker].count
        for place in range(trial.count):
            table.trial_turns[side, place] = table.turns[picker, place]


@subkernel
def gain_of_trials(table: Timetable, solution: Solution, worker: Worker) -> float:
    """Time the trials, and return how much less they cost than the sequences that they copy."""
    gain = 0.0
    for side in range(_sides_in_use(table)):
        trial = table.trials[side]
        time_sequence(table, solution, worker, trial, table.trial_turns[side])
        gain += table.tallies[trial.picker].cost - trial.cost
    return gain


@subkernel
def keep_trials(table: Timetable, solution: Solution) -> None:
    """Make the trials their pickers' sequences."""
    for side in range(_sides_in_use(table)):
        trial = table.trials[side]
        table.tallies[trial.picker] = trial
        for place in range(trial.count):
            turn = table.trial_turns[side, place]
            table.turns[trial.picker, place] = turn
            solution.batches[turn.row].picker = trial.picker


@inlined
def place_of(table: Timetable, side: int, row: int) -> int:
    """Where the batch in this row of the solution stands in a trial."""
    place = 0
    while table.trial_turns[side, place].row != row:
        place += 1
    return place


@inlined
def draw_place(table: Timetable, side: int, turn: Turn, generator: Ints) -> int:
    """A random place in a trial at which the turn's window is open; now and then, any place."""
    turns = table.trial_turns[side]
    earliest = 0
    latest = table.trials[side].count
    if below(generator, ANYWHERE_ONE_IN):
        while earliest < latest and turns[earliest].end_s < turn.release_s:
            earliest += 1
        while latest > earliest and turns[latest - 1].end_s > turn.due_s:
            latest -= 1
    return earliest + below(generator, latest - earliest + 1)


@inlined
def remove_turn(table: Timetable, side: int, place: int) -> None:
    """Take the turn at this place out of a trial."""
    turns = table.trial_turns[side]
    trial = table.trials[side]
    trial.count -= 1
    for later in range(place, trial.count):
        turns[later] = turns[later + 1]


@inlined
def open_turn(table: Timetable, side: int, place: int) -> None:
    """Make room for one more turn at this place in a trial."""
    turns = table.trial_turns[side]
    trial = table.trials[side]
    for later in range(trial.count, place, -1):
        turns[later] = turns[later - 1]
    turns[place].patience_s = 0.0
    trial.count += 1


@inlined
def _sides_in_use(table: Timetable) -> int:
    return 1 if table.trials[FIRST].picker == table.trials[SECOND].picker else SIDES
