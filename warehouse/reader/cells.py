"""From columns of cells to values of their kinds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
from pandas.api.types import (
    is_bool_dtype,
    is_datetime64_any_dtype,
    is_float_dtype,
    is_numeric_dtype,
)

from pickwise.warehouse.errors import Fault, refuse
from pickwise.warehouse.reader.numbers import (
    MOSTLY_WHOLE,
    NUMERIC,
    TYPED,
    marks_shown,
    numbers,
    whole_if_possible,
)
from pickwise.warehouse.reader.rules import Spelling
from pickwise.warehouse.reader.times import (
    dates,
    has_time_of_day,
    orders_shown,
    time_of_day_s,
    times,
)
from pickwise.warehouse.reader.zones import in_zone, shortest_batches, shortest_spans
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.table import Table
from pickwise.warehouse.units import DAY_S, HOUR_S

DATED = (Kind.DATE, Kind.TIME)
NO_VALUE = [
    "",
    "NULL",
    "null",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "NaN",
    "nan",
    "-",
    "00.00.0000",
    "00000000",
    "0000-00-00",
]
YES = ("1", "1.0", "true", "t", "yes", "y", "x", "ja", "j", "wahr", "oui", "vrai")
NO = ("0", "0.0", "false", "f", "no", "n", "nein", "falsch", "non", "faux")
FLAGS = dict.fromkeys(YES, 1.0) | dict.fromkeys(NO, 0.0)
ROUNDED_ID = r"\d(?:[.,]\d+)?E\+\d\d"
SHEET_ERROR = (
    r"#(?:REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|N/A|SPILL!|CALC!|BEZUG!|WERT!|ZAHL!|NV)|Err:5\d\d"
)
EXACT_DIGITS = 1e15  # a sheet keeps no more of a number
# a time of 24:00 or more shows as a date just after
SHEET_EPOCHS = (datetime(1899, 12, 31), datetime(1904, 1, 1))


def tidy(cells: pd.Series, kind: Kind, as_text: bool = False) -> pd.Series:
    """Trimmed text with empty cells missing. A column that has the right type already keeps it, unless `as_text`."""
    typed = is_numeric_dtype(cells) and not is_bool_dtype(cells) if kind in NUMERIC else False
    if not as_text and (
        typed or (kind in (*DATED, Kind.MOMENT) and is_datetime64_any_dtype(cells))
    ):
        return cells
    if cells.dtype == object or is_float_dtype(cells) or cells.dtype.kind == "m":
        cells = pd.Series([_text(cell, kind) for cell in cells], cells.index, "str").mask(
            cells.isna()
        )
    text = cells.astype("str").str.strip()
    # after padding, or as ="007" to keep a sheet from zeros
    if (wrapped := text.str.endswith('"', na=False)).any():
        text = text.mask(wrapped, text.str.replace(r'^=?"(.*)"$', r"\1", regex=True))
    empty = text == "" if kind is Kind.TEXT else text.isin(NO_VALUE)
    return text.mask(empty) if empty.any() else text


def _text(cell: object, kind: Kind) -> str:
    """What was typed, from a value that a file stored with a type. No setting on decimal marks applies to a number."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Decimal) and kind in NUMERIC:
        cell = float(cell)
    if isinstance(cell, float):
        if kind is Kind.TEXT and abs(cell) >= EXACT_DIGITS:
            return f"{cell:.5E}"
        if cell.is_integer():
            return str(int(cell))
        return np.format_float_positional(cell) + TYPED if kind in NUMERIC else repr(cell)
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if (
        isinstance(cell, date)
        and cell is not pd.NaT
        and cell.year <= SHEET_EPOCHS[-1].year
        and kind is not Kind.DATE
    ):
        cell = _as_span(cell)
    if isinstance(cell, timedelta) and cell >= timedelta(0):
        seconds = round(cell.total_seconds())
        return f"{seconds // HOUR_S:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)


def _as_span(cell: date) -> date | timedelta:
    moment = (
        cell.replace(tzinfo=None)
        if isinstance(cell, datetime)
        else datetime(cell.year, cell.month, cell.day)
    )
    spans = (moment - epoch for epoch in SHEET_EPOCHS if moment.year >= epoch.year)
    return next((span for span in spans if timedelta(0) <= span < timedelta(days=31)), cell)


def convert(table: Table, columns: Sequence[Column], spelling: Spelling) -> Table:
    """The values of these tidied columns, which must all be sound."""
    faults: list[Fault] = []
    table = converted(table, columns, spelling, faults)
    refuse(faults)
    return table


def converted(
    table: Table, columns: Sequence[Column], spelling: Spelling, faults: list[Fault]
) -> Table:
    """The values of these tidied columns. What one of them shows of marks and date order holds for the others."""
    rows, notices, earlier_faults = table.rows, [], len(faults)
    columns = [
        replace(each, kind=Kind.TIME)
        if each.kind is Kind.MOMENT and _dated(rows[each.name])
        else each
        for each in columns
    ]
    marks = marks_shown(rows[column.name] for column in columns if column.kind in NUMERIC)
    dated = [rows[column.name] for column in columns if column.kind in DATED]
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
            faults += table.faults(
                cells.isna(), name, "the cell is empty", "Fill it in, or remove the row."
            )
        if column.kind is Kind.TEXT:
            values[name] = cells
            faults += _spoiled_by_a_sheet(table, name) if name != "description" else ()
        elif column.kind is Kind.DATE:
            values[name] = dates(table, name, set(orders), faults)
        elif column.kind is Kind.TIME:
            instants[name] = in_zone(
                table, name, times(table, name, set(orders), faults), spelling.time_zone, faults
            )
            values[name] = instants[name][0]
            if name == "due" and f"{name} time" not in rows:
                notices += _due_at_midnight(table)
        elif column.kind is Kind.MOMENT:
            values[name] = pd.to_timedelta(time_of_day_s(cells) % DAY_S, unit="s")
            wrong = values[name].isna() & cells.notna()
            faults += table.faults(wrong, name, "{} is not a time of day", "Write it as 06:30.")
        elif column.kind is Kind.FLAG:
            values[name] = cells.str.lower().map(FLAGS).astype(float)
            faults += table.faults(
                values[name].isna() & cells.notna(), name, "{} is not yes or no", "Write 1 or 0."
            )
        else:
            read = numbers(table, column, spelling.decimal, marks, faults)
            values[name] = whole_if_possible(read) if column.kind in MOSTLY_WHOLE else read
    repeated = [name for name, (early, late) in instants.items() if (early < late).any()]
    if repeated and len(faults) == earlier_faults:
        batches = values.get("batch_id", values.get("order_id"))
        if "timestamp" in instants and batches is not None:
            values["timestamp"] = shortest_batches(*instants["timestamp"], batches)
        elif "start" in instants:
            values["start"], values["end"] = shortest_spans(instants["start"], instants["end"])
        way = (
            "so that each batch is shortest"
            if {"timestamp", "start"} & set(instants)
            else "as the first of the two"
        )
        notices.append(
            f"{table.source}: a {repeated[0]} in the hour that a clock change repeats is read {way}."
        )
    return replace(table, rows=pd.DataFrame(values, rows.index, copy=False)).noting(*notices)


def _spoiled_by_a_sheet(table: Table, name: str) -> Iterator[Fault]:
    cells = table.rows[name]
    if cells.str.contains("E+", regex=False).any():
        remedy = "Export it again, and keep the column as text in any spreadsheet."
        yield from table.faults(
            cells.str.fullmatch(ROUNDED_ID), name, "{} has lost digits to a spreadsheet", remedy
        )
    if cells.str.startswith(("#", "Err:")).any():
        remedy = "Mend the formula, or type the value."
        yield from table.faults(
            cells.str.fullmatch(SHEET_ERROR), name, "{} is a spreadsheet's error", remedy
        )


def _due_at_midnight(table: Table) -> Iterator[str]:
    """A due date most often means the end of that day, so reading one as its start must not go unsaid."""
    cells = table.rows["due"].dropna()
    if is_datetime64_any_dtype(cells):
        untimed = pd.Series(not has_time_of_day(cells), cells.index)
    else:
        untimed = cells.str.fullmatch(r"\d+[-/.]\w+[-/.]\d+")
    if untimed.any():
        source, row = table.place(untimed.idxmax())
        yield (
            f"{source}: a due with no time of day is read as 00:00, at the start of its day "
            f"(row {row}; {untimed.sum():,} in all). Give it a time if that is not meant."
        )


def _dated(cells: pd.Series) -> bool:
    return is_datetime64_any_dtype(cells) or bool(
        cells.str.contains(r"\d[-/]|\d{4}\.|\.\d{4} |^\d{8}").any()
    )


def _dotted(cells: pd.Series) -> bool:
    return not is_datetime64_any_dtype(cells) and bool(
        cells.dropna().head(1).str.match(r"\d\d?\.\d\d?\.").any()
    )
