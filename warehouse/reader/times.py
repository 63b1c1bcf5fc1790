"""Dates and times in the forms that exports have them."""

import calendar
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
from pandas.api.types import is_datetime64_any_dtype

from pickwise.warehouse.errors import Fault
from pickwise.warehouse.table import Table
from pickwise.warehouse.units import DAY_S, HOUR_S

ISO = r"[12]\d{3}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*"
CLOCK = r"(?P<h>\d\d?)[:.](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
PACKED_CLOCK = r"(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d(?:[.,]\d+)?)?"
OFFSET = r" ?(?P<zone>(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<oh>\d\d?):?(?P<om>\d\d)?)?)"
THEN = r"(?:t|,? +|[-_])"
YEAR = r"(?P<y>\d{4}|\d\d)"
# `a` and `b` are the day and the month in an order that the cell itself may not show.
DATES = (
    r"(?P<y>\d{4})[-/.](?P<mo>\d\d?)[-/.](?P<d>\d\d?)",
    rf"(?P<a>\d\d?)[-/.](?P<b>\d\d?)[-/.]{YEAR}",
    rf"(?P<d>\d\d?)\.?[- /]?(?P<name>[a-z]{{3}})[a-z]*\.?[- /]?{YEAR}",
    r"(?P<name>[a-z]{3})[a-z]*\.? +(?P<d>\d\d?),? (?P<y>\d{4})",
)
FORMS = (
    *(f"{date}(?:{THEN}{CLOCK}{OFFSET})?" for date in DATES),
    rf"(?P<y>\d{{4}})(?P<mo>\d\d)(?P<d>\d\d)(?:[t _-]?{PACKED_CLOCK}{OFFSET})?",
    r"(?P<serial>[2-7]\d{4}(?:[.,]\d+)?)",
)
PARTS = [
    "y",
    "mo",
    "d",
    "a",
    "b",
    "name",
    "h",
    "m",
    "s",
    "half",
    "zone",
    "sign",
    "oh",
    "om",
    "serial",
]
MONTHS = {
    name: number
    for number, name in enumerate(
        ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"), 1
    )
}
LATEST_CLOCK_S = 2 * DAY_S  # a night shift's times may count on from 24:00
DURATION = r"pt(?P<h>\d+)h(?P<m>\d+)m(?P<s>[\d.]+)s"  # as in an .ods workbook
# What systems write in a date column for "none" or "never".
NO_YEAR = "(?:0000|0001|1753|1899|1900|2999|9999)"
NO_DATE = rf"(?:{NO_YEAR}[-/.]?\d\d?[-/.]?\d\d?|\d\d?[-/.]\d\d?[-/.]{NO_YEAR})(?:[ T].*)?|00:00:00|0|False"
AT_MIDNIGHT = r".*[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)"
EPOCH_MS = r"[12]\d{7}00000"  # milliseconds since 1970 at a midnight, as JSON often has a date
MONTH_ONLY = r"^(?:(?P<y>\d{4})[-/](?P<mo>\d\d?)|(?P<late_mo>\d\d?)[-/.](?P<late_y>\d{4}))$"
EXCEL_EPOCH = np.datetime64("1899-12-30", "us")


def orders_shown(columns: Iterable[pd.Series]) -> set[str]:
    """The orders of day and month that cells with a day above 12 have."""
    shown = set()
    for cells in columns:
        if not is_datetime64_any_dtype(cells):
            parts = _parts(
                pd.Series(cells.str[:6].dropna().unique(), dtype="str"),
                [r"(?P<a>\d\d?)[-/.](?P<b>\d\d?)[-/.].*"],
            )
            shown |= {
                order
                for order, day in (("day_first", "a"), ("month_first", "b"))
                if _number(parts[day]).max() > 12
            }
    return shown


def dates(table: Table, name: str, orders: set[str], faults: list[Fault]) -> pd.Series:
    """Dates, which may have a time of day. A month alone stands for its last day, as it does on a label."""
    cells = table.rows[name]
    if is_datetime64_any_dtype(cells):
        cells = cells.where(cells.dt.year.between(1901, 2998))
    else:
        months = pd.Series(cells.dropna().unique(), dtype="str")
        found = months.str.extract(MONTH_ONLY).astype(float)
        first_days = {
            "year": found["y"].fillna(found["late_y"]),
            "month": found["mo"].fillna(found["late_mo"]),
        }
        last_days = (
            pd.to_datetime(pd.DataFrame(first_days).assign(day=1), errors="coerce")
            + pd.offsets.MonthEnd()
        )
        spelled = (
            last_days.dt.strftime("%Y-%m-%d").fillna(months).mask(months.str.fullmatch(NO_DATE))
        )
        in_ms = pd.to_datetime(
            months.where(months.str.fullmatch(EPOCH_MS)).astype(float), unit="ms"
        )
        spelled = in_ms.dt.strftime("%Y-%m-%d").fillna(spelled)
        cells = cells.map(spelled.set_axis(months)).astype("str")
    return times(
        replace(table, rows=table.rows.assign(**{name: cells})), name, orders, faults, timed=False
    )[0]


def has_time_of_day(cells: pd.Series) -> bool:
    """Whether the column is anything but dates alone, to judge by cells from all over it."""
    cells = _from_all_over(cells)
    if is_datetime64_any_dtype(cells):
        return cells.empty or bool((cells != cells.dt.normalize()).any())
    parts = _parts(pd.Series(cells.unique(), dtype="str"), FORMS)
    is_date = parts[["y", "serial"]].notna().any(axis=1)
    return not is_date.any() or bool(_read(parts, set())["timed"].any())


def all_at_midnight(cells: pd.Series) -> bool:
    """As a database writes dates that it keeps with no time."""
    spread = _from_all_over(cells).astype("str")
    return len(spread) > 1 and bool(spread.str.fullmatch(AT_MIDNIGHT).all())


def _from_all_over(cells: pd.Series) -> pd.Series:
    cells = cells.dropna()
    return cells.iloc[:: len(cells) // 1000 + 1]


def times(
    table: Table, name: str, orders: set[str], faults: list[Fault], timed: bool = True
) -> tuple[pd.Series, pd.Series]:
    """The times as a clock showed them, and each one's offset from UTC in seconds, or NaN where it has none.

    `orders` holds the orders of day and month that may apply. A time of day may be in the column `name` + ` time`.
    If the column must be `timed`, dates alone are a fault.
    """
    cells, apart = table.rows[name], f"{name} time" in table.rows
    offsets = pd.Series(np.nan, cells.index)
    if is_datetime64_any_dtype(cells):
        if cells.dt.tz:
            cells, offsets = cells.dt.tz_convert(None), offsets.fillna(0.0)
        values = cells.dt.as_unit("us")
    elif (values := _plain_iso(cells)) is None:
        codes, distinct = pd.factorize(cells)
        parts = _parts(pd.Series(distinct, dtype="str"), FORMS)
        read = _read(parts, orders).reindex(codes).set_axis(cells.index)
        values, offsets = read["value"], read["offset_s"]
        problem = "{} could have the day or the month first" + ", and the file shows both" * (
            len(orders) > 1
        )
        faults += table.doubts(
            read["doubtful"] == 1,
            name,
            problem,
            "Set input.date_order to day_first or month_first.",
        )
        wrong = values.isna() & cells.notna() & (read["doubtful"] != 1)
        what, example = (
            ("a date and time", "2026-04-01 06:30:00") if timed else ("a date", "2026-04-01")
        )
        faults += table.faults(wrong, name, f"{{}} is not {what}", f"Write it as {example}.")
        if timed and not apart and not (read["timed"] == 1).any():
            remedy = (
                "Add it (in a workbook, type midnight as text), or map a date and a time column in input.tables, "
                f"as {name}: [DATE, TIME]."
            )
            faults += table.doubts(values.notna(), name, "{} has no time of day", remedy)
    if apart:
        clock = table.rows[f"{name} time"]
        seconds = time_of_day_s(clock)
        wrong = seconds.isna() & (clock.notna() | cells.notna())
        faults += table.faults(
            wrong, f"{name} time", "{} is not a time of day", "Write it as 06:30:00."
        )
        values = values.dt.normalize() + _spans(seconds)
    return values, offsets


def time_of_day_s(cells: pd.Series) -> pd.Series:
    """From 06:30, 063000, 63000, 630, 6 or a sheet's fraction of a day. 25:30 is on the next day."""
    codes, distinct = pd.factorize(cells)
    text = pd.Series(distinct, dtype="str")
    packed = text.str.fullmatch(r"\d{1,6}")
    digits = text[packed].str.len().max()
    text = text.mask(packed, text.str.zfill(6 if digits > 4 else 4) if digits > 2 else text + ":00")
    parts = _parts(
        text, [r"(?P<serial>0[.,]\d+)", rf"(?:\d{{4}}-\d\d-\d\d )?{CLOCK}", PACKED_CLOCK, DURATION]
    )
    seconds = _clock_s(parts, LATEST_CLOCK_S).fillna((_number(parts["serial"]) * DAY_S).round())
    return seconds.reindex(codes).set_axis(cells.index)


def _plain_iso(cells: pd.Series) -> pd.Series | None:
    """The quick way, for a column that is all ISO with no offsets."""
    if not (cells.str.fullmatch(ISO) | cells.isna()).all():
        return None
    try:
        return pd.Series(
            pa.array(cells).cast(pa.timestamp("us")).to_numpy(zero_copy_only=False), cells.index
        )
    except pa.ArrowInvalid:
        return None


def _parts(text: pd.Series, forms: Iterable[str]) -> pd.DataFrame:
    """The groups of the first form that each cell has."""
    left, found = text.str.lower().str.replace("[\u00a0\u202f]", " ", regex=True), []
    for form in forms:
        groups = pa.compute.extract_regex(
            pa.array(left.to_numpy(object), pa.string()), f"^(?:{form})$"
        )
        fits = groups.is_valid().to_numpy(zero_copy_only=False)
        found.append(
            pa.Table.from_struct_array(groups.drop_null()).to_pandas().set_axis(left.index[fits])
        )
        left = left[~fits]
    parts = pd.concat(found).reindex(text.index, columns=PARTS).astype("str")
    return parts.mask(parts == "")


def _number(text: pd.Series) -> pd.Series:
    return text.str.replace(",", ".").astype(float)


def _spans(seconds: pd.Series) -> pd.Series:
    return pd.to_timedelta((seconds * 1e6).round(), unit="us").dt.as_unit("us")


def _clock_s(parts: pd.DataFrame, latest_s: float = DAY_S) -> pd.Series:
    hour, minute, second = _number(parts["h"]), _number(parts["m"]), _number(parts["s"]).fillna(0.0)
    hour = hour.mask(
        parts["half"].notna(), (hour % 12 + 12 * (parts["half"] == "pm")).where(hour <= 12)
    )
    seconds = HOUR_S * hour + 60 * minute + second
    return seconds.where((minute < 60) & (second < 61) & (seconds <= latest_s))


def _read(parts: pd.DataFrame, orders: set[str]) -> pd.DataFrame:
    first, second, year = _number(parts["a"]), _number(parts["b"]), _number(parts["y"])
    day, month = (second, first) if orders == {"month_first"} else (first, second)
    month = month.fillna(_number(parts["mo"])).fillna(parts["name"].map(MONTHS).astype(float))
    day, year = day.fillna(_number(parts["d"])), year.mask(year < 100, year + 2000)
    codes, days = pd.factorize(year * 10_000 + month * 100 + day)
    midnight = np.array([*map(_date, days), "NaT"], "datetime64[us]")[codes]
    value = midnight + _spans(_clock_s(parts).mask(parts["h"].isna(), 0.0))
    serial = _number(parts["serial"])
    value = value.fillna(EXCEL_EPOCH + _spans((serial * DAY_S).round()))
    offset_s = HOUR_S * _number(parts["oh"]).fillna(0.0) + 60 * _number(parts["om"]).fillna(0.0)
    return pd.DataFrame(
        {
            "value": value,
            "offset_s": offset_s.mask(parts["sign"] == "-", -offset_s).where(parts["zone"].notna()),
            "doubtful": (first.notna() & (first != second) & (len(orders) != 1)).astype(float),
            "timed": (parts["h"].notna() | (serial % 1 > 0)).astype(float),
        }
    )


def _date(packed: float) -> str:
    year, month, day = int(packed) // 10_000, int(packed) // 100 % 100, int(packed) % 100
    real = (
        1000 <= year < 3000 and 1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]
    )
    return f"{year}-{month:02}-{day:02}" if real else "NaT"
