"""Sift exchanges by how many parts of the floor they add, before anything is routed.

The floor is cut into cells of half an aisle's segment, and each order has a bit for each cell that
it stops in. An exchange that gives its two batches more cells is seldom accepted. How seldom is
counted as the search goes, and such exchanges are then tried just that much less often.
"""

from typing import NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from pickwise.optimize.chance import uniform
from pickwise.optimize.kernels import inlined
from pickwise.optimize.records import Record, RecordArray
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.stops import WORD_BITS
from pickwise.warehouse.arrays import Ints

MOST_WORDS = 4  # of bits; on a larger floor, several cells that lie side by side count as one
LARGEST_CHANGE = 24  # in cells; any larger one counts as this
UNSIFTED = 2 * LARGEST_CHANGE + 1  # the grade of the moves that are always tried
MEMORY = 0.9  # of the counts, from one round to the next
FEWEST_TRIES = 30.0
FULL_CHANCE_FROM = 1.0  # times the mean rate of acceptance
LEAST_CHANCE = 0.01


class Grade(Record):
    """The exchanges that add one number of cells."""

    chance: float  # that one is tried
    tried: float
    accepted: float


class Sieve(NamedTuple):
    """One worker's sieve."""

    cells: Ints  # a row of words for each order
    grades: RecordArray[Grade]
    last_grade: Ints  # only the first is used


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


def new_sieve(cells: Ints) -> Sieve:
    """A sieve that lets everything through until it is tuned."""
    grades = Grade.zeros(UNSIFTED + 1)
    grades["chance"] = 1.0
    return Sieve(cells, grades, np.zeros(WORD_BITS, np.int64))


def tune(sieve: Sieve) -> None:
    """Set each grade's chance by how often it has been accepted of late."""
    grades = sieve.grades[:UNSIFTED]
    mean_rate = (grades["accepted"].sum() + 1) / (grades["tried"].sum() + 1)
    rates = (grades["accepted"] + mean_rate) / (grades["tried"] + 1)
    # Rare grades have no rate to speak of, so they take that of their neighbours.
    is_known = grades["tried"] >= FEWEST_TRIES
    if not is_known.any():
        return
    rates = np.interp(np.arange(UNSIFTED), np.flatnonzero(is_known), rates[is_known])
    rates = np.maximum.accumulate(rates[::-1])[::-1]  # adding fewer cells is never tried less
    grades["chance"] = np.clip(rates / (FULL_CHANCE_FROM * mean_rate), LEAST_CHANCE, 1.0)
    grades["tried"] *= MEMORY
    grades["accepted"] *= MEMORY


@inlined
def lets_through(
    sieve: Sieve, generator: Ints, givers: Ints, takers: Ints, leaving: int, joining: int
) -> bool:
    """Whether to try exchanging the first orders of two batches."""
    added = 0
    for word in range(sieve.cells.shape[1]):
        given = _cells_of(sieve, word, givers[:leaving])
        kept = _cells_of(sieve, word, givers[leaving:])
        taken = _cells_of(sieve, word, takers[:joining])
        others = _cells_of(sieve, word, takers[joining:])
        added += _bit_count(kept | taken) + _bit_count(others | given)
        added -= _bit_count(kept | given) + _bit_count(others | taken)
    grade = LARGEST_CHANGE + min(max(added, -LARGEST_CHANGE), LARGEST_CHANGE)
    sieve.last_grade[0] = grade
    return uniform(generator) < sieve.grades[grade].chance


@inlined
def _cells_of(sieve: Sieve, word: int, orders: Ints) -> np.uint64:
    cells = np.uint64(0)
    for order in orders:
        cells |= sieve.cells[order, word]
    return cells


@intrinsic
def _bit_count(_: object, word: object) -> tuple[object, object]:
    """The processor's own count of the bits that are set, for which numba has no function."""
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])
