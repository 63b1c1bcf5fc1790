"""The annealing kernel on the pickers' sequences of batches.

A move either trades whole batches or rebatches orders. It changes at most two sequences, and both
are timed again in full.
"""

import math

from pickwise.optimize.batching.anneal.estimates import (
    OLD_ROUTES,
    QUICK_ROUTES,
    TRUE_ROUTES,
    assume_old_route,
    route_draft,
)
from pickwise.optimize.batching.anneal.moves import (
    NO_ROW,
    PERCENT,
    adopt_drafts,
    any_own_order,
    draw_move,
)
from pickwise.optimize.batching.anneal.sequence.timetable import (
    Timetable,
    Turn,
    draft_row,
    set_turn,
)
from pickwise.optimize.batching.anneal.sequence.timing import time_sequence
from pickwise.optimize.batching.anneal.sequence.trials import (
    SPARE,
    draw_place,
    gain_of_trials,
    keep_trials,
    open_turn,
    place_of,
    remove_turn,
    start_trials,
)
from pickwise.optimize.batching.anneal.state import FIRST, SECOND, SIDES, Solution, Worker
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import inlined, kernel, spliced, subkernel
from pickwise.optimize.records import RecordArray
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints

TRADES = 35  # of every hundred moves
# How many batches a trade gives and takes. Each entry is as likely as the next.
GIVEN_COUNTS = (2, 1, 1, 1)
TAKEN_COUNTS = (0, 1, 1, 1, 1, 2)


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
    """Try that many moves. Only the pickers in `crew`, and their orders, are touched."""
    for picker in crew:  # the weights have changed since the last round
        time_sequence(table, solution, worker, table.tallies[picker], table.turns[picker])
    for _ in range(moves):
        # By the Metropolis rule, the move may cost this much more than it saves.
        allowance = -worker.controls[0].temperature_s * math.log(uniform(worker.generator))
        if below(worker.generator, PERCENT) < TRADES:
            _try_trade(day, solution, worker, table, crew, allowance)
        else:
            _try_rebatching(day, router, solution, worker, table, crew, allowance)


@subkernel
def _try_trade(
    day: Day, solution: Solution, worker: Worker, table: Timetable, crew: Ints, allowance: float
) -> None:
    """A batch goes to another picker, or to another place in its own picker's day."""
    generator = worker.generator
    row = solution.batch_of[any_own_order(worker)]
    giver = solution.batches[row].picker
    taker = crew[below(generator, len(crew))]
    start_trials(table, giver, taker)
    place = place_of(table, FIRST, row)
    if giver == taker:
        _move_within_day(table, place, generator)
    elif not _swap_between_pickers(day, solution, table, place, generator):
        return
    if gain_of_trials(table, solution, worker) + allowance > 0:
        keep_trials(table, solution)


@inlined
def _move_within_day(table: Timetable, place: int, generator: Ints) -> None:
    new_place = below(generator, table.trials[FIRST].count)
    table.trial_turns[SPARE, 0] = table.trial_turns[FIRST, place]
    remove_turn(table, FIRST, place)
    open_turn(table, FIRST, new_place)
    table.trial_turns[FIRST, new_place] = table.trial_turns[SPARE, 0]


@inlined
def _swap_between_pickers(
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


@spliced
def _try_rebatching(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    table: Timetable,
    crew: Ints,
    allowance: float,
) -> None:
    """Orders change batches. The batches keep their places, and a new one gets a random place."""
    first, second, _ = draw_move(day, solution, worker)
    if first == NO_ROW or worker.drafts[FIRST].key == solution.batches[first].key:
        return
    first_picker = solution.batches[first].picker
    if solution.batches[second].size == 0:
        second_picker = crew[below(worker.generator, len(crew))]
        if table.tallies[second_picker].count == table.turns.shape[1]:
            return
    elif _zone_of(solution, table, first) == _zone_of(solution, table, second):
        second_picker = solution.batches[second].picker
    else:
        return
    start_trials(table, first_picker, second_picker)
    first_turn, second_turn = _turns_for_drafts(day, solution, worker, table, first, second)

    last_stage = QUICK_ROUTES if worker.controls[0].effort <= QUICK else TRUE_ROUTES
    for stage in range(last_stage + 1):
        for side in range(SIDES):
            if worker.drafts[side].size == 0:
                continue
            if stage == OLD_ROUTES:
                assume_old_route(solution, worker, side, first, second)
            else:
                route_draft(day, router, worker, side, stage == last_stage)
            turn = first_turn if side == FIRST else second_turn
            _set_draft_turn(day, worker, table, turn, side)
            if stage < last_stage:  # give a rough estimate the benefit of the doubt
                turn.time_s -= min(worker.margins_s[stage], turn.time_s)
        if gain_of_trials(table, solution, worker) + allowance <= 0:
            return

    second_turn.row = second
    if worker.drafts[FIRST].size:
        first_turn.row = first
    adopt_drafts(solution, worker, first, second)
    keep_trials(table, solution)


@inlined
def _zone_of(solution: Solution, table: Timetable, row: int) -> int:
    return table.windows[solution.members[row, 0]].zone


@inlined
def _turns_for_drafts(
    day: Day, solution: Solution, worker: Worker, table: Timetable, first: int, second: int
) -> tuple[Turn, Turn]:
    """The trials' turns that the two drafts go into. An empty first draft's turn is removed."""
    second_picker = table.trials[SECOND].picker
    same_picker = table.trials[FIRST].picker == second_picker
    second_side = FIRST if same_picker else SECOND
    first_place = place_of(table, FIRST, first)

    if solution.batches[second].size:
        second_place = place_of(table, second_side, second)
    else:  # a batch that is split off goes somewhere in the window of the one it came from
        old_turn = table.trial_turns[SPARE, 0]
        old_batch = solution.batches[first]
        set_turn(day, table, old_turn, first, old_batch, solution.members[first], second_picker)
        second_place = draw_place(table, second_side, old_turn, worker.generator)
        open_turn(table, second_side, second_place)
        if same_picker and second_place <= first_place:
            first_place += 1

    if worker.drafts[FIRST].size == 0:
        remove_turn(table, FIRST, first_place)
        if same_picker and first_place < second_place:
            second_place -= 1
    return table.trial_turns[FIRST, first_place], table.trial_turns[second_side, second_place]


@inlined
def _set_draft_turn(day: Day, worker: Worker, table: Timetable, turn: Turn, side: int) -> None:
    draft = worker.drafts[side]
    members = worker.draft_members[side]
    set_turn(day, table, turn, draft_row(side), draft, members, table.trials[side].picker)
