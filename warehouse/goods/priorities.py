"""Read how urgent each order is. Systems write that as a number or as a word."""

import pandas as pd

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.table import Table

# An order with no priority comes after all that have a number. Several systems write that as 0.
NORMAL = 1e9
LOW = 2 * NORMAL
PRIORITY_OF_WORD = {
    **dict.fromkeys(("urgent", "rush", "express", "critical", "highest"), 1.0),
    "high": 2.0,
    **dict.fromkeys(("normal", "medium", "standard"), NORMAL),
    **dict.fromkeys(("low", "lowest"), LOW),
}


def priorities_of(lines: pd.DataFrame) -> pd.Series:
    """For each line, its order's priority as a number: that of its most urgent line.

    If any cell cannot be read, all orders are equally urgent.
    """
    if "priority" not in lines or _is_unreadable(lines["priority"]).any():
        return pd.Series(NORMAL, lines.index)
    numbers = _as_numbers(lines["priority"])
    return numbers.groupby(lines["order_id"].to_numpy()).transform("min").fillna(NORMAL)


def priority_faults(orders: Table) -> list[Fault]:
    """The cells that are no priority."""
    if "priority" not in orders.rows:
        return []
    remedy = (
        "Write a number, with 1 for the most urgent, or one of urgent, high, normal and low. "
        "If the column means something else, set input.tables.orders.columns.priority to null."
    )
    is_wrong = _is_unreadable(orders.rows["priority"])
    return list(orders.doubts(is_wrong, "priority", "{} is no priority", remedy))


def _is_unreadable(cells: pd.Series) -> pd.Series:
    return cells.notna() & _as_numbers(cells).isna()


def _as_numbers(cells: pd.Series) -> pd.Series:
    words = cells.astype("str").str.strip().str.casefold()
    numbers = pd.to_numeric(words.str.replace(",", "."), errors="coerce").astype(float)
    numbers = numbers.where(numbers.between(0, NORMAL)).replace(0.0, NORMAL)
    return numbers.fillna(words.map(PRIORITY_OF_WORD).astype(float))
