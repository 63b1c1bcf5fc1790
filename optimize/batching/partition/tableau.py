"""The arrays of the dual simplex, with a slot for each node of a beam search.

There is a row for each order, which must be covered once, and then a row for each cut. The first
columns are the cuts' surpluses, and the rest are batches.
"""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batches import PADDING
from pickwise.optimize.batching.partition.cuts import BYTE_VALUES, MASK_BYTES, MOST_CUTS
from pickwise.optimize.records import Record, RecordArray, RecordGrid
from pickwise.warehouse.arrays import Floats, Ints

ROOT = 0  # the slot of the relaxation itself
# In a basis, a column that must be zero: an artificial one, or one that has been ruled out.
ARTIFICIAL = -1


class Columns(NamedTuple):
    """A set partitioning problem."""

    members: Ints  # a padded row of orders for each column; a surplus has none
    costs: Floats  # none is negative
    fills: Floats  # each order's share of a cart
    masks: Ints  # each order's cuts
    cut_needs: Floats  # the batches that each cut asks for


class Node(Record):
    """The relaxation, with some columns forced in."""

    bound: float
    near_cost: float  # the reduced cost up to which a column is near
    work: float
    column_count: int  # of those that are still live
    near_count: int  # the first so many of them may enter the basis
    depth: int  # the number of columns forced in
    covered: int  # the number of orders in them


class CutState(Record):
    """One cut at one node."""

    need: float  # the batches that it asks for
    forced: float  # how many forced batches touch it
    fill_left: float  # the load of its orders that are in none of those


class Tableaus(NamedTuple):
    """The problem, room to work in, and the nodes."""

    members: Ints  # each column's orders, padded with the number after the last row
    masks: Ints  # each column's cuts
    fills: Floats
    order_masks: Ints

    row: Floats  # one row of the inverse
    row_cut_sums: Floats  # its sums over masks
    alphas: Floats  # its product with each live column
    dual_change: Floats  # since the far columns were last priced
    entries: Ints  # the rows of one column
    is_marked: Ints  # for each order, 0 or 1

    # The first axis of these is the slot.
    nodes: RecordArray[Node]
    cuts: RecordGrid[CutState]
    inverse: Floats  # of the basis
    values: Floats  # of the basic columns
    norms: Floats  # of the inverse's rows, squared
    basic: Ints
    live: Ints  # the columns that are not ruled out
    reduced: Floats  # their costs
    forced: Ints  # the columns forced in, in turn


class BasicSolution(NamedTuple):
    """The optimum of a relaxation."""

    columns: Ints
    values: Floats
    duals: Floats  # of the orders, and then of the cuts


def new_tableaus(columns: Columns, slots: int) -> Tableaus:
    """Room for that many nodes. The root is unsolved, with a basis of artificial columns."""
    cut_count = len(columns.cut_needs)
    column_count = len(columns.costs)
    row_count = len(columns.fills) + cut_count
    members = np.where(columns.members == PADDING, row_count, columns.members)
    masks = np.bitwise_or.reduce(columns.masks[columns.members.T])
    masks[:cut_count] = 1 << np.arange(cut_count)
    lp = Tableaus(
        members=np.ascontiguousarray(members, np.uint16),
        masks=masks,
        fills=columns.fills,
        order_masks=columns.masks,
        row=np.zeros(row_count + MOST_CUTS),
        row_cut_sums=np.zeros((MASK_BYTES, BYTE_VALUES)),
        alphas=np.zeros(column_count),
        dual_change=np.zeros(row_count),
        entries=np.zeros(row_count + 1, np.uint64),
        is_marked=np.zeros(row_count + 1, np.int32),
        nodes=Node.zeros(slots),
        cuts=CutState.grid(slots, cut_count),
        inverse=np.empty((slots, row_count, row_count)),
        values=np.empty((slots, row_count)),
        norms=np.ones((slots, row_count)),
        basic=np.full((slots, row_count), ARTIFICIAL, np.int32),
        live=np.empty((slots, column_count), np.int32),
        reduced=np.empty((slots, column_count)),
        forced=np.empty((slots, row_count), np.int32),
    )
    _set_up_root(lp, columns)
    return lp


def root_solution(lp: Tableaus, costs: Floats) -> BasicSolution:
    """The solution in the root's slot, once that is solved."""
    is_real = lp.basic[ROOT] != ARTIFICIAL
    columns = lp.basic[ROOT, is_real]
    duals = np.einsum("i,ij", costs[columns], lp.inverse[ROOT, is_real])
    return BasicSolution(columns, lp.values[ROOT, is_real], duals)


def _set_up_root(lp: Tableaus, columns: Columns) -> None:
    column_count = len(columns.costs)
    lp.values[ROOT] = np.append(np.ones(len(columns.fills)), columns.cut_needs)
    lp.inverse[ROOT] = np.eye(lp.values.shape[1])
    lp.live[ROOT] = np.arange(column_count)
    lp.reduced[ROOT] = columns.costs
    lp.nodes["column_count"][ROOT] = column_count
    lp.nodes["near_count"][ROOT] = column_count

    cut_numbers = np.arange(len(columns.cut_needs))
    is_in_cut = (columns.masks[:PADDING] >> cut_numbers[:, None]) & 1
    lp.cuts["need"][ROOT] = columns.cut_needs
    lp.cuts["fill_left"][ROOT] = np.where(is_in_cut, columns.fills, 0.0).sum(axis=1)
