"""The end of a tour: from the last pick past the orders' drop-offs, in their best order, to the depot."""

from pickwise.optimize.kernels import FAR, inlined, subkernel
from pickwise.optimize.routing.router import MOST_EXACT_DOORS, Router, distance_m
from pickwise.warehouse.arrays import Ints


@inlined
def gather_doors(router: Router, members: Ints) -> int:
    """Put the orders' distinct drop-offs into `router.doors`, work out `router.rest_m`, and return their number."""
    doors, count = router.doors, 0
    for order in members:
        door, place = router.order_door[order], 0
        while place < count and doors[place] < door:
            place += 1
        if door != router.depot and (place == count or doors[place] != door):
            for later in range(count, place, -1):
                doors[later] = doors[later - 1]
            doors[place] = door
            count += 1
    if count == 0:
        doors[0], router.rest_m[0] = router.depot, 0.0
        return 1
    if count <= MOST_EXACT_DOORS:
        _held_karp(router, count)
    else:
        _nearest_first(router, count)
    return count


@inlined
def _held_karp(router: Router, count: int) -> None:
    """`subsets_m[s, d]` is the shortest way from door d past the doors of the set s to the depot."""
    doors, shortest, everyone = router.doors, router.subsets_m, (1 << count) - 1
    for door in range(count):
        shortest[0, door] = distance_m(router, doors[door], router.depot)
        for other in range(count):
            router.matrix[door * count + other] = distance_m(router, doors[door], doors[other])
    for subset in range(1, everyone):
        for door in range(count):
            if not subset >> door & 1:
                best = FAR
                for other in range(count):
                    if subset >> other & 1:
                        best = min(
                            best,
                            router.matrix[door * count + other]
                            + shortest[subset ^ 1 << other, other],
                        )
                shortest[subset, door] = best
    for door in range(count):
        router.rest_m[door] = shortest[everyone ^ 1 << door, door]


@subkernel
def _nearest_first(router: Router, count: int) -> None:
    """Fix the order of the doors, from the depot backwards."""
    doors, following, length_m = router.doors, router.depot, 0.0
    for place in range(count - 1, -1, -1):
        nearest, nearest_m = 0, FAR
        for door in range(place + 1):
            step_m = distance_m(router, doors[door], following)
            if step_m < nearest_m:
                nearest, nearest_m = door, step_m
        doors[place], doors[nearest] = doors[nearest], doors[place]
        following, length_m = doors[place], length_m + nearest_m
        router.rest_m[place] = length_m if place == 0 else FAR


@inlined
def home_m(router: Router, point: int, doors: int) -> float:
    """From the point past all drop-offs to the depot."""
    shortest = FAR
    for door in range(doors):
        shortest = min(
            shortest, distance_m(router, point, router.doors[door]) + router.rest_m[door]
        )
    return shortest


@inlined
def order_doors(router: Router, point: int, count: int, ordered: Ints) -> None:
    """Write the drop-offs in the order that `home_m` walks them from the point."""
    left = (1 << min(count, MOST_EXACT_DOORS)) - 1
    for place in range(count):
        chosen, shortest = place, FAR
        if 1 < count <= MOST_EXACT_DOORS:
            for door in range(count):
                if left >> door & 1:
                    length_m = (
                        distance_m(router, point, router.doors[door])
                        + router.subsets_m[left ^ 1 << door, door]
                    )
                    if length_m < shortest:
                        chosen, shortest = door, length_m
            left ^= 1 << chosen
        point = ordered[place] = router.doors[chosen]
