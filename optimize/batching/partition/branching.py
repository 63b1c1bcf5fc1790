"""Make a child node: copy its parent's tableau, and force one batch into the solution.

That rules out every column that shares an order with the batch. One that is basic stays in the
basis as an artificial column, until a pivot drives it out.
"""

import numpy as np
from numpy import uint64

from pickwise.optimize.batching.partition.cuts import ROUNDING
from pickwise.optimize.batching.partition.simplex import bring_near, work_per_column
from pickwise.optimize.batching.partition.tableau import ARTIFICIAL, Tableaus
from pickwise.optimize.kernels import inlined

ALL_NEAR_UP_TO = 1.5  # times the wanted number of near columns
MOST_NEAR_GROWTH = 4.0
LEAST_NEAR_COST = 1e-4


@inlined
def holds_marked_order(lp: Tableaus, column: int) -> bool:
    """Whether one of the column's orders is marked."""
    marks = 0
    for place in range(uint64(lp.members.shape[1])):
        marks += lp.is_marked[lp.members[uint64(column), place]]
    return marks > 0


@inlined
def force_column(lp: Tableaus, parent: int, slot: int, forced: int, most_cost: float) -> None:
    """Make the slot the parent with this column forced in, and none that cost over `most_cost`."""
    size = 0
    for order in lp.members[forced]:
        if order < len(lp.fills):
            lp.is_marked[order] = 1
            size += 1
    column_count = _copy_live_columns(lp, parent, slot, forced, most_cost)
    _copy_basis(lp, parent, slot, forced)
    for order in lp.members[forced]:
        lp.is_marked[order] = 0

    old = lp.nodes[parent]
    for turn in range(old.depth):
        lp.forced[slot, turn] = lp.forced[parent, turn]
    lp.forced[slot, old.depth] = forced
    node = lp.nodes[slot]
    node.depth = old.depth + 1
    node.bound = old.bound
    node.near_cost = old.near_cost
    node.covered = old.covered + size
    node.column_count = column_count
    node.work = old.column_count * work_per_column(lp) + lp.values.shape[1] ** 2
    _tighten_cuts(lp, parent, slot, forced)


@inlined
def choose_near_columns(lp: Tableaus, slot: int, wanted: int) -> None:
    """Let about that many columns enter, the cheapest. The next node gets a better threshold."""
    node = lp.nodes[slot]
    node.near_count = node.column_count
    if node.column_count > ALL_NEAR_UP_TO * wanted:
        node.near_count = lp.cuts.shape[1]  # the surpluses
        bring_near(lp, slot, node.near_cost)
        growth = min(wanted / node.near_count, MOST_NEAR_GROWTH) ** 0.5
        node.near_cost = max(node.near_cost * growth, LEAST_NEAR_COST)


@inlined
def _copy_live_columns(lp: Tableaus, parent: int, slot: int, forced: int, most_cost: float) -> int:
    count = 0
    for position in range(lp.nodes[parent].column_count):
        column = lp.live[parent, position]
        cost = lp.reduced[parent, position]
        must_stay = column == forced or column < lp.cuts.shape[1]
        stays = must_stay or (cost <= most_cost and not holds_marked_order(lp, column))
        # Every column is written and only some are counted, which spares a hard-to-guess branch.
        lp.live[slot, count] = column
        lp.reduced[slot, count] = cost
        if stays:
            count += 1
    return count


@inlined
def _copy_basis(lp: Tableaus, parent: int, slot: int, forced: int) -> None:
    row_count = uint64(lp.values.shape[1])
    for place in range(row_count):
        column = lp.basic[parent, place]
        is_ruled_out = column != ARTIFICIAL and column != forced and holds_marked_order(lp, column)
        lp.basic[slot, place] = ARTIFICIAL if is_ruled_out else column
        lp.values[slot, place] = lp.values[parent, place]
        lp.norms[slot, place] = lp.norms[parent, place]
        source = lp.inverse[parent, place]
        target = lp.inverse[slot, place]
        for entry in range(row_count):
            target[entry] = source[entry]


@inlined
def _tighten_cuts(lp: Tableaus, parent: int, slot: int, forced: int) -> None:
    """Room that the forced batch wastes can make a cut's other orders need one more cart."""
    order_count = len(lp.fills)
    for number in range(lp.cuts.shape[1]):
        lp.cuts[slot, number] = lp.cuts[parent, number]
        cut = lp.cuts[slot, number]
        if (lp.masks[forced] >> number) & 1:
            cut.forced += 1
        for order in lp.members[forced]:
            if order < order_count and (lp.order_masks[order] >> number) & 1:
                cut.fill_left -= lp.fills[order]

        more = cut.forced + np.ceil(cut.fill_left - ROUNDING) - cut.need
        if more > 0:
            cut.need += more
            for place in range(lp.values.shape[1]):
                lp.values[slot, place] += more * lp.inverse[slot, place, order_count + number]
            dual = lp.reduced[slot, number]  # a cut's dual is its surplus's reduced cost
            lp.nodes[slot].bound += more * dual
