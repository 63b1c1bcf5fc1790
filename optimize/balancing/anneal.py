"""Simulated annealing on the squared lines by which each cell's load lies outside its band.

A part that moves drags along its other half and its truck's other parts, as far as the limits on their spread demand.
So every move is feasible, and no single part is ever stuck behind those limits.
"""

import numpy as np

from pickwise.optimize.balancing.board import Board, put, relist
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import FAR, inlined, kernel, subkernel
from pickwise.warehouse.arrays import Floats, Ints

LONGEST_CHAIN = 4
HOPELESS = 12.0  # temperatures; a move that costs more is refused without a draw


@kernel
def anneal(
    board: Board,
    among: Ints,
    moves: int,
    temperatures: Floats,
    by_range: bool,
    best: Ints,
    least: float,
) -> float:
    """Make so many moves at each temperature, each from one of the parts `among`. Keep the `best` schedule seen."""
    for temperature in temperatures:
        for _ in range(moves):
            change, count = _try_move(board, among[below(board.dice, len(among))])
            if change <= 0 or (
                change < HOPELESS * temperature
                and uniform(board.dice) < np.exp(-change / temperature)
            ):
                for step in range(count):
                    relist(board, board.trial[step])
            else:
                for step in range(count):
                    put(board, board.trial[step], board.parts[board.trial[step]].listed)
        value = _measure(board, by_range)
        if value <= least:
            least = value
            for index in range(len(best)):
                best[index] = board.parts[index].slot
    return least


@subkernel
def _measure(board: Board, by_range: bool) -> float:
    """The variance; or the range, with the variance as a fraction that breaks ties."""
    spread, variance = 0.0, 0.0
    for row in range(0, len(board.cells), board.slots):
        lowest, highest, total, squares = FAR, 0.0, 0.0, 0.0
        for cell in range(row, row + board.slots):
            load = float(board.cells[cell].load)
            lowest, highest, total, squares = (
                min(lowest, load),
                max(highest, load),
                total + load,
                squares + load**2,
            )
        spread, variance = (
            spread + highest - lowest,
            variance + squares / board.slots - (total / board.slots) ** 2,
        )
    return spread + variance / (variance + 1e4) if by_range else variance


@inlined
def _try_move(board: Board, index: int) -> tuple[int, int]:
    """A whole truck by one slot; or a part to another slot, which passes one on, and so on, perhaps in a ring."""
    part, change, count = board.parts[index], 0, 0
    if below(board.dice, 32) == 0:
        step = 2 * below(board.dice, 2) - 1
        for other in range(part.begin, part.end):
            board.trial[count], count = other, count + 1
            change += put(
                board, other, min(max(board.parts[other].slot + step, part.first), part.last)
            )
        return change, count
    origin = part.slot
    for link in range(LONGEST_CHAIN):
        part = board.parts[index]
        if part.first == part.last:
            break
        if (
            link
            and part.slot != origin
            and part.first <= origin <= part.last
            and below(board.dice, 8)
        ):
            slot = origin
        else:
            slot = part.first + below(board.dice, part.last - part.first)
            slot += slot >= part.slot
        dragged, count = _drag(board, index, slot, count)
        change, cell = change + dragged, board.cells[part.row + slot]
        if (
            (link and slot == origin and below(board.dice, 8))
            or cell.count == 0
            or below(board.dice, 8) == 0
        ):
            break
        index = board.members[cell.start + below(board.dice, cell.count)]
    return change, count


@inlined
def _drag(board: Board, index: int, slot: int, count: int) -> tuple[int, int]:
    part = board.parts[index]
    change = 0
    for other in range(part.begin, part.end):
        reach = 0 if other == index else min(part.spread, 1) if other == part.twin else part.spread
        now = board.parts[other].slot
        if abs(now - slot) > reach:
            board.trial[count], count = other, count + 1
            change += put(board, other, slot + reach if now > slot else slot - reach)
    return change, count
