"""A route's picks as the nodes of a small graph, with the depot as node 0."""

from numpy import uint64

from pickwise.optimize.kernels import inlined
from pickwise.optimize.routing.drop_offs import home_m
from pickwise.optimize.routing.layers.stacks import Stacks, must_precede
from pickwise.optimize.routing.router import Router, distance_m
from pickwise.warehouse.arrays import Ints

DEPOT = 0
# The rows of `Stacks.tours`. A tour of `count` nodes has the depot at both ends.
TOUR = 0
BEST = 1
SPARE = 2


@inlined
def lay_out(router: Router, stacks: Stacks, packing: int, steps: Ints, door_count: int) -> int:
    """Make the steps the tour, with their distances and followers. Returns the number of nodes."""
    count = len(steps) + 1
    stacks.tours[TOUR, 0] = stacks.tours[TOUR, count] = DEPOT
    for node in range(1, count):
        stacks.tours[TOUR, node] = node
        stacks.pick_of_node[node] = steps[node - 1]
        stacks.node_of_pick[steps[node - 1]] = node

    listed = 0
    for node in range(1, count):
        pick = stacks.pick_of_node[node]
        stacks.first_follower[node] = listed
        for later in range(pick + 1, stacks.first_pick[stacks.picks[pick].order + 1]):
            if must_precede(stacks, packing, pick, later):
                stacks.followers[listed] = stacks.node_of_pick[later]
                listed += 1
    stacks.first_follower[count] = listed
    _fill_matrix(router, stacks, count, door_count)
    return count


@inlined
def link_m(stacks: Stacks, count: int, start: int, end: int) -> float:
    """The metres from one node to another. The way into the depot passes the drop-offs."""
    return stacks.matrix_m[uint64(start) * uint64(count) + uint64(end)]


@inlined
def _fill_matrix(router: Router, stacks: Stacks, count: int, door_count: int) -> None:
    for node in range(1, count):
        point = stacks.picks[stacks.pick_of_node[node]].point
        stacks.matrix_m[node] = distance_m(router, router.depot, point)
        stacks.matrix_m[node * count] = home_m(router, point, door_count)
        for other in range(1, node):
            other_point = stacks.picks[stacks.pick_of_node[other]].point
            there_m = distance_m(router, point, other_point)
            back_m = there_m if stacks.is_two_way else distance_m(router, other_point, point)
            stacks.matrix_m[node * count + other] = there_m
            stacks.matrix_m[other * count + node] = back_m
