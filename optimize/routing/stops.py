"""Collect a batch's stops, and write runs of them into a walk."""

from numba.cpython.unsafe.numbers import trailing_zeros
from numpy import uint64

from pickwise.optimize.kernels import inlined
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Ints

WORD_SHIFT = 6
WORD_BITS = 2**WORD_SHIFT


@inlined
def gather_stops(router: Router, members: Ints) -> int:
    """Put the orders' distinct points into `router.stops`, and return their number.

    Points are numbered by aisle and y, so setting a bit for each and reading those back sorts them.
    """
    lowest = len(router.points)
    highest = 0
    for order in members:
        first = router.first_stop[order]
        end = router.first_stop[order + 1]
        lowest = min(lowest, router.order_stops[first])
        highest = max(highest, router.order_stops[end - 1])
        for stop in range(uint64(first), uint64(end)):
            mark(router.marks, router.order_stops[stop])
    return read_marks(router, lowest, highest)


@inlined
def mark(marks: Ints, number: int) -> None:
    """Set the bit of this number."""
    bit = uint64(number)
    marks[bit >> uint64(WORD_SHIFT)] |= uint64(1) << (bit & uint64(WORD_BITS - 1))


@inlined
def read_marks(router: Router, lowest: int, highest: int) -> int:
    """Move the marked numbers, all in this range, into `router.stops`. Returns how many."""
    count = 0
    for word in range(lowest >> WORD_SHIFT, (highest >> WORD_SHIFT) + 1):
        bits = router.marks[word]
        router.marks[word] = 0
        while bits:
            first_of_word = uint64(word) << uint64(WORD_SHIFT)
            router.stops[uint64(count)] = first_of_word + trailing_zeros(bits)
            bits &= bits - uint64(1)
            count += 1
    return count


@inlined
def gather_aisles(router: Router, stop_count: int) -> int:
    """Make one visit of each aisle's stops, and return their number."""
    count = 0
    previous_aisle = -1
    for stop in range(stop_count):
        aisle = router.points[router.stops[stop]].aisle
        if aisle != previous_aisle:
            router.visits[count].first = stop
            count += 1
        router.visits[count - 1].last = stop
        previous_aisle = aisle
    return count


@inlined
def walk_run(router: Router, steps: int, first: int, last: int, upwards: bool) -> int:
    """Add the stops from `first` to `last` to a walk of `steps` entries. Returns its new length."""
    for offset in range(last - first + 1):
        router.walk[steps] = router.stops[first + offset if upwards else last - offset]
        steps += 1
    return steps
