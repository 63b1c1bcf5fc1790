"""Capacity cuts: orders that fill 3.2 carts must be spread over at least 4 batches.

Without them the relaxation sends fractions of a cart to each far corner, and the cost comes due only at the end of a
search. A cut is a bit. Each order has a mask of the cuts it belongs to, and a batch's mask is the union of its orders'.
Cut 0 holds every order, and so counts the batches.
"""

import numpy as np
from numpy import uint64

from pickwise.optimize.kernels import FAR, inlined, kernel
from pickwise.warehouse.arrays import Flags, Floats, Ints

MOST_CUTS = 32
LEAST_VIOLATION = 0.05
SEEDS = 48
BYTE_BITS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(float)


def masks_of(sets: Flags) -> Ints:
    """From a row of flags for each cut to a mask for each order, and an empty one for the padding."""
    return np.append((sets * (1 << np.arange(len(sets)))[:, None]).sum(axis=0), 0).astype(np.uint32)


def carts_for(fill: Floats) -> Floats:
    return np.ceil(fill - 1e-6)


def byte_sums(values: Floats) -> Floats:
    """Tables from which `mask_sum` adds up the values of a mask's cuts."""
    return np.append(values, np.zeros(MOST_CUTS - len(values))).reshape(-1, 8) @ BYTE_BITS.T


@inlined
def mask_sum(sums: Floats, mask: int) -> float:
    bits, byte = uint64(mask), uint64(255)
    low = sums[0, bits & byte] + sums[1, bits >> uint64(8) & byte]
    return low + (sums[2, bits >> uint64(16) & byte] + sums[3, bits >> uint64(24)])


def violated(
    members: Ints, values: Floats, fills: Floats, most: int, random: np.random.Generator
) -> Flags:
    """Up to `most` sets of orders that too few of these fractional batches touch, the worst first."""
    count = len(fills)
    holds = np.zeros((count + 1, len(members)), bool)
    holds[members, np.arange(len(members))[:, None]] = True
    seeds = random.permutation(count)[:SEEDS]
    turns, violations = np.full((len(seeds), count + 1), count), np.zeros((len(seeds), 2))
    _grow(
        members,
        values,
        fills,
        holds,
        seeds,
        turns,
        violations,
        np.zeros(count + 1),
        np.zeros(len(members)),
    )
    chosen = np.zeros((0, count), bool)
    for seed in np.argsort(-violations[:, 0], kind="stable"):
        flags = turns[seed, :count] < violations[seed, 1]
        is_new = ((chosen != flags).sum(axis=1) > 0.2 * flags.sum()).all()
        if violations[seed, 0] > LEAST_VIOLATION and is_new and len(chosen) < most:
            chosen = np.vstack([chosen, flags])
    return chosen


@kernel
def _grow(
    members: Ints,
    values: Floats,
    fills: Floats,
    holds: Flags,
    seeds: Ints,
    turns: Ints,
    violations: Floats,
    added: Floats,
    untouched: Floats,
) -> None:
    """From each seed, add the order that brings most load for least batches; note the worst violation and its size."""
    for number in range(len(seeds)):
        for order in range(len(fills)):
            added[order] = 1.0 - fills[order]
        for batch in range(len(values)):
            untouched[batch] = values[batch]
        order, fill, touching = seeds[number], 0.0, 0.0
        for turn in range(len(fills) - 1):
            turns[number, order], added[order], fill = turn, FAR, fill + fills[order]
            for batch in range(len(values)):
                if holds[order, batch]:
                    for member in members[batch]:
                        added[member] -= untouched[batch]
                    touching, untouched[batch] = touching + untouched[batch], 0.0
            if np.ceil(fill - 1e-6) - touching > violations[number, 0] + 1e-6:
                violations[number, 0], violations[number, 1] = (
                    np.ceil(fill - 1e-6) - touching,
                    turn + 1,
                )
            least = FAR
            for other in range(len(fills)):
                if added[other] < least:
                    order, least = other, added[other]
