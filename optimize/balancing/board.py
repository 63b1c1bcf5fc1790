"""A schedule as kernels change it: each part's slot, each cell's load and members. A cell is a zone in a slot."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.chance import dice
from pickwise.optimize.kernels import inlined, kernel
from pickwise.warehouse.arrays import Ints, Records

# `row` is the first cell of the part's zone; its truck's parts are those from `begin` to before `end`.
PART = np.dtype(
    [
        (name, np.int32)
        for name in (
            "slot",
            "lines",
            "row",
            "first",
            "last",
            "twin",
            "begin",
            "end",
            "spread",
            "place",
            "listed",
        )
    ]
)
# low to high costs nothing
CELL = np.dtype([(name, np.int64) for name in ("load", "low", "high", "start", "count")])


class Board(NamedTuple):
    parts: Records
    cells: Records
    members: Ints  # of each cell, from its `start`
    slots: int
    trial: Ints  # the parts that the move under way has changed
    dice: Ints


def board_of(problem: Problem, *seed: int) -> Board:
    """With every part at its deadline."""
    rules, table = problem.rules, problem.parts
    parts, cells = np.zeros(len(table), PART), np.zeros(len(problem.zones) * rules.slots, CELL)
    for name in ("lines", "first", "last", "twin"):
        parts[name] = table[name]
    truck = problem.column("truck")
    parts["begin"], parts["end"] = (
        np.searchsorted(truck, truck),
        np.searchsorted(truck, truck, "right"),
    )
    parts["row"] = problem.column("zone") * rules.slots
    one_zone = parts["row"][parts["begin"]] == parts["row"][parts["end"] - 1]
    parts["spread"] = np.where(one_zone, rules.slots, min(rules.max_spread, rules.slots))
    opened, closed = (
        np.bincount(parts["row"] + at, minlength=len(cells) + 1)
        for at in (parts["first"], parts["last"] + 1)
    )
    room = np.cumsum(opened - closed)[:-1]
    cells["start"] = np.cumsum(room) - room
    trial = np.zeros(8 * int((parts["end"] - parts["begin"]).max()) + 32, np.int64)
    board = Board(parts, cells, np.zeros(room.sum(), np.int32), rules.slots, trial, dice(*seed))
    lay_out(board, problem.column("last"))
    return board


def slots_of(board: Board) -> Ints:
    return np.array(board.parts["slot"], np.int64)


@kernel
def lay_out(board: Board, slots: Ints) -> None:
    for cell in range(len(board.cells)):
        board.cells[cell].load = board.cells[cell].count = 0
    for index in range(len(slots)):
        part = board.parts[index]
        part.slot = slots[index]
        board.cells[part.row + part.slot].load += part.lines
        _enlist(board, index)


@inlined
def put(board: Board, index: int, slot: int) -> int:
    """Move a part's lines, and return the change in cost. It stays `listed` where it was until `relist`."""
    part = board.parts[index]
    source, target = board.cells[part.row + part.slot], board.cells[part.row + slot]
    before = _cost(source) + _cost(target)
    source.load -= part.lines
    target.load += part.lines
    part.slot = slot
    return _cost(source) + _cost(target) - before


@inlined
def relist(board: Board, index: int) -> None:
    part = board.parts[index]
    cell = board.cells[part.row + part.listed]
    cell.count -= 1
    last = board.members[cell.start + cell.count]
    board.members[part.place], board.parts[last].place = last, part.place
    _enlist(board, index)


@inlined
def _enlist(board: Board, index: int) -> None:
    part = board.parts[index]
    cell = board.cells[part.row + part.slot]
    part.listed, part.place = part.slot, cell.start + cell.count
    board.members[part.place] = index
    cell.count += 1


@inlined
def _cost(cell: Records) -> int:
    outside = max(cell.load - cell.high, cell.low - cell.load, 0)
    return int(outside * outside)
