"""Kernels over sets of orders, each a bit mask: the least time to pick a set, and a way to share all among pickers."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.kernels import inlined, kernel
from pickwise.optimize.routing.router import records
from pickwise.warehouse.arrays import Floats, Ints, Records

# `table` is the picker's row of times. `sets[first:end]` are those that they could take, in rising order. `later_s` is
# the time that all later pickers have, and with `twins` those are all like this one.
TURN = records("table first end twins rest place chosen best", "limit_s later_s spent_s")
STATE = records("depth found", "best_s")
SEEN = records("", "spent_s", "key")
SLACK_S = 1e-7


class Sharing(NamedTuple):
    times_s: Floats  # a row for each kind of picker, a column for each set
    least_s: Floats  # with each batch picked by whoever is fastest at it
    sets: Ints
    turns: Records
    state: Records
    seen: Records


@kernel
def add_batches(masks: Ints, times_s: Floats, within: int, source: Floats, target: Floats) -> None:
    """Add each batch to every set of lower orders. With rising masks and one table, any number of them add up."""
    for batch in range(len(masks)):
        mask, seconds = masks[batch], times_s[batch]
        free = (_top_bit(mask) - 1) & within & ~mask
        others = 0
        while True:
            joined = np.uint64(others | mask)
            target[joined] = min(target[joined], source[np.uint64(others)] + seconds)
            others = (others - free) & free
            if others == 0:
                break


@inlined
def _top_bit(mask: int) -> int:
    while mask & (mask - 1):
        mask &= mask - 1
    return mask


@kernel
def share_out(sharing: Sharing, steps: int, first_only: bool) -> int:
    """Go on depth first, giving each picker in turn a set, for less total time than `best_s`. Depth -1 is the end.

    Returns the steps left.
    """
    state, turns = sharing.state[0], sharing.turns
    while state.depth >= 0 and steps > 0:
        turn = turns[state.depth]
        if state.depth == len(turns) - 1 or turn.rest == 0:
            _finish(sharing, turn, first_only)
            continue
        if turn.place < 0:
            turn.place = _search(
                sharing.sets, turn.first, turn.end, _top_bit(turn.rest) if turn.twins else 0
            )
        steps -= 20
        while turn.place < turn.end and sharing.sets[turn.place] <= turn.rest:
            chosen, turn.place, steps = sharing.sets[turn.place], turn.place + 1, steps - 1
            if chosen & ~turn.rest == 0:
                rest, steps = turn.rest ^ chosen, steps - 10
                spent_s, least_s = (
                    turn.spent_s + sharing.times_s[turn.table, chosen],
                    sharing.least_s[rest],
                )
                fits = (
                    least_s <= turn.later_s + SLACK_S and spent_s + least_s < state.best_s - SLACK_S
                )
                if fits and _is_new(sharing, rest, 0.0 if first_only else spent_s):
                    turn.chosen, state.depth = chosen, state.depth + 1
                    following = turns[state.depth]
                    following.rest, following.spent_s, following.place = rest, spent_s, -1
                    break
        else:
            state.depth -= 1
    return steps


@inlined
def _finish(sharing: Sharing, turn: Records, first_only: bool) -> None:
    """This picker takes all that is left."""
    state, own_s = sharing.state[0], sharing.times_s[turn.table, turn.rest]
    if own_s <= turn.limit_s and turn.spent_s + own_s < state.best_s - SLACK_S:
        turn.chosen, state.best_s, state.found = turn.rest, turn.spent_s + own_s, 1
        for depth in range(len(sharing.turns)):
            sharing.turns[depth].best = sharing.turns[depth].chosen if depth <= state.depth else 0
        state.depth = 0 if first_only else state.depth
    state.depth -= 1


@inlined
def _is_new(sharing: Sharing, rest: int, spent_s: float) -> bool:
    """Whether these orders have not yet been left for the next picker with as little time spent."""
    key = np.uint64(rest) + (np.uint64(sharing.state[0].depth + 1) << np.uint64(32))
    seen = sharing.seen[
        (key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & np.uint64(len(sharing.seen) - 1)
    ]
    if seen.key == key and seen.spent_s <= spent_s:
        return False
    seen.key, seen.spent_s = key, spent_s
    return True


@inlined
def _search(sets: Ints, low: int, high: int, least: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if sets[middle] < least else (low, middle)
    return low
