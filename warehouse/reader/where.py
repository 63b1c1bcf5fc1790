"""The setting `where`: only the rows with certain values are read."""

import difflib
from collections.abc import Callable
from datetime import date, datetime

import pandas as pd

from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.reader.cells import FLAGS
from pickwise.warehouse.reader.headers import headers_of
from pickwise.warehouse.reader.names import plain
from pickwise.warehouse.reader.rules import TableRules, Wanted
from pickwise.warehouse.reader.times import dates, orders_shown
from pickwise.warehouse.table import Table

DATE_LIKE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"


def wanted_rows(
    cells: Table, text_at: Callable[[int], pd.Series], table: str, rules: TableRules
) -> tuple[list[pd.Series], list[str]]:
    """For each condition, the rows that meet it; and a note on any that no row meets."""
    headers = headers_of(cells)
    names, conditions, notices = [plain(header) for header in headers], [], []
    setting = f"input.tables.{table}.where"
    for header, given in rules.where.items():
        if plain(header) not in names:
            near = difflib.get_close_matches(header, headers, n=1)
            remedy = (
                f"Did you mean {near[0]!r}?"
                if near
                else f"Give one of {some_of(filter(None, headers), 20)}."
            )
            raise InputError(
                Fault(f"{setting} names {header!r}, which is no header here", remedy, cells.source)
            )
        text = text_at(names.index(plain(header)))
        values = given if isinstance(given, tuple) else (given,)
        distinct = pd.Series(text.dropna().unique(), dtype="str")
        meets = text.isin(
            [cell for value in values for cell in distinct[_equal(distinct, value, rules, setting)]]
        )
        if None in values or "" in values:
            meets |= text.isna()
        if len(text) and not meets.any():
            notices.append(
                f"{cells.source}: no row has {header} = {some_of(values)}, as {setting} asks. "
                f"The column has {some_of(distinct) or 'no values'}."
            )
        conditions.append(meets)
    return conditions, notices


def _equal(cells: pd.Series, value: Wanted, rules: TableRules, setting: str) -> pd.Series:
    """Case does not count. A number equals that number however it is written, and a date all of that day."""
    if isinstance(value, bool):  # YAML reads yes and no so
        return cells.str.lower().map(FLAGS) == value
    if isinstance(value, int | float):
        return pd.to_numeric(cells.str.replace(",", "."), errors="coerce") == value
    text = pd.Series([str(value).strip()], dtype="str")
    same = cells.str.casefold() == text.str.casefold()[0]
    if value is None or not (isinstance(value, date) or text.str.fullmatch(DATE_LIKE)[0]):
        return same
    orders: set[str] = {rules.date_order} if rules.date_order else orders_shown([cells, text])
    if not orders and pd.concat([cells, text]).str.match(r"\d\d?\.\d\d?\.").any():
        orders = {"day_first"}
    day_first, month_first = (
        _on_day(cells, text, orders if len(orders) == 1 else {order}, isinstance(value, datetime))
        for order in ("day_first", "month_first")
    )
    if not day_first.equals(month_first):
        problem = f"the dates that {setting} compares with {text[0]} could have the day or the month first"
        raise InputError(Fault(problem, "Set input.date_order to day_first or month_first."))
    return same | day_first


def _on_day(
    cells: pd.Series, wanted: pd.Series, orders: set[str], to_the_second: bool
) -> pd.Series:
    """Cells that are no dates are on no day."""
    ours, theirs = (
        dates(Table("", each.to_frame("day")), "day", orders, []) for each in (wanted, cells)
    )
    return (theirs if to_the_second else theirs.dt.normalize()) == ours[0]
