"""The rules that a plan must keep whatever the input. To break one is a fault of the method."""

import numpy as np
import pandas as pd

from pickwise.optimize.batching.plan import Plan
from pickwise.optimize.batching.problem.carts import LOADS
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.solving import require
from pickwise.warehouse.arrays import Ints

ROUNDING = 1e-9  # by which a method's sum of loads may differ from the one here
ROUNDING_PIECES = 1e-4  # as a fraction of a pack is rounded


def batch_of_each_order(problem: Problem, plan: Plan) -> Ints:
    """For each order, its batch's place in the plan. Every order must be in exactly one."""
    orders = np.concatenate([batch.orders for batch in plan])
    sizes = [len(batch.orders) for batch in plan]
    every_order = np.arange(len(problem.orders))
    require(np.array_equal(np.sort(orders), every_order), "an order is missing or planned twice")
    require(min(sizes) > 0, "a batch is empty")
    return np.repeat(np.arange(len(plan)), sizes)[np.argsort(orders)]


def check_batches(problem: Problem, plan: Plan, batch_of: Ints) -> None:
    """Each batch fits a cart, keeps to a zone, passes its drop-offs and has a picker on duty."""
    by_batch = problem.orders.groupby(batch_of)
    kinds = [batch.cart for batch in plan]
    require(all(0 <= kind < len(problem.carts.kinds) for kind in kinds), "a cart is of no kind")
    loads = by_batch[list(LOADS)].sum().to_numpy()
    require((loads <= problem.carts.kind_limits[kinds] + ROUNDING).all(), "a cart is overloaded")
    require((by_batch["zone"].nunique() == 1).all(), "a batch is in two zones")

    door_of = problem.orders["door"].to_numpy()
    picker_count = np.inf if problem.roster.is_open else len(problem.roster)
    for batch in plan:
        needed = set(door_of[batch.orders].tolist()) - {problem.floor.depot}
        passed = batch.route.doors.tolist()
        require(sorted(needed) == sorted(passed), "a route's drop-offs are not its orders'")
        require(0 <= batch.picker < picker_count, "a picker is not on the roster")


def check_stock(problem: Problem) -> None:
    """The lines that a method may have moved take no more from any bin than it has for them."""
    if problem.stock is None:
        return
    taken = problem.lines.groupby("stock_row")["pieces"].sum().reindex(problem.stock.index)
    require(not (taken > problem.stock["pieces"] + ROUNDING_PIECES).any(), "a bin is overdrawn")


def lines_in_walking_order(problem: Problem, plan: Plan, batch_of: Ints) -> pd.DataFrame:
    """The problem's lines with their `batch`. Each route must stop at just its lines' points."""
    lines = problem.lines.assign(batch=batch_of[problem.lines["order"]])
    steps = np.concatenate([batch.route.walk for batch in plan])
    batch_of_step = np.repeat(np.arange(len(plan)), [len(batch.route.walk) for batch in plan])

    # One number stands for a batch and a point.
    point_count = len(problem.floor.points.y)
    made = (batch_of_step * point_count + steps)[steps >= 0]
    needed = (lines["batch"] * point_count + lines["point"]).to_numpy()
    if plan[0].route.picks is None:
        return lines.iloc[_stop_by_stop(pd.Index(made), needed, lines["location"])]

    picks = np.concatenate([batch.route.picks for batch in plan])
    is_each_once = np.array_equal(np.sort(picks), np.arange(len(lines)))
    require(is_each_once, "a line is missing or picked twice")
    follows_walk = np.array_equal(_without_repeats(needed[picks]), _without_repeats(made))
    require(follows_walk, "a route's stops are not its orders'")
    return lines.iloc[picks]


def _stop_by_stop(made: pd.Index, needed: Ints, locations: pd.Series) -> Ints:
    """The order of the lines, where all at one point are picked in one stop."""
    require(made.is_unique, "a route stops twice at one point")
    stop_of_line = made.get_indexer(needed)
    none_is_missed = (stop_of_line >= 0).all()
    none_is_idle = len(np.unique(stop_of_line)) == len(made)
    require(none_is_missed and none_is_idle, "a route's stops are not its orders'")
    location_rank, _ = pd.factorize(locations, sort=True)
    return np.lexsort((location_rank, stop_of_line))


def _without_repeats(stops: Ints) -> Ints:
    return stops[np.append(True, np.diff(stops) != 0)]
