"""The setting `plan.leave_faulty`: an order with a faulty line is left out, so that the rest can be planned."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.numbers import whole_if_possible
from pickwise.warehouse.table import RowFault, Table, among

OTHER_LINE = "another line of the order is faulty"


def without_faulty_orders(orders: Table, faults: Iterable[Fault]) -> tuple[Table, list[Fault]]:
    """The orders less those that these faults of theirs are in, and the faults that are not those of single lines."""
    faults = list(faults)
    of_lines = [fault for fault in faults if isinstance(fault, RowFault)]
    covered = {
        (fault.column, *orders.place(row)) for fault in of_lines for row in fault.cells.index
    }
    others = [fault for fault in faults if (fault.column, fault.file, fault.row) not in covered]
    if not of_lines:
        return orders, others
    rows = orders.rows
    problems = (
        pd.concat([f"column {fault.column}: " + fault.problems() for fault in of_lines])
        .groupby(level=0)
        .first()
    )
    reasons = pd.Series(
        {row: f"faulty line (row {orders.place(row)[1]}, {said})" for row, said in problems.items()}
    )
    faulty = rows.index.isin(reasons.index)
    faulty |= among(rows["order_id"], rows["order_id"][faulty])
    left_out = rows[faulty].assign(reason=reasons).fillna({"reason": OTHER_LINE})
    kept = rows[~faulty].assign(quantity=whole_if_possible(rows["quantity"][~faulty]))
    return replace(
        orders, rows=kept, left_out=pd.concat([orders.left_out, left_out]).sort_index()
    ), others


def with_way_out(faults: list[Fault]) -> list[Fault]:
    """The last fault of single lines also names the setting that plans the other orders."""
    if not faults or not isinstance(faults[-1], RowFault):
        return faults
    remedy = (
        f"{faults[-1].remedy} plan.leave_faulty: true leaves such orders out, and plans the rest."
    )
    return [*faults[:-1], replace(faults[-1], remedy=remedy)]
