"""What sites do today: each order, as it arrives, joins the first cart that has room."""

import numpy as np

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.kernels import kernel
from pickwise.warehouse.arrays import Floats, Ints


def first_fit(problem: Problem, queue: Ints | None = None) -> list[Ints]:
    """Batches of the orders, taken in their order of arrival or in that of `queue`."""
    queue = np.arange(len(problem.orders)) if queue is None else queue
    loads, batch_of = np.ascontiguousarray(problem.loads[queue]), np.zeros(len(queue), np.int64)
    _fill_carts(loads, problem.limits, loads.min(axis=0), np.zeros_like(loads), batch_of)
    return np.split(
        queue[np.argsort(batch_of, kind="stable")], np.cumsum(np.bincount(batch_of))[:-1]
    )


@kernel
def _fill_carts(
    loads: Floats, limits: Floats, smallest: Floats, carts: Floats, batch_of: Ints
) -> None:
    first_open = 0
    for order in range(len(loads)):
        for cart in range(first_open, len(carts)):
            has_room, is_full = True, False
            for load in range(len(limits)):
                has_room &= carts[cart, load] + loads[order, load] <= limits[load]
                is_full |= carts[cart, load] + smallest[load] > limits[load]
            first_open += is_full and cart == first_open
            if has_room:
                batch_of[order] = cart
                for load in range(len(limits)):
                    carts[cart, load] += loads[order, load]
                break
