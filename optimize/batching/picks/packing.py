"""Pack one order's items onto as few carts as it takes."""

from typing import NamedTuple

import numpy as np
import scipy

from pickwise.warehouse.arrays import Floats, Ints

MOST_CHOICES = 400  # of a size and a cart, for the integer programme
MOST_NODES = 200
# Shares of a cart:
ROUNDING = 1e-12
BOUND_ROUNDING = 1e-9


class Items(NamedTuple):
    """The things to pack, in walking order."""

    number: Ints  # of each
    size: Floats  # the share of a cart that one fills, in a column for each load


def fewest_carts(items: Items) -> Ints:
    """How many of each item go on each cart, in a row for each item and a column for each cart.

    Of the packings with equally few carts, one that follows the walk and keeps lines whole is
    preferred. The number is the least possible, unless that is beyond a small integer programme.
    """
    least = _least_carts(items)
    walk = np.arange(len(items.number))
    largest_first = np.argsort(-items.size.max(axis=1), kind="stable")
    best = _first_fit(items, walk, whole_lines=True)
    for queue in (walk, largest_first):
        if _cart_count(best) > least:
            best = min(best, _first_fit(items, queue, whole_lines=False), key=_cart_count)
    while _cart_count(best) > least:
        with_fewer = _pack_onto(items, _cart_count(best) - 1)
        if with_fewer is None:
            break
        best = with_fewer
    return best


def _cart_count(packing: Ints) -> int:
    return int(packing.shape[1])


def _least_carts(items: Items) -> int:
    """By each load's sum; and by number, as a cart holds at most n items of over 1 / (n + 1)."""
    bounds = [np.ceil(items.number @ items.size - BOUND_ROUNDING).max()]
    for size in items.size.T:
        largest_first = np.argsort(-size)[: np.count_nonzero(size)]
        per_cart = np.floor((1 + ROUNDING) / size[largest_first]).clip(1)
        at_least_as_large = np.cumsum(items.number[largest_first])
        bounds.append(np.ceil(at_least_as_large / per_cart).max(initial=1))
    return int(max(bounds))


def _room_for(size: Floats, filled: Floats) -> Floats:
    """How many more of an item each cart holds."""
    counts = size > 0
    by_load = np.floor((1 + ROUNDING - filled[:, counts]) / size[counts])
    return np.asarray(by_load.min(axis=1, initial=np.inf).clip(0))


def _fill_in_turn(count: int, room: Floats | Ints) -> Floats:
    """How many of `count` each cart gets, if each is filled before the next."""
    return np.diff(np.minimum(np.cumsum(room), count), prepend=0.0)


def _first_fit(items: Items, queue: Ints, whole_lines: bool) -> Ints:
    """With `whole_lines`, an item's number is divided only if no cart holds it all."""
    empty_cart = np.zeros((1, items.size.shape[1]))
    filled = empty_cart.copy()
    on_carts: dict[int, Floats] = {}
    for item in queue.tolist():
        size = items.size[item]
        count = items.number[item]
        room = _room_for(size, filled)
        on_new_cart = min(max(_room_for(size, empty_cart)[0], 1), count)
        if whole_lines and on_new_cart == count:
            room = np.where(room >= count, count, 0)

        new_carts = int(np.ceil(max(count - room.sum(), 0) / on_new_cart))
        room = np.append(np.minimum(room, count), np.full(new_carts, on_new_cart))
        on_carts[item] = _fill_in_turn(count, room)
        filled = np.pad(filled, ((0, new_carts), (0, 0))) + np.outer(on_carts[item], size)

    packing = np.zeros((len(queue), len(filled)), int)
    for item, counts in on_carts.items():
        packing[item, : len(counts)] = counts
    return _without_empty_carts(packing)


def _pack_onto(items: Items, cart_count: int) -> Ints | None:
    """A packing onto so many carts, if an integer programme finds one.

    It has a variable for each size and cart, so items of one size count as one.
    """
    sizes, size_of_item = np.unique(items.size, axis=0, return_inverse=True)
    if len(sizes) * cart_count > MOST_CHOICES:
        return None
    totals = np.bincount(size_of_item, items.number)
    sum_over_carts = np.kron(np.eye(len(sizes)), np.ones(cart_count))
    loads_of_carts = np.kron(sizes.T, np.eye(cart_count))
    solution = scipy.optimize.milp(
        c=np.zeros(len(sizes) * cart_count),
        constraints=[
            scipy.optimize.LinearConstraint(sum_over_carts, totals, totals),
            scipy.optimize.LinearConstraint(loads_of_carts, ub=1),
        ],
        integrality=1,
        options={"node_limit": MOST_NODES},
    )
    if solution.x is None:
        return None
    by_size = solution.x.round().astype(int).reshape(len(sizes), cart_count)
    if (by_size.T @ sizes > 1 + ROUNDING).any():  # the solver has a tolerance, and carts have none
        return None

    packing = np.zeros((len(size_of_item), cart_count), int)
    for item, size in enumerate(size_of_item):
        packing[item] = _fill_in_turn(items.number[item], by_size[size])
        by_size[size] -= packing[item]
    return _without_empty_carts(packing)


def _without_empty_carts(packing: Ints) -> Ints:
    return packing[:, packing.any(axis=0)]
