"""From columns of cells to values of their kinds."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
from pandas.api.types import is_bool_dtype, is_datetime64_any_dtype, is_float_dtype, is_numeric_dtype

from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.reader.numbers import INTEGERS, TYPED, marks_shown, numbers
from pickwise.warehouse.reader.rules import Spelling
from pickwise.warehouse.reader.times import orders_shown, time_of_day_s, times
from pickwise.warehouse.reader.zones import in_zone, shortest_batches, shortest_spans
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.table import Table

NUMERIC = (Kind.NUMBER, Kind.AMOUNT, *INTEGERS)
NO_VALUE = ["", "NULL", "null", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "-", "00.00.0000", "00000000"]
FLAGS = dict.fromkeys(("1", "true", "yes", "y", "x"), 1.0) | dict.fromkeys(("0", "false", "no", "n"), 0.0)
ROUNDED_ID = r"\d(?:[.,]\d+)?E\+\d\d"
EXACT_DIGITS = 1e15  # a sheet keeps no more of a number


def tidy(cells: pd.Series, kind: Kind, as_text: bool = False) -> pd.Series:
    """Trimmed text with empty cells missing. A column that has the right type already keeps it, unless `as_text`."""
    typed = is_numeric_dtype(cells) and not is_bool_dtype(cells) if kind in NUMERIC else False
    if not as_text and (typed or (kind in (Kind.TIME, Kind.MOMENT) and is_datetime64_any_dtype(cells))):
        return cells
    if cells.dtype == object or is_float_dtype(cells):
        cells = cells.map(lambda cell: _text(cell, kind), na_action="ignore")
    text = cells.astype("str").str.strip()
    if (wrapped := text.str.endswith('"', na=False)).any():  # after padding, or as ="007" to keep a sheet from zeros
        text = text.mask(wrapped, text.str.replace(r'^=?"(.*)"$', r"\1", regex=True))
    empty = text == "" if kind is Kind.TEXT else text.isin(NO_VALUE)
    return text.mask(empty) if empty.any() else text


def _text(cell: object, kind: Kind) -> str:
    """A workbook keeps every number as a float and midnight as a bare date; give back what was typed."""
    if isinstance(cell, float):
        if kind is Kind.TEXT and abs(cell) >= EXACT_DIGITS:
            return f"{cell:.5E}"
        if cell.is_integer():
            return str(int(cell))
        return repr(cell) + TYPED * (kind in NUMERIC and "e" not in repr(cell))
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, timedelta):
        return str(cell - timedelta(cell.days))
    return f"{cell} 00:00:00" if type(cell) is date else str(cell)


def convert(table: Table, columns: Sequence[Column], spelling: Spelling) -> Table:
    """The values of these tidied columns. What one of them shows of marks and date order holds for the others."""
    rows, faults, notices = table.rows, list[Fault](), []
    columns = [
        replace(each, kind=Kind.TIME) if each.kind is Kind.MOMENT and _dated(rows[each.name]) else each
        for each in columns
    ]
    marks = marks_shown(rows[column.name] for column in columns if column.kind in NUMERIC)
    dated = [rows[column.name] for column in columns if column.kind is Kind.TIME]
    orders = {spelling.date_order} if spelling.date_order else orders_shown(dated)
    if not orders and any(_dotted(cells) for cells in dated):
        orders = {"day_first"}
        notices.append(
            f"{table.source}: dates with dots are read with the day first; input.date_order can say otherwise."
        )
    values, instants = {}, {}
    for column in columns:
        name, cells = column.name, rows[column.name]
        if not column.blanks:
            faults += table.faults(cells.isna(), name, "the cell is empty", "Fill it in, or remove the row.")
        if column.unique:
            faults += table.faults(
                cells.duplicated() & cells.notna(), name, "{} is listed twice", "Keep one row for each."
            )
        if column.kind is Kind.TEXT:
            values[name] = cells
            remedy = "Export it again, and keep the column as text in any spreadsheet."
            if cells.str.contains("E+", regex=False).any():
                faults += table.faults(
                    cells.str.fullmatch(ROUNDED_ID), name, "{} has lost digits to a spreadsheet", remedy
                )
        elif column.kind is Kind.TIME:
            instants[name] = in_zone(table, name, times(table, name, set(orders), faults), spelling.time_zone, faults)
            values[name] = instants[name][0]
        elif column.kind is Kind.MOMENT:
            values[name] = pd.to_timedelta(time_of_day_s(cells), unit="s")
            faults += table.faults(
                values[name].isna() & cells.notna(), name, "{} is not a time of day", "Write it as 06:30."
            )
        elif column.kind is Kind.FLAG:
            values[name] = cells.str.lower().map(FLAGS).astype(float)
            faults += table.faults(values[name].isna() & cells.notna(), name, "{} is not yes or no", "Write 1 or 0.")
        else:
            values[name] = numbers(table, column, spelling.decimal, marks, faults)
    refuse(faults)
    if repeated := [name for name, (early, late) in instants.items() if (early < late).any()]:
        if "timestamp" in instants:
            values["timestamp"] = shortest_batches(*instants["timestamp"], values["batch_id"])
        elif "start" in instants:
            values["start"], values["end"] = shortest_spans(instants["start"], instants["end"])
        way = "so that each batch is shortest" if "batch_id" in values else "as the first of the two"
        notices.append(f"{table.source}: a {repeated[0]} in the hour that a clock change repeats is read {way}.")
    whole = {column.name: "int64" for column in columns if column.kind in INTEGERS}
    return replace(table, rows=pd.DataFrame(values, copy=False).astype(whole), notices=(*table.notices, *notices))


def _dated(cells: pd.Series) -> bool:
    return is_datetime64_any_dtype(cells) or bool(cells.str.contains(r"\d[-/]|\d{4}\.|\.\d{4} |^\d{8}").any())


def _dotted(cells: pd.Series) -> bool:
    return not is_datetime64_any_dtype(cells) and bool(cells.dropna().head(1).str.match(r"\d\d?\.\d\d?\.").any())
