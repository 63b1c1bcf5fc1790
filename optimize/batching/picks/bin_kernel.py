"""Serve order lines from stock in turn, each from the bins that lengthen its order's tour least."""

from typing import NamedTuple

from pickwise.optimize.kernels import HUGE, inlined, kernel, subkernel
from pickwise.optimize.routing.router import Router, distance_m
from pickwise.warehouse.arrays import Floats, Ints

ANY = -1  # for a line's bin or lot
NO_ROW = -1
NOTHING = 1e-9  # pieces
ROUNDING = 1e-9
MOST_COMPARED = 500  # of an article's bins in one turn, those nearest to the depot
MOST_STOPS = 200  # that are remembered of an order's tour
STOP_M = 1.0  # what one more stop is worth, so that of two bins on the way the fuller is taken


class Stock(NamedTuple):
    """An entry for each row of the shelves."""

    point: Ints
    turn: Ints  # stock of an earlier turn goes out first
    bin: Ints
    lot: Ints
    last_day: Floats  # before it has expired, as a day's number, or NaN
    pieces: Floats  # that are left


class Needs(NamedTuple):
    """An entry for each line, in the order to serve them. An order's lines are together."""

    order: Ints
    first: Ints  # the article's rows of stock are those from `first` up to `end`
    end: Ints
    bin: Ints
    lot: Ints
    due_day: Floats  # or NaN
    pack: Floats  # the pieces that must stay together, or 0
    pieces: Floats  # that are still needed


class Stops(NamedTuple):
    """Those that the orders have already: order `o` stops at `point[first[o] : first[o + 1]]`."""

    first: Ints
    point: Ints


class Takes(NamedTuple):
    """An entry for each time that a line takes pieces from a row of stock."""

    need: Ints
    row: Ints
    pieces: Floats


@kernel
def serve(
    router: Router, stock: Stock, needs: Needs, stops: Stops, tour: Ints, takes: Takes
) -> int:
    """Fill `takes`, and return how many there are. `tour` is room for one order's points."""
    take_count = 0
    tour_length = 0
    for need in range(len(needs.order)):
        order = needs.order[need]
        if need == 0 or order != needs.order[need - 1]:
            tour_length = _start_tour(router, stops, order, tour)
        while needs.pieces[need] > NOTHING:
            row = _best_row(router, stock, needs, need, tour, tour_length)
            if row == NO_ROW:
                break
            pieces = on_offer(stock, row, needs, need)
            stock.pieces[row] -= pieces
            needs.pieces[need] -= pieces
            takes.need[take_count] = need
            takes.row[take_count] = row
            takes.pieces[take_count] = pieces
            take_count += 1
            tour_length = insert_stop(router, tour, tour_length, stock.point[row])
    return take_count


@inlined
def _start_tour(router: Router, stops: Stops, order: int, tour: Ints) -> int:
    """Write a tour from the depot past the order's stops and back, and return its length."""
    tour[0] = tour[1] = router.depot
    length = 2
    for stop in range(stops.first[order], stops.first[order + 1]):
        length = insert_stop(router, tour, length, stops.point[stop])
    return length


@subkernel
def _best_row(
    router: Router, stock: Stock, needs: Needs, need: int, tour: Ints, length: int
) -> int:
    """The row to take from next, of the earliest turn that has any.

    A bin that holds enough goes before one that does not. Then the least detour a piece decides.
    """
    best = NO_ROW
    best_is_enough = False
    best_cost = HUGE
    compared = 0
    for row in range(needs.first[need], needs.end[need]):
        if best != NO_ROW and (stock.turn[row] != stock.turn[best] or compared == MOST_COMPARED):
            break
        pieces = on_offer(stock, row, needs, need)
        is_enough = pieces >= needs.pieces[need] - NOTHING
        if pieces <= NOTHING or (best_is_enough and not is_enough):
            continue
        compared += 1
        detour_m, _ = _cheapest_insertion(router, tour, length, stock.point[row])
        cost = (detour_m + STOP_M) / pieces
        is_first_with_enough = is_enough and not best_is_enough
        if best == NO_ROW or is_first_with_enough or cost < best_cost * (1 - ROUNDING):
            best = row
            best_is_enough = is_enough
            best_cost = cost
    return best


@inlined
def on_offer(stock: Stock, row: int, needs: Needs, need: int) -> float:
    """The pieces that the line could take from this row."""
    if needs.bin[need] != ANY and needs.bin[need] != stock.bin[row]:
        return 0.0
    if needs.lot[need] != ANY and needs.lot[need] != stock.lot[row]:
        return 0.0
    if stock.last_day[row] < needs.due_day[need]:
        return 0.0
    pieces = stock.pieces[row]
    pack = needs.pack[need]
    if pack > 0:
        pieces = (pieces + NOTHING) // pack * pack
    return min(pieces, needs.pieces[need])


@subkernel
def _cheapest_insertion(router: Router, tour: Ints, length: int, point: int) -> tuple[float, int]:
    """The fewest metres that a stop at the point adds, and its place in the tour then."""
    least_m = HUGE
    best_place = 1
    for place in range(1, length):
        before = tour[place - 1]
        after = tour[place]
        by_point_m = distance_m(router, before, point) + distance_m(router, point, after)
        added_m = by_point_m - distance_m(router, before, after)
        if added_m < least_m:
            least_m = added_m
            best_place = place
    return least_m, best_place


@subkernel
def insert_stop(router: Router, tour: Ints, length: int, point: int) -> int:
    """Add the point to the tour if there is room, and return the tour's length."""
    if length == len(tour):
        return length
    _, place = _cheapest_insertion(router, tour, length, point)
    for later in range(length, place, -1):
        tour[later] = tour[later - 1]
    tour[place] = point
    return length + 1
