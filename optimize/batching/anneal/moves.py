"""The moves of both kernels: draw two batches, and draft the two that would replace them.

Most moves exchange a few orders between the batches. Others split some orders off into a new batch,
merge two batches, or let two batches swap pickers.
"""

from pickwise.optimize.batching.anneal.overload import overload
from pickwise.optimize.batching.anneal.state import FIRST, SECOND, Solution, Worker
from pickwise.optimize.batching.evaluate.batch_time import picker_count
from pickwise.optimize.batching.evaluate.batches import BatchRow
from pickwise.optimize.batching.evaluate.day import Day, sum_loads
from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined
from pickwise.warehouse.arrays import Ints

NO_ROW = -1
NO_ORDER = -1
NO_MOVE = (NO_ROW, NO_ROW, False)

# How many orders leave the first batch and how many join it. Each entry is as likely as the next.
EXCHANGES = (
    *[(1, 0)] * 3,
    *[(1, 1)] * 8,
    *[(2, 1)] * 2,
    *[(1, 2)] * 1,
    *[(2, 2)] * 1,
    *[(2, 0)] * 1,
)

# Of every hundred moves:
PERCENT = 100
PICKER_SWAPS = 10
SPLITS = 2
MERGES = 1
DISTANT_PARTNERS = 10  # are with any order's batch, and not with a neighbour's

# One in so many moves keeps its pickers, where the others offer their drafts to all.
KEPT_AFTER_SWAP = 2
KEPT_AFTER_EXCHANGE = 5


@inlined
def draw_move(day: Day, solution: Solution, worker: Worker) -> tuple[int, int, bool]:
    """Write the worker's drafts. Returns their rows, and whether they keep their pickers.

    A draw that makes no sense returns `NO_MOVE`.
    """
    generator = worker.generator
    controls = worker.controls[0]
    kind = below(generator, PERCENT)
    swaps_pickers = kind < PICKER_SWAPS and picker_count(day.time_model) > 1
    order = any_own_order(worker)
    if swaps_pickers or below(generator, PERCENT) < DISTANT_PARTNERS:
        partner = any_own_order(worker)
    else:
        partner = any_neighbour(solution, generator, order)
        if solution.owner[partner] != controls.number:
            return NO_MOVE

    first = solution.batch_of[order]
    second = solution.batch_of[partner]
    leaving, joining = EXCHANGES[below(generator, len(EXCHANGES))]
    if swaps_pickers:
        leaving = joining = 0
    elif kind >= PERCENT - SPLITS and controls.spare_count:
        second = worker.spare_rows[controls.spare_count - 1]
        joining = 0
    elif kind >= PERCENT - SPLITS - MERGES:
        leaving = solution.batches[first].size
        joining = 0

    one = solution.batches[first]
    other = solution.batches[second]
    if max(one.size - leaving + joining, other.size - joining + leaving) > day.cart.orders:
        leaving = joining = min(leaving, max(joining, 1))
    if first == second or not _is_exchange(one, other, leaving, joining, controls.closable):
        return NO_MOVE

    shuffle_to_front(generator, solution.members[first, : one.size], order, leaving)
    wanted = partner if below(generator, 2) else NO_ORDER
    shuffle_to_front(generator, solution.members[second, : other.size], wanted, joining)
    added_overload = _added_overload(day, solution, first, second, leaving, joining)
    if added_overload > controls.most_added_overload:
        return NO_MOVE

    write_draft(day, solution, worker, FIRST, first, second, leaving, joining)
    write_draft(day, solution, worker, SECOND, second, first, joining, leaving)
    worker.drafts[FIRST].picker = other.picker if swaps_pickers else one.picker
    worker.drafts[SECOND].picker = one.picker if swaps_pickers or other.size == 0 else other.picker
    one_in = KEPT_AFTER_SWAP if swaps_pickers else KEPT_AFTER_EXCHANGE
    return first, second, below(generator, one_in) == 0


@inlined
def adopt_drafts(solution: Solution, worker: Worker, first: int, second: int) -> None:
    """Make the move: the drafts replace these two rows."""
    _adopt(solution, worker, SECOND, second)  # first, as it may take the last of the spare rows
    _adopt(solution, worker, FIRST, first)


@inlined
def any_own_order(worker: Worker) -> int:
    """One of the worker's orders, at random."""
    return worker.orders[below(worker.generator, len(worker.orders))]


@inlined
def any_neighbour(solution: Solution, generator: Ints, order: int) -> int:
    """A random neighbour of the order. Drawing twice favours the nearest."""
    among_nearest = 1 + below(generator, solution.neighbours.shape[1])
    return solution.neighbours[order, below(generator, among_nearest)]


@inlined
def _is_exchange(one: BatchRow, other: BatchRow, leaving: int, joining: int, closable: int) -> bool:
    """Whether the batches have that many orders to give, and it is worth their while."""
    if leaving > one.size or joining > other.size:
        return False
    if leaving < one.size:
        return True
    only_changes_rows = joining == other.size
    closes_needed_batch = joining == 0 and closable <= 0
    return not (only_changes_rows or closes_needed_batch)


@inlined
def shuffle_to_front(generator: Ints, members: Ints, wanted: int, count: int) -> None:
    """Bring `count` of the members to the front: `wanted` if it is one, and others at random."""
    for place in range(count):
        chosen = place + below(generator, len(members) - place)
        if place == 0:
            for other in range(len(members)):
                if members[other] == wanted:
                    chosen = other
        members[place], members[chosen] = members[chosen], members[place]


@inlined
def _added_overload(
    day: Day, solution: Solution, first: int, second: int, leaving: int, joining: int
) -> float:
    """How much more the two carts are overloaded once their front orders are exchanged."""
    units = mass_kg = volume_m3 = 0.0  # that go from the first cart to the second
    for place in range(leaving):
        order = day.orders[solution.members[first, place]]
        units += order.units
        mass_kg += order.mass_kg
        volume_m3 += order.volume_m3
    for place in range(joining):
        order = day.orders[solution.members[second, place]]
        units -= order.units
        mass_kg -= order.mass_kg
        volume_m3 -= order.volume_m3

    one = solution.batches[first]
    other = solution.batches[second]
    after = overload(day.cart, one.units - units, one.mass_kg - mass_kg, one.volume_m3 - volume_m3)
    after += overload(
        day.cart, other.units + units, other.mass_kg + mass_kg, other.volume_m3 + volume_m3
    )
    return after - one.overload - other.overload


@inlined
def write_draft(
    day: Day,
    solution: Solution,
    worker: Worker,
    side: int,
    row: int,
    giving_row: int,
    lost: int,
    gained: int,
) -> None:
    """Draft the batch in `row` without its first orders, and with the first of `giving_row`."""
    draft = worker.drafts[side]
    members = worker.draft_members[side]
    kept = solution.batches[row].size - lost
    for place in range(kept):
        members[place] = solution.members[row, lost + place]
    for place in range(gained):
        members[kept + place] = solution.members[giving_row, place]
    sum_loads(day, draft, members[: kept + gained])
    draft.overload = overload(day.cart, draft.units, draft.mass_kg, draft.volume_m3)


@inlined
def _adopt(solution: Solution, worker: Worker, side: int, row: int) -> None:
    draft = worker.drafts[side]
    controls = worker.controls[0]
    if solution.batches[row].size == 0:
        controls.spare_count -= 1
        controls.closable += 1
    if draft.size == 0:
        worker.spare_rows[controls.spare_count] = row
        controls.spare_count += 1
        controls.closable -= 1
    solution.batches[row] = draft
    for place in range(draft.size):
        order = worker.draft_members[side, place]
        solution.members[row, place] = order
        solution.batch_of[order] = row
