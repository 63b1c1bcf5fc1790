"""Capacity cuts: orders that fill 3.2 carts must be spread over at least 4 batches.

Without them the relaxation sends fractions of a cart to each far corner, and the cost comes due
only at the end of a search.

Each cut is a bit. An order has a mask of the cuts that it belongs to, and a batch's mask is the
union of its orders' masks. Cut 0 holds every order, and so counts the batches.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pickwise.optimize.kernels import HUGE, inlined, kernel
from pickwise.warehouse.arrays import Flags, Floats, Ints

MOST_CUTS = 32
MASK_BYTES = MOST_CUTS // 8
BYTE_VALUES = 256
BITS_OF_BYTES = (np.arange(BYTE_VALUES)[:, None] >> np.arange(8) & 1).astype(float)

ROUNDING = 1e-6  # of a cart
SEED_ORDERS = 48  # from each of which a set is grown
LEAST_VIOLATION = 0.05  # in batches
LEAST_DIFFERENCE = 0.2  # the share of its orders in which a new cut differs from each other one


def masks_of(cut_sets: Flags) -> Ints:
    """From a row of flags for each cut to a mask for each order, and an empty one for padding."""
    bits = 1 << np.arange(len(cut_sets))
    masks = np.where(cut_sets, bits[:, None], 0).sum(axis=0)
    return np.append(masks, 0).astype(np.uint32)


def carts_for(cut_sets: Flags, fills: Floats) -> Floats:
    """The fewest carts that hold each set of orders."""
    return np.asarray(np.ceil(np.where(cut_sets, fills, 0.0).sum(axis=1) - ROUNDING))


def byte_sums(values: Floats) -> Floats:
    """From a value for each cut, tables from which `mask_sum` adds up those of a mask."""
    padded = np.append(values, np.zeros(MOST_CUTS - len(values)))
    return padded.reshape(MASK_BYTES, 8) @ BITS_OF_BYTES.T


@inlined
def mask_sum(sums: Floats, mask: int) -> float:
    """The sum over the cuts in the mask, looked up a byte at a time."""
    bits = uint64(mask)
    byte = uint64(BYTE_VALUES - 1)
    low_half = sums[0, bits & byte] + sums[1, bits >> uint64(8) & byte]
    high_half = sums[2, bits >> uint64(16) & byte] + sums[3, bits >> uint64(24)]
    return low_half + high_half


class _Growth(NamedTuple):
    """Sets that grow from seed orders, one order at a time."""

    joined_at: Ints  # for each seed and order, the step at which the order joins
    violations: Floats  # for each seed, the worst on the way
    sizes: Ints  # and the size of the set that has it
    added_touch: Floats  # room for what each order would add in batches touched, less its fill
    untouched: Floats  # room for the value of each batch that the set does not touch yet


def violated_cuts(
    members: Ints, values: Floats, fills: Floats, most: int, random: np.random.Generator
) -> Flags:
    """Up to `most` sets of orders that too few of these fractional batches touch, worst first."""
    order_count = len(fills)
    is_in_batch = np.zeros((order_count + 1, len(members)), bool)
    is_in_batch[members, np.arange(len(members))[:, None]] = True
    seeds = random.permutation(order_count)[:SEED_ORDERS]
    growth = _Growth(
        joined_at=np.full((len(seeds), order_count), order_count),
        violations=np.zeros(len(seeds)),
        sizes=np.zeros(len(seeds), int),
        added_touch=np.zeros(order_count + 1),
        untouched=np.zeros(len(members)),
    )
    _grow_sets(members, values, fills, is_in_batch, seeds, growth)

    chosen = np.zeros((0, order_count), bool)
    for seed in np.argsort(-growth.violations, kind="stable"):
        cut_set = growth.joined_at[seed] < growth.sizes[seed]
        differences = np.count_nonzero(chosen != cut_set, axis=1)
        is_new = (differences > LEAST_DIFFERENCE * np.count_nonzero(cut_set)).all()
        if growth.violations[seed] > LEAST_VIOLATION and is_new and len(chosen) < most:
            chosen = np.vstack([chosen, cut_set])
    return chosen


@kernel
def _grow_sets(
    members: Ints, values: Floats, fills: Floats, is_in_batch: Flags, seeds: Ints, growth: _Growth
) -> None:
    """From each seed, keep adding the order that brings most load for fewest batches."""
    added_touch = growth.added_touch
    untouched = growth.untouched
    for number in range(len(seeds)):
        for order in range(len(fills)):
            added_touch[order] = 1.0 - fills[order]
        for batch in range(len(values)):
            untouched[batch] = values[batch]
        order = seeds[number]
        fill = touched = 0.0
        for step in range(len(fills) - 1):
            growth.joined_at[number, order] = step
            added_touch[order] = HUGE
            fill += fills[order]
            for batch in range(len(values)):
                if is_in_batch[order, batch]:
                    for member in members[batch]:
                        added_touch[member] -= untouched[batch]
                    touched += untouched[batch]
                    untouched[batch] = 0.0

            violation = np.ceil(fill - ROUNDING) - touched
            if violation > growth.violations[number] + ROUNDING:
                growth.violations[number] = violation
                growth.sizes[number] = step + 1
            least = HUGE
            for other in range(len(fills)):
                if added_touch[other] < least:
                    order = other
                    least = added_touch[other]
