"""First-fit batching: each order in turn joins the first cart that has room."""

import numpy as np

from pickwise.optimize.batching.problem.problem import Problem
from pickwise.optimize.kernels import inlined, kernel
from pickwise.warehouse.arrays import Floats, Ints


def first_fit(problem: Problem, queue: Ints | None = None) -> list[Ints]:
    """Batches of the orders in `queue`, or of all orders as they arrived."""
    if queue is None:
        queue = np.arange(len(problem.orders))
    loads = np.ascontiguousarray(problem.loads[queue])
    carts = np.zeros_like(loads)
    cart_of = np.zeros(len(queue), np.int64)
    _fill_carts(loads, problem.carts.limits, loads.min(axis=0), carts, cart_of)

    by_cart = queue[np.argsort(cart_of, kind="stable")]
    cart_ends = np.cumsum(np.bincount(cart_of))
    return np.split(by_cart, cart_ends[:-1])


@kernel
def _fill_carts(
    loads: Floats, limits: Floats, smallest: Floats, carts: Floats, cart_of: Ints
) -> None:
    """Add each order's loads to a row of `carts`, and note which in `cart_of`."""
    first_open = 0  # the carts before it have no room for even the `smallest` loads
    for order in range(len(loads)):
        for cart in range(first_open, len(carts)):
            if cart == first_open and not _has_room(carts[cart], smallest, limits):
                first_open += 1
            if _has_room(carts[cart], loads[order], limits):
                cart_of[order] = cart
                for load in range(len(limits)):
                    carts[cart, load] += loads[order, load]
                break


@inlined
def _has_room(held: Floats, added: Floats, limits: Floats) -> bool:
    has_room = True
    for load in range(len(limits)):
        has_room &= held[load] + added[load] <= limits[load]
    return has_room
