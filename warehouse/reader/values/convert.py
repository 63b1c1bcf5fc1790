"""Convert tidied columns of cells to values of their kinds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.rules import Spelling
from pickwise.warehouse.reader.values.date_forms import DOTTED_DATE
from pickwise.warehouse.reader.values.dates import (
    all_at_midnight,
    detect_date_orders,
    has_time_of_day,
    read_dates,
    read_times,
    seconds_of_day,
    time_column,
)
from pickwise.warehouse.reader.values.numbers import (
    MOSTLY_WHOLE_KINDS,
    NUMERIC_KINDS,
    detect_decimal_marks,
    read_numbers,
    whole_if_possible,
)
from pickwise.warehouse.reader.values.text import FLAGS
from pickwise.warehouse.reader.values.time_zones import (
    Instants,
    localise,
    shortest_batches,
    shortest_spans,
)
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.table import Table
from pickwise.warehouse.units import DAY_S

ROUNDED_IDENTIFIER = r"\d(?:[.,]\d+)?E\+\d\d"
SHEET_ERROR = (
    r"#(?:REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|N/A|SPILL!|CALC!|BEZUG!|WERT!|ZAHL!|NV)|Err:5\d\d"
)
SIGN_OF_A_DATE = r"\d[-/]|\d{4}\.|\.\d{4} |^\d{8}"  # no time of day has any of these
DATE_ALONE = r"\d+[-/.]\w+[-/.]\d+"


def convert_columns(
    table: Table, columns: Sequence[Column], spelling: Spelling, faults: list[Fault]
) -> Table:
    """The table with the values of these columns. What is wrong with them is added to `faults`.

    What one column shows of the decimal mark, or of the order of day and month, holds for all.
    """
    rows = table.rows
    earlier_fault_count = len(faults)
    columns = [_settle_kind(column, rows) for column in columns]
    numeric = [rows[column.name] for column in columns if column.kind in NUMERIC_KINDS]
    decimal_marks = detect_decimal_marks(numeric)
    date_orders, notices = _choose_date_orders(table, columns, spelling)

    values: dict[str, pd.Series] = {}
    instants: dict[str, Instants] = {}
    for column in columns:
        name = column.name
        if not column.blanks:
            remedy = "Fill it in, or remove the row."
            faults += table.faults(rows[name].isna(), name, "the cell is empty", remedy)
        match column.kind:
            case Kind.TEXT:
                values[name] = rows[name]
                if name != "description":
                    faults += _spreadsheet_damage(table, name)
            case Kind.DATE:
                values[name] = read_dates(table, name, date_orders, faults)
            case Kind.TIME:
                times = read_times(table, name, date_orders, faults)
                instants[name] = localise(table, name, times, spelling.time_zone, faults)
                values[name] = instants[name].earliest
                if name == "due" and time_column(name) not in rows:
                    notices += _note_dues_at_midnight(table)
            case Kind.MOMENT:
                values[name] = _read_times_of_day(table, name, faults)
            case Kind.FLAG:
                values[name] = _read_flags(table, name, faults)
            case _:
                values[name] = read_numbers(table, column, spelling.decimal, decimal_marks, faults)
                if column.kind in MOSTLY_WHOLE_KINDS:
                    values[name] = whole_if_possible(values[name])

    in_repeated_hour = [name for name in instants if instants[name].is_ambiguous.any()]
    if in_repeated_hour and len(faults) == earlier_fault_count:
        values |= _settle_repeated_hour(values, instants)
        notices.append(_repeated_hour_notice(table, in_repeated_hour[0], instants))
    return table.with_rows(pd.DataFrame(values, rows.index, copy=False)).noting(*notices)


def _settle_kind(column: Column, rows: pd.DataFrame) -> Column:
    """Moments are full times if any cell has a date. Times may be dates, where those suffice."""
    cells = rows[column.name]
    if column.dates_suffice and time_column(column.name) not in rows:
        is_timed = has_time_of_day(cells) and not all_at_midnight(cells)
        return column if is_timed else replace(column, kind=Kind.DATE)
    if column.kind is not Kind.MOMENT:
        return column
    has_dates = is_datetime64_any_dtype(cells) or cells.str.contains(SIGN_OF_A_DATE).any()
    return replace(column, kind=Kind.TIME) if has_dates else column


def _choose_date_orders(
    table: Table, columns: Sequence[Column], spelling: Spelling
) -> tuple[set[str], list[str]]:
    """The orders of day and month that may apply, and a notice if that is only a custom."""
    if spelling.date_order:
        return {spelling.date_order}, []
    dated = [table.rows[column.name] for column in columns if column.kind in (Kind.DATE, Kind.TIME)]
    shown = detect_date_orders(dated)
    if shown or not any(map(_starts_with_dotted_date, dated)):
        return shown, []
    notice = (
        f"{table.source}: dates with dots are read with the day first; "
        "input.date_order can say otherwise."
    )
    return {"day_first"}, [notice]


def _starts_with_dotted_date(cells: pd.Series) -> bool:
    if is_datetime64_any_dtype(cells):
        return False
    return bool(cells.dropna().head(1).str.match(DOTTED_DATE).any())


def _read_times_of_day(table: Table, name: str, faults: list[Fault]) -> pd.Series:
    cells = table.rows[name]
    values = pd.to_timedelta(seconds_of_day(cells) % DAY_S, unit="s")
    wrong = values.isna() & cells.notna()
    faults += table.faults(wrong, name, "{} is not a time of day", "Write it as 06:30.")
    return values


def _read_flags(table: Table, name: str, faults: list[Fault]) -> pd.Series:
    cells = table.rows[name]
    values = cells.str.lower().map(FLAGS).astype(float)
    wrong = values.isna() & cells.notna()
    faults += table.faults(wrong, name, "{} is not yes or no", "Write 1 or 0.")
    return values


def _spreadsheet_damage(table: Table, name: str) -> Iterator[Fault]:
    """Identifiers that a spreadsheet has rounded, or replaced by an error."""
    cells = table.rows[name]
    # Each quick look spares most files the regular expression.
    if cells.str.contains("E+", regex=False).any():
        is_rounded = cells.str.fullmatch(ROUNDED_IDENTIFIER)
        remedy = "Export it again, and keep the column as text in any spreadsheet."
        yield from table.faults(is_rounded, name, "{} has lost digits to a spreadsheet", remedy)
    if cells.str.startswith(("#", "Err:")).any():
        is_error = cells.str.fullmatch(SHEET_ERROR)
        remedy = "Mend the formula, or type the value."
        yield from table.faults(is_error, name, "{} is a spreadsheet's error", remedy)


def _note_dues_at_midnight(table: Table) -> Iterator[str]:
    """A due date most often means the end of that day, so we must say that we take its start."""
    cells = table.rows["due"].dropna()
    if is_datetime64_any_dtype(cells):
        untimed = pd.Series(not has_time_of_day(cells), cells.index)
    else:
        untimed = cells.str.fullmatch(DATE_ALONE)
    if untimed.any():
        file, row = table.place(untimed.idxmax())
        yield (
            f"{file}: a due with no time of day is read as 00:00, at the start of its day "
            f"(row {row}; {untimed.sum():,} in all). Give it a time if that is not meant."
        )


def _settle_repeated_hour(
    values: dict[str, pd.Series], instants: dict[str, Instants]
) -> dict[str, pd.Series]:
    """The columns that time a batch, read so that each batch is shortest."""
    batches = values.get("batch_id", values.get("order_id"))
    if "timestamp" in instants and batches is not None:
        return {"timestamp": shortest_batches(instants["timestamp"], batches)}
    if "start" in instants:
        start, end = shortest_spans(instants["start"], instants["end"])
        return {"start": start, "end": end}
    return {}


def _repeated_hour_notice(table: Table, name: str, instants: dict[str, Instants]) -> str:
    times_batches = "timestamp" in instants or "start" in instants
    how = "so that each batch is shortest" if times_batches else "as the first of the two"
    return f"{table.source}: a {name} in the hour that a clock change repeats is read {how}."
