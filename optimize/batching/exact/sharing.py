"""A depth-first search that shares a wave's orders out: each picker in turn takes a set of them.

The search keeps its stack in arrays, so that it can stop after so many steps and go on later.
"""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.exact.set_times import top_bit
from pickwise.optimize.kernels import inlined, kernel
from pickwise.optimize.records import Key, Record, RecordArray
from pickwise.warehouse.arrays import Floats, Ints

FINISHED = -1  # as a depth
UNSTARTED = -1  # as a place
ROUNDING_S = 1e-7
GOLDEN_RATIO_BITS = 0x9E3779B97F4A7C15  # for Fibonacci hashing

# What each part of the search counts as, in steps:
STEPS_PER_TURN = 20
STEPS_PER_SET = 1
STEPS_PER_LOOK_UP = 10


class Turn(Record):
    """One picker's level of the search."""

    limit_s: float
    later_s: float  # the time that all later pickers have
    kind: int
    first: int  # `sets[first:end]` are those that they could take, in rising order
    end: int
    all_later_are_alike: bool

    spent_s: float  # by the earlier pickers
    orders_left: int  # by the earlier pickers
    place: int  # in `sets`, of the next one to try
    chosen: int
    best: int  # their set in the best sharing so far


class Progress(Record):
    """Where the search stands."""

    best_total_s: float
    depth: int
    has_found: bool


class Visit(Record):
    """The least time spent with which some orders have been left for some picker."""

    key: Key
    spent_s: float


class Sharing(NamedTuple):
    """The tables, and the state of the search."""

    times_s: Floats  # a row for each kind of picker, and a column for each set
    least_s: Floats  # of each set, with each batch picked by whoever is fastest at it
    sets: Ints
    turns: RecordArray[Turn]
    progress: RecordArray[Progress]
    visits: RecordArray[Visit]  # a hash table


@kernel
def share_out(sharing: Sharing, steps: int, first_will_do: bool) -> int:
    """Go on looking for a sharing with less total time than the best. Returns the steps left."""
    progress = sharing.progress[0]
    while progress.depth != FINISHED and steps > 0:
        turn = sharing.turns[progress.depth]
        if progress.depth == len(sharing.turns) - 1 or turn.orders_left == 0:
            _take_the_rest(sharing, turn, first_will_do)
            continue
        if turn.place == UNSTARTED:
            # Among pickers who are alike, let this one be whoever takes the highest order left.
            lowest_set = top_bit(turn.orders_left) if turn.all_later_are_alike else 0
            turn.place = _first_at_least(sharing.sets, turn.first, turn.end, lowest_set)
        steps -= STEPS_PER_TURN + _take_next_set(sharing, turn, first_will_do)
    return steps


@inlined
def _take_next_set(sharing: Sharing, turn: Turn, first_will_do: bool) -> int:
    """Go down with the picker's next promising set, or else back up. Returns the steps taken."""
    progress = sharing.progress[0]
    steps = 0
    while turn.place < turn.end and sharing.sets[turn.place] <= turn.orders_left:
        chosen = sharing.sets[turn.place]
        turn.place += 1
        steps += STEPS_PER_SET
        if chosen & ~turn.orders_left:
            continue

        steps += STEPS_PER_LOOK_UP
        rest = turn.orders_left ^ chosen
        rest_s = sharing.least_s[rest]
        spent_s = turn.spent_s + sharing.times_s[turn.kind, chosen]
        may_fit = rest_s <= turn.later_s + ROUNDING_S
        may_improve = spent_s + rest_s < progress.best_total_s - ROUNDING_S
        if may_fit and may_improve and _is_new(sharing, rest, 0.0 if first_will_do else spent_s):
            turn.chosen = chosen
            progress.depth += 1
            following = sharing.turns[progress.depth]
            following.orders_left = rest
            following.spent_s = spent_s
            following.place = UNSTARTED
            return steps
    progress.depth -= 1
    return steps


@inlined
def _take_the_rest(sharing: Sharing, turn: Turn, first_will_do: bool) -> None:
    """Give this picker all that is left, keep the sharing if it is the best, and back up."""
    progress = sharing.progress[0]
    own_s = sharing.times_s[turn.kind, turn.orders_left]
    total_s = turn.spent_s + own_s
    if own_s > turn.limit_s or total_s >= progress.best_total_s - ROUNDING_S:
        progress.depth -= 1
        return
    turn.chosen = turn.orders_left
    for depth in range(len(sharing.turns)):
        other = sharing.turns[depth]
        other.best = other.chosen if depth <= progress.depth else 0
    progress.best_total_s = total_s
    progress.has_found = True
    progress.depth = FINISHED if first_will_do else progress.depth - 1


@inlined
def _is_new(sharing: Sharing, rest: int, spent_s: float) -> bool:
    """Whether these orders have not yet been left for the next picker with as little time spent."""
    half_bits = np.uint64(32)
    key = np.uint64(rest) + (np.uint64(sharing.progress[0].depth + 1) << half_bits)
    hashed = (key * np.uint64(GOLDEN_RATIO_BITS)) >> half_bits
    visit = sharing.visits[hashed & np.uint64(len(sharing.visits) - 1)]
    if visit.key == key and visit.spent_s <= spent_s:
        return False
    visit.key = key
    visit.spent_s = spent_s
    return True


@inlined
def _first_at_least(sets: Ints, low: int, high: int, least: int) -> int:
    """By binary search, the first place from `low` to `high` whose set is not below `least`."""
    while low < high:
        middle = (low + high) // 2
        if sets[middle] < least:
            low = middle + 1
        else:
            high = middle
    return low
