"""Keep layers by going over a route again and again, and picking each time what is allowed.

That is how a fixed routing rule keeps them, and where the search for the shortest route starts.
"""

from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.layers.stacks import NO_PICK, Stacks, length_m, must_precede
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Ints

# The ways to go over a walk, as bits:
TURNS_BACK = 1  # each pass goes the other way from the one before
STARTS_AT_END = 2
WAYS = 4
ROUNDING_M = 1e-9


@subkernel
def walk_in_passes(
    router: Router,
    stacks: Stacks,
    members: Ints,
    packing: int,
    walk: Ints,
    door_count: int,
    steps: Ints,
) -> int:
    """Write the shortest way of going over the `walk` of these orders. Returns its step count."""
    pick_count = _list_by_point(stacks, members)
    best_way = count = 0
    shortest_m = HUGE
    for attempt in range(WAYS + 1):
        way = attempt if attempt < WAYS else best_way
        count = _go_over(stacks, members, packing, walk, way, pick_count, steps)
        way_m = length_m(router, stacks, steps[:count], door_count)
        if way_m < shortest_m - ROUNDING_M:
            shortest_m = way_m
            best_way = way
    for point in walk:
        if point >= 0:
            stacks.first_at_point[point] = 0
    return count


@inlined
def _list_by_point(stacks: Stacks, members: Ints) -> int:
    """Link the picks at each point, with each order's lowest layer first. Returns their number."""
    count = 0
    for order in members:
        for pick in range(stacks.first_pick[order + 1] - 1, stacks.first_pick[order] - 1, -1):
            point = stacks.picks[pick].point
            stacks.next_at_point[pick] = stacks.first_at_point[point] - 1
            stacks.first_at_point[point] = pick + 1
            count += 1
    return count


@inlined
def _go_over(
    stacks: Stacks, members: Ints, packing: int, walk: Ints, way: int, pick_count: int, steps: Ints
) -> int:
    for order in members:
        for pick in range(stacks.first_pick[order], stacks.first_pick[order + 1]):
            stacks.picked[pick] = 0
    count = 0
    left = pick_count
    backwards = way & STARTS_AT_END != 0
    while left:
        entered_at = NO_PICK  # the step at which a rule entered the present aisle
        for place in range(len(walk)):
            point = walk[len(walk) - 1 - place if backwards else place]
            if point >= 0:
                picked = _pick_what_is_allowed(stacks, packing, point, steps[count:])
                count += picked
                left -= picked
            elif entered_at != NO_PICK and count == entered_at + 1:
                count = entered_at  # there was nothing to pick, so the aisle is skipped
                entered_at = NO_PICK
            else:
                entered_at = count if entered_at == NO_PICK else NO_PICK
                steps[count] = point
                count += 1
        if way & TURNS_BACK:
            backwards = not backwards
    return count


@inlined
def _pick_what_is_allowed(stacks: Stacks, packing: int, point: int, steps: Ints) -> int:
    count = 0
    pick = stacks.first_at_point[point] - 1
    while pick != NO_PICK:
        if not stacks.picked[pick] and _is_allowed(stacks, packing, pick):
            stacks.picked[pick] = 1
            steps[count] = pick
            count += 1
        pick = stacks.next_at_point[pick]
    return count


@inlined
def _is_allowed(stacks: Stacks, packing: int, pick: int) -> bool:
    is_allowed = True
    for earlier in range(stacks.first_pick[stacks.picks[pick].order], pick):
        if not stacks.picked[earlier] and must_precede(stacks, packing, earlier, pick):
            is_allowed = False
            break
    return is_allowed
