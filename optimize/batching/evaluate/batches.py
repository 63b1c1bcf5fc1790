"""Batches as kernels hold them: a record for each, and beside it a row with its orders."""

from collections.abc import Sequence

import numpy as np

from pickwise.optimize.records import Key, Record, RecordArray
from pickwise.warehouse.arrays import Ints

Groups = Sequence[Ints]  # the orders of each batch
PADDING = -1  # fills up a row of orders, where no size says how many there are
LEFT_OUT = -1  # the row of an order that is in no batch


class BatchRow(Record):
    """One batch: its load, the length of its route, and its time for its picker."""

    key: Key  # tells sets of orders apart: the exclusive-or of its orders' keys
    units: float
    mass_kg: float
    volume_m3: float
    lines: float
    level_sum: float
    inside_m: float  # from the first pick to the last
    legs_m: float  # from the depot to the first pick, and from the last pick back

    # Only a step model needs these:
    heavy_units: float
    reaching_s: float  # at the site's rates, for the levels of its bins
    repeats: int  # lines at a bin that another line is at too
    stops: int
    aisles: int
    further_doors: int

    time_s: float
    overload: float  # by how many carts' worth it is too big, while annealing
    size: int  # its number of orders, which is 0 for a row that is not in use
    picker: int
    cart: int  # its kind


BatchRows = RecordArray[BatchRow]


def rows_for(groups: Groups, row_count: int, width: int) -> tuple[BatchRows, Ints]:
    """Room for `row_count` batches of `width` orders, with these groups in the first rows."""
    batches = BatchRow.zeros(row_count)
    members = np.zeros((row_count, width), np.int32)
    batches["size"][: len(groups)] = [len(group) for group in groups]
    for row, group in enumerate(groups):
        members[row, : len(group)] = group
    return batches, members


def groups_in(batches: BatchRows, members: Ints, rows: Ints | None = None) -> list[Ints]:
    """The orders of these rows, or of every row in use."""
    sizes = batches["size"]
    if rows is None:
        rows = np.flatnonzero(sizes)
    return [np.sort(members[row, : sizes[row]]) for row in rows]


def row_of_each_order(groups: Groups, order_count: int | None = None) -> Ints:
    """The place of each order's group, or `LEFT_OUT`. With no count, none is left out."""
    orders = np.concatenate(groups)
    rows = np.full(order_count or len(orders), LEFT_OUT, np.int32)
    rows[orders] = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return rows


def single_orders(order_count: int) -> list[Ints]:
    """A group for each order."""
    return list(np.arange(order_count)[:, None])


def in_use(batches: BatchRows) -> BatchRows:
    """A copy of the rows that hold orders."""
    return batches[batches["size"] > 0]
