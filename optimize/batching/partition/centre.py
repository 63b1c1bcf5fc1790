"""Duals from the middle of the optimal face.

The simplex's duals are corners, which swing from round to round and send pricing after batches that no solution
wants. Here each batch is used to the degree `1 / (1 + exp(reduced cost / softness))`, and the duals are those at which
these degrees cover every order once, so each dual is a mean over many batches.
"""

import math

import numpy as np
from numpy import uint64
from scipy.optimize import Bounds, minimize

from pickwise.optimize.batching.partition.cuts import BYTE_BITS, byte_sums, mask_sum
from pickwise.optimize.batching.partition.simplex import Columns
from pickwise.optimize.kernels import kernel
from pickwise.warehouse.arrays import Floats, Ints

STEPS = 40
# softnesses that a dual may move at once: further off, batches that were left out would matter
TRUST = 2.0


def centred(columns: Columns, softness: float) -> Floats:
    """How far to move the orders' duals and then the cuts'. `columns.costs` are reduced costs, of either sign."""
    orders, cuts = len(columns.fills), len(columns.needs)
    members = np.ascontiguousarray(columns.members[cuts:], np.int32)
    masks = np.bitwise_or.reduce(columns.masks[members.T])
    costs, needs = columns.costs[cuts:] / softness, np.append(np.ones(orders), columns.needs)
    scale = 1 / np.sqrt(np.maximum(needs, 1.0))

    def loss(scaled: Floats) -> tuple[float, Floats]:
        moves, cover, by_byte = scaled * scale, np.zeros(orders), np.zeros((4, 256))
        used = _use(members, masks, costs, moves, byte_sums(moves[orders:]), cover, by_byte)
        covered = np.append(cover, (by_byte @ BYTE_BITS).ravel()[:cuts])
        return used - float((needs * moves).sum()), (covered - needs) * scale

    lowest = np.append(np.full(orders, -TRUST), -np.minimum(columns.costs[:cuts] / softness, TRUST))
    bounds = Bounds(lowest / scale, TRUST / scale)
    found = minimize(
        loss,
        np.zeros(len(needs)),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxfun": STEPS, "maxcor": 6, "gtol": 0.02},
    )
    return found.x * scale * softness


@kernel
def _use(
    members: Ints,
    masks: Ints,
    costs: Floats,
    moves: Floats,
    sums: Floats,
    cover: Floats,
    by_byte: Floats,
) -> float:
    """Add each batch's degree to its orders and to the bytes of its mask, and return the smoothed gain."""
    gain = 0.0
    for column in range(len(costs)):
        reduced = costs[column] - mask_sum(sums, masks[column])
        for order in members[column]:
            if order < 0:
                break
            reduced -= moves[uint64(order)]
        if reduced < 14:
            odds = math.exp(-abs(reduced))
            gain += max(-reduced, 0.0) + (
                math.log1p(odds) if odds > 0.01 else odds * (1 - odds * (0.5 - odds / 3))
            )
            degree = (odds if reduced > 0 else 1.0) / (1 + odds)
            for order in members[column]:
                if order < 0:
                    break
                cover[uint64(order)] += degree
            for byte in range(len(by_byte)):
                by_byte[byte, masks[column] >> 8 * byte & 255] += degree
    return gain
