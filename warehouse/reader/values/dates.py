"""Read columns of dates, of times and of times of day."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.types import is_datetime64_any_dtype

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.reader.values.date_forms import (
    DATE_TIME_FORMS,
    DAY_AND_MONTH,
    TIME_OF_DAY_FORMS,
    as_duration,
    as_number,
    assemble_times,
    clock_seconds,
    split_into_parts,
)
from pickwise.warehouse.table import Table
from pickwise.warehouse.units import DAY_S

ISO_TIME = r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*"
AT_MIDNIGHT = r".*[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)"
MIDNIGHT_IN_MS = r"[12]\d{7}00000"  # milliseconds since 1970, as JSON often has a date
MONTH_ALONE = (
    r"^(?:(?P<year>\d{4})[-/](?P<month>\d\d?)|(?P<month_before>\d\d?)[-/.](?P<year_after>\d{4}))$"
)
# What systems write in a date column for "none" or "never".
NO_YEAR = "(?:0000|0001|1753|1899|1900|2999|9999)"
NO_DATE = (
    rf"(?:{NO_YEAR}[-/.]?\d\d?[-/.]?\d\d?|\d\d?[-/.]\d\d?[-/.]{NO_YEAR})(?:[ T].*)?"
    "|00:00:00|0|False"
)
REAL_YEARS = (1901, 2998)
LATEST_CLOCK_S = 2 * DAY_S  # a night shift's times may count on from 24:00
SAMPLED_CELLS = 1000
DATE_ORDER_REMEDY = "Set input.date_order to day_first or month_first."


class ClockTimes(NamedTuple):
    """A column of times as a clock showed them."""

    shown: pd.Series
    utc_offset_s: pd.Series  # NaN where a cell gives none


def time_column(name: str) -> str:
    """The column that holds the time of day, where a file has it apart from the date."""
    return f"{name} time"


def detect_date_orders(columns: Iterable[pd.Series]) -> set[str]:
    """The orders, "day_first" and "month_first", that are shown by cells with a day above 12."""
    shown = set()
    for cells in columns:
        if is_datetime64_any_dtype(cells):
            continue
        starts = pd.Series(cells.str[: len("31/12/")].dropna().unique(), dtype="str")
        parts = split_into_parts(starts, [f"{DAY_AND_MONTH}.*"])
        if as_number(parts["left"]).max() > 12:
            shown.add("day_first")
        if as_number(parts["right"]).max() > 12:
            shown.add("month_first")
    return shown


def has_time_of_day(cells: pd.Series) -> bool:
    """Whether the column is anything but dates alone, to judge by cells from all over it."""
    cells = _sample_evenly(cells)
    if is_datetime64_any_dtype(cells):
        return cells.empty or bool((cells != cells.dt.normalize()).any())
    parts = split_into_parts(pd.Series(cells.unique(), dtype="str"), DATE_TIME_FORMS)
    is_date = parts[["year", "serial"]].notna().any(axis=1)
    return not is_date.any() or bool(assemble_times(parts, set())["timed"].any())


def all_at_midnight(cells: pd.Series) -> bool:
    """Whether the times are all 00:00, as a database writes dates that it keeps with no time."""
    sample = _sample_evenly(cells).astype("str")
    return len(sample) > 1 and bool(sample.str.fullmatch(AT_MIDNIGHT).all())


def _sample_evenly(cells: pd.Series) -> pd.Series:
    cells = cells.dropna()
    step = len(cells) // SAMPLED_CELLS + 1
    return cells.iloc[::step]


def read_dates(table: Table, name: str, date_orders: set[str], faults: list[Fault]) -> pd.Series:
    """Read dates, which may have a time of day. One that stands for "never" is missing."""
    cells = table.rows[name]
    if is_datetime64_any_dtype(cells):
        cells = cells.where(cells.dt.year.between(*REAL_YEARS))
    else:
        cells = _spell_out_dates(cells)
    table = table.with_column(name, cells)
    return read_times(table, name, date_orders, faults, needs_time_of_day=False).shown


def _spell_out_dates(cells: pd.Series) -> pd.Series:
    """Rewrite the forms that only a date can have, and no time."""
    text = pd.Series(cells.dropna().unique(), dtype="str")
    spelled = _last_day_of_month(text).dt.strftime("%Y-%m-%d").fillna(text)
    spelled = spelled.mask(text.str.fullmatch(NO_DATE))
    milliseconds = text.where(text.str.fullmatch(MIDNIGHT_IN_MS)).astype(float)
    spelled = pd.to_datetime(milliseconds, unit="ms").dt.strftime("%Y-%m-%d").fillna(spelled)
    return cells.map(spelled.set_axis(text)).astype("str")


def _last_day_of_month(text: pd.Series) -> pd.Series:
    """A month alone stands for its last day, as it does on a label."""
    found = text.str.extract(MONTH_ALONE).astype(float)
    year = found["year"].fillna(found["year_after"])
    month = found["month"].fillna(found["month_before"])
    first_days = pd.DataFrame({"year": year, "month": month}).assign(day=1)
    return pd.to_datetime(first_days, errors="coerce") + pd.offsets.MonthEnd()


def read_times(
    table: Table,
    name: str,
    date_orders: set[str],
    faults: list[Fault],
    *,
    needs_time_of_day: bool = True,
) -> ClockTimes:
    """Read dates with their times of day, which may stand apart in `time_column(name)`.

    `date_orders` holds the orders of day and month that may apply.
    """
    cells = table.rows[name]
    if is_datetime64_any_dtype(cells):
        times = _from_stored_times(cells)
    else:
        times = _from_plain_iso(cells) or _from_any_form(
            table, name, date_orders, faults, needs_time_of_day
        )
    if time_column(name) not in table.rows:
        return times

    clock = table.rows[time_column(name)]
    seconds = seconds_of_day(clock)
    wrong = seconds.isna() & (clock.notna() | cells.notna())
    remedy = "Write it as 06:30:00."
    faults += table.faults(wrong, time_column(name), "{} is not a time of day", remedy)
    return times._replace(shown=times.shown.dt.normalize() + as_duration(seconds))


def _from_stored_times(cells: pd.Series) -> ClockTimes:
    if cells.dt.tz:
        in_utc = cells.dt.tz_convert(None)
        return ClockTimes(in_utc.dt.as_unit("us"), pd.Series(0.0, cells.index))
    return ClockTimes(cells.dt.as_unit("us"), pd.Series(np.nan, cells.index))


def _from_plain_iso(cells: pd.Series) -> ClockTimes | None:
    """The quick way, for a column that is all ISO with no offsets."""
    if not (cells.str.fullmatch(ISO_TIME) | cells.isna()).all():
        return None
    try:
        shown = pa.array(cells).cast(pa.timestamp("us")).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None
    return ClockTimes(pd.Series(shown, cells.index), pd.Series(np.nan, cells.index))


def _from_any_form(
    table: Table, name: str, date_orders: set[str], faults: list[Fault], needs_time_of_day: bool
) -> ClockTimes:
    cells = table.rows[name]
    codes, distinct = pd.factorize(cells)
    parts = split_into_parts(pd.Series(distinct, dtype="str"), DATE_TIME_FORMS)
    times = assemble_times(parts, date_orders).reindex(codes).set_axis(cells.index)

    is_doubtful = times["doubtful"] == 1
    problem = "{} could have the day or the month first"
    if len(date_orders) > 1:
        problem += ", and the file shows both"
    faults += table.doubts(is_doubtful, name, problem, DATE_ORDER_REMEDY)

    wrong = times["value"].isna() & cells.notna() & ~is_doubtful
    if needs_time_of_day:
        remedy = "Write it as 2026-04-01 06:30:00."
        faults += table.faults(wrong, name, "{} is not a date and time", remedy)
    else:
        faults += table.faults(wrong, name, "{} is not a date", "Write it as 2026-04-01.")

    has_times = time_column(name) in table.rows or (times["timed"] == 1).any()
    if needs_time_of_day and not has_times:
        remedy = (
            "Add it (in a workbook, type midnight as text), "
            f"or map a date and a time column in input.tables, as {name}: [DATE, TIME]."
        )
        faults += table.doubts(times["value"].notna(), name, "{} has no time of day", remedy)
    return ClockTimes(times["value"], times["offset_s"])


def seconds_of_day(cells: pd.Series) -> pd.Series:
    """Read 06:30, 063000, 63000, 630, 6 or a sheet's fraction of a day. 25:30 is the next day."""
    codes, distinct = pd.factorize(cells)
    text = _pad_bare_digits(pd.Series(distinct, dtype="str"))
    parts = split_into_parts(text, TIME_OF_DAY_FORMS)
    from_fraction = (as_number(parts["serial"]) * DAY_S).round()
    seconds = clock_seconds(parts, LATEST_CLOCK_S).fillna(from_fraction)
    return seconds.reindex(codes).set_axis(cells.index)


def _pad_bare_digits(text: pd.Series) -> pd.Series:
    """The longest of the cells that are only digits shows whether all are HHMMSS, HHMM or hours."""
    is_bare = text.str.fullmatch(r"\d{1,6}")
    longest = text[is_bare].str.len().max()
    if longest > len("HHMM"):
        padded = text.str.zfill(len("HHMMSS"))
    elif longest > len("HH"):
        padded = text.str.zfill(len("HHMM"))
    else:
        padded = text + ":00"
    return text.mask(is_bare, padded)
