"""The annealing kernel on the pickers' sequences of batches.

A move either trades whole batches or rebatches orders. It changes at most two sequences, and both
are timed again in full.
"""

import math

from pickwise.optimize.batching.anneal.estimates import OLD_ROUTES, assume_old_route, route_draft
from pickwise.optimize.batching.anneal.moves import NO_ROW, PERCENT, adopt_drafts, any_own_order
from pickwise.optimize.batching.anneal.sequence import ruling, trades
from pickwise.optimize.batching.anneal.sequence.ruling import NO_WALK, Rules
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
from pickwise.optimize.kernels import inlined, kernel, spliced
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK, WITH_WALK, tour
from pickwise.warehouse.arrays import Ints

TRADES = 35  # of every hundred moves
TRADES_WITH_RULES = 15  # as most moves that rebatch orders then fail a rule
# One in so many trades, on a day that has a use for them:
HAND_OVER_ONE_IN = 40
PATIENCE_ONE_IN = 4  # of those within a picker's own day


@kernel
def anneal(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    table: Timetable,
    rules: Rules | None,
    crew: Ints,
    moves: int,
) -> None:
    """Try that many moves. Only the pickers in `crew`, and their orders, are touched."""
    for picker in crew:  # the weights have changed since the last round
        time_sequence(table, solution, worker, table.tallies[picker], table.turns[picker])
    trade_percent = TRADES if rules is None else TRADES_WITH_RULES
    for _ in range(moves):
        # By the Metropolis rule, the move may cost this much more than it saves.
        allowance = -worker.controls[0].temperature_s * math.log(uniform(worker.generator))
        if below(worker.generator, PERCENT) < trade_percent:
            _try_trade(day, solution, worker, table, rules, crew, allowance)
        else:
            _try_rebatching(day, router, solution, worker, table, rules, crew, allowance)


@spliced
def _try_trade(
    day: Day,
    solution: Solution,
    worker: Worker,
    table: Timetable,
    rules: Rules | None,
    crew: Ints,
    allowance: float,
) -> None:
    """A batch goes to another picker, or to another place in its own picker's day."""
    generator = worker.generator
    row = solution.batch_of[any_own_order(worker)]
    giver = solution.batches[row].picker
    taker = crew[below(generator, len(crew))]
    start_trials(table, giver, taker)
    place = place_of(table, FIRST, row)
    if giver != taker:
        if table.weights[0].underwork > 0 and below(generator, HAND_OVER_ONE_IN) == 0:
            has_room = trades.hand_over(day, solution, table, place, generator)
        else:
            has_room = trades.swap_between_pickers(day, solution, table, place, generator)
        if not has_room or not ruling.trials_are_licensed(solution, table, rules):
            return
    elif ruling.has_scarce_carts(rules) and below(generator, PATIENCE_ONE_IN) == 0:
        trades.change_patience(table, place, generator)
    else:
        trades.move_within_day(table, place, generator)

    surplus = gain_of_trials(table, solution, worker) + allowance
    if surplus + ruling.credit_for_waiting(worker, rules) <= 0:
        return
    if ruling.waiting_allows(table, solution, worker, rules, surplus):
        keep_trials(table, solution)


@spliced
def _try_rebatching(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    table: Timetable,
    rules: Rules | None,
    crew: Ints,
    allowance: float,
) -> None:
    """Orders change batches. The batches keep their places, and a new one gets a random place."""
    first, second = ruling.draw_drafts(day, solution, worker, rules)
    if first == NO_ROW or worker.drafts[FIRST].key == solution.batches[first].key:
        return
    first_picker = solution.batches[first].picker
    if solution.batches[second].size == 0:
        second_picker = crew[below(worker.generator, len(crew))]
        if table.tallies[second_picker].count == table.turns.shape[1]:
            return
    elif _section_of(solution, table, first) == _section_of(solution, table, second):
        second_picker = solution.batches[second].picker
    else:
        return
    if not ruling.give_cart(solution, worker, rules, SECOND, second, second_picker):
        return
    if not ruling.give_cart(solution, worker, rules, FIRST, first, first_picker):
        return
    ruling.count_as_tried(rules)
    start_trials(table, first_picker, second_picker)
    first_turn, second_turn = _turns_for_drafts(day, solution, worker, table, first, second)

    credit = ruling.credit_for_waiting(worker, rules)
    surplus = 0.0
    last_stage = ruling.last_stage_of(router, worker, rules)
    for stage in range(last_stage + 1):
        for side in range(SIDES):
            if worker.drafts[side].size == 0:
                continue
            if stage == OLD_ROUTES:
                assume_old_route(solution, worker, side, first, second)
            else:
                row = ruling.row_of_route(solution, side, first, second)
                _route(day, router, solution, worker, rules, side, row, stage, last_stage)
            turn = first_turn if side == FIRST else second_turn
            _set_draft_turn(day, worker, table, turn, side)
            if stage < last_stage:  # give a rough estimate the benefit of the doubt
                turn.time_s -= min(worker.margins_s[stage], turn.time_s)
        surplus = gain_of_trials(table, solution, worker) + allowance
        if surplus + credit <= 0:
            return
    if not ruling.waiting_allows(table, solution, worker, rules, surplus):
        return

    second_turn.row = second
    if worker.drafts[FIRST].size:
        first_turn.row = first
    adopt_drafts(solution, worker, first, second)
    ruling.note_adoption(solution, worker, rules, first, second)
    keep_trials(table, solution)


@spliced
def _route(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    rules: Rules | None,
    side: int,
    row: int,
    stage: int,
    last_stage: int,
) -> None:
    """Route a draft for this stage. With layers, it starts from the route of the batch in `row`."""
    if ruling.has_layers(rules):
        members = worker.draft_members[side, : worker.drafts[side].size]
        walk_length = NO_WALK
        if ruling.needs_free_walk(router, rules, members, stage):
            walk_length = tour(router, members, QUICK, WITH_WALK).step_count
        ruling.route_draft_by_layers(
            day, router, solution, worker, rules, side, row, stage, walk_length
        )
    else:
        route_draft(day, router, worker, side, stage == last_stage)
    ruling.count_extra_repeats(worker, rules, side)


@inlined
def _section_of(solution: Solution, table: Timetable, row: int) -> int:
    return table.windows[solution.members[row, 0]].section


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
