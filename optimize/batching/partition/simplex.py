"""A dense dual simplex for set partitioning, made to be copied and resumed thousands of times a second.

There is a row for each order, which must be covered once, and then one for each cut. The first columns are the cuts'
surpluses. Forcing a column in removes all that overlap it; one that is basic stays in the basis as `GONE`, which must
be zero, until a pivot drives it out. A general solver spends longer on starting than this does on a node.

Below the root only the `near` columns, those of least reduced cost, may enter. A node's bound is then an estimate.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from pickwise.optimize.batching.partition.cuts import MOST_CUTS, mask_sum
from pickwise.optimize.kernels import FAR, inlined, kernel, vectorised
from pickwise.optimize.routing.router import records
from pickwise.warehouse.arrays import Floats, Ints, Records

GONE = -1
ZERO, LEAST_PIVOT = 1e-7, 1e-6
NODE = records("columns near depth covered", "bound near_cost work")
# batches asked for, forced ones among them, and the load that those leave
CUT = records("", "need met fill_left")


class Columns(NamedTuple):
    """`members` is padded with -1. The surpluses come first, and have no members."""

    members: Ints
    costs: Floats  # none negative
    fills: Floats  # each order's share of a cart
    masks: Ints  # each order's cuts
    needs: Floats  # of each cut


class Tableaus(NamedTuple):
    """The first axis of each array from `nodes` on is a slot, which holds one node of the search."""

    members: Ints  # each column's rows, padded with the number after the last row
    masks: Ints
    fills: Floats
    order_masks: Ints
    row: Floats  # room for one row of the inverse,
    sums: Floats  # its sums over masks,
    alphas: Floats  # and its product with the columns
    moved: Floats  # the duals' change at this node
    entries: Ints  # room for the rows of one column
    marked: Ints
    nodes: Records
    cuts: Records
    inverse: Floats
    values: Floats
    norms: Floats  # of the inverse's rows, squared
    basic: Ints
    live: Ints  # the columns that are left
    reduced: Floats  # their costs
    forced: Ints  # the columns forced in, in turn


def solved(columns: Columns, slots: int, cutoff: float = FAR) -> Tableaus:
    """Room for a search, with the relaxation solved in slot 0 from a basis of artificial columns."""
    orders, cuts, count = len(columns.fills), len(columns.needs), len(columns.costs)
    rows, masks = orders + cuts, np.bitwise_or.reduce(columns.masks[columns.members.T])
    masks[:cuts] = 1 << np.arange(cuts)
    lp = Tableaus(
        members=np.ascontiguousarray(
            np.where(columns.members < 0, rows, columns.members), np.uint16
        ),
        masks=masks,
        fills=columns.fills,
        order_masks=columns.masks,
        row=np.zeros(rows + MOST_CUTS),
        sums=np.zeros((MOST_CUTS // 8, 256)),
        alphas=np.zeros(count),
        moved=np.zeros(rows),
        entries=np.zeros(rows + 1, np.uint64),
        marked=np.zeros(rows + 1, np.int32),
        nodes=np.zeros(slots, NODE),
        cuts=np.zeros((slots, cuts), CUT),
        inverse=np.empty((slots, rows, rows)),
        values=np.empty((slots, rows)),
        norms=np.ones((slots, rows)),
        basic=np.full((slots, rows), GONE, np.int32),
        live=np.empty((slots, count), np.int32),
        reduced=np.empty((slots, count)),
        forced=np.empty((slots, rows), np.int32),
    )
    lp.inverse[0], lp.values[0] = np.eye(rows), np.append(np.ones(orders), columns.needs)
    lp.live[0], lp.reduced[0], lp.nodes["columns"][0], lp.cuts["need"][0] = (
        np.arange(count),
        columns.costs,
        count,
        columns.needs,
    )
    lp.cuts["fill_left"][0] = (
        (columns.masks[:-1] >> np.arange(cuts)[:, None] & 1) * columns.fills
    ).sum(axis=1)
    lp.nodes["near"][0] = count
    resolve(lp, 0, cutoff)
    return lp


def solution(lp: Tableaus, costs: Floats) -> tuple[Ints, Floats, Floats]:
    """Slot 0's basic columns, their values, and each row's dual."""
    used = lp.basic[0] != GONE
    return (
        lp.basic[0, used],
        lp.values[0, used],
        np.einsum("i,ij", costs[lp.basic[0, used]], lp.inverse[0, used]),
    )


@kernel
def resolve(lp: Tableaus, slot: int, cutoff: float) -> float:
    """Pivot to the node's optimum and return its bound, or stop as the bound passes `cutoff`."""
    node, rows = lp.nodes[slot], lp.values.shape[1]
    reach = node.near_cost
    for entry in range(rows):
        lp.moved[entry] = 0.0
    for _ in range(50 * rows + 100):
        place = _leaving(lp, slot)
        if place < 0:
            _reprice_far(lp, slot)
        if place < 0 or node.bound >= cutoff:
            return node.bound
        entering = _entering(lp, slot, place, reach if node.near < node.columns else FAR)
        if entering < 0 and node.near == node.columns:
            break
        if entering < 0:
            _reprice_far(lp, slot)
            reach *= 3
            _bring_near(lp, slot, reach)
            continue
        _pivot(lp, slot, place, entering)
        node.work += node.near * (lp.members.shape[1] + 4) + rows * (rows // 4 + 16) + 1000
    node.bound = FAR
    return FAR


@inlined
def overlaps(lp: Tableaus, column: int) -> bool:
    """Whether the column holds a marked order."""
    hits = 0
    for place in range(uint64(lp.members.shape[1])):
        hits += lp.marked[lp.members[uint64(column), place]]
    return hits > 0


@inlined
def force(lp: Tableaus, parent: int, slot: int, forced: int, reach: float) -> None:
    """Copy the parent into the slot with a column forced in, leaving out those that cost more than `reach`."""
    rows, cuts, kept, size = uint64(lp.values.shape[1]), lp.cuts.shape[1], 0, 0
    for order in lp.members[forced]:
        lp.marked[order] = order < rows
        size += order < rows
    for place in range(lp.nodes[parent].columns):
        column, cost = lp.live[parent, place], lp.reduced[parent, place]
        lp.live[slot, kept], lp.reduced[slot, kept] = column, cost
        kept += column == forced or column < cuts or (cost <= reach and not overlaps(lp, column))
    for place in range(rows):
        column = lp.basic[parent, place]
        lp.basic[slot, place] = (
            GONE if column != GONE and column != forced and overlaps(lp, column) else column
        )
        lp.values[slot, place], lp.norms[slot, place] = (
            lp.values[parent, place],
            lp.norms[parent, place],
        )
        source, target = lp.inverse[parent, place], lp.inverse[slot, place]
        for entry in range(rows):
            target[entry] = source[entry]
    for order in lp.members[forced]:
        lp.marked[order] = 0
    old, node = lp.nodes[parent], lp.nodes[slot]
    for turn in range(old.depth):
        lp.forced[slot, turn] = lp.forced[parent, turn]
    lp.forced[slot, old.depth], node.depth, node.bound = forced, old.depth + 1, old.bound
    node.near_cost, node.covered = old.near_cost, old.covered + size
    node.columns, node.work = kept, old.columns * (lp.members.shape[1] + 4) + rows * rows
    _round_cuts(lp, parent, slot, forced)


@inlined
def choose_near(lp: Tableaus, slot: int, wanted: int) -> None:
    """Let about that many columns, the cheapest, enter."""
    node = lp.nodes[slot]
    node.near = node.columns
    if node.columns > 1.5 * wanted:
        node.near = lp.cuts.shape[1]
        _bring_near(lp, slot, node.near_cost)
        node.near_cost = max(node.near_cost * min(wanted / node.near, 4.0) ** 0.5, 1e-4)


@inlined
def _bring_near(lp: Tableaus, slot: int, cost: float) -> None:
    node, live, reduced = lp.nodes[slot], lp.live[slot], lp.reduced[slot]
    for position in range(node.near, node.columns):
        if reduced[position] <= cost:
            live[position], live[node.near] = live[node.near], live[position]
            reduced[position], reduced[node.near] = reduced[node.near], reduced[position]
            node.near += 1


@inlined
def _round_cuts(lp: Tableaus, parent: int, slot: int, forced: int) -> None:
    """Room that the forced batch wastes can make a cut's other orders need one more cart."""
    orders = len(lp.fills)
    for number in range(lp.cuts.shape[1]):
        lp.cuts[slot, number] = lp.cuts[parent, number]
        cut = lp.cuts[slot, number]
        cut.met += lp.masks[forced] >> number & 1
        for order in lp.members[forced]:
            if order < orders and lp.order_masks[order] >> number & 1:
                cut.fill_left -= lp.fills[order]
        more = cut.met + np.ceil(cut.fill_left - 1e-6) - cut.need
        if more > 0:
            cut.need += more
            for place in range(lp.values.shape[1]):
                lp.values[slot, place] += more * lp.inverse[slot, place, orders + number]
            # the cut's dual is its surplus's reduced cost
            lp.nodes[slot].bound += more * lp.reduced[slot, number]


@inlined
def _leaving(lp: Tableaus, slot: int) -> int:
    """The place in the basis that is most out of bounds, by steepest edge."""
    chosen, steepest = -1, 0.0
    for place in range(lp.values.shape[1]):
        value = lp.values[slot, place]
        if value < -ZERO or (value > ZERO and lp.basic[slot, place] == GONE):
            slope = value * value / lp.norms[slot, place]
            if slope > steepest:
                chosen, steepest = place, slope
    return chosen


@vectorised
def _load_row(lp: Tableaus, row: Floats, factor: float) -> None:
    """Make ready for `_alpha` with a multiple of this row."""
    for entry in range(uint64(len(row))):
        lp.row[entry] = row[entry] * factor
    for cut in range(lp.cuts.shape[1]):
        sums, bit = lp.sums[cut >> 3], uint64(1 << (cut & 7))
        for lower in range(bit):
            sums[bit + lower] = sums[lower] + lp.row[len(lp.fills) + cut]


@vectorised
def _alpha(lp: Tableaus, column: int) -> float:
    alpha = mask_sum(lp.sums, lp.masks[uint64(column)]) * (
        -1.0 if column < lp.cuts.shape[1] else 1.0
    )
    for member in range(uint64(lp.members.shape[1])):
        alpha += lp.row[lp.members[uint64(column), member]]
    return alpha


@vectorised
def _reprice_far(lp: Tableaus, slot: int) -> None:
    _load_row(lp, lp.moved, 1.0)
    for position in range(lp.nodes[slot].near, lp.nodes[slot].columns):
        lp.reduced[slot, position] = max(
            lp.reduced[slot, position] - _alpha(lp, lp.live[slot, position]), 0.0
        )
    for entry in range(len(lp.moved)):
        lp.moved[entry] = 0.0


@vectorised
def _entering(lp: Tableaus, slot: int, place: int, reach: float) -> int:
    """Do the ratio test, move the reduced costs and the bound, and return the column that enters, or -1."""
    value, live, reduced, count = (
        lp.values[slot, place],
        lp.live[slot],
        lp.reduced[slot],
        uint64(lp.nodes[slot].near),
    )
    _load_row(lp, lp.inverse[slot, place], 1.0 if value > 0 else -1.0)
    chosen, step = -1, FAR
    for position in range(count):
        alpha = _alpha(lp, live[position])
        lp.alphas[position] = alpha
        # ZERO favours the larger pivot in a tie
        if reduced[position] + ZERO < step * alpha and alpha > LEAST_PIVOT:
            chosen, step = int(np.int64(position)), (reduced[position] + ZERO) / alpha
    if chosen < 0 or step > reach:
        return -1
    step = reduced[chosen] / lp.alphas[chosen]
    for position in range(count):
        reduced[position] = max(reduced[position] - step * lp.alphas[position], 0.0)
    for entry in range(uint64(len(lp.moved))):
        lp.moved[entry] += step * lp.row[entry]
    lp.nodes[slot].bound += step * abs(value)
    return live[chosen]


@vectorised
def _product(row: Floats, entries: Ints) -> float:
    total = 0.0
    for entry in entries:
        total += row[entry]
    return total


@vectorised
def _pivot(lp: Tableaus, slot: int, place: int, entering: int) -> None:
    rows, pivot_row, count = uint64(lp.values.shape[1]), lp.inverse[slot, place], 0
    for order in lp.members[entering]:
        lp.entries[count], count = order, count + (order < rows)
    for cut in range(lp.cuts.shape[1]):
        lp.entries[count], count = len(lp.fills) + cut, count + (lp.masks[entering] >> cut & 1)
    entries, sign = lp.entries[:count], -1.0 if entering < lp.cuts.shape[1] else 1.0
    scale = sign / _product(pivot_row, entries)
    for entry in range(rows):
        pivot_row[entry] *= scale
    lp.values[slot, place] *= scale
    lp.norms[slot, place] *= scale * scale
    lp.basic[slot, place] = entering
    for other in range(lp.values.shape[1]):
        row = lp.inverse[slot, other]
        factor = sign * _product(row, entries)
        if other != place and abs(factor) > 1e-11:
            norm = 0.0
            for entry in range(rows):
                updated = row[entry] - factor * pivot_row[entry]
                row[entry] = updated
                norm += updated * updated
            lp.norms[slot, other] = norm
            lp.values[slot, other] -= factor * lp.values[slot, place]
