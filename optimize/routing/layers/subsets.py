"""The shortest tour of a few picks that keeps their layers, by Held and Karp's recursion."""

from pickwise.optimize.kernels import HUGE, inlined, subkernel
from pickwise.optimize.routing.layers.nodes import DEPOT, TOUR, link_m
from pickwise.optimize.routing.layers.stacks import Stacks

# A set of picks is a bit mask, in which node n has bit n - 1.


@subkernel
def write_shortest_tour(stacks: Stacks, count: int) -> None:
    """The tour is built from its end: each entry is the way from a node through a set, and home."""
    size = count - 1
    every = (1 << size) - 1
    for ahead in range(every):
        is_possible = ahead == 0 or _best_next(stacks, count, DEPOT, ahead)[0] != DEPOT
        for node in range(1, count):
            way_m = HUGE
            if is_possible and not _has(ahead, node) and _may_go_before(stacks, node, ahead):
                way_m = _best_next(stacks, count, node, ahead)[1]
            stacks.subsets_m[ahead * size + node - 1] = way_m

    node = DEPOT
    ahead = every
    for place in range(1, count):
        node = _best_next(stacks, count, node, ahead)[0]
        stacks.tours[TOUR, place] = node
        ahead = _without(ahead, node)


@inlined
def _best_next(stacks: Stacks, count: int, node: int, ahead: int) -> tuple[int, float]:
    """Where to go from the node, and the whole way home. With nowhere to go, that is the depot."""
    if ahead == 0:
        return DEPOT, link_m(stacks, count, node, DEPOT)
    best = DEPOT
    shortest_m = HUGE
    for following in range(1, count):
        if _has(ahead, following):
            onward_m = stacks.subsets_m[_without(ahead, following) * (count - 1) + following - 1]
            way_m = link_m(stacks, count, node, following) + onward_m
            if way_m < shortest_m:
                shortest_m = way_m
                best = following
    return best, shortest_m


@inlined
def _may_go_before(stacks: Stacks, node: int, ahead: int) -> bool:
    """Whether all that must follow the node is still ahead."""
    may_go = True
    for entry in range(stacks.first_follower[node], stacks.first_follower[node + 1]):
        may_go &= _has(ahead, stacks.followers[entry])
    return may_go


@inlined
def _has(subset: int, node: int) -> bool:
    return (subset >> (node - 1)) & 1 == 1


@inlined
def _without(subset: int, node: int) -> int:
    return subset ^ (1 << (node - 1))
