"""Route and measure a batch whose lines have layers."""

from pickwise.optimize.batching.evaluate.batch_time import STEPS
from pickwise.optimize.batching.evaluate.batches import BatchRow, BatchRows
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.kernels import inlined, kernel, subkernel
from pickwise.optimize.routing.drop_offs import gather_doors, home_m, order_doors
from pickwise.optimize.routing.layers.passes import walk_in_passes
from pickwise.optimize.routing.layers.polish import polish
from pickwise.optimize.routing.layers.stacks import (
    NO_PICK,
    ROUTES_HELD,
    Stacks,
    group_by_bin,
    length_m,
    point_of_step,
    recall_steps,
    store_places,
)
from pickwise.optimize.routing.router import BY_LENGTH, Router, distance_m
from pickwise.optimize.routing.tours import NO_AISLE, QUICK
from pickwise.warehouse.arrays import Ints

# The routes that `route_by_layers` chooses between:
OLD = 0
NEW = 1
ROUNDING_M = 1e-6


@inlined
def seeks_shortest(router: Router) -> bool:
    """Whether the routing is `best`, and no fixed rule."""
    return router.method in BY_LENGTH


@kernel
def route_by_layers(
    day: Day,
    router: Router,
    stacks: Stacks,
    batch: BatchRows,
    members: Ints,
    walk: Ints,
    has_route: bool,
    effort: float,
    doors: Ints,
) -> tuple[int, int]:
    """Give the one batch the shorter of the route that it has, and one made from a free `walk`.

    The walk may be empty. Returns which of `stacks.steps` has the route, and the number of `doors`.
    """
    packing = batch[0].cart
    door_count = gather_doors(router, members)
    counts = stacks.step_counts
    counts[OLD] = counts[NEW] = 0
    if has_route:
        counts[OLD] = recall_steps(stacks, members, stacks.steps[OLD])
    if len(walk):
        new_steps = stacks.steps[NEW]
        counts[NEW] = walk_in_passes(router, stacks, members, packing, walk, door_count, new_steps)

    chosen = OLD if has_route else NEW
    for held in range(ROUTES_HELD):
        if seeks_shortest(router) and effort >= QUICK:
            polish(router, stacks, packing, stacks.steps[held, : counts[held]], door_count, effort)
    if counts[OLD] and counts[NEW]:
        old_m = length_m(router, stacks, stacks.steps[OLD, : counts[OLD]], door_count)
        new_m = length_m(router, stacks, stacks.steps[NEW, : counts[NEW]], door_count)
        chosen = NEW if new_m < old_m - ROUNDING_M else OLD

    steps = stacks.steps[chosen, : counts[chosen]]
    measure_steps(day, router, stacks, batch[0], steps, door_count)
    store_places(stacks, steps)
    order_doors(router, point_of_step(stacks, steps[len(steps) - 1]), door_count, doors)
    return chosen, door_count


@subkernel
def measure_steps(
    day: Day, router: Router, stacks: Stacks, batch: BatchRow, steps: Ints, door_count: int
) -> None:
    """As `measure_route`, for a route that is given. It may reorder the picks within a stop."""
    group_by_bin(stacks, batch.cart, steps)
    point = router.depot
    walked_m = first_pick_m = last_pick_m = 0.0
    has_picked = False
    for step in steps:
        walked_m += distance_m(router, point, point_of_step(stacks, step))
        point = point_of_step(stacks, step)
        if step >= 0:
            first_pick_m = first_pick_m if has_picked else walked_m
            last_pick_m = walked_m
            has_picked = True
    batch.inside_m = last_pick_m - first_pick_m
    batch.legs_m = walked_m - batch.inside_m + home_m(router, point, door_count)
    batch.repeats = 0
    if day.time_model.form == STEPS:
        batch.further_doors = door_count - 1
        _count_arrivals(day, router, stacks, batch, steps)


@inlined
def _count_arrivals(day: Day, router: Router, stacks: Stacks, batch: BatchRow, steps: Ints) -> None:
    """Coming back to an aisle, a point or a bin counts as much as coming there first."""
    batch.stops = batch.aisles = 0
    batch.reaching_s = 0.0
    last_point = last_bin = NO_PICK
    last_aisle = NO_AISLE
    for step in steps:
        if step < 0:
            continue
        pick = stacks.picks[step]
        aisle = router.points[pick.point].aisle
        batch.aisles += aisle != last_aisle
        batch.stops += pick.point != last_point
        if pick.bin == last_bin:
            batch.repeats += 1
        else:
            batch.reaching_s += day.lines[step].reaching_s
        last_aisle = aisle
        last_point = pick.point
        last_bin = pick.bin
