"""Serve order lines from stock, one after the other, each from the bins that lengthen its order's tour least."""

from typing import NamedTuple

from pickwise.optimize.kernels import FAR, inlined, kernel, subkernel
from pickwise.optimize.routing.router import Router, distance_m
from pickwise.warehouse.arrays import Floats, Ints

ANY = -1  # for a line's bin or lot
NOTHING = 1e-9  # pieces
MOST_COMPARED = 500  # of an article's bins in one turn, those nearest to the depot
MOST_STOPS = 200  # that are remembered of an order's tour
STOP_M = 1.0  # what one more stop is worth, so that of two bins on the way the fuller is taken


class Stock(NamedTuple):
    """An entry for each row of the shelves."""

    point: Ints
    turn: Ints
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
    need: Ints
    row: Ints
    pieces: Floats


@kernel
def serve(
    router: Router, stock: Stock, needs: Needs, stops: Stops, tour: Ints, takes: Takes
) -> int:
    """Fill `takes`, and return how many there are. `tour` is room for a tour's points, with the depot at both ends."""
    count, length = 0, 0
    for need in range(len(needs.order)):
        order = needs.order[need]
        if need == 0 or order != needs.order[need - 1]:
            tour[0], tour[1], length = router.depot, router.depot, 2
            for stop in range(stops.first[order], stops.first[order + 1]):
                length = _insert(router, tour, length, stops.point[stop])
        while needs.pieces[need] > NOTHING:
            row = _best_row(router, stock, needs, need, tour, length)
            if row < 0:
                break
            pieces = _on_offer(stock, row, needs, need)
            stock.pieces[row] -= pieces
            needs.pieces[need] -= pieces
            takes.need[count], takes.row[count], takes.pieces[count] = need, row, pieces
            count += 1
            length = _insert(router, tour, length, stock.point[row])
    return count


@subkernel
def _best_row(
    router: Router, stock: Stock, needs: Needs, need: int, tour: Ints, length: int
) -> int:
    """Of the earliest turn that has any: a bin that holds enough, or failing that the most for its detour. Or -1."""
    best, best_is_enough, best_cost, compared = -1, False, FAR, 0
    for row in range(needs.first[need], needs.end[need]):
        if best >= 0 and (stock.turn[row] != stock.turn[best] or compared == MOST_COMPARED):
            break
        pieces = _on_offer(stock, row, needs, need)
        is_enough = pieces >= needs.pieces[need] - NOTHING
        if pieces <= NOTHING or (best_is_enough and not is_enough):
            continue
        compared += 1
        cost = (_detour(router, tour, length, stock.point[row])[0] + STOP_M) / pieces
        if cost < best_cost * (1 - NOTHING) or (is_enough and not best_is_enough) or best < 0:
            best, best_is_enough, best_cost = row, is_enough, cost
    return best


@inlined
def _on_offer(stock: Stock, row: int, needs: Needs, need: int) -> float:
    """The pieces that the line could take from this row."""
    if needs.bin[need] != ANY and needs.bin[need] != stock.bin[row]:
        return 0.0
    if needs.lot[need] != ANY and needs.lot[need] != stock.lot[row]:
        return 0.0
    if stock.last_day[row] < needs.due_day[need]:
        return 0.0
    pieces, pack = stock.pieces[row], needs.pack[need]
    if pack > 0:
        pieces = (pieces + NOTHING) // pack * pack
    return min(pieces, needs.pieces[need])


@subkernel
def _detour(router: Router, tour: Ints, length: int, point: int) -> tuple[float, int]:
    """The fewest metres that a stop at the point adds, and its place in the tour then."""
    least_m, best_place = FAR, 1
    for place in range(1, length):
        before, after = tour[place - 1], tour[place]
        by_point_m = distance_m(router, before, point) + distance_m(router, point, after)
        added_m = by_point_m - distance_m(router, before, after)
        if added_m < least_m:
            least_m, best_place = added_m, place
    return least_m, best_place


@subkernel
def _insert(router: Router, tour: Ints, length: int, point: int) -> int:
    if length == len(tour):
        return length
    place = _detour(router, tour, length, point)[1]
    for later in range(length, place, -1):
        tour[later] = tour[later - 1]
    tour[place] = point
    return length + 1
