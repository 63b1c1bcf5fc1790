"""The compiled loop of the annealing, and its moves.

A part that moves drags along its other half and its truck's other parts, as far as the limits on
their spread demand. So every move is feasible, and no part is ever stuck behind those limits.
"""

import numpy as np

from pickwise.optimize.balancing.state import State, commit, move_part, undo
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import HUGE, inlined, kernel, subkernel
from pickwise.warehouse.arrays import Floats, Ints

LONGEST_CHAIN = 4
TRUCK_SHIFT_ODDS = 32  # one move in so many shifts a whole truck
EXCEPTION_ODDS = 8  # once in so many times, a chain does not take its usual next step
HOPELESS = 12.0  # a move that costs more than so many temperatures is refused without a draw
TIE_BREAK_SCALE = 1e4  # the variance at which it adds one half to the range


@kernel
def anneal(
    state: State,
    candidates: Ints,
    moves: int,
    temperatures: Floats,
    by_range: bool,
    best_slots: Ints,
    best_value: float,
) -> float:
    """Try so many moves at each temperature, each starting from one of the candidate parts.

    After each temperature, a schedule as good as `best_value` is copied to `best_slots`. Returns
    the value of those.
    """
    for temperature in temperatures:
        for _ in range(moves):
            index = candidates[below(state.random, len(candidates))]
            if below(state.random, TRUCK_SHIFT_ODDS) == 0:
                change, moved = _shift_truck(state, index)
            else:
                change, moved = _ejection_chain(state, index)
            if _accepts(state, change, temperature):
                for step in range(moved):
                    commit(state, state.moved[step])
            else:
                for step in range(moved):
                    undo(state, state.moved[step])

        value = _objective(state, by_range)
        if value <= best_value:
            best_value = value
            for index in range(len(best_slots)):
                best_slots[index] = state.parts[index].slot
    return best_value


@inlined
def _accepts(state: State, change: int, temperature: float) -> bool:
    """The Metropolis rule."""
    if change <= 0:
        return True
    if change >= HOPELESS * temperature:
        return False
    return bool(uniform(state.random) < np.exp(-change / temperature))


@subkernel
def _objective(state: State, by_range: bool) -> float:
    """The variance; or the range, with the variance as a fraction that breaks ties."""
    load_range = 0.0
    variance = 0.0
    for zone_start in range(0, len(state.cells), state.slots):
        lowest = HUGE
        highest = 0.0
        total = 0.0
        squares = 0.0
        for cell in range(zone_start, zone_start + state.slots):
            load = float(state.cells[cell].load)
            lowest = min(lowest, load)
            highest = max(highest, load)
            total += load
            squares += load**2
        load_range += highest - lowest
        variance = variance + squares / state.slots - (total / state.slots) ** 2
    if by_range:
        return load_range + variance / (variance + TIE_BREAK_SCALE)
    return variance


@inlined
def _shift_truck(state: State, index: int) -> tuple[int, int]:
    """Move the part's whole truck by one slot. Returns the change in cost, and the parts moved."""
    part = state.parts[index]
    step = 2 * below(state.random, 2) - 1
    change = 0
    moved = 0
    for other in range(part.truck_start, part.truck_stop):
        slot = min(max(state.parts[other].slot + step, part.first), part.last)
        change += move_part(state, other, slot)
        state.moved[moved] = other
        moved += 1
    return change, moved


@inlined
def _ejection_chain(state: State, index: int) -> tuple[int, int]:
    """Move the part to another slot, which passes one of its own on, and so forth.

    The chain usually closes into a ring where it can, and then usually ends. Returns the change in
    cost, and the number of parts moved.
    """
    origin = state.parts[index].slot
    change = 0
    moved = 0
    for link in range(LONGEST_CHAIN):
        part = state.parts[index]
        if part.first == part.last:
            break
        can_close = link > 0 and part.slot != origin and part.first <= origin <= part.last
        if can_close and _usually(state):
            slot = origin
        else:
            slot = part.first + below(state.random, part.last - part.first)
            if slot >= part.slot:
                slot += 1  # skip its own
        link_change, moved = _move_with_truck(state, index, slot, moved)
        change += link_change

        is_ring = link > 0 and slot == origin
        if is_ring and _usually(state):
            break
        cell = state.cells[part.zone_start + slot]
        if cell.count == 0 or not _usually(state):
            break
        index = state.members[cell.start + below(state.random, cell.count)]
    return change, moved


@inlined
def _usually(state: State) -> bool:
    return below(state.random, EXCEPTION_ODDS) != 0


@inlined
def _move_with_truck(state: State, index: int, slot: int, moved: int) -> tuple[int, int]:
    """Move the part to the slot, and its truck's other parts as near to it as they must be.

    Returns the change in cost, and the new number of parts moved.
    """
    part = state.parts[index]
    change = 0
    for other in range(part.truck_start, part.truck_stop):
        if other == index:
            max_distance = 0
        elif other == part.twin:
            max_distance = min(part.max_spread, 1)
        else:
            max_distance = part.max_spread
        other_slot = state.parts[other].slot
        if abs(other_slot - slot) > max_distance:
            nearest = slot + max_distance if other_slot > slot else slot - max_distance
            change += move_part(state, other, nearest)
            state.moved[moved] = other
            moved += 1
    return change, moved
