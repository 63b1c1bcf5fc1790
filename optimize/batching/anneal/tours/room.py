"""Move orders between carts whose tours pass them, which costs nothing."""

from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import uint64

from pickwise.optimize.batching.anneal.tours.passing import bit_of, tours_passing
from pickwise.optimize.batching.anneal.tours.window import Tour, Window
from pickwise.optimize.batching.evaluate.day import Day, OrderRow
from pickwise.optimize.chance import below
from pickwise.optimize.kernels import inlined
from pickwise.optimize.routing.router import Router

NOBODY = -1


@inlined
def add_load(tour: Tour, order: OrderRow, sign: int) -> None:
    """Put the order's load on the cart, or with a sign of -1 take it off."""
    tour.size += sign
    tour.units += sign * order.units
    tour.mass_kg += sign * order.mass_kg
    tour.volume_m3 += sign * order.volume_m3


@inlined
def find_room(day: Day, router: Router, window: Window, order: int) -> bool:
    """Put the order on a cart that passes it. Returns False, with nothing changed, if none can.

    A full cart hands one of its orders on, and so may the next. The search is breadth first.
    """
    carts = window.carts
    reached = tours_passing(router, window, order)
    queued = _queue_tours(window, 0, reached, order, NOBODY, 0)
    turn = 0
    while turn < queued:
        row = window.queue[turn]
        turn += 1
        tour = carts.tours[row]
        joining = day.orders[window.links[row].order]
        if _has_room(day, tour, joining):
            _hand_along(day, window, row)
            return True
        for place in range(tour.size):
            leaving = carts.members[row, place]
            takers = tours_passing(router, window, leaving) & ~reached
            if takers and _has_room_instead(day, tour, joining, day.orders[leaving]):
                queued = _queue_tours(window, queued, takers, leaving, row, place)
                reached |= takers
    return False


@inlined
def try_free_swap(day: Day, router: Router, window: Window) -> None:
    """Let two random orders change carts if they can. That changes which strings a move finds."""
    tours, members, _ = window.carts
    first = below(window.generator, len(tours))
    second = below(window.generator, len(tours))
    if first == second or not tours[first].size or not tours[second].size:
        return
    first_place = below(window.generator, tours[first].size)
    second_place = below(window.generator, tours[second].size)
    one = members[first, first_place]
    other = members[second, second_place]
    if (
        tours_passing(router, window, one) & bit_of(second)
        and tours_passing(router, window, other) & bit_of(first)
        and _has_room_instead(day, tours[first], day.orders[other], day.orders[one])
        and _has_room_instead(day, tours[second], day.orders[one], day.orders[other])
    ):
        _replace(day, window, first, first_place, other)
        _replace(day, window, second, second_place, one)


@inlined
def _queue_tours(
    window: Window, queued: int, takers: uint64, order: int, giver: int, place: int
) -> int:
    """Note that each of these tours could take the order. Returns the length of the queue."""
    while takers:
        row = trailing_zeros(takers)
        takers &= takers - uint64(1)
        link = window.links[row]
        link.order = order
        link.giver = giver
        link.place = place
        window.queue[queued] = row
        queued += 1
    return queued


@inlined
def _hand_along(day: Day, window: Window, row: int) -> None:
    """This cart has room for its link's order. Each giver in turn then takes its own link's."""
    link = window.links[row]
    tour = window.carts.tours[row]
    window.carts.members[row, tour.size] = link.order
    add_load(tour, day.orders[link.order], 1)
    while link.giver != NOBODY:
        _replace(day, window, link.giver, link.place, window.links[link.giver].order)
        link = window.links[link.giver]


@inlined
def _replace(day: Day, window: Window, row: int, place: int, order: int) -> None:
    tour = window.carts.tours[row]
    add_load(tour, day.orders[window.carts.members[row, place]], -1)
    add_load(tour, day.orders[order], 1)
    window.carts.members[row, place] = order


@inlined
def _has_room(day: Day, tour: Tour, joining: OrderRow) -> bool:
    return (
        tour.size < day.cart.orders
        and tour.units + joining.units <= day.cart.units
        and tour.mass_kg + joining.mass_kg <= day.cart.mass_kg
        and tour.volume_m3 + joining.volume_m3 <= day.cart.volume_m3
    )


@inlined
def _has_room_instead(day: Day, tour: Tour, joining: OrderRow, leaving: OrderRow) -> bool:
    return (
        tour.units + joining.units - leaving.units <= day.cart.units
        and tour.mass_kg + joining.mass_kg - leaving.mass_kg <= day.cart.mass_kg
        and tour.volume_m3 + joining.volume_m3 - leaving.volume_m3 <= day.cart.volume_m3
    )
