"""What the floor's rules add to each step of a move.

Every function here takes `rules`, which is None on a day that has none. numba compiles the kernel
anew for that case, with all of this left out, so such a day pays nothing for them.
"""

from typing import NamedTuple

from pickwise.optimize.batching.anneal.estimates import QUICK_ROUTES, TRUE_ROUTES
from pickwise.optimize.batching.anneal.moves import draw_move
from pickwise.optimize.batching.anneal.sequence.cart_queue import CartQueue, waiting_cost
from pickwise.optimize.batching.anneal.sequence.ruled_moves import draw_bundle_move
from pickwise.optimize.batching.anneal.sequence.sieve import Sieve, cover, last_grade
from pickwise.optimize.batching.anneal.sequence.timetable import Timetable
from pickwise.optimize.batching.anneal.state import FIRST, SIDES, Solution, Worker
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.layered import measure_steps, seeks_shortest
from pickwise.optimize.batching.evaluate.rulebook import (
    NO_CART,
    Rulebook,
    add_extra_lines,
    choose_cart,
    extra_lines,
    is_licensed,
)
from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined, subkernel
from pickwise.optimize.routing.drop_offs import gather_doors
from pickwise.optimize.routing.layers.insertion import insert_order
from pickwise.optimize.routing.layers.passes import walk_in_passes
from pickwise.optimize.routing.layers.polish import polish
from pickwise.optimize.routing.layers.stacks import MOST_INSERTED, recall_steps, store_places
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import QUICK
from pickwise.warehouse.arrays import Ints

CREDIT_ONE_IN = 10  # moves, that may cost as much more as all waiting for carts does
NO_WALK = -1


class Rules(NamedTuple):
    """The floor's rules, for one worker."""

    book: Rulebook
    queue: CartQueue
    sieve: Sieve


@inlined
def draw_drafts(
    day: Day, solution: Solution, worker: Worker, rules: Rules | None
) -> tuple[int, int]:
    """Write the worker's drafts, and return their rows."""
    if rules is None:
        first, second, _ = draw_move(day, solution, worker)
        return first, second
    return draw_bundle_move(day, solution, worker, rules.book.bundles, rules.sieve)


@inlined
def give_cart(
    solution: Solution, worker: Worker, rules: Rules | None, side: int, row: int, picker: int
) -> bool:
    """Give a draft a cart, and say whether there is one with which this picker may take it."""
    if rules is None:
        return True
    draft = worker.drafts[side]
    members = worker.draft_members[side, : draft.size]
    if draft.size == 0:
        return True
    if not is_licensed(rules.book, members, picker):
        return False
    book = rules.book
    old_cart = solution.batches[row].cart if solution.batches[row].size else NO_CART
    draft.cart = choose_cart(book, draft, members, picker, old_cart)
    if draft.cart == NO_CART:
        return False
    if draft.cart != old_cart:  # then any kind may have its turn
        wish = below(worker.generator, len(book.kinds))
        draft.cart = choose_cart(book, draft, members, picker, wish)
    add_extra_lines(rules.book, draft, members)
    return True


@inlined
def trials_are_licensed(solution: Solution, table: Timetable, rules: Rules | None) -> bool:
    """Whether two pickers may take the batches that a trade has given them, on the same carts."""
    if rules is None:
        return True
    for side in range(SIDES):
        picker = table.trials[side].picker
        for turn in table.trial_turns[side, : table.trials[side].count]:
            batch = solution.batches[turn.row]
            if batch.picker == picker:
                continue
            members = solution.members[turn.row, : batch.size]
            if not (
                rules.book.may_use[turn.cart, picker] and is_licensed(rules.book, members, picker)
            ):
                return False
    return True


@inlined
def has_scarce_carts(rules: Rules | None) -> bool:
    """Whether anyone may have to wait for a cart."""
    if rules is None:
        return False
    return len(rules.queue.free_s) > 0


@inlined
def credit_for_waiting(worker: Worker, rules: Rules | None) -> float:
    """How much a move may miss by before the queue is timed, as it might relieve the queue."""
    if rules is None:
        return 0.0
    if rules.queue.cost[0] > 0 and below(worker.generator, CREDIT_ONE_IN) == 0:
        return rules.queue.cost[0]
    return 0.0


@inlined
def waiting_allows(
    table: Timetable, solution: Solution, worker: Worker, rules: Rules | None, surplus: float
) -> bool:
    """Whether the trials add less than `surplus` to the cost of waiting. If so, keep them."""
    if rules is None:
        return True
    if not has_scarce_carts(rules):
        return True
    cost = waiting_cost(table, solution, worker, rules.queue, True)
    if cost - rules.queue.cost[0] >= surplus:
        return False
    rules.queue.cost[0] = cost
    return True


@inlined
def has_layers(rules: Rules | None) -> bool:
    """Whether routes must keep layers."""
    if rules is None:
        return False
    return rules.book.has_layers


@inlined
def last_stage_of(router: Router, worker: Worker, rules: Rules | None) -> int:
    """The stage at which the estimate of a move is exact."""
    if has_layers(rules):
        return TRUE_ROUTES if seeks_shortest(router) else QUICK_ROUTES
    return QUICK_ROUTES if worker.controls[0].effort <= QUICK else TRUE_ROUTES


@inlined
def needs_free_walk(router: Router, rules: Rules | None, members: Ints, stage: int) -> bool:
    """Whether a draft's layered route is made in passes, and not from the route of its batch."""
    if rules is None:
        return False
    if stage != QUICK_ROUTES:
        return False
    first_pick = rules.book.stacks.first_pick
    has_long_order = False
    for order in members:
        has_long_order |= first_pick[order + 1] - first_pick[order] > MOST_INSERTED
    return has_long_order or not seeks_shortest(router)


@subkernel
def route_draft_by_layers(
    day: Day,
    router: Router,
    solution: Solution,
    worker: Worker,
    rules: Rules | None,
    side: int,
    row: int,
    stage: int,
    walk_length: int,
) -> None:
    """Make the draft's route from that of `row` or from the router's walk, or at last polish it."""
    if rules is None:
        return
    stacks = rules.book.stacks
    draft = worker.drafts[side]
    members = worker.draft_members[side, : draft.size]
    door_count = gather_doors(router, members)
    steps = stacks.steps[side]
    count = stacks.step_counts[side]
    if stage == TRUE_ROUTES:
        polish(router, stacks, draft.cart, steps[:count], door_count, worker.controls[0].effort)
    elif walk_length != NO_WALK:
        walk = router.walk[:walk_length]
        count = walk_in_passes(router, stacks, members, draft.cart, walk, door_count, steps)
    else:
        staying = _bring_stayers_to_front(solution, rules.book, members, row, draft.cart)
        count = recall_steps(stacks, members[:staying], steps)
        for order in members[staying:]:
            count = insert_order(router, stacks, order, door_count, steps, count)
    stacks.step_counts[side] = count
    measure_steps(day, router, stacks, draft, steps[:count], door_count)


@inlined
def count_extra_repeats(worker: Worker, rules: Rules | None, side: int) -> None:
    """After routing: a line's second tote is filled from the bin that the picker is at already."""
    if rules is None:
        return
    draft = worker.drafts[side]
    draft.repeats += extra_lines(rules.book, draft.cart, worker.draft_members[side, : draft.size])


@inlined
def count_as_tried(rules: Rules | None) -> None:
    """Tell the sieve that the move which it let through is worth timing."""
    if rules is not None:
        last_grade(rules.sieve).tried += 1


@inlined
def note_adoption(
    solution: Solution, worker: Worker, rules: Rules | None, first: int, second: int
) -> None:
    """The drafts are now these rows: tell the sieve, and keep their layered routes."""
    if rules is None:
        return
    last_grade(rules.sieve).accepted += 1
    cover(rules.sieve, solution, first)
    cover(rules.sieve, solution, second)
    stacks = rules.book.stacks
    for side in range(SIDES):
        if rules.book.has_layers and worker.drafts[side].size:
            store_places(stacks, stacks.steps[side, : stacks.step_counts[side]])


@inlined
def row_of_route(solution: Solution, side: int, first: int, second: int) -> int:
    """The batch whose route a draft starts from. One that is split off has no row of its own."""
    return first if side == FIRST or solution.batches[second].size == 0 else second


@inlined
def _bring_stayers_to_front(
    solution: Solution, book: Rulebook, members: Ints, row: int, cart: int
) -> int:
    """Those orders keep their order of picks that were in the row, and stay in the same totes."""
    old_cart = solution.batches[row].cart
    count = 0
    for place in range(len(members)):
        order = members[place]
        keeps_totes = cart == old_cart or book.stowage[order, old_cart].totes == 1
        if solution.batch_of[order] == row and keeps_totes:
            members[place], members[count] = members[count], order
            count += 1
    return count
