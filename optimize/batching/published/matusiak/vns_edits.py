"""The batches that the variable neighbourhood search works on, and what an edit would change."""

from typing import NamedTuple

import numpy as np

from pickwise.optimize.batching.evaluate.batches import (
    BatchRow,
    BatchRows,
    Groups,
    row_of_each_order,
    rows_for,
)
from pickwise.optimize.batching.evaluate.day import Day, fits, sum_loads
from pickwise.optimize.batching.evaluate.routes import (
    RouteMemory,
    evaluate_rows,
    new_route_memory,
    recall_route,
)
from pickwise.optimize.kernels import HUGE, kernel, spliced
from pickwise.optimize.routing.router import Router
from pickwise.optimize.routing.tours import SWEEP
from pickwise.warehouse.arrays import Floats, Ints

NO_ORDER = -1

# The columns of an edit:
ROW = 0
OUT = 1
OUT_TOO = 2
INTO = 3
INTO_TOO = 4


class _Arrays(NamedTuple):
    batches: BatchRows
    members: Ints
    memory: RouteMemory
    draft: BatchRows
    draft_members: Ints


class Batching:
    """Every order in a batch. One row is always empty, so that an order can start a new batch."""

    def __init__(self, day: Day, router: Router, groups: Groups) -> None:
        order_count = len(day.orders)
        self.day = day
        self.router = router
        self.row_of = row_of_each_order(groups)
        self.batches, self.members = rows_for(groups, order_count + 1, width=day.cart.orders)
        evaluate_rows(
            day, router, self.batches, self.members, rows=np.arange(len(groups)), effort=SWEEP
        )
        self._arrays = _Arrays(
            batches=self.batches,
            members=self.members,
            memory=new_route_memory(order_count),
            draft=BatchRow.zeros(1),
            draft_members=np.zeros(day.cart.orders + 2, np.int32),
        )

    def orders_in(self, row: int) -> list[int]:
        """The orders of one batch."""
        return list(self.members[row, : self.batches["size"][row]].tolist())

    def open_rows(self, other_than: int) -> Ints:
        """The batches that are not at the limit on orders, and one empty row."""
        sizes = self.batches["size"]
        is_open = (sizes > 0) & (sizes < self.day.cart.orders)
        rows = np.append(np.flatnonzero(is_open), sizes.argmin())
        return rows[rows != other_than]

    def changes_m(
        self,
        rows: Ints | int,
        *,
        out: Ints | int = NO_ORDER,
        out_too: int = NO_ORDER,
        into: Ints | int = NO_ORDER,
        into_too: int = NO_ORDER,
    ) -> Floats:
        """How much longer each row's tour gets with those orders taken out and put in.

        The arguments broadcast against each other. The change is HUGE where the orders do not fit.
        """
        columns = np.broadcast_arrays(np.atleast_1d(rows), out, out_too, into, into_too)
        edits = np.column_stack(columns).astype(np.int64)
        changes_m = np.empty(len(edits))
        _measure_edits(self.day, self.router, self._arrays, edits, changes_m)
        return changes_m

    def move(self, new_rows: dict[int, int]) -> None:
        """Put each of these orders in its new row."""
        changed = {*self.row_of[list(new_rows)].tolist(), *new_rows.values()}
        for order, row in new_rows.items():
            self.row_of[order] = row
        for row in changed:
            orders = np.flatnonzero(self.row_of == row)
            self.batches[row] = np.zeros((), BatchRow.dtype)
            self.batches["size"][row] = len(orders)
            self.members[row, : len(orders)] = orders
        filled = np.array([row for row in changed if self.batches["size"][row]], np.int64)
        evaluate_rows(self.day, self.router, self.batches, self.members, rows=filled, effort=SWEEP)


@kernel
def _measure_edits(
    day: Day, router: Router, arrays: _Arrays, edits: Ints, changes_m: Floats
) -> None:
    draft = arrays.draft[0]
    for number in range(len(edits)):
        members = _edited_members(arrays, edits[number])
        sum_loads(day, draft, members)
        if not fits(day.cart, draft):
            changes_m[number] = HUGE
            continue
        draft.inside_m = draft.legs_m = 0.0
        if draft.size:
            recall_route(day, router, arrays.memory, draft, members, SWEEP)
        old = arrays.batches[edits[number, ROW]]
        changes_m[number] = draft.inside_m + draft.legs_m - old.inside_m - old.legs_m


@spliced
def _edited_members(arrays: _Arrays, edit: Ints) -> Ints:
    size = 0
    for order in arrays.members[edit[ROW], : arrays.batches[edit[ROW]].size]:
        if order != edit[OUT] and order != edit[OUT_TOO]:
            arrays.draft_members[size] = order
            size += 1
    for order in (edit[INTO], edit[INTO_TOO]):
        if order != NO_ORDER:
            arrays.draft_members[size] = order
            size += 1
    return arrays.draft_members[:size]
