"""The annealing kernel on a window's tours."""

import math

from numpy import uint64

from pickwise.optimize.batching.anneal.tours.passing import (
    bit_of,
    forget_walk,
    note_walk,
    tours_passing,
)
from pickwise.optimize.batching.anneal.tours.room import add_load, find_room, try_free_swap
from pickwise.optimize.batching.anneal.tours.strings import NO_ROW, Move, draw_move
from pickwise.optimize.batching.anneal.tours.window import Carts, Window
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.chance import uniform
from pickwise.optimize.kernels import inlined, kernel, spliced
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import LENGTH_ONLY, QUICK, WITH_WALK, tour
from pickwise.warehouse.arrays import Ints

FREE_SWAPS_PER_MOVE = 8
SIDES = 2


@kernel
def anneal(day: Day, router: Router, window: Window, temperature_m: float, moves: int) -> None:
    """Try that many moves. A cart that has orders but no tour yet first gets one."""
    tours = window.carts.tours
    for row in range(len(tours)):
        if tours[row].size and not tours[row].cost_m:
            _set_tour(router, window, row, window.carts.members[row, : tours[row].size])

    for _ in range(moves):
        for _ in range(FREE_SWAPS_PER_MOVE):
            try_free_swap(day, router, window)
        move = draw_move(router, window)
        # By the Metropolis rule, the new tours may cost this much more than the old.
        allowance_m = -temperature_m * math.log(uniform(window.generator))
        if _added_m(router, window, move) > allowance_m:
            continue
        _copy(window.carts, window.backup)
        if not _make(day, router, window, move):
            _copy(window.backup, window.carts)


@spliced
def _added_m(router: Router, window: Window, move: Move) -> float:
    added_m = 0.0
    for side in range(_side_count(move)):
        row, count = _side_of(move, side)
        added_m -= window.carts.tours[row].cost_m
        if count:
            made = tour(router, window.anchors[side, :count], QUICK, LENGTH_ONLY)
            added_m += window.setup_m + made.inside_m + made.legs_m
    return added_m


@spliced
def _make(day: Day, router: Router, window: Window, move: Move) -> bool:
    """Change the tours, and say whether all the orders that they no longer pass find room."""
    homeless_count = 0
    for side in range(_side_count(move)):
        row, count = _side_of(move, side)
        _set_tour(router, window, row, window.anchors[side, :count])
        homeless_count = _unload_unpassed(day, router, window, row, homeless_count)
    for order in window.homeless[:homeless_count]:
        if not find_room(day, router, window, order):
            return False

    for side in range(_side_count(move)):
        row, _ = _side_of(move, side)
        if not window.carts.tours[row].size:
            forget_walk(window, row)
            window.carts.tours[row].cost_m = 0.0
    return True


@spliced
def _set_tour(router: Router, window: Window, row: int, anchors: Ints) -> None:
    forget_walk(window, row)
    window.carts.tours[row].cost_m = 0.0
    if len(anchors):
        made = tour(router, anchors, QUICK, WITH_WALK)
        window.carts.tours[row].cost_m = window.setup_m + made.inside_m + made.legs_m
        note_walk(router, window, row, router.walk[: made.step_count])


@inlined
def _unload_unpassed(day: Day, router: Router, window: Window, row: int, count: int) -> int:
    """Add the orders that their tour does not pass to the homeless, and return their number."""
    members = window.carts.members[row]
    own = window.carts.tours[row]
    for place in range(own.size - 1, -1, -1):
        order = members[place]
        if not tours_passing(router, window, order) & bit_of(row):
            add_load(own, day.orders[order], -1)
            members[place] = members[own.size]
            window.homeless[count] = order
            count += 1
    return count


@inlined
def _side_count(move: Move) -> int:
    return 1 if move.second == NO_ROW else SIDES


@inlined
def _side_of(move: Move, side: int) -> tuple[int, int]:
    """One side's tour, and its number of anchors."""
    return (move.second, move.second_count) if side else (move.first, move.first_count)


@inlined
def _copy(source: Carts, target: Carts) -> None:
    for row in range(uint64(len(source.tours))):
        target.tours[row] = source.tours[row]
        for place in range(uint64(source.members.shape[1])):
            target.members[row, place] = source.members[row, place]
    for spot in range(uint64(len(source.passing))):
        target.passing[spot] = source.passing[spot]
