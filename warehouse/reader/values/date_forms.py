"""The forms in which exports write dates and times, and what a cell in one of them means.

Each form is a regular expression, for text in lower case, whose groups are among `PARTS`.
"""

import calendar
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute

from pickwise.warehouse.units import DAY_S, HOUR_S

PARTS = [
    *("year", "month", "month_name", "day"),
    *("left", "right"),  # the day and the month, in an order that the cell may not show
    *("hour", "minute", "second", "am_pm"),
    *("zone", "offset_sign", "offset_hour", "offset_minute"),
    "serial",  # a sheet's count of days
]

_YEAR = r"(?P<year>\d{4}|\d\d)"
_MONTH_NAME = r"(?P<month_name>[a-z]{3})[a-z]*\.?"
_SECOND = r"(?P<second>\d\d(?:[.,]\d+)?)"
_OFFSET = r"(?P<offset_sign>[+-])(?P<offset_hour>\d\d?):?(?P<offset_minute>\d\d)?"
_ZONE = rf" ?(?P<zone>(?:z|utc|gmt)?(?:{_OFFSET})?)"
_BEFORE_CLOCK = r"(?:t|,? +|[-_])"
_CLOCK = rf"(?P<hour>\d\d?)[:.](?P<minute>\d\d)(?:[:.]{_SECOND})? ?(?P<am_pm>[ap]m)?"
_PACKED_CLOCK = rf"(?P<hour>\d\d)(?P<minute>\d\d){_SECOND}?"
_PACKED_DATE = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"

DAY_AND_MONTH = r"(?P<left>\d\d?)[-/.](?P<right>\d\d?)[-/.]"
DOTTED_DATE = r"\d\d?\.\d\d?\."  # how one starts; by custom it has the day first
_DATES = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",  # 2026-04-13
    DAY_AND_MONTH + _YEAR,  # 13.04.2026, 4/13/26
    rf"(?P<day>\d\d?)\.?[- /]?{_MONTH_NAME}[- /]?{_YEAR}",  # 13-Apr-2026
    rf"{_MONTH_NAME} +(?P<day>\d\d?),? (?P<year>\d{{4}})",  # April 13, 2026
)
DATE_TIME_FORMS = (
    *(f"{date}(?:{_BEFORE_CLOCK}{_CLOCK}{_ZONE})?" for date in _DATES),
    f"{_PACKED_DATE}(?:[t _-]?{_PACKED_CLOCK}{_ZONE})?",  # 20260413183000
    r"(?P<serial>[2-7]\d{4}(?:[.,]\d+)?)",  # 46125.7708333
)
TIME_OF_DAY_FORMS = (
    r"(?P<serial>0[.,]\d+)",
    rf"(?:\d{{4}}-\d\d-\d\d )?{_CLOCK}",
    _PACKED_CLOCK,
    r"pt(?P<hour>\d+)h(?P<minute>\d+)m(?P<second>[\d.]+)s",  # as in an .ods workbook
)

MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_NUMBERS = {name: number for number, name in enumerate(MONTH_NAMES, 1)}
EXCEL_EPOCH = np.datetime64("1899-12-30", "us")


def split_into_parts(text: pd.Series, forms: Iterable[str]) -> pd.DataFrame:
    """The `PARTS` of each cell as text, by the first of these forms that it has."""
    unmatched = text.str.lower().str.replace("[\u00a0\u202f]", " ", regex=True)
    matched = []
    for form in forms:
        cells = pa.array(unmatched.to_numpy(object), pa.string())
        groups = pa.compute.extract_regex(cells, f"^(?:{form})$")
        fits = groups.is_valid().to_numpy(zero_copy_only=False)
        parts = pa.Table.from_struct_array(groups.drop_null()).to_pandas()
        matched.append(parts.set_axis(unmatched.index[fits]))
        unmatched = unmatched[~fits]
    parts = pd.concat(matched).reindex(text.index, columns=PARTS).astype("str")
    return parts.mask(parts == "")


def assemble_times(parts: pd.DataFrame, date_orders: set[str]) -> pd.DataFrame:
    """What the parts of each cell mean, in four columns.

    `value` is the time as a clock showed it, and `offset_s` its offset from UTC if it has one.
    `doubtful` is 1 where the day and the month could be either way round, and `timed` is 1 where
    the cell has a time of day.
    """
    left = as_number(parts["left"])
    right = as_number(parts["right"])
    if date_orders == {"month_first"}:
        midnight = _midnights(parts, day=right, month=left)
    else:
        midnight = _midnights(parts, day=left, month=right)
    has_clock = parts["hour"].notna()
    value = midnight + as_duration(clock_seconds(parts).where(has_clock, 0.0))

    serial = as_number(parts["serial"])
    value = value.fillna(EXCEL_EPOCH + as_duration((serial * DAY_S).round()))
    is_doubtful = left.notna() & (left != right) & (len(date_orders) != 1)
    is_timed = has_clock | (serial % 1 > 0)
    return pd.DataFrame(
        {
            "value": value,
            "offset_s": _offset_seconds(parts),
            "doubtful": is_doubtful.astype(float),
            "timed": is_timed.astype(float),
        }
    )


def clock_seconds(parts: pd.DataFrame, latest_s: float = DAY_S) -> pd.Series:
    """The seconds since midnight, or NaN where no clock shows such a time."""
    hour = as_number(parts["hour"])
    minute = as_number(parts["minute"])
    second = as_number(parts["second"]).fillna(0.0)

    hour_of_half_day = (hour % 12).where(hour <= 12)
    hour = hour.mask(parts["am_pm"] == "am", hour_of_half_day)
    hour = hour.mask(parts["am_pm"] == "pm", hour_of_half_day + 12)
    seconds = HOUR_S * hour + 60 * minute + second
    return seconds.where((minute < 60) & (second < 61) & (seconds <= latest_s))


def as_number(part: pd.Series) -> pd.Series:
    """One of the parts as numbers."""
    return part.str.replace(",", ".").astype(float)


def as_duration(seconds: pd.Series) -> pd.Series:
    """Seconds as durations, to the microsecond."""
    return pd.to_timedelta((seconds * 1e6).round(), unit="us").dt.as_unit("us")


def _midnights(parts: pd.DataFrame, *, day: pd.Series, month: pd.Series) -> np.ndarray:
    """The start of each cell's day. `day` and `month` are for cells that do not show the order."""
    day = day.fillna(as_number(parts["day"]))
    month = month.fillna(as_number(parts["month"]))
    month = month.fillna(parts["month_name"].map(MONTH_NUMBERS).astype(float))
    year = as_number(parts["year"])
    year = year.mask(year < 100, year + 2000)
    # Each distinct day is checked once. A cell with none has the code -1, so it takes the last.
    codes, days = pd.factorize(year * 10_000 + month * 100 + day)
    return np.array([*map(_iso_date, days), "NaT"], "datetime64[us]")[codes]


def _iso_date(yyyymmdd: float) -> str:
    year, mmdd = divmod(int(yyyymmdd), 10_000)
    month, day = divmod(mmdd, 100)
    if not (1000 <= year < 3000 and 1 <= month <= 12):
        return "NaT"
    _, days_in_month = calendar.monthrange(year, month)
    return f"{year}-{month:02}-{day:02}" if 1 <= day <= days_in_month else "NaT"


def _offset_seconds(parts: pd.DataFrame) -> pd.Series:
    hours = as_number(parts["offset_hour"]).fillna(0.0)
    minutes = as_number(parts["offset_minute"]).fillna(0.0)
    seconds = HOUR_S * hours + 60 * minutes
    return seconds.mask(parts["offset_sign"] == "-", -seconds).where(parts["zone"].notna())
