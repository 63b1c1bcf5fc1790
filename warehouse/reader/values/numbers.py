"""Read numbers with either decimal mark, and with or without thousands separators."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.table import Table

LARGEST = 1e12
# In a column of one of these kinds, 1.250 is as likely to mean thousands.
MOSTLY_WHOLE_KINDS = (Kind.WHOLE, Kind.COUNT, Kind.QUANTITY, Kind.SIGNED_QUANTITY)
NUMERIC_KINDS = (Kind.NUMBER, Kind.AMOUNT, *MOSTLY_WHOLE_KINDS)
# It ends a number that a file stored as one, to which no setting on the decimal mark applies.
STORED_NUMBER_SUFFIX = "e0"
SPACE_BETWEEN_THOUSANDS = "[ '’\u00a0\u202f]"


def detect_decimal_marks(columns: Iterable[pd.Series]) -> set[str]:
    """The marks, "point" and "comma", that are shown by cells which can be read in only one way."""
    shown = set()
    for cells in columns:
        if is_numeric_dtype(cells):
            continue
        text = pd.Series(cells.dropna().unique(), dtype="str")
        text = text[~text.str.endswith(STORED_NUMBER_SUFFIX)]
        fits_point = _parse(text, "point").notna()
        fits_comma = _parse(text, "comma").notna()
        if (fits_point & ~fits_comma).any():
            shown.add("point")
        if (fits_comma & ~fits_point).any():
            shown.add("comma")
    return shown


def read_numbers(
    table: Table, column: Column, decimal: str | None, file_marks: set[str], faults: list[Fault]
) -> pd.Series:
    """The numbers in a column.

    `decimal` is the mark in the settings, and `file_marks` are those that the whole file shows.
    """
    cells = table.rows[column.name]
    if is_numeric_dtype(cells):
        values = cells.astype(float)
    else:
        # Each distinct cell is read once. An empty one has the code -1, so it takes the last value.
        codes, distinct = pd.factorize(cells)
        text = pd.Series(distinct, dtype="str")
        marks = {decimal} if decimal else _choose_marks(table, column, text, file_marks)
        numbers, is_doubtful = _parse_with_marks(text, marks, strictly=bool(decimal))
        if is_doubtful.any():
            faults += _mark_doubts(table, column, np.append(is_doubtful, False)[codes])
            numbers = numbers.mask(is_doubtful, 1.0)  # a value that raises no second fault
        values = pd.Series(np.append(numbers, np.nan)[codes], cells.index)
        if text.str.endswith(STORED_NUMBER_SUFFIX).any():
            cells = cells.str.removesuffix(STORED_NUMBER_SUFFIX)
    faults += _range_faults(table.with_rows(cells.to_frame()), column, values, decimal)
    return values


def whole_if_possible(values: pd.Series) -> pd.Series:
    """The values as integers, unless one has decimals or is missing."""
    is_whole = (values % 1 == 0) & (values.abs() < LARGEST)
    return values.astype("int64") if is_whole.all() else values


def rough_numbers(cells: pd.Series) -> pd.Series:
    """Numbers that are good enough to compare cells before the file's decimal mark is known.

    A cell that is no plain number is missing.
    """
    return pd.to_numeric(cells.astype("str").str.replace(",", "."), errors="coerce").astype(float)


def _choose_marks(table: Table, column: Column, text: pd.Series, file_marks: set[str]) -> set[str]:
    """The marks that the column shows, or else the file. Failing both, a point if that is usual."""
    shown = detect_decimal_marks([text]) or file_marks
    point_is_usual = column.kind not in MOSTLY_WHOLE_KINDS and "semicolon" not in table.reading
    if not shown and point_is_usual and not text.str.contains(",", regex=False).any():
        return {"point"}
    return shown


def _parse_with_marks(
    text: pd.Series, marks: set[str], *, strictly: bool
) -> tuple[pd.Series, pd.Series]:
    """The numbers, and which of them depend on a mark that is not known.

    Unless they are parsed `strictly`, a cell that fits only the other mark is read with that.
    """
    with_point = _parse(text, "point")
    with_comma = _parse(text, "comma")
    numbers = with_comma if marks == {"comma"} else with_point
    if not strictly:
        numbers = numbers.fillna(with_point).fillna(with_comma)
    if len(marks) == 1:
        return numbers, pd.Series(False, text.index)
    return numbers, with_point.notna() & with_comma.notna() & (with_point != with_comma)


def _parse(text: pd.Series, mark: str) -> pd.Series:
    """The number in each cell, or NaN where it is none with this decimal mark."""
    spelling = _spelling(mark)
    return pd.Series([_number_in(cell, spelling) for cell in text.tolist()], text.index, float)


class _Spelling(NamedTuple):
    plain: re.Pattern[str]  # as Python reads it
    number: re.Pattern[str]
    separator: re.Pattern[str]  # between thousands


@cache
def _spelling(mark: str) -> _Spelling:
    decimal = "." if mark == "point" else ","
    thousands = "," if mark == "point" else "."
    separator = f"[{thousands}]|{SPACE_BETWEEN_THOUSANDS}"
    fraction = rf"(?:[{decimal}][0-9]*)?"
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:{separator})[0-9]{{3}})+{fraction}"
    ungrouped = rf"[0-9]*{fraction}(?:[eE][+-]?[0-9]+)?"
    usual = rf"[0-9]+{fraction}" if mark == "point" else "[0-9]+"
    return _Spelling(
        plain=re.compile(rf"{usual}|-?[0-9.]+{STORED_NUMBER_SUFFIX}"),
        number=re.compile(rf"[+-]?(?:{grouped}|{ungrouped})"),
        separator=re.compile(separator),
    )


def _number_in(cell: str, spelling: _Spelling) -> float:
    cell = cell.replace("−", "-")
    if cell.endswith("-") and not cell.startswith(("+", "-")):  # SAP puts the sign last
        cell = "-" + cell[:-1]
    if spelling.plain.fullmatch(cell):  # most cells
        return _float_or_nan(cell)
    if not spelling.number.fullmatch(cell):
        return np.nan
    return _float_or_nan(spelling.separator.sub("", cell).replace(",", "."))


def _float_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _mark_doubts(table: Table, column: Column, is_doubtful: pd.Series) -> Iterator[Fault]:
    problem = "{} could hold a decimal mark or a thousands separator"
    remedy = (
        "Set input.decimal to point or comma; or, if the files differ, decimal in input.tables."
    )
    return table.doubts(is_doubtful, column.name, problem, remedy)


def _range_faults(
    table: Table, column: Column, values: pd.Series, decimal: str | None
) -> Iterator[Fault]:
    name = column.name
    usable = values.abs() < LARGEST
    if decimal:
        remedy = f"Write a plain number with no unit; input.decimal is {decimal}."
    else:
        remedy = "Write a plain number with no unit, such as 12 or 1.5."
    unusable = ~usable & table.rows[name].notna()
    yield from table.faults(unusable, name, "{} is not a usable number", remedy)

    remedy = "Correct it, or remove the row."
    match column.kind:
        case Kind.AMOUNT:
            wrong = values < 0
            problem = "{} is negative"
            remedy = "Write zero or more."
        case Kind.QUANTITY:
            wrong = values <= 0
            problem = "{} is not above zero"
        case Kind.WHOLE:
            wrong = (values < 0) | (values % 1 != 0)
            problem = "{} is not a whole number of zero or more"
        case Kind.COUNT:
            wrong = (values < 1) | (values % 1 != 0)
            problem = "{} is not a whole number above zero"
        case _:
            return
    yield from table.faults(usable & wrong, name, problem, remedy)
