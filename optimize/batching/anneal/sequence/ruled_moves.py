"""Draw a move that keeps bundles whole. It may also put a whole batch on another cart."""

from pickwise.optimize.batching.anneal.moves import (
    DISTANT_PARTNERS,
    EXCHANGES,
    NO_ORDER,
    NO_ROW,
    PERCENT,
    any_neighbour,
    any_own_order,
    shuffle_to_front,
    write_draft,
)
from pickwise.optimize.batching.anneal.state import FIRST, SECOND, Solution, Worker
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined
from pickwise.warehouse.arrays import Ints

NO_ROWS = (NO_ROW, NO_ROW)

# Of every hundred moves:
REFITS = 3  # a batch is opened anew, with any picker and cart
SPLITS = 3
MERGES = 2


@inlined
def draw_bundle_move(
    day: Day, solution: Solution, worker: Worker, bundles: Ints
) -> tuple[int, int]:
    """Write the worker's drafts, and return their rows. They may be too big for any cart."""
    generator = worker.generator
    controls = worker.controls[0]
    kind = below(generator, PERCENT)
    order = any_own_order(worker)
    first = solution.batch_of[order]
    leaving, joining = EXCHANGES[below(generator, len(EXCHANGES))]
    partner = NO_ORDER
    if kind < REFITS + SPLITS:
        if not controls.spare_count:
            return NO_ROWS
        second = worker.spare_rows[controls.spare_count - 1]
    else:
        is_distant = below(generator, PERCENT) < DISTANT_PARTNERS
        partner = any_own_order(worker) if is_distant else any_neighbour(solution, generator, order)
        if solution.owner[partner] != controls.number or solution.batch_of[partner] == first:
            return NO_ROWS
        second = solution.batch_of[partner]

    givers = solution.members[first, : solution.batches[first].size]
    takers = solution.members[second, : solution.batches[second].size]
    if kind < REFITS or kind >= PERCENT - MERGES:
        leaving = len(givers)
        joining = 0
    leaving = _bring_to_front(generator, bundles, givers, order, leaving)
    wanted = partner if below(generator, 2) else NO_ORDER
    joining = _bring_to_front(generator, bundles, takers, wanted, joining)

    # Where a cart would have too many orders, more of its own go the other way.
    while len(takers) - joining + leaving > day.cart.orders and joining < len(takers):
        joining = _with_their_bundles(bundles, takers, joining + 1)
    while len(givers) - leaving + joining > day.cart.orders and leaving < len(givers):
        leaving = _with_their_bundles(bundles, givers, leaving + 1)
    write_draft(day, solution, worker, FIRST, first, second, leaving, joining)
    write_draft(day, solution, worker, SECOND, second, first, joining, leaving)
    return first, second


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
