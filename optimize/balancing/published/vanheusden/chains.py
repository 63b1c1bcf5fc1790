"""The compiled neighbourhood of the iterated local search: ejection chains.

A part moves to another slot and ejects one from there, which moves on in turn. A chain of one
link is a shift, and one whose second link leads back is a swap.
"""

from pickwise.optimize.balancing.state import State, commit, move_part, undo
from pickwise.optimize.kernels import inlined, kernel, subkernel
from pickwise.optimize.records import Long, Record, RecordArray

NOT_MOVED = -1  # as `next_member`: the part is not in the slot, so it ejects nothing


class Link(Record):
    """One part's move within a chain."""

    part: int
    slot: int  # that the part is trying
    next_member: int  # of that slot's cell, to be ejected
    change: Long  # in cost, of the chain up to here


@kernel
def improve_parts(state: State, start: int, stop: int, chain: RecordArray[Link]) -> int:
    """From each part in this range, make the first chain that gains. Returns how many did.

    `chain` is scratch, and its length is the most links allowed.
    """
    gains = 0
    for index in range(start, stop):
        if _make_gaining_chain(state, index, chain):
            gains += 1
    return gains


@subkernel
def _make_gaining_chain(state: State, first_part: int, chain: RecordArray[Link]) -> bool:
    """Search depth first for a chain that lowers the cost, and commit it if there is one."""
    depth = 0
    _begin_link(state, chain[0], first_part)
    while depth >= 0:
        link = chain[depth]
        part = state.parts[link.part]
        cell = state.cells[part.zone_start + part.slot]

        can_eject = depth + 1 < len(chain) and 0 <= link.next_member < cell.count
        if can_eject:
            ejected = state.members[cell.start + link.next_member]
            link.next_member += 1
            in_chain = state.parts[ejected].slot != state.parts[ejected].committed_slot
            if not in_chain:
                depth += 1
                _begin_link(state, chain[depth], ejected)
            continue

        undo(state, link.part)
        link.slot += 1
        link.next_member = NOT_MOVED
        if link.slot > part.last:
            depth -= 1
        elif link.slot != part.committed_slot and _keeps_together(state, link.part, link.slot):
            link.next_member = 0
            link.change = move_part(state, link.part, link.slot)
            if depth > 0:
                link.change += chain[depth - 1].change
            if link.change < 0:
                for step in range(depth + 1):
                    commit(state, chain[step].part)
                return True
    return False


@inlined
def _begin_link(state: State, link: Link, index: int) -> None:
    """Set the link just before the first slot that its part may try."""
    link.part = index
    link.slot = state.parts[index].first - 1
    link.next_member = NOT_MOVED


@inlined
def _keeps_together(state: State, index: int, slot: int) -> bool:
    """Whether the slot is near enough to the truck's other parts: constraints (4) and (5)."""
    part = state.parts[index]
    for other in range(part.truck_start, part.truck_stop):
        max_distance = 1 if other == part.twin else part.max_spread
        if other != index and abs(state.parts[other].slot - slot) > max_distance:
            return False
    return True
