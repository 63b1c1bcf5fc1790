"""Add an order to a route that keeps layers, without changing the order of its other picks.

The order's picks are lined up as a chain, by layer and then by where each would fit best. A dynamic
programme finds the gaps of the route at which that chain adds least.
"""

from numpy import uint64

from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.drop_offs import home_m
from pickwise.optimize.routing.layers.stacks import Gap, Stacks
from pickwise.optimize.routing.router import Router, distance_m
from pickwise.warehouse.arrays import Ints

# The rows of `Stacks.chain`:
LINKS = 0  # places among the order's picks
BEST_GAPS = 1
# The rows of `Stacks.gap_m`:
LENGTHS = 0
COSTS = 1


@subkernel
def insert_order(
    router: Router, stacks: Stacks, order: int, door_count: int, steps: Ints, count: int
) -> int:
    """Add the order's picks to the first `count` steps, and return their new number."""
    first = stacks.first_pick[order]
    size = stacks.first_pick[order + 1] - first
    _measure_gaps(router, stacks, first, size, door_count, steps[:count])
    _line_up(stacks, first, size, count)
    gap = _last_gap_of_best_chain(router, stacks, first, size, count)

    end = count  # the steps from here on have moved to their places
    for link in range(size - 1, -1, -1):
        for place in range(end - 1, gap - 1, -1):
            steps[place + link + 1] = steps[place]
        own = stacks.chain[LINKS, link]
        steps[gap + link] = first + own
        end = gap
        gap = _gap(stacks, own, gap, count).came_from
    return count + size


@inlined
def _gap(stacks: Stacks, own: int, gap: int, count: int) -> Gap:
    """Gap `g` is before step `g`, and the last one is on the way home."""
    return stacks.gaps[uint64(own * (count + 1) + gap)]


@inlined
def _measure_gaps(
    router: Router, stacks: Stacks, first: int, size: int, door_count: int, steps: Ints
) -> None:
    count = len(steps)
    before = router.depot
    for own in range(size):
        point = stacks.picks[first + own].point
        _gap(stacks, own, 0, count).to_m = distance_m(router, before, point)
        _gap(stacks, own, count, count).from_m = home_m(router, point, door_count)
    for gap in range(count):
        after = stacks.picks[steps[gap]].point
        stacks.gap_m[LENGTHS, gap] = distance_m(router, before, after)
        for own in range(size):
            point = stacks.picks[first + own].point
            onward_m = distance_m(router, point, after)
            back_m = onward_m if stacks.is_two_way else distance_m(router, after, point)
            _gap(stacks, own, gap, count).from_m = onward_m
            _gap(stacks, own, gap + 1, count).to_m = back_m
        before = after
    stacks.gap_m[LENGTHS, count] = home_m(router, before, door_count)


@inlined
def _line_up(stacks: Stacks, first: int, size: int, count: int) -> None:
    """Sort the picks of each layer by their best gap, and then by how far into it they lie."""
    links = stacks.chain[LINKS]
    best_gaps = stacks.chain[BEST_GAPS]
    for own in range(size):
        least_m = HUGE
        for gap in range(count + 1):
            entry = _gap(stacks, own, gap, count)
            added_m = entry.to_m + entry.from_m - stacks.gap_m[LENGTHS, gap]
            if added_m < least_m:
                least_m = added_m
                best_gaps[own] = gap
        place = own
        while place and _goes_first(stacks, first, own, links[place - 1], count):
            links[place] = links[place - 1]
            place -= 1
        links[place] = own


@inlined
def _goes_first(stacks: Stacks, first: int, own: int, other: int, count: int) -> bool:
    if stacks.picks[first + own].layer != stacks.picks[first + other].layer:
        return False
    gap = stacks.chain[BEST_GAPS, own]
    if gap != stacks.chain[BEST_GAPS, other]:
        return gap < stacks.chain[BEST_GAPS, other]
    one = _gap(stacks, own, gap, count)
    two = _gap(stacks, other, gap, count)
    return one.to_m - one.from_m < two.to_m - two.from_m


@inlined
def _last_gap_of_best_chain(
    router: Router, stacks: Stacks, first: int, size: int, count: int
) -> int:
    """`costs_m[g]` is the least that the chain so far adds, with its last pick in gap g."""
    lengths_m = stacks.gap_m[LENGTHS]
    costs_m = stacks.gap_m[COSTS]
    last = stacks.chain[LINKS, 0]
    for gap in range(count + 1):
        costs_m[gap] = _gap(stacks, last, gap, count).to_m - lengths_m[gap]

    for link in range(1, size):
        own = stacks.chain[LINKS, link]
        link_m = distance_m(
            router, stacks.picks[first + last].point, stacks.picks[first + own].point
        )
        earlier_m = HUGE  # the least for having left an earlier gap
        earlier_gap = 0
        for gap in range(count + 1):
            entry = _gap(stacks, own, gap, count)
            leaving_m = costs_m[gap] + _gap(stacks, last, gap, count).from_m
            staying_m = costs_m[gap] + link_m
            entering_m = earlier_m + entry.to_m - lengths_m[gap]
            entry.came_from = gap if staying_m <= entering_m else earlier_gap
            costs_m[gap] = min(staying_m, entering_m)
            if leaving_m < earlier_m:
                earlier_m = leaving_m
                earlier_gap = gap
        last = own

    best_gap = 0
    least_m = HUGE
    for gap in range(count + 1):
        total_m = costs_m[gap] + _gap(stacks, last, gap, count).from_m
        if total_m < least_m:
            least_m = total_m
            best_gap = gap
    return best_gap
