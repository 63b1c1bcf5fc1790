"""A schedule in the form that compiled searches change it.

A cell is one zone in one slot. It keeps its load, and a list of its parts to draw from. A move is
made in two steps: `move_part` changes the loads, which is enough to price it and cheap to undo,
and `commit` then changes the lists.
"""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.chance import new_generator
from pickwise.optimize.kernels import inlined, kernel
from pickwise.optimize.records import Long, Record, RecordArray
from pickwise.warehouse.arrays import Ints


class Part(Record):
    """A truck's lines in one zone, or half of them."""

    slot: int
    lines: int
    zone_start: int  # the first cell of its zone
    first: int  # the earliest slot allowed
    last: int  # the latest
    twin: int  # the other half, or -1
    truck_start: int  # the first part of its truck
    truck_stop: int  # one past the last
    max_spread: int  # in slots, from the truck's other parts
    position: int  # in `members`
    committed_slot: int  # whose cell lists it


class Cell(Record):
    """One zone in one slot.

    Its cost is the square of its load's distance from a band. For the variance that band is at
    zero, so that the cost is the sum of squared loads.
    """

    load: Long
    band_low: Long
    band_high: Long
    start: Long  # of its list in `members`
    count: Long  # of the parts in that list


class State(NamedTuple):
    """The arrays of one search."""

    parts: RecordArray[Part]
    cells: RecordArray[Cell]  # zone by zone
    members: Ints  # the lists of all cells, each with room for every part that may come
    slots: int
    moved: Ints  # the parts that the move under way has changed
    random: Ints  # the state of the generator


def initial_state(problem: Problem, *seed: int) -> State:
    """A state with every part at its deadline."""
    slots = problem.rules.slots
    parts = _part_records(problem)
    cells = Cell.zeros(len(problem.zones) * slots)
    windows_opening = np.bincount(parts["zone_start"] + parts["first"], minlength=len(cells) + 1)
    windows_closed = np.bincount(parts["zone_start"] + parts["last"] + 1, minlength=len(cells) + 1)
    room = np.cumsum(windows_opening - windows_closed)[:-1]
    cells["start"] = np.cumsum(room) - room

    largest_truck = int((parts["truck_stop"] - parts["truck_start"]).max())
    state = State(
        parts=parts,
        cells=cells,
        members=np.zeros(room.sum(), np.int32),
        slots=slots,
        # Ample for a chain in which every link drags a whole truck along.
        moved=np.zeros(8 * largest_truck + 32, np.int64),
        random=new_generator(*seed),
    )
    set_schedule(state, problem.column("last"))
    return state


def schedule_of(state: State) -> Ints:
    """A copy of each part's slot."""
    return np.array(state.parts["slot"], np.int64)


def _part_records(problem: Problem) -> RecordArray[Part]:
    rules = problem.rules
    parts = Part.zeros(len(problem.parts))
    for name in ("lines", "first", "last", "twin"):
        parts[name] = problem.parts[name]
    truck = problem.column("truck")
    zone = problem.column("zone")
    parts["truck_start"] = np.searchsorted(truck, truck, side="left")
    parts["truck_stop"] = np.searchsorted(truck, truck, side="right")
    parts["zone_start"] = zone * rules.slots
    # The limit on spread holds between zones, so it does not bind a truck that has only one.
    in_one_zone = zone[parts["truck_start"]] == zone[parts["truck_stop"] - 1]
    parts["max_spread"] = np.where(in_one_zone, rules.slots, min(rules.max_spread, rules.slots))
    return parts


@kernel
def set_schedule(state: State, slots: Ints) -> None:
    """Put every part in its slot."""
    for cell in range(len(state.cells)):
        state.cells[cell].load = 0
        state.cells[cell].count = 0
    for index in range(len(slots)):
        part = state.parts[index]
        part.slot = slots[index]
        state.cells[part.zone_start + part.slot].load += part.lines
        _add_to_list(state, index)


@inlined
def move_part(state: State, index: int, slot: int) -> int:
    """Move a part's lines to the slot, and return the change in cost."""
    part = state.parts[index]
    source = state.cells[part.zone_start + part.slot]
    target = state.cells[part.zone_start + slot]
    cost_before = _cost(source) + _cost(target)
    source.load -= part.lines
    target.load += part.lines
    part.slot = slot
    return _cost(source) + _cost(target) - cost_before


@inlined
def undo(state: State, index: int) -> None:
    """Move a part back to where it was last committed."""
    move_part(state, index, state.parts[index].committed_slot)


@inlined
def commit(state: State, index: int) -> None:
    """List a part in the cell that it has moved to. The old list's last member fills its place."""
    part = state.parts[index]
    old_cell = state.cells[part.zone_start + part.committed_slot]
    old_cell.count -= 1
    last_member = state.members[old_cell.start + old_cell.count]
    state.members[part.position] = last_member
    state.parts[last_member].position = part.position
    _add_to_list(state, index)


@inlined
def _add_to_list(state: State, index: int) -> None:
    part = state.parts[index]
    cell = state.cells[part.zone_start + part.slot]
    part.committed_slot = part.slot
    part.position = cell.start + cell.count
    state.members[part.position] = index
    cell.count += 1


@inlined
def _cost(cell: Cell) -> int:
    outside_band = max(cell.load - cell.band_high, cell.band_low - cell.load, 0)
    return int(outside_band * outside_band)
