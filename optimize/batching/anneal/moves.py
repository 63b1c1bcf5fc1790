"""Draw a move: two batches, and the two drafts that would replace them."""

from pickwise.optimize.batching.anneal.state import Solution, Worker
from pickwise.optimize.batching.anneal.totals.charges import overload
from pickwise.optimize.batching.evaluate.arrays import Day, load_up
from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined
from pickwise.warehouse.arrays import Ints

# How many orders leave the first batch and how many leave the second, each entry as likely as the next.
EXCHANGES = (
    *[(1, 0)] * 3,
    *[(1, 1)] * 8,
    *[(2, 1)] * 2,
    *[(1, 2)] * 1,
    *[(2, 2)] * 1,
    *[(2, 0)] * 1,
)
# Of every hundred moves:
NEW_BATCH, NEW_PICKERS, MERGE, FAR_PARTNER = 2, 10, 1, 10


@inlined
def draw(day: Day, solution: Solution, worker: Worker) -> tuple[int, int, bool]:
    """The two rows, or -1 if the draw makes no move, and whether the drafts keep the pickers that they are given."""
    dice, kind = worker.dice, below(worker.dice, 100)
    order = worker.orders[below(dice, len(worker.orders))]
    new_pickers = kind < NEW_PICKERS and day.betas.shape[1] > 1
    if new_pickers or below(dice, 100) < FAR_PARTNER:
        partner = worker.orders[below(dice, len(worker.orders))]
    else:
        partner = solution.neighbours[
            order, below(dice, 1 + below(dice, solution.neighbours.shape[1]))
        ]
        if solution.owner[partner] != worker.dials[0].worker:
            return -1, -1, False
    first, second = solution.batch_of[order], solution.batch_of[partner]
    leaving, joining = EXCHANGES[below(dice, len(EXCHANGES))]
    if new_pickers:
        leaving = joining = 0
    elif kind >= 100 - NEW_BATCH and worker.dials[0].spare:
        second, joining = worker.spare_rows[worker.dials[0].spare - 1], 0
    elif kind >= 100 - NEW_BATCH - MERGE:
        leaving, joining = solution.batches[first].size, 0

    one, other = solution.batches[first], solution.batches[second]
    if (
        one.size - leaving + joining > day.max_orders
        or other.size - joining + leaving > day.max_orders
    ):
        leaving = joining = min(leaving, max(joining, 1))
    if (
        first == second
        or leaving > one.size
        or joining > other.size
        or (leaving, joining) == (one.size, other.size)
    ):
        return -1, -1, False
    if leaving == one.size and joining == 0 and worker.dials[0].closable <= 0:
        return -1, -1, False
    _shuffle_front(dice, solution.members[first, : one.size], order, leaving)
    _shuffle_front(
        dice, solution.members[second, : other.size], partner if below(dice, 2) else -1, joining
    )
    if _too_full(day, solution, worker, first, second, leaving, joining):
        return -1, -1, False
    for side in range(2):
        row, giver = (first, second) if side == 0 else (second, first)
        lost, gained = (leaving, joining) if side == 0 else (joining, leaving)
        draft, members, size = (
            worker.drafts[side],
            worker.draft_members[side],
            solution.batches[row].size,
        )
        for place in range(size - lost):
            members[place] = solution.members[row, lost + place]
        for place in range(gained):
            members[size - lost + place] = solution.members[giver, place]
        load_up(day, draft, members[: size - lost + gained])
        draft.overload = overload(day, draft, 0.0, 0.0, 0.0)
        draft.picker = solution.batches[giver if new_pickers or size == 0 else row].picker
    return first, second, below(dice, 2 if new_pickers else 5) == 0


@inlined
def _too_full(
    day: Day,
    solution: Solution,
    worker: Worker,
    first: int,
    second: int,
    leaving: int,
    joining: int,
) -> bool:
    """Whether the exchange adds more overload than a shorter route could pay for."""
    units = mass_kg = volume_m3 = 0.0
    for place in range(leaving + joining):
        sign = 1.0 if place < leaving else -1.0
        order = day.orders[
            solution.members[first, place]
            if place < leaving
            else solution.members[second, place - leaving]
        ]
        units, mass_kg = units + sign * order.units, mass_kg + sign * order.mass_kg
        volume_m3 += sign * order.volume_m3
    one, other = solution.batches[first], solution.batches[second]
    added = overload(day, one, -units, -mass_kg, -volume_m3) + overload(
        day, other, units, mass_kg, volume_m3
    )
    return added - one.overload - other.overload > worker.dials[0].most_overload


@inlined
def _shuffle_front(dice: Ints, members: Ints, wanted: int, count: int) -> None:
    """Bring `count` of the members to the front: `wanted` first if it is one, and the others at random."""
    for place in range(count):
        chosen = place + below(dice, len(members) - place)
        if place == 0:
            for other in range(len(members)):
                if members[other] == wanted:
                    chosen = other
        members[place], members[chosen] = members[chosen], members[place]
