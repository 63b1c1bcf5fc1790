"""Pack one order's items onto as few carts as it takes."""

from typing import NamedTuple

import numpy as np
import scipy

from pickwise.warehouse.arrays import Floats, Ints

MOST_CHOICES = 400  # of a size and a cart, for the integer programme
MOST_NODES = 200
ROUNDING = 1e-12  # of a cart


class Items(NamedTuple):
    """So many of each, in walking order. `size` has the share of a cart that one fills, in a column for each load."""

    number: Ints
    size: Floats


def fewest_carts(items: Items) -> Ints:
    """How many of each item go on each cart, in a row for each item.

    Of the packings with equally few carts, one that follows the walk and keeps lines whole is preferred. The number is
    the least possible, unless proving or finding that is beyond a small integer programme.
    """
    least, walk = _least_carts(items), np.arange(len(items.number))
    largest_first = np.argsort(-items.size.max(axis=1), kind="stable")
    best = _first_fit(items, walk, whole_lines=True)
    for queue in (walk, largest_first):
        if best.shape[1] > least:
            best = min(
                best,
                _first_fit(items, queue, whole_lines=False),
                key=lambda packed: packed.shape[1],
            )
    while best.shape[1] > least and (fewer := _onto(items, best.shape[1] - 1)) is not None:
        best = fewer
    return best


def _least_carts(items: Items) -> int:
    """By the sum of each load; and, as a cart holds at most n items of over 1 / (n + 1), by their number."""
    bounds = [np.ceil(items.number @ items.size - 1e-9).max()]
    for size in items.size.T:
        largest_first = np.argsort(-size)[: np.count_nonzero(size)]
        per_cart = np.floor((1 + ROUNDING) / size[largest_first]).clip(1)
        bounds.append(np.ceil(np.cumsum(items.number[largest_first]) / per_cart).max(initial=1))
    return int(max(bounds))


def _room_for(size: Floats, filled: Floats) -> Floats:
    """How many more of an item each cart holds."""
    counted = size > 0
    return (
        np.floor((1 + ROUNDING - filled[:, counted]) / size[counted])
        .min(axis=1, initial=np.inf)
        .clip(0)
    )


def _in_turn(count: int, room: Floats | Ints) -> Floats:
    """How many of `count` each cart gets, if each is filled before the next."""
    return np.diff(np.minimum(np.cumsum(room), count), prepend=0.0)


def _first_fit(items: Items, queue: Ints, whole_lines: bool) -> Ints:
    """With `whole_lines`, an item's count is cut only if no cart holds it all."""
    empty = np.zeros((1, items.size.shape[1]))
    filled, packed = empty.copy(), list[tuple[int, Floats]]()
    for item in queue.tolist():
        size, count = items.size[item], items.number[item]
        room, on_empty = _room_for(size, filled), min(max(_room_for(size, empty)[0], 1), count)
        if whole_lines and on_empty == count:
            room = np.where(room >= count, count, 0)
        new_carts = int(np.ceil(max(count - room.sum(), 0) / on_empty))
        taken = _in_turn(count, np.append(np.minimum(room, count), np.full(new_carts, on_empty)))
        filled = np.pad(filled, ((0, new_carts), (0, 0))) + np.outer(taken, size)
        packed.append((item, taken))
    counts = np.zeros((len(queue), len(filled)), int)
    for item, taken in packed:
        counts[item, : len(taken)] = taken
    return counts[:, counts.any(axis=0)]


def _onto(items: Items, carts: int) -> Ints | None:
    """A packing onto so many carts, if an integer programme finds one. Items of one size are one variable a cart."""
    sizes, kind = np.unique(items.size, axis=0, return_inverse=True)
    if len(sizes) * carts > MOST_CHOICES:
        return None
    totals = np.bincount(kind, items.number)
    all_packed = scipy.optimize.LinearConstraint(
        np.kron(np.eye(len(sizes)), np.ones(carts)), totals, totals
    )
    none_overloaded = scipy.optimize.LinearConstraint(np.kron(sizes.T, np.eye(carts)), ub=1)
    found = scipy.optimize.milp(
        c=np.zeros(len(sizes) * carts),
        constraints=[all_packed, none_overloaded],
        integrality=1,
        options={"node_limit": MOST_NODES},
    )
    if found.x is None:
        return None
    of_kinds = found.x.round().astype(int).reshape(len(sizes), carts)
    if (of_kinds.T @ sizes > 1 + ROUNDING).any():  # the solver has a tolerance, and carts have none
        return None
    counts = np.zeros((len(kind), carts), int)
    for item, own in enumerate(kind):
        counts[item] = _in_turn(items.number[item], of_kinds[own])
        of_kinds[own] -= counts[item]
    return counts[:, counts.any(axis=0)]
