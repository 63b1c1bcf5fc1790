"""Collect a batch's stops, and write runs of them into a walk."""

from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import uint64

from pickwise.optimize.kernels import inlined
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Ints


@inlined
def gather_stops(router: Router, members: Ints) -> int:
    """Put the orders' distinct points into `router.stops`, sorted by aisle and y, and return their number."""
    marks, lowest, highest = router.marks, len(router.marks), 0
    for order in members:
        first, end = router.first_stop[order], router.first_stop[order + 1]
        lowest = min(lowest, router.order_stops[first] >> 6)
        highest = max(highest, router.order_stops[end - 1] >> 6)
        for line in range(uint64(first), uint64(end)):
            point = uint64(router.order_stops[line])
            marks[point >> uint64(6)] |= uint64(1) << (point & uint64(63))
    count = 0
    for word in range(lowest, highest + 1):
        bits = marks[word]
        marks[word] = 0
        while bits:
            router.stops[uint64(count)] = (uint64(word) << uint64(6)) + trailing_zeros(bits)
            bits &= bits - uint64(1)
            count += 1
    return count


@inlined
def gather_aisles(router: Router, stops: int) -> int:
    """Make one visit of each aisle's stops, and return their number."""
    count, previous = 0, -1
    for stop in range(stops):
        aisle = router.points[router.stops[stop]].aisle
        if aisle != previous:
            router.visits[count].first = stop
            count += 1
        router.visits[count - 1].last = stop
        previous = aisle
    return count


@inlined
def walk_run(router: Router, steps: int, first: int, last: int, upwards: bool) -> int:
    """Add the stops from `first` to `last` to a walk of `steps` entries, and return its new length."""
    for offset in range(last - first + 1):
        router.walk[steps] = router.stops[first + offset if upwards else last - offset]
        steps += 1
    return steps
