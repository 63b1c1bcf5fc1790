"""Shorten a route that keeps layers: exactly if it has few picks, and else by local search.

The moves reverse a stretch of the tour, or take a stretch past the next one, perhaps reversed. A
stretch never passes a pick that must follow one of its own. Random moves of the second kind kick
the tour out of a local optimum.
"""

from pickwise.optimize.chance import below
from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.layers.nodes import BEST, SPARE, TOUR, lay_out, link_m
from pickwise.optimize.routing.layers.stacks import MOST_EXACT, MOST_POLISHED, Stacks
from pickwise.optimize.routing.layers.subsets import write_shortest_tour
from pickwise.optimize.routing.router import Router
from pickwise.warehouse.arrays import Ints

ALWAYS_EXACT = 5  # picks; that is as quick as local search
LEAST_GAIN_M = 1e-6
LONG_STRETCH = 20  # two stretches that are both longer are not exchanged
KICKS_PER_PICK = 6
MOST_KICK_WORK = 2e7  # kicks times the cube of the picks, which limits the time on long tours
MOVES_PER_KICK = 3


@subkernel
def polish(
    router: Router, stacks: Stacks, packing: int, steps: Ints, door_count: int, effort: float
) -> None:
    """Reorder the steps. An effort of 0 stops at the first local optimum, and 1 is thorough."""
    if not 1 < len(steps) <= MOST_POLISHED:
        return
    count = lay_out(router, stacks, packing, steps, door_count)
    if len(steps) <= (MOST_EXACT if effort > 0 else ALWAYS_EXACT):
        write_shortest_tour(stacks, count)
    else:
        kicks = int(effort * min(KICKS_PER_PICK * count, MOST_KICK_WORK / count**3))
        _search(stacks, count, kicks, router.generator)
    for place in range(1, count):
        steps[place - 1] = stacks.pick_of_node[stacks.tours[TOUR, place]]


@inlined
def _search(stacks: Stacks, count: int, kicks: int, generator: Ints) -> None:
    """The same tour always gives the same result."""
    generator[0] = 0
    best_m = HUGE
    for kick in range(kicks + 1):
        for _ in range(MOVES_PER_KICK if kick else 0):
            _move_at_random(stacks, count, generator)
        _descend(stacks, count)
        tour_m = _tour_m(stacks, count)
        is_accepted = tour_m < best_m + LEAST_GAIN_M
        best_m = min(best_m, tour_m)
        source, target = (TOUR, BEST) if is_accepted else (BEST, TOUR)
        for place in range(count + 1):
            stacks.tours[target, place] = stacks.tours[source, place]


@inlined
def _tour_m(stacks: Stacks, count: int) -> float:
    tour = stacks.tours[TOUR]
    tour_m = 0.0
    for place in range(count):
        tour_m += link_m(stacks, count, tour[place], tour[place + 1])
    return tour_m


@inlined
def _descend(stacks: Stacks, count: int) -> None:
    first = 1
    failures = 0
    while failures < count - 1:
        if _improve_from(stacks, count, first):
            failures = 0
        else:
            failures += 1
            first = first + 1 if first < count - 1 else 1


@inlined
def _improve_from(stacks: Stacks, count: int, first: int) -> bool:
    """Make the first gaining move of a stretch that begins at this place, if there is one."""
    tour = stacks.tours[TOUR]
    before = tour[first - 1]
    head = tour[first]
    _unblock_all(stacks, count)
    can_reverse = True
    turning_m = 0.0  # how much longer the stretch is when it is walked backwards
    for last in range(first, count):
        tail = tour[last]
        after = tour[last + 1]
        can_reverse &= not stacks.blocked[tail]
        _block_followers(stacks, tail)
        cut_m = link_m(stacks, count, before, head) + link_m(stacks, count, tail, after)
        if can_reverse and last > first:
            previous = tour[last - 1]
            turning_m += link_m(stacks, count, tail, previous)
            turning_m -= link_m(stacks, count, previous, tail)
            joined_m = link_m(stacks, count, before, tail) + link_m(stacks, count, head, after)
            if cut_m - joined_m - turning_m > LEAST_GAIN_M:
                _move(stacks, first, last, last, True)
                return True

        freed_m = cut_m - link_m(stacks, count, before, after)
        end = count if last - first < LONG_STRETCH else min(count, last + LONG_STRETCH)
        for passed in range(last + 1, end):
            left = tour[passed]
            right = tour[passed + 1]
            if stacks.blocked[left]:
                break
            room_m = freed_m + link_m(stacks, count, left, right) - LEAST_GAIN_M
            if link_m(stacks, count, left, head) + link_m(stacks, count, tail, right) < room_m:
                _move(stacks, first, last, passed, False)
                return True
            if can_reverse:
                joined_m = link_m(stacks, count, left, tail) + link_m(stacks, count, head, right)
                if joined_m + turning_m < room_m:
                    _move(stacks, first, last, passed, True)
                    return True
    return False


@inlined
def _move_at_random(stacks: Stacks, count: int, generator: Ints) -> None:
    tour = stacks.tours[TOUR]
    first = 1 + below(generator, count - 2)
    last = first + below(generator, min(count - 1 - first, 1 + below(generator, LONG_STRETCH)))
    _unblock_all(stacks, count)
    can_reverse = True
    for place in range(first, last + 1):
        can_reverse &= not stacks.blocked[tour[place]]
        _block_followers(stacks, tour[place])
    farthest = last
    while farthest < count - 1 and not stacks.blocked[tour[farthest + 1]]:
        farthest += 1
    passed = last + below(generator, farthest - last + 1)
    _move(stacks, first, last, passed, can_reverse and below(generator, 2) == 0)


@inlined
def _unblock_all(stacks: Stacks, count: int) -> None:
    for node in range(count):
        stacks.blocked[node] = 0


@inlined
def _block_followers(stacks: Stacks, node: int) -> None:
    for entry in range(stacks.first_follower[node], stacks.first_follower[node + 1]):
        stacks.blocked[stacks.followers[entry]] = 1


@subkernel
def _move(stacks: Stacks, first: int, last: int, passed: int, reverse: bool) -> None:
    """Take the stretch from `first` to `last` to after the place `passed`."""
    tour = stacks.tours[TOUR]
    spare = stacks.tours[SPARE]
    size = last - first + 1
    for offset in range(size):
        spare[offset] = tour[last - offset if reverse else first + offset]
    for place in range(last + 1, passed + 1):
        tour[place - size] = tour[place]
    for offset in range(size):
        tour[passed - size + 1 + offset] = spare[offset]
