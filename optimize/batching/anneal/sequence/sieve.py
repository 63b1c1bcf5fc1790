"""Sift exchanges by how many parts of the floor they add, before anything is routed.

The floor is cut into cells of half an aisle's segment, and each order has a bit for each cell that
it stops in. An exchange that gives its two batches more cells is seldom accepted. How seldom is
counted as the search goes, and such exchanges are then tried just that much less often.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from pickwise.optimize.batching.anneal.state import Solution
from pickwise.optimize.chance import uniform
from pickwise.optimize.kernels import inlined, kernel
from pickwise.optimize.records import Key, Record, RecordGrid
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.stops import WORD_BITS
from pickwise.warehouse.arrays import Ints

MOST_WORDS = 4  # of bits; on a larger floor, several cells that lie side by side count as one
LARGEST_CHANGE = 24  # in cells; any larger one counts as this
CHANGES = 2 * LARGEST_CHANGE + 1
# An exchange's shape is how many orders leave and how many join, each up to 2.
SHAPES = 9
UNSIFTED = 0  # the shape of no exchange, under which the other moves are counted
MEMORY = 0.9  # of the counts, from one round to the next
FEWEST_TRIES = 30.0
FULL_CHANCE_FROM = 1.0  # times the mean rate of acceptance
LEAST_CHANCE = 0.005


class Cover(Record):
    """A word of the cells that a batch stops in."""

    by_any: Key  # of its orders
    by_several: Key


class Grade(Record):
    """The exchanges of one shape that add one number of cells."""

    chance: float  # that one is tried
    tried: float
    accepted: float


class Sieve(NamedTuple):
    """One worker's sieve."""

    cells: Ints  # a row of words for each order
    covers: RecordGrid[Cover]  # and for each row of the solution
    grades: RecordGrid[Grade]  # by shape and change
    last: Ints  # the shape and the change of the move that is being tried


def cells_of_orders(router: Router) -> Ints:
    """The bits of each of the router's orders."""
    points = router.points[router.order_stops]
    is_in_high_half = points["from_low_m"] > points["from_high_m"]
    places = np.column_stack([points["aisle"], points["segment"], is_in_high_half])
    _, cell = np.unique(places, axis=0, return_inverse=True)
    cell_count = int(cell.max()) + 1
    bit = cell * min(cell_count, MOST_WORDS * WORD_BITS) // cell_count
    word, bit_of_word = np.divmod(bit, WORD_BITS)
    cells = np.zeros((len(router.order_door), word.max() + 1), np.uint64)
    order_of_stop = np.repeat(np.arange(len(cells)), np.diff(router.first_stop))
    np.bitwise_or.at(cells, (order_of_stop, word), np.uint64(1) << bit_of_word.astype(np.uint64))
    return cells


def new_sieve(cells: Ints, row_count: int) -> Sieve:
    """A sieve that lets everything through until it is tuned."""
    grades = Grade.grid(SHAPES, CHANGES)
    grades["chance"] = 1.0
    covers = Cover.grid(row_count, cells.shape[1])
    return Sieve(cells, covers, grades, np.zeros(WORD_BITS, np.int64))


def tune(sieve: Sieve) -> None:
    """Set each grade's chance by how often it has been accepted of late."""
    tried = sieve.grades["tried"]
    accepted = sieve.grades["accepted"]
    tried[UNSIFTED] = accepted[UNSIFTED] = 0.0
    mean_rate = (accepted.sum() + 1) / (tried.sum() + 1)
    for shape in np.flatnonzero((tried >= FEWEST_TRIES).any(axis=1)):
        # A rare grade has no rate to speak of, so it takes that of its neighbours.
        known = np.flatnonzero(tried[shape] >= FEWEST_TRIES)
        rates = (accepted[shape, known] + mean_rate) / (tried[shape, known] + 1)
        rates = np.interp(np.arange(CHANGES), known, rates)
        rates = np.maximum.accumulate(rates[::-1])[::-1]  # adding fewer cells is never tried less
        chances = rates / (FULL_CHANCE_FROM * mean_rate)
        sieve.grades["chance"][shape] = np.clip(chances, LEAST_CHANCE, 1.0)
    tried *= MEMORY
    accepted *= MEMORY


@kernel
def cover_all(sieve: Sieve, solution: Solution) -> None:
    """Note the cells of every batch."""
    for row in range(len(solution.batches)):
        cover(sieve, solution, row)


@inlined
def cover(sieve: Sieve, solution: Solution, row: int) -> None:
    """Note the cells of the batch in this row."""
    for word in range(sieve.cells.shape[1]):
        own = sieve.covers[row, word]
        own.by_any = own.by_several = np.uint64(0)
        for order in solution.members[row, : solution.batches[row].size]:
            own.by_several |= own.by_any & sieve.cells[order, word]
            own.by_any |= sieve.cells[order, word]


@inlined
def lets_through(
    sieve: Sieve,
    solution: Solution,
    generator: Ints,
    order: int,
    partner: int,
    leaving: int,
    joining: int,
) -> bool:
    """Whether to try moving the order to its partner's batch, and if any join, the partner back.

    Any further orders that go with them are not looked at.
    """
    added = 0
    for word in range(sieve.cells.shape[1]):
        giver = sieve.covers[solution.batch_of[order], word]
        taker = sieve.covers[solution.batch_of[partner], word]
        given = sieve.cells[order, word]
        taken = sieve.cells[partner, word] if joining else np.uint64(0)
        added += _bit_count(_cells_without(giver, given) | taken) - _bit_count(giver.by_any)
        added += _bit_count(_cells_without(taker, taken) | given) - _bit_count(taker.by_any)
    sieve.last[0] = 3 * leaving + joining
    sieve.last[1] = LARGEST_CHANGE + min(max(added, -LARGEST_CHANGE), LARGEST_CHANGE)
    return uniform(generator) < last_grade(sieve).chance


@inlined
def last_grade(sieve: Sieve) -> Grade:
    """That of the move which is being tried."""
    return sieve.grades[sieve.last[0], sieve.last[1]]


@inlined
def _cells_without(batch: Cover, of_order: Key) -> Key:
    return (batch.by_any & ~of_order) | batch.by_several


@intrinsic
def _bit_count(_: object, word: object) -> tuple[object, object]:
    """The processor's own count of the bits that are set, for which numba has no function."""
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])
