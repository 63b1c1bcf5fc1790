"""Draw a move: cut a string of neighbouring orders out of a tour, and perhaps give it to another.

The move only says which orders the new tours are routed for. Those are their *anchors*.
"""

from typing import NamedTuple

from numpy import uint64

from pickwise.optimize.batching.anneal.tours.window import Window
from pickwise.optimize.chance import below, uniform
from pickwise.optimize.kernels import HUGE, inlined
from pickwise.optimize.routing.router import Router

LONGEST_STRING = 6  # orders, and any more that are just as near
MOST_CONTENDERS = 16  # random orders, of which the nearest is the partner
SAME_M = 1e-6
NO_ROW = -1

# The chances of:
NEW_TOUR = 0.01
TWO_TOURS = 0.8
STRING_IN_RETURN = 0.6


class Move(NamedTuple):
    """The tours that change, and how many anchors each has. There may be no second one."""

    first: int
    second: int
    first_count: int
    second_count: int


@inlined
def draw_move(router: Router, window: Window) -> Move:
    """Write the anchors of a random move."""
    generator = window.generator
    tours, members, _ = window.carts
    first = _any_tour_in_use(window)
    middle = _any_spot_of(router, window, first, 0)
    string = _string_to_front(router, window, first, middle)
    first_count = _anchor(window, 0, 0, first, string, tours[first].size)
    second, partner = _partner_near(router, window, first, middle)
    if uniform(generator) < NEW_TOUR:
        second = _empty_tour(window)
    elif uniform(generator) > TWO_TOURS:
        second = NO_ROW
    if second == NO_ROW:
        window.anchors[0, first_count] = partner
        return Move(first, NO_ROW, first_count + below(generator, 2), 0)

    returned = 0
    if tours[second].size and uniform(generator) < STRING_IN_RETURN:
        # It is cut either anywhere, or where the first tour still goes.
        if first_count and below(generator, 2):
            middle = _any_spot_of(router, window, first, string)
        else:
            middle = _any_spot_of(router, window, second, 0)
        returned = _string_to_front(router, window, second, middle)
    second_count = _anchor(window, 1, 0, second, returned, tours[second].size)

    # A tour takes on the other's whole string, or only its middle. The rest then go where they can.
    most = members.shape[1] if below(generator, 2) else 1
    first_count = _anchor(window, 0, first_count, second, 0, min(returned, most))
    second_count = _anchor(window, 1, second_count, first, 0, min(string, most))
    return Move(first, second, first_count, second_count)


@inlined
def _anchor(window: Window, side: int, count: int, row: int, begin: int, end: int) -> int:
    """Add some of a tour's members to the anchors of one side. Returns their new number."""
    for place in range(begin, end):
        window.anchors[side, count] = window.carts.members[row, place]
        count += 1
    return count


@inlined
def _any_tour_in_use(window: Window) -> int:
    tours = window.carts.tours
    row = below(window.generator, len(tours))
    while not tours[row].size:
        row = below(window.generator, len(tours))
    return row


@inlined
def _empty_tour(window: Window) -> int:
    for row in range(len(window.carts.tours)):
        if not window.carts.tours[row].size:
            return row
    return NO_ROW


@inlined
def _any_spot_of(router: Router, window: Window, row: int, begin: int) -> int:
    """A stop of one of the tour's members, from the place `begin` on."""
    place = begin + below(window.generator, window.carts.tours[row].size - begin)
    order = window.carts.members[row, place]
    first = router.first_stop[order]
    stop = first + below(window.generator, router.first_stop[order + 1] - first)
    return int(window.spots.of_point[router.order_stops[stop]])


@inlined
def _partner_near(router: Router, window: Window, own_row: int, spot: int) -> tuple[int, int]:
    """Another tour, if one is met, and an order of it that lies rather near the spot."""
    partner_row = NO_ROW
    partner = window.carts.members[own_row, 0]
    nearest_m = HUGE
    for _ in range(1 + below(window.generator, MOST_CONTENDERS)):
        row = _any_tour_in_use(window)
        order = window.carts.members[row, below(window.generator, window.carts.tours[row].size)]
        apart_m = _apart_m(router, window, order, spot)
        if row != own_row and apart_m < nearest_m:
            partner_row = row
            partner = order
            nearest_m = apart_m
    return partner_row, partner


@inlined
def _string_to_front(router: Router, window: Window, row: int, middle: int) -> int:
    """Sort the tour's members by how near they come to a spot, and draw how many make a string."""
    members = window.carts.members[row]
    apart_m = window.apart_m
    size = window.carts.tours[row].size
    for sorted_count in range(size):
        order = members[sorted_count]
        own_m = _apart_m(router, window, order, middle)
        place = sorted_count
        while place and apart_m[place - 1] > own_m:
            members[place] = members[place - 1]
            apart_m[place] = apart_m[place - 1]
            place -= 1
        members[place] = order
        apart_m[place] = own_m

    length = min(1 + below(window.generator, LONGEST_STRING), size)
    while length < size and apart_m[length] < apart_m[length - 1] + SAME_M:
        length += 1
    return int(length)


@inlined
def _apart_m(router: Router, window: Window, order: int, spot: int) -> float:
    """From the spot to the order's nearest stop."""
    nearest_m = HUGE
    for stop in range(uint64(router.first_stop[order]), uint64(router.first_stop[order + 1])):
        own_spot = window.spots.of_point[uint64(router.order_stops[stop])]
        nearest_m = min(nearest_m, window.spots.from_m[uint64(spot), uint64(own_spot)])
    return nearest_m
