"""Every set of orders that fits a cart, for the methods and bounds that look at them all."""

from collections.abc import Iterable

import numpy as np

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.budget import Budget
from pickwise.optimize.routing.proof import is_shortest
from pickwise.optimize.routing.route import Route
from pickwise.optimize.routing.router import LOCAL_SEARCH, Router
from pickwise.warehouse.arrays import Ints

UNPROVED = "The batches and pickers are the best for the routes found, but not every route was proved shortest in time."
AT_ONCE = 200_000  # pairs of a set and an order to add


def every_batch(problem: Problem, most: float) -> Ints | None:
    """A row for each set, padded with -1, the single orders first; or None if there are more than `most`."""
    count, width = len(problem.orders), problem.most_orders
    members, loads, levels = np.arange(count, dtype=np.int32)[:, None], problem.loads, []
    found = count
    while found <= most:
        levels.append(np.pad(members, ((0, 0), (0, width - members.shape[1])), constant_values=-1))
        if members.shape[1] == width or not len(members):
            return np.concatenate(levels)
        grown = []
        for rows in np.array_split(
            np.arange(len(members)), min(len(members) * count // AT_ONCE + 1, len(members))
        ):
            fits = (loads[rows, None] + problem.loads <= problem.limits).all(axis=2)
            row, order = np.nonzero(fits & (np.arange(count) > members[rows, -1:]))
            grown.append(np.column_stack([rows[row], order]))
            if (found := found + len(row)) > most:
                return None
        row, order = np.concatenate(grown).T
        members, loads = (
            np.column_stack([members[row], order]).astype(np.int32),
            loads[row] + problem.loads[order],
        )
    return None


def all_shortest(problem: Problem, router: Router, routes: Iterable[Route], budget: Budget) -> bool:
    return router.method != LOCAL_SEARCH or all(
        is_shortest(problem.floor, route, budget) for route in routes
    )
