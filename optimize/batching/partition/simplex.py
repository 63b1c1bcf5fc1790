"""A dense dual simplex for set partitioning, made to be resumed thousands of times a second.

A general solver spends longer on starting than this does on a node, and cannot be called from a
kernel. Below the root, only the near columns may enter: those of least reduced cost. A node's bound
is then an estimate.
"""

import numpy as np
from numpy import uint64

from pickwise.optimize.batching.partition.cuts import mask_sum
from pickwise.optimize.batching.partition.tableau import (
    ARTIFICIAL,
    ROOT,
    Columns,
    Tableaus,
    new_tableaus,
)
from pickwise.optimize.kernels import HUGE, inlined, kernel, spliced, vectorised
from pickwise.warehouse.arrays import Floats, Ints

NONE = -1
ZERO = 1e-7
LEAST_PIVOT = 1e-6
LEAST_FACTOR = 1e-11  # of the pivot row, for another row to be updated
MOST_PIVOTS_PER_ROW = 50
SPARE_PIVOTS = 100
WIDENING = 3  # of the near columns' cost, when none of them can enter


def solved_root(columns: Columns, slots: int, cutoff: float = HUGE) -> Tableaus:
    """Room for a search, with the relaxation solved in the root's slot."""
    lp = new_tableaus(columns, slots)
    solve_node(lp, ROOT, cutoff)
    return lp


@kernel
def solve_node(lp: Tableaus, slot: int, cutoff: float) -> float:
    """Pivot to the node's optimum and return its bound, or stop as the bound passes `cutoff`."""
    node = lp.nodes[slot]
    row_count = lp.values.shape[1]
    near_cost = node.near_cost
    _clear(lp.dual_change)
    for _ in range(MOST_PIVOTS_PER_ROW * row_count + SPARE_PIVOTS):
        place = _leaving_place(lp, slot)
        if place == NONE:
            _reprice_far_columns(lp, slot)
            return node.bound
        if node.bound >= cutoff:
            return node.bound

        has_far_columns = node.near_count < node.column_count
        entering = _ratio_test(lp, slot, place, near_cost if has_far_columns else HUGE)
        if entering != NONE:
            _pivot(lp, slot, place, entering)
            node.work += _work_of_pivot(lp, slot)
        elif has_far_columns:
            _reprice_far_columns(lp, slot)
            near_cost *= WIDENING
            bring_near(lp, slot, near_cost)
        else:
            break
    node.bound = HUGE  # infeasible, or cycling
    return HUGE


@inlined
def bring_near(lp: Tableaus, slot: int, cost: float) -> None:
    """Let all columns of up to this reduced cost enter."""
    node = lp.nodes[slot]
    live = lp.live[slot]
    reduced = lp.reduced[slot]
    for position in range(node.near_count, node.column_count):
        if reduced[position] <= cost:
            end = node.near_count
            live[position], live[end] = live[end], live[position]
            reduced[position], reduced[end] = reduced[end], reduced[position]
            node.near_count += 1


@inlined
def work_per_column(lp: Tableaus) -> int:
    """The units of work in looking at one column: its orders, and the four bytes of its mask."""
    return lp.members.shape[1] + 4


@inlined
def _work_of_pivot(lp: Tableaus, slot: int) -> int:
    """A ratio test over the near columns, an update of about a quarter of the rows, and a start."""
    row_count = lp.values.shape[1]
    update = row_count * (row_count // 4 + 16)
    return lp.nodes[slot].near_count * work_per_column(lp) + update + 1000


@inlined
def _clear(values: Floats) -> None:
    for entry in range(len(values)):
        values[entry] = 0.0


@inlined
def _leaving_place(lp: Tableaus, slot: int) -> int:
    """The place in the basis that is most out of bounds, by steepest edge."""
    chosen = NONE
    steepest = 0.0
    for place in range(lp.values.shape[1]):
        value = lp.values[slot, place]
        if value < -ZERO or (value > ZERO and lp.basic[slot, place] == ARTIFICIAL):
            slope = value * value / lp.norms[slot, place]
            if slope > steepest:
                chosen = place
                steepest = slope
    return chosen


@vectorised
def _load_row(lp: Tableaus, row: Floats, factor: float) -> None:
    """Make a multiple of this row the one that `_alpha` multiplies columns by."""
    for entry in range(uint64(len(row))):
        lp.row[entry] = row[entry] * factor
    for cut in range(lp.cuts.shape[1]):
        sums = lp.row_cut_sums[cut // 8]
        bit = uint64(1 << (cut % 8))
        for lower_bits in range(bit):
            sums[bit + lower_bits] = sums[lower_bits] + lp.row[len(lp.fills) + cut]


@vectorised
def _alpha(lp: Tableaus, column: int) -> float:
    """The loaded row times the column."""
    alpha = mask_sum(lp.row_cut_sums, lp.masks[uint64(column)]) * _sign_in_cuts(lp, column)
    for member in range(uint64(lp.members.shape[1])):
        alpha += lp.row[lp.members[uint64(column), member]]
    return alpha


@vectorised
def _sign_in_cuts(lp: Tableaus, column: int) -> float:
    is_surplus = column < lp.cuts.shape[1]
    return -1.0 if is_surplus else 1.0


@vectorised
def _reprice_far_columns(lp: Tableaus, slot: int) -> None:
    """Bring the reduced costs that pivots have not kept up to date."""
    node = lp.nodes[slot]
    _load_row(lp, lp.dual_change, 1.0)
    for position in range(node.near_count, node.column_count):
        change = _alpha(lp, lp.live[slot, position])
        lp.reduced[slot, position] = max(lp.reduced[slot, position] - change, 0.0)
    _clear(lp.dual_change)


@vectorised
def _ratio_test(lp: Tableaus, slot: int, place: int, longest_step: float) -> int:
    """Find the column that enters, and move the reduced costs and the bound. Or return NONE."""
    value = lp.values[slot, place]
    live = lp.live[slot]
    reduced = lp.reduced[slot]
    near_count = uint64(lp.nodes[slot].near_count)
    _load_row(lp, lp.inverse[slot, place], 1.0 if value > 0 else -1.0)

    chosen = NONE
    step = HUGE
    for position in range(near_count):
        alpha = _alpha(lp, live[position])
        lp.alphas[position] = alpha
        # Adding ZERO favours the larger pivot in a tie.
        if reduced[position] + ZERO < step * alpha and alpha > LEAST_PIVOT:
            chosen = int(np.int64(position))
            step = (reduced[position] + ZERO) / alpha
    if chosen == NONE or step > longest_step:
        return NONE

    step = reduced[chosen] / lp.alphas[chosen]
    for position in range(near_count):
        reduced[position] = max(reduced[position] - step * lp.alphas[position], 0.0)
    for entry in range(uint64(len(lp.dual_change))):
        lp.dual_change[entry] += step * lp.row[entry]
    lp.nodes[slot].bound += step * abs(value)
    return live[chosen]


@vectorised
def _pivot(lp: Tableaus, slot: int, place: int, entering: int) -> None:
    """Put the column at this place in the basis, and update the inverse, values and norms."""
    row_count = uint64(lp.values.shape[1])
    entries = _rows_of(lp, entering)
    sign = _sign_in_cuts(lp, entering)
    pivot_row = lp.inverse[slot, place]
    scale = sign / _sum_at(pivot_row, entries)
    for entry in range(row_count):
        pivot_row[entry] *= scale
    lp.values[slot, place] *= scale
    lp.norms[slot, place] *= scale * scale
    lp.basic[slot, place] = entering

    for other in range(lp.values.shape[1]):
        row = lp.inverse[slot, other]
        factor = sign * _sum_at(row, entries)
        if other != place and abs(factor) > LEAST_FACTOR:
            norm = 0.0
            for entry in range(row_count):
                updated = row[entry] - factor * pivot_row[entry]
                row[entry] = updated
                norm += updated * updated
            lp.norms[slot, other] = norm
            lp.values[slot, other] -= factor * lp.values[slot, place]


@spliced
def _rows_of(lp: Tableaus, column: int) -> Ints:
    """The rows in which the column has an entry: its orders' and its cuts'."""
    order_count = len(lp.fills)
    count = 0
    for order in lp.members[column]:
        if order < order_count:
            lp.entries[count] = order
            count += 1
    for cut in range(lp.cuts.shape[1]):
        if (lp.masks[column] >> cut) & 1:
            lp.entries[count] = order_count + cut
            count += 1
    return lp.entries[:count]


@vectorised
def _sum_at(row: Floats, entries: Ints) -> float:
    total = 0.0
    for entry in entries:
        total += row[entry]
    return total
