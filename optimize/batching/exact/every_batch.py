"""List every set of orders that fits a cart, for the methods and bounds that look at them all."""

from collections.abc import Iterable, Iterator

import numpy as np

from pickwise.optimize.batching.evaluate.batches import PADDING, BatchRow, BatchRows
from pickwise.optimize.batching.evaluate.day import Day
from pickwise.optimize.batching.evaluate.effort import affordable_effort, slowdown
from pickwise.optimize.batching.evaluate.routed import Routed, route_all
from pickwise.optimize.batching.evaluate.routes import evaluate_rows
from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.proof import is_shortest
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.router import LOCAL_SEARCH, Router
from pickwise.optimize.routing.tours import THOROUGH
from pickwise.warehouse.arrays import Floats, Ints

PAIRS_AT_ONCE = 200_000  # of a set and an order to add, which limits the memory
BATCHES_PER_S = 400_000  # in one block
BATCHES_AT_ONCE = 20_000  # between two looks at the budget
UNPROVED_ROUTES = (
    "The batches and pickers are the best for the routes found, "
    "but not every route was proved shortest in time."
)


def every_batch(problem: Problem, most: float) -> Ints | None:
    """A padded row for each set, the single orders first. None if there are more than `most`."""
    width = problem.most_orders
    members: Ints = np.arange(len(problem.orders), dtype=np.int32)[:, None]
    loads = problem.loads
    count = len(members)
    by_size = []
    while count <= most:
        padding = ((0, 0), (0, width - members.shape[1]))
        by_size.append(np.pad(members, padding, constant_values=PADDING))
        if members.shape[1] == width or not len(members):
            return np.concatenate(by_size)

        extensions = []
        for part in _extensions(problem, members, loads):
            extensions.append(part)
            count += len(part)
            if count > most:
                return None
        rows, orders = np.concatenate(extensions).T
        members = np.column_stack([members[rows], orders]).astype(np.int32)
        loads = loads[rows] + problem.loads[orders]
    return None


def measure_every_batch(
    problem: Problem, day: Day, router: Router, most: float, budget: Budget
) -> tuple[Ints, BatchRows] | None:
    """The rows of `every_batch`, and their loads and lengths.

    None if they are too many for `most` or for the budget, or if their routes would not be exact.
    """
    if router.method == LOCAL_SEARCH:
        return None
    in_time = BATCHES_PER_S * budget.left_s
    members = every_batch(problem, min(most, in_time) / slowdown(router))
    if members is None:
        return None
    batches = BatchRow.zeros(len(members))
    batches["size"] = np.count_nonzero(members != PADDING, axis=1)
    for rows in np.array_split(np.arange(len(members)), len(members) // BATCHES_AT_ONCE + 1):
        if not budget.left_s:
            return None
        evaluate_rows(day, router, batches, members, rows=rows, effort=THOROUGH)
    return members, batches


def route_every_batch(
    problem: Problem, day: Day, router: Router, members: Ints, budget: Budget
) -> Routed:
    """Route the rows of `every_batch`, with the effort that the budget allows."""
    workers = problem.rules.workers
    groups = [row[row != PADDING] for row in members]
    routing = affordable_effort(router, groups, budget.seconds, workers)
    return route_all(day, router, groups, routing.effort, workers)


def are_all_shortest(
    problem: Problem, router: Router, routes: Iterable[Route], budget: Budget
) -> bool:
    """Whether no route can be improved. Only those from local search need a proof."""
    if router.method != LOCAL_SEARCH:
        return True
    return all(is_shortest(problem.floor, route, budget) for route in routes)


def _extensions(problem: Problem, members: Ints, loads: Floats) -> Iterator[Ints]:
    """Pairs of a row and a later order that still fits on its cart, a part at a time."""
    order_count = len(problem.orders)
    part_count = min(len(members) * order_count // PAIRS_AT_ONCE + 1, len(members))
    for rows in np.array_split(np.arange(len(members)), part_count):
        fits = (loads[rows, None] + problem.loads <= problem.carts.limits).all(axis=2)
        is_later = np.arange(order_count) > members[rows, -1:]
        places, orders = np.nonzero(fits & is_later)
        yield np.column_stack([rows[places], orders])
