"""The setting `plan.leave_faulty`: leave out orders with a faulty line, and plan the rest."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.values.numbers import whole_if_possible
from pickwise.warehouse.table import RowFault, Table, among

OTHER_LINE = "another line of the order is faulty"
LEAVE_FAULTY_HINT = "plan.leave_faulty: true leaves such orders out, and plans the rest."


def leave_out_faulty_orders(orders: Table, faults: Iterable[Fault]) -> tuple[Table, list[Fault]]:
    """The orders that have none of these faults, and the faults that are not of single lines."""
    faults = list(faults)
    line_faults = [fault for fault in faults if isinstance(fault, RowFault)]
    if not line_faults:
        return orders, faults
    faulty_cells = {
        (fault.column, *orders.place(index)) for fault in line_faults for index in fault.cells.index
    }
    other_faults = [
        fault for fault in faults if (fault.column, fault.file, fault.row) not in faulty_cells
    ]

    rows = orders.rows
    reasons = _reasons_by_row(orders, line_faults)
    is_faulty = rows.index.isin(reasons.index)
    goes = is_faulty | among(rows["order_id"], rows["order_id"][is_faulty])
    kept = rows[~goes].assign(quantity=whole_if_possible(rows["quantity"][~goes]))
    left_out = rows[goes].assign(reason=reasons).fillna({"reason": OTHER_LINE})
    left_out = pd.concat([orders.left_out, left_out]).sort_index()
    return replace(orders, rows=kept, left_out=left_out), other_faults


def _reasons_by_row(orders: Table, faults: list[RowFault]) -> pd.Series:
    """The first thing that is wrong with each faulty row."""
    problems = pd.concat([f"column {fault.column}: " + fault.problems() for fault in faults])
    reasons = {
        index: f"faulty line (row {orders.place(index).row}, {problem})"
        for index, problem in problems.groupby(level=0).first().items()
    }
    return pd.Series(reasons)


def suggest_leaving_out(faults: list[Fault]) -> list[Fault]:
    """If the last fault is of single lines, let it name the setting that plans the other orders."""
    if not faults or not isinstance(faults[-1], RowFault):
        return faults
    *others, last = faults
    return [*others, replace(last, remedy=f"{last.remedy} {LEAVE_FAULTY_HINT}")]
