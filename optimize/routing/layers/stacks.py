"""What routing by layers works on: the day's picks, and which must come before which."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.kernels import inlined, subkernel
from pickwise.optimize.records import Record, RecordArray
from pickwise.optimize.routing.drop_offs import home_m
from pickwise.optimize.routing.router import Router, distance_m
from pickwise.warehouse.arrays import Floats, Ints

NO_PICK = -1
MOST_POLISHED = 400  # picks; a longer route stays as its passes made it
MOST_INSERTED = 64  # picks of one order
MOST_EXACT = 12  # picks, for trying every subset of them
TOTE_BITS = 64  # totes that are this many apart count as one, which only forbids more
STEPS_PER_PICK = 3  # a rule may pass two corners for one
SPARE_STEPS = 16
ROUTES_HELD = 2


class Pick(Record):
    """A line. An order's picks are together, the lowest layer first."""

    point: int
    bin: int
    order: int
    layer: int


class Gap(Record):
    """What it would take to put one pick between two steps of a route."""

    to_m: float
    from_m: float
    came_from: int  # the gap of the order's pick before it


class Stacks(NamedTuple):
    """The picks, and room to work in. A packing is one way to spread the orders over totes."""

    picks: RecordArray[Pick]
    first_pick: Ints  # order `o` has the picks from `first_pick[o]` up to `first_pick[o + 1]`
    totes: Ints  # by packing and pick, a bit for each tote that it goes into
    is_two_way: bool  # so a way is as long as the way back
    places: Ints  # each pick's place on the route that its batch has now; threads share this

    # From here on, each thread has its own:
    steps: Ints  # a row for each route that is held
    step_counts: Ints
    picked: Ints  # a flag for each pick
    first_at_point: Ints  # 1 + a pick at each point, or 0; all are 0 between uses
    next_at_point: Ints  # of each pick
    chain: Ints  # the picks that are being inserted, and then their best gaps
    gaps: RecordArray[Gap]
    gap_m: Floats  # a row for each gap's length, and one for the cost of ending there
    # For polishing, the depot is node 0 and each pick of the route is a node.
    pick_of_node: Ints
    node_of_pick: Ints
    first_follower: Ints  # into `followers`, which lists the nodes that must come after each
    followers: Ints
    blocked: Ints
    tours: Ints  # rows of nodes: the one being changed, the best, and a spare one
    matrix_m: Floats
    subsets_m: Floats


def new_stacks(router: Router, picks: RecordArray[Pick], totes: Ints, most_picks: int) -> Stacks:
    """The stacks of these picks, for batches of up to `most_picks`."""
    order_count = len(router.order_door)
    nodes = min(most_picks, MOST_POLISHED) + 2
    exact = min(most_picks, MOST_EXACT)
    has_one_ways = router.points["heading"].any()
    return Stacks(
        picks=picks,
        first_pick=np.searchsorted(picks["order"], np.arange(order_count + 1)),
        totes=totes,
        is_two_way=not has_one_ways and np.allclose(router.between_m, router.between_m.T),
        places=np.zeros(len(picks), np.int32),
        steps=np.zeros((ROUTES_HELD, STEPS_PER_PICK * most_picks + SPARE_STEPS), np.int32),
        step_counts=np.zeros(SPARE_STEPS, np.int64),
        picked=np.zeros(len(picks), np.int8),
        first_at_point=np.zeros(len(router.points), np.int32),
        next_at_point=np.zeros(len(picks), np.int32),
        chain=np.zeros((2, MOST_INSERTED), np.int32),
        gaps=Gap.zeros(min(most_picks, MOST_INSERTED) * (most_picks + 1)),
        gap_m=np.zeros((2, most_picks + SPARE_STEPS)),
        pick_of_node=np.zeros(nodes, np.int32),
        node_of_pick=np.zeros(len(picks), np.int32),
        first_follower=np.zeros(nodes + 1, np.int32),
        followers=np.zeros(nodes**2 // 2, np.int32),
        blocked=np.zeros(nodes, np.int8),
        tours=np.zeros((3, nodes), np.uint32),
        matrix_m=np.zeros(nodes**2),
        subsets_m=np.zeros(2**exact * exact),
    )


def stacks_for_another_thread(stacks: Stacks) -> Stacks:
    """The same stacks, with room of their own to work in."""
    working_fields = Stacks._fields[Stacks._fields.index("steps") :]
    return stacks._replace(
        **{name: np.zeros_like(getattr(stacks, name)) for name in working_fields}
    )


@inlined
def must_precede(stacks: Stacks, packing: int, earlier: int, later: int) -> bool:
    """Whether one pick goes under another, in some tote that they share."""
    under = stacks.picks[earlier]
    over = stacks.picks[later]
    if under.order != over.order or under.layer >= over.layer:
        return False
    return stacks.totes[packing, earlier] & stacks.totes[packing, later] != 0


@inlined
def point_of_step(stacks: Stacks, step: int) -> int:
    """Where a step is."""
    return stacks.picks[step].point if step >= 0 else ~step


@subkernel
def length_m(router: Router, stacks: Stacks, steps: Ints, door_count: int) -> float:
    """The whole tour along these steps, and home past the gathered drop-offs."""
    point = router.depot
    walked_m = 0.0
    for step in steps:
        walked_m += distance_m(router, point, point_of_step(stacks, step))
        point = point_of_step(stacks, step)
    return walked_m + home_m(router, point, door_count)


@inlined
def store_places(stacks: Stacks, steps: Ints) -> None:
    """Make this the route that its batch has now."""
    for place in range(len(steps)):
        if steps[place] >= 0:
            stacks.places[steps[place]] = place


@subkernel
def recall_steps(stacks: Stacks, orders: Ints, steps: Ints) -> int:
    """Write these orders' picks in the order of their `places`, and return their number.

    The orders must have been on one route, but others may have left it since.
    """
    end = 0
    for order in orders:
        for pick in range(stacks.first_pick[order], stacks.first_pick[order + 1]):
            while end <= stacks.places[pick]:
                steps[end] = NO_PICK
                end += 1
            steps[stacks.places[pick]] = pick
    count = 0
    for place in range(end):
        if steps[place] != NO_PICK:
            steps[count] = steps[place]
            count += 1
    return count


@subkernel
def group_by_bin(stacks: Stacks, packing: int, steps: Ints) -> None:
    """Within each stop, bring the picks of one bin together as far as the layers allow."""
    for place in range(1, len(steps)):
        pick = steps[place]
        while place and pick >= 0 and steps[place - 1] >= 0:
            before = steps[place - 1]
            is_same_stop = stacks.picks[before].point == stacks.picks[pick].point
            if not is_same_stop or stacks.picks[before].bin <= stacks.picks[pick].bin:
                break
            if must_precede(stacks, packing, before, pick):
                break
            steps[place] = before
            place -= 1
            steps[place] = pick
