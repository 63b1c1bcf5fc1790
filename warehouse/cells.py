"""From a column of cells to values of its kind. A cell that could mean two things is a fault, never a guess."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import is_bool_dtype, is_datetime64_any_dtype, is_float_dtype, is_numeric_dtype

from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.table import Table

LARGEST = 1e12
INTEGERS = {Kind.WHOLE: "of zero or more", Kind.COUNT: "above zero"}
THOUSANDS = r"[+-]?[1-9]\d{0,2}%s\d{3}"
ISO_TIME = r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d.*"
UTC_OFFSET = r"(?:Z|[+-]\d\d(?::?\d\d)?)$"
TOTAL = r"(?:grand |sub)?totals?:?|sum:?"
FLAGS = dict.fromkeys(("1", "true", "yes", "y"), 1.0) | dict.fromkeys(("0", "false", "no", "n"), 0.0)


def tidy(cells: pd.Series, kind: Kind) -> pd.Series:
    """Trimmed text with empty cells missing. A column that already has the right type stays as it is."""
    if kind is Kind.TIME and is_datetime64_any_dtype(cells):
        return cells
    if kind in (Kind.NUMBER, Kind.AMOUNT, *INTEGERS) and is_numeric_dtype(cells) and not is_bool_dtype(cells):
        return cells
    text = cells.astype("str").str.strip()
    if is_float_dtype(cells):
        text = text.str.removesuffix(".0")
    empty = text == ""
    return text.mask(empty) if empty.any() else text


def convert(table: Table, column: Column) -> pd.Series:
    """The values of one tidied column."""
    cells = table.rows[column.name]
    faults: list[Fault] = []
    if not column.blanks:
        faults += table.faults(cells.isna(), column.name, "the cell is empty", "Fill it in, or remove the row.")
    if column.unique:
        twice = cells.duplicated() & cells.notna()
        faults += table.faults(twice, column.name, "{} is listed twice", "Keep one row for each.")
        sums = cells.str.fullmatch(TOTAL, case=False)
        faults += table.faults(sums, column.name, "{} looks like a row of totals", "Remove the row.")
    if column.kind is Kind.TEXT:
        values = cells
    elif column.kind is Kind.TIME:
        values = _times(table, column.name, faults)
    elif column.kind is Kind.FLAG:
        values = cells.str.lower().map(FLAGS).astype(float)
        faults += table.faults(values.isna() & cells.notna(), column.name, "{} is not yes or no", "Write 1 or 0.")
    else:
        values = _numbers(table, column, faults)
    refuse(faults)
    return values.astype("int64") if column.kind in INTEGERS else values


def _numbers(table: Table, column: Column, faults: list[Fault]) -> pd.Series:
    cells = table.rows[column.name]
    if is_numeric_dtype(cells):
        values = cells.astype(float)
    else:
        codes, distinct = pd.factorize(cells)
        text = pd.Series(distinct, dtype="str")
        doubtful = np.append(_could_be_thousands(text, column.kind, "semicolon" in table.reading), False)[codes]
        problem = "{} could hold a decimal mark or a thousands separator"
        faults += table.faults(doubtful, column.name, problem, "Export plain numbers, such as 1250 or 1.25.")
        parsed = pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(float, na_value=np.nan)
        values = pd.Series(np.append(parsed, np.nan)[codes], cells.index).mask(doubtful, 1.0)
    faults += _out_of_range(replace(table, rows=cells.to_frame()), column, values)
    return values


def _could_be_thousands(text: pd.Series, kind: Kind, semicolons: bool) -> pd.Series:
    """Mark `1,250` unless another cell shows that the comma is decimal; `1.250` too where points are in doubt."""
    doubtful = pd.Series(False, text.index)
    commas = text.str.contains(",", regex=False).any()
    for mark, in_doubt in ((",", True), (r"\.", kind in INTEGERS or semicolons or commas)):
        grouped = text.str.fullmatch(THOUSANDS % mark)
        decimal = text.str.fullmatch(rf"[+-]?\d*{mark}\d+") & ~grouped
        if in_doubt and (kind in INTEGERS or not decimal.any()):
            doubtful |= grouped
    return doubtful


def _out_of_range(table: Table, column: Column, values: pd.Series) -> Iterator[Fault]:
    name, usable = column.name, values.abs() < LARGEST
    remedy = "Write a plain number with no unit, such as 12 or 1.5."
    yield from table.faults(~usable & table.rows[name].notna(), name, "{} is not a usable number", remedy)
    if column.kind is Kind.AMOUNT:
        yield from table.faults(usable & (values < 0), name, "{} is negative", "Write zero or more.")
    if column.kind in INTEGERS:
        wrong = usable & ((values < (1 if column.kind is Kind.COUNT else 0)) | (values % 1 != 0))
        problem = f"{{}} is not a whole number {INTEGERS[column.kind]}"
        yield from table.faults(wrong, name, problem, "Correct it, or remove the row.")


def _times(table: Table, name: str, faults: list[Fault]) -> pd.Series:
    """Times as written, or in UTC where they carry an offset."""
    cells = table.rows[name]
    if is_datetime64_any_dtype(cells):
        return (cells.dt.tz_convert("UTC") if cells.dt.tz else cells).dt.as_unit("us")
    readable = cells.where(cells.str.fullmatch(ISO_TIME))
    try:
        values = pd.Series(pa.array(readable).cast(pa.timestamp("us")).to_numpy(zero_copy_only=False), cells.index)
    except pa.ArrowInvalid:  # offsets, or a cell that is no time: the slower parser says which
        values = pd.to_datetime(readable, format="ISO8601", errors="coerce", utc=True).dt.as_unit("us")
        zoned = readable.str.contains(UTC_OFFSET)
        if zoned.any():
            problem = "{} has no UTC offset, and other rows have one"
            faults += table.faults(~zoned & values.notna(), name, problem, "Give every time an offset, or none.")
        else:
            values = values.dt.tz_localize(None)
    remedy = "Write times as 2026-04-01 06:30:00."
    faults += table.faults(values.isna() & cells.notna(), name, "{} is not an ISO date and time", remedy)
    return values
