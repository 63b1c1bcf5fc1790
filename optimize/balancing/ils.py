"""The iterated local search of Vanheusden, van Gils, Caris, Ramaekers and Braekers, on the variance.

The paper leaves the details open. Here a move is made as soon as it gains, a chain has up to three links, and the
perturbation gives a fifth of the trucks a random slot.
"""

import numpy as np

from pickwise.optimize.balancing.board import Board, board_of, lay_out, put, relist, slots_of
from pickwise.optimize.balancing.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.kernels import inlined, kernel, subkernel
from pickwise.warehouse.arrays import Ints

PATIENCE = 1000
PERTURBED = 0.2
PARTS_AT_ONCE = 1000  # between two looks at the clock


def ils(problem: Problem, budget: Budget) -> Ints:
    board, random = board_of(problem, 0), np.random.default_rng(problem.rules.seed)
    truck, first, last = map(problem.column, ("truck", "first", "last"))
    least, best, rounds, idle = _descend(board, budget), slots_of(board), 0, 0
    while idle < PATIENCE and rounds < (budget.iterations or np.inf) and budget.left_s:
        chosen, place = random.random((2, len(problem.trucks)))[:, truck]
        lay_out(
            board,
            np.where(
                chosen < PERTURBED, first + (place * (last - first + 1)).astype(np.int64), best
            ),
        )
        variance, rounds, idle = _descend(board, budget), rounds + 1, idle + 1
        if variance < least - 1e-9:
            least, best, idle = variance, slots_of(board), 0
        budget.watch(idle / PATIENCE)
    return best


def _descend(board: Board, budget: Budget) -> float:
    """To a local optimum of shifts, then of swaps and two-link chains, then of longer chains. Returns its variance."""
    links, count = 1, len(board.parts)
    while links <= 3 and budget.left_s:
        starts = (begin for begin in range(0, count, PARTS_AT_ONCE) if budget.left_s)
        gains = sum(
            _sweep(board, begin, min(begin + PARTS_AT_ONCE, count), links) for begin in starts
        )
        links = 1 if gains else links + 1
    return float(board.cells["load"].reshape(-1, board.slots).var(axis=1).sum())


@kernel
def _sweep(board: Board, begin: int, end: int, links: int) -> int:
    gains = 0
    for index in range(begin, end):
        gains += _chain(board, index, links)
    return gains


@subkernel
def _chain(board: Board, start: int, links: int) -> bool:
    """Depth first: a part moves, and ejects one from its new slot. With a second link back, that is a swap."""
    # for each link: its part, the slot it tries, the member it ejects next, and the change so far
    stack = board.trial
    depth, stack[0], stack[1], stack[2] = 0, start, board.parts[start].first - 1, -1
    while depth >= 0:
        at = 4 * depth
        index, part = stack[at], board.parts[stack[at]]
        cell = board.cells[part.row + part.slot]
        if depth + 1 < links and 0 <= stack[at + 2] < cell.count:
            ejected = board.members[cell.start + stack[at + 2]]
            stack[at + 2] += 1
            if board.parts[ejected].slot == board.parts[ejected].listed:
                depth += 1
                stack[at + 4], stack[at + 5], stack[at + 6] = (
                    ejected,
                    board.parts[ejected].first - 1,
                    -1,
                )
            continue
        put(board, index, part.listed)
        stack[at + 1], stack[at + 2] = stack[at + 1] + 1, -1
        if stack[at + 1] > part.last:
            depth -= 1
        elif stack[at + 1] != part.listed and _allowed(board, index, stack[at + 1]):
            stack[at + 2], stack[at + 3] = (
                0,
                put(board, index, stack[at + 1]) + (stack[at - 1] if depth else 0),
            )
            if stack[at + 3] < 0:
                for link in range(depth + 1):
                    relist(board, stack[4 * link])
                return True
    return False


@inlined
def _allowed(board: Board, index: int, slot: int) -> bool:
    """Constraints 4 and 5."""
    part = board.parts[index]
    for other in range(part.begin, part.end):
        if other != index and abs(board.parts[other].slot - slot) > (
            1 if other == part.twin else part.spread
        ):
            return False
    return True
