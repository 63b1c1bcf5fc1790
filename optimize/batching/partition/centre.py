"""Duals from the middle of the optimal face.

The simplex's duals are vertices, which swing from round to round and send pricing after batches
that no solution wants. Here each batch is used to the degree `1 / (1 + exp(reduced cost /
softness))`, and the duals are those at which these degrees cover every order once. So each dual is
a mean over many batches.
"""

import math

import numpy as np
import scipy
from numpy import uint64

from pickwise.optimize.batching.evaluate.batches import PADDING
from pickwise.optimize.batching.partition.cuts import (
    BITS_OF_BYTES,
    BYTE_VALUES,
    MASK_BYTES,
    byte_sums,
    mask_sum,
)
from pickwise.optimize.batching.partition.tableau import Columns
from pickwise.optimize.kernels import inlined, kernel
from pickwise.warehouse.arrays import Floats, Ints

STEPS = 40
OPTIMISER_OPTIONS = {"maxfun": STEPS, "maxcor": 6, "gtol": 0.02}
# These are in softnesses:
TRUST = 2.0  # that a dual may move at once; further off, batches that were left out would matter
NEGLIGIBLE_COST = 14  # a batch of higher reduced cost is used by less than a millionth
SERIES_BELOW = 0.01


def steps_to_centre(columns: Columns, softness_s: float) -> Floats:
    """How far to move the orders' duals, and then the cuts'.

    The columns' costs are reduced costs at the present duals, and may have either sign.
    """
    order_count = len(columns.fills)
    cut_count = len(columns.cut_needs)
    members = np.ascontiguousarray(columns.members[cut_count:], np.int32)
    masks = np.bitwise_or.reduce(columns.masks[members.T])
    costs = columns.costs[cut_count:] / softness_s
    needs = np.append(np.ones(order_count), columns.cut_needs)
    scale = 1 / np.sqrt(np.maximum(needs, 1.0))

    def loss_and_gradient(scaled_steps: Floats) -> tuple[float, Floats]:
        steps = scaled_steps * scale
        order_cover = np.zeros(order_count)
        byte_cover = np.zeros((MASK_BYTES, BYTE_VALUES))
        cut_sums = byte_sums(steps[order_count:])
        gain = _use_batches(members, masks, costs, steps, cut_sums, order_cover, byte_cover)
        cut_cover = (byte_cover @ BITS_OF_BYTES).ravel()[:cut_count]
        cover = np.append(order_cover, cut_cover)
        return gain - float((needs * steps).sum()), (cover - needs) * scale

    # A cut's dual is its surplus's reduced cost, and may not become negative.
    cut_room = np.minimum(columns.costs[:cut_count] / softness_s, TRUST)
    lowest_steps = np.append(np.full(order_count, -TRUST), -cut_room)
    optimum = scipy.optimize.minimize(
        loss_and_gradient,
        np.zeros(len(needs)),
        jac=True,
        method="L-BFGS-B",
        bounds=scipy.optimize.Bounds(lowest_steps / scale, TRUST / scale),
        options=OPTIMISER_OPTIONS,
    )
    return optimum.x * scale * softness_s


@kernel
def _use_batches(
    members: Ints,
    masks: Ints,
    costs: Floats,
    steps: Floats,
    cut_sums: Floats,
    order_cover: Floats,
    byte_cover: Floats,
) -> float:
    """Add each batch's degree to its orders and to its mask's bytes. Returns the smoothed gain."""
    gain = 0.0
    for column in range(len(costs)):
        reduced = costs[column] - mask_sum(cut_sums, masks[column])
        for order in members[column]:
            if order == PADDING:
                break
            reduced -= steps[uint64(order)]
        if reduced >= NEGLIGIBLE_COST:
            continue

        odds = math.exp(-abs(reduced))
        gain += max(-reduced, 0.0) + _log_one_plus(odds)
        degree = (odds if reduced > 0 else 1.0) / (1 + odds)
        for order in members[column]:
            if order == PADDING:
                break
            order_cover[uint64(order)] += degree
        for byte in range(MASK_BYTES):
            byte_cover[byte, (masks[column] >> 8 * byte) & (BYTE_VALUES - 1)] += degree
    return gain


@inlined
def _log_one_plus(value: float) -> float:
    """Most values are so small that three terms of the series will do, which is quicker."""
    if value > SERIES_BELOW:
        return math.log1p(value)
    return value * (1 - value * (0.5 - value / 3))
