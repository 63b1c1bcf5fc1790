"""Draw a move that keeps bundles whole. It may also put a whole batch on another cart."""

from pickwise.optimize.batching.anneal.moves import (
    EXCHANGES,
    NO_ROW,
    PERCENT,
    any_neighbour,
    any_own_order,
    shuffle_to_front,
    write_draft,
)
from pickwise.optimize.batching.anneal.sequence.sieve import UNSIFTED, Sieve, lets_through
from pickwise.optimize.batching.anneal.state import FIRST, SECOND, Solution, Worker
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined
from pickwise.warehouse.arrays import Ints

NO_MOVE = (NO_ROW, NO_ROW, 0, 0)
MOST_DRAWS = 100  # for one exchange that the sieve lets through

# Of every hundred moves:
REFITS = 2  # a batch is opened anew, with any picker and cart
SPLITS = 3
MERGES = 2

# The rows of two batches, and how many orders at the front of each go to the other.
Move = tuple[int, int, int, int]


@inlined
def draw_bundle_move(
    day: Day, solution: Solution, worker: Worker, bundles: Ints, sieve: Sieve
) -> tuple[int, int]:
    """Write the worker's drafts, and return their rows. They may be too big for any cart."""
    kind = below(worker.generator, PERCENT)
    sieve.last[0] = UNSIFTED
    if kind < REFITS + SPLITS:
        first, second, leaving, joining = _draw_new_batch(solution, worker, bundles, kind < REFITS)
    else:
        is_merge = kind >= PERCENT - MERGES
        first, second, leaving, joining = _draw_exchange(
            day, solution, worker, bundles, sieve, is_merge
        )
    if first != NO_ROW:
        write_draft(day, solution, worker, FIRST, first, second, leaving, joining)
        write_draft(day, solution, worker, SECOND, second, first, joining, leaving)
    return first, second


@inlined
def _draw_new_batch(solution: Solution, worker: Worker, bundles: Ints, is_whole: bool) -> Move:
    controls = worker.controls[0]
    if not controls.spare_count:
        return NO_MOVE
    order = any_own_order(worker)
    first = solution.batch_of[order]
    givers = solution.members[first, : solution.batches[first].size]
    leaving = len(givers) if is_whole else 1 + below(worker.generator, max(len(givers) // 2, 2))
    leaving = _bring_to_front(worker.generator, bundles, givers, order, leaving)
    return first, worker.spare_rows[controls.spare_count - 1], leaving, 0


@inlined
def _draw_exchange(
    day: Day, solution: Solution, worker: Worker, bundles: Ints, sieve: Sieve, is_merge: bool
) -> Move:
    generator = worker.generator
    for _ in range(MOST_DRAWS):
        order = any_own_order(worker)
        partner = any_neighbour(solution, generator, order)
        if solution.owner[partner] != worker.controls[0].number:
            continue
        first = solution.batch_of[order]
        second = solution.batch_of[partner]
        leaving, joining = EXCHANGES[below(generator, len(EXCHANGES))]
        if first == second:
            continue
        if is_merge or lets_through(sieve, solution, generator, order, partner, leaving, joining):
            break
    else:
        return NO_MOVE

    givers = solution.members[first, : solution.batches[first].size]
    takers = solution.members[second, : solution.batches[second].size]
    if is_merge:
        leaving = len(givers)
        joining = 0
    leaving = _bring_to_front(generator, bundles, givers, order, leaving)
    joining = _bring_to_front(generator, bundles, takers, partner, joining)

    # Where a cart would have too many orders, more of its own go the other way.
    while len(takers) - joining + leaving > day.cart.orders and joining < len(takers):
        joining = _with_their_bundles(bundles, takers, joining + 1)
    while len(givers) - leaving + joining > day.cart.orders and leaving < len(givers):
        leaving = _with_their_bundles(bundles, givers, leaving + 1)
    return first, second, leaving, joining


@inlined
def _bring_to_front(generator: Ints, bundles: Ints, members: Ints, wanted: int, count: int) -> int:
    count = min(count, len(members))
    shuffle_to_front(generator, members, wanted, count)
    return _with_their_bundles(bundles, members, count)


@inlined
def _with_their_bundles(bundles: Ints, members: Ints, count: int) -> int:
    """Bring forward whatever is tied to the first `count` members. Returns how many that makes."""
    for place in range(count):
        for other in range(count, len(members)):
            if bundles[members[other]] == bundles[members[place]]:
                members[count], members[other] = members[other], members[count]
                count += 1
    return count
