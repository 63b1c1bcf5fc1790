"""The end of a tour: from the last pick past the drop-offs, in their best order, to the depot."""

from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.router import MOST_EXACT_DOORS, Router, distance_m
from pickwise.warehouse.arrays import Ints


@inlined
def gather_doors(router: Router, members: Ints) -> int:
    """Put the orders' distinct drop-offs into `router.doors`, and work out the ways home from them.

    Returns their number. If there are none, the depot stands in for one.
    """
    count = 0
    for order in members:
        if router.order_door[order] != router.depot:
            count = _insert_sorted(router.doors, count, router.order_door[order])
    if count == 0:
        router.doors[0] = router.depot
        router.home_from_door_m[0] = 0.0
        return 1
    if count <= MOST_EXACT_DOORS:
        _held_karp(router, count)
    else:
        _nearest_first(router, count)
    return count


@inlined
def home_m(router: Router, point: int, door_count: int) -> float:
    """The metres from the point past all gathered drop-offs to the depot."""
    shortest_m = HUGE
    for door in range(door_count):
        by_door_m = distance_m(router, point, router.doors[door]) + router.home_from_door_m[door]
        shortest_m = min(shortest_m, by_door_m)
    return shortest_m


@inlined
def order_doors(router: Router, point: int, door_count: int, ordered: Ints) -> None:
    """Write the drop-offs in the order that `home_m` walks them from the point."""
    if door_count == 1 or door_count > MOST_EXACT_DOORS:
        for place in range(door_count):
            ordered[place] = router.doors[place]
        return

    left = _set_of_all(door_count)
    for place in range(door_count):
        chosen = place
        shortest_m = HUGE
        for door in range(door_count):
            if _has(left, door):
                onward_m = router.door_subsets_m[_without(left, door), door]
                length_m = distance_m(router, point, router.doors[door]) + onward_m
                if length_m < shortest_m:
                    chosen = door
                    shortest_m = length_m
        left = _without(left, chosen)
        point = router.doors[chosen]
        ordered[place] = point


@inlined
def _insert_sorted(doors: Ints, count: int, door: int) -> int:
    """Add the door to the first `count` unless it is among them, and return their new number."""
    place = 0
    while place < count and doors[place] < door:
        place += 1
    if place < count and doors[place] == door:
        return count
    for later in range(count, place, -1):
        doors[later] = doors[later - 1]
    doors[place] = door
    return count + 1


@inlined
def _held_karp(router: Router, count: int) -> None:
    """`door_subsets_m[s, d]` becomes the shortest way from door d past the set s to the depot."""
    doors = router.doors
    subsets_m = router.door_subsets_m
    for door in range(count):
        subsets_m[0, door] = distance_m(router, doors[door], router.depot)
        for other in range(count):
            router.matrix_m[door * count + other] = distance_m(router, doors[door], doors[other])

    all_doors = _set_of_all(count)
    for subset in range(1, all_doors):
        for door in range(count):
            if _has(subset, door):
                continue
            shortest_m = HUGE
            for other in range(count):
                if _has(subset, other):
                    onward_m = subsets_m[_without(subset, other), other]
                    shortest_m = min(shortest_m, router.matrix_m[door * count + other] + onward_m)
            subsets_m[subset, door] = shortest_m
    for door in range(count):
        router.home_from_door_m[door] = subsets_m[_without(all_doors, door), door]


@subkernel
def _nearest_first(router: Router, count: int) -> None:
    """Fix the doors' order from the depot backwards. The way home then begins only at the first."""
    doors = router.doors
    following = router.depot
    length_m = 0.0
    for place in range(count - 1, -1, -1):
        nearest = 0
        nearest_m = HUGE
        for door in range(place + 1):
            step_m = distance_m(router, doors[door], following)
            if step_m < nearest_m:
                nearest = door
                nearest_m = step_m
        doors[place], doors[nearest] = doors[nearest], doors[place]
        following = doors[place]
        length_m += nearest_m
        router.home_from_door_m[place] = HUGE
    router.home_from_door_m[0] = length_m


# A set of doors is a bit mask of their places.


@inlined
def _set_of_all(count: int) -> int:
    return (1 << count) - 1


@inlined
def _has(subset: int, door: int) -> bool:
    return (subset >> door) & 1 == 1


@inlined
def _without(subset: int, door: int) -> int:
    return subset ^ (1 << door)
