"""A diving heuristic: relax, fix the surest batches, and do the same with the orders left."""

import math
from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.partition.context import Context
from pickwise.optimize.batching.partition.pool import Pool, best_of_both
from pickwise.optimize.batching.partition.relaxation import Relaxation

# Numbers of orders:
FEWEST_TO_DIVIDE = 25
MOST_SEARCHED_TO_THE_END = 60  # with more, a beam search's last choices would be poor
USUAL_SIZE = 100

SEARCH_DEPTH = 0.55  # the share of the orders at which a larger search stops
FIXED_ORDERS = 0.45  # the share of the orders whose batches are then fixed
MOST_FIXED_BATCHES = 0.7  # as a share of those chosen
WIDEST_BEAM = 16
WHOLE_COUNT = 0.02  # a number of batches this near a whole one needs no branching
RUNNER_UP_CHANCE = 0.3

# Shares of a typical batch's time:
LEAST_GAIN = 1e-4
SETTLED_CHANGE = 0.003  # of the relaxation's value in a round of cuts
CLOSE_RUNNER_UP = 0.05
MOST_GAP = 2  # between a relaxation and a partition that is still sought


class PricingPlan(NamedTuple):
    """How much pricing a relaxation gets."""

    softnesses: tuple[float, ...]  # a round at the centre for each
    cut_rounds: int  # for the usual size; with more orders each costs more, and there are fewer
    vertex_seeds: int  # for each order, in a round of cuts
    stops_when_settled: bool
    held_softnesses: tuple[float, ...]  # once the number of batches is held
    last_seeds: tuple[float, ...]


FROM_SCRATCH = PricingPlan(
    softnesses=(10, 7, 5, 4, 3, 2, 2, 1.5, 1),
    cut_rounds=25,
    vertex_seeds=2,
    stops_when_settled=False,
    held_softnesses=(2, 1, 1),
    last_seeds=(4, 6),
)
FROM_PARENT = PricingPlan(
    softnesses=(3, 1.5, 1),
    cut_rounds=4,
    vertex_seeds=1,
    stops_when_settled=True,
    held_softnesses=(1,),
    last_seeds=(4,),
)


def relax(
    context: Context, incumbent: Pool, pool: Pool, parent: Relaxation | None, ceiling_s: float
) -> list[Relaxation]:
    """Relaxations of the incumbent's orders with a whole number of batches, the lowest first.

    Only those under the ceiling are returned, so there may be none.
    """
    plan = FROM_PARENT if parent else FROM_SCRATCH
    ceiling_s -= LEAST_GAIN * context.batch_s
    free = Relaxation(context, incumbent, pool, parent)
    for softness in plan.softnesses:
        free.price_at_centre(softness, seeds_per_order=2)
    free.solve()
    if not _add_cuts(free, plan, ceiling_s):
        return []

    branches = _with_whole_batch_counts(free, plan) if free.value_s < ceiling_s else []
    hopeful = [branch for branch in branches if branch.value_s < ceiling_s]
    hopeful.sort(key=lambda branch: branch.value_s)
    if parent and len(hopeful) > 1:
        hopeful = [_one_of(*hopeful)]
    for branch in hopeful:
        for seeds_per_order in plan.last_seeds:
            branch.price_at_centre(softness=1, seeds_per_order=seeds_per_order)
    return hopeful


def dive(relaxation: Relaxation, width: int, ceiling_s: float) -> Pool:
    """A partition of the relaxation's orders. If none is under the ceiling, some go alone."""
    context = relaxation.context
    order_count = len(relaxation.orders)
    chosen = relaxation.choose_batches(
        width,
        ceiling_s=min(ceiling_s, relaxation.value_s + MOST_GAP * context.batch_s),
        depth=1.0 if order_count <= MOST_SEARCHED_TO_THE_END else SEARCH_DEPTH,
    )
    partition = chosen + context.singles[np.setdiff1d(relaxation.orders, chosen.orders)]

    by_orders = int(np.searchsorted(np.cumsum(chosen.sizes), order_count * FIXED_ORDERS, "right"))
    fixed_count = min(by_orders, math.ceil(MOST_FIXED_BATCHES * len(chosen)))
    can_divide = order_count >= FEWEST_TO_DIVIDE and 0 < fixed_count < len(partition)
    if not can_divide or not context.may_go_on():
        return partition

    fixed = partition[:fixed_count]
    rest = partition[fixed_count:]
    rest_ceiling_s = min(partition.total_s, ceiling_s) - fixed.total_s
    rest_pool = relaxation.pool.within(rest.orders, context.order_count)
    wider = max(width, min(2 * width, WIDEST_BEAM))
    for rest_relaxation in relax(context, rest, rest_pool, relaxation, rest_ceiling_s):
        partition = best_of_both(partition, fixed + dive(rest_relaxation, wider, rest_ceiling_s))
    return partition


def _add_cuts(relaxation: Relaxation, plan: PricingPlan, ceiling_s: float) -> bool:
    """Price, cut and solve in rounds. False if the budget ends first."""
    context = relaxation.context
    scaled_rounds = plan.cut_rounds * USUAL_SIZE // max(len(relaxation.orders), USUAL_SIZE)
    for _ in range(max(scaled_rounds, plan.cut_rounds // 3)):
        if not context.may_go_on():
            return False
        before_s = relaxation.value_s
        relaxation.price_at_vertex(plan.vertex_seeds)
        if relaxation.value_s < ceiling_s:
            relaxation.add_cuts()
        relaxation.solve()
        has_settled = abs(relaxation.value_s - before_s) < SETTLED_CHANGE * context.batch_s
        if plan.stops_when_settled and has_settled:
            break
    return True


def _with_whole_batch_counts(free: Relaxation, plan: PricingPlan) -> list[Relaxation]:
    """The relaxation itself if its number of batches is whole, and else one for either side."""
    count = free.batch_count
    if abs(count - round(count)) <= WHOLE_COUNT:
        return [free]
    branches = [free.held_to(math.floor(count)), free.held_to(math.ceil(count))]
    for branch in branches:
        for softness in plan.held_softnesses:
            branch.price_at_centre(softness, seeds_per_order=1)
        branch.solve()
    return branches


def _one_of(lowest: Relaxation, runner_up: Relaxation) -> Relaxation:
    """The lowest, or now and then a runner-up that is close."""
    context = lowest.context
    is_close = runner_up.value_s < lowest.value_s + CLOSE_RUNNER_UP * context.batch_s
    return runner_up if is_close and context.random.random() < RUNNER_UP_CHANCE else lowest
