"""The setting `where`: only the rows with certain values are read."""

import difflib
from collections.abc import Callable
from datetime import date, datetime

import pandas as pd

from pickwise.warehouse.errors import Fault, InputError, some_of
from pickwise.warehouse.reader.columns.matching import file_headers
from pickwise.warehouse.reader.rules import TableRules, Wanted
from pickwise.warehouse.reader.values.date_forms import DOTTED_DATE
from pickwise.warehouse.reader.values.dates import DATE_ORDER_REMEDY, detect_date_orders, read_dates
from pickwise.warehouse.reader.values.text import FLAGS
from pickwise.warehouse.table import Table
from pickwise.warehouse.words import plain

DATE_LIKE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
MOST_HEADERS_SHOWN = 20


def evaluate_where(
    cells: Table, column_at: Callable[[int], pd.Series], table: str, rules: TableRules
) -> tuple[list[pd.Series], list[str]]:
    """For each condition, the rows that meet it; and a notice on any that no row meets.

    `column_at` gives the text of the file's column at a position.
    """
    setting = f"input.tables.{table}.where"
    conditions = []
    notices = []
    for header, given in rules.where.items():
        text = column_at(_find_header(cells, header, setting))
        distinct = pd.Series(text.dropna().unique(), dtype="str")
        wanted = given if isinstance(given, tuple) else (given,)
        accepted: list[str] = []
        for value in wanted:
            accepted.extend(distinct[_equals(distinct, value, rules, setting)])
        meets = text.isin(accepted)
        if None in wanted or "" in wanted:
            meets |= text.isna()
        conditions.append(meets)
        if len(text) and not meets.any():
            notices.append(
                f"{cells.source}: no row has {header} = {some_of(wanted)}, as {setting} asks. "
                f"The column has {some_of(distinct) or 'no values'}."
            )
    return conditions, notices


def _find_header(cells: Table, header: str, setting: str) -> int:
    headers = file_headers(cells)
    names = [plain(each) for each in headers]
    if plain(header) in names:
        return names.index(plain(header))
    if near := difflib.get_close_matches(header, headers, n=1):
        remedy = f"Did you mean {near[0]!r}?"
    else:
        remedy = f"Give one of {some_of(filter(None, headers), MOST_HEADERS_SHOWN)}."
    problem = f"{setting} names {header!r}, which is no header here"
    raise InputError(Fault(problem, remedy, cells.source))


def _equals(cells: pd.Series, value: Wanted, rules: TableRules, setting: str) -> pd.Series:
    """Which cells are the value: text in any case, a number however written, a date all day."""
    if isinstance(value, bool):  # YAML reads yes and no so
        return cells.str.lower().map(FLAGS) == value
    if isinstance(value, int | float):
        return pd.to_numeric(cells.str.replace(",", "."), errors="coerce") == value
    wanted = pd.Series([str(value).strip()], dtype="str")
    same_text = cells.str.casefold() == wanted.str.casefold()[0]
    if isinstance(value, date) or wanted.str.fullmatch(DATE_LIKE)[0]:
        to_the_second = isinstance(value, datetime)
        return same_text | _equals_date(cells, wanted, rules, setting, to_the_second=to_the_second)
    return same_text


def _equals_date(
    cells: pd.Series, wanted: pd.Series, rules: TableRules, setting: str, *, to_the_second: bool
) -> pd.Series:
    """Where the order of day and month is not known, both orders must choose the same cells."""

    def equal_in(order: str) -> pd.Series:
        times = _as_dates(cells, order)
        if not to_the_second:
            times = times.dt.normalize()
        return times == _as_dates(wanted, order)[0]

    if order := rules.date_order or _shown_date_order(cells, wanted):
        return equal_in(order)
    with_day_first = equal_in("day_first")
    if not with_day_first.equals(equal_in("month_first")):
        problem = (
            f"the dates that {setting} compares with {wanted[0]} "
            "could have the day or the month first"
        )
        raise InputError(Fault(problem, DATE_ORDER_REMEDY))
    return with_day_first


def _shown_date_order(cells: pd.Series, wanted: pd.Series) -> str | None:
    orders = detect_date_orders([cells, wanted])
    if len(orders) == 1:
        return orders.pop()
    if not orders and pd.concat([cells, wanted]).str.match(DOTTED_DATE).any():
        return "day_first"
    return None


def _as_dates(cells: pd.Series, order: str) -> pd.Series:
    """A cell that is no date is missing, and is no fault."""
    return read_dates(Table("", cells.to_frame("day")), "day", {order}, faults=[])
