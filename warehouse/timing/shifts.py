"""Read when each picker's shift begins and ends, and when their breaks are."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from pickwise.warehouse.errors import refuse
from pickwise.warehouse.table import Table
from pickwise.warehouse.timing.clock import Clock, seconds_from_midnight
from pickwise.warehouse.units import DAY_S

BREAK_PATTERN = r"(\d\d?):([0-5]\d) ?[-–] ?(\d\d?):([0-5]\d)"
BREAK_SEPARATORS = " ,;|/"
ASSUMED_SHIFT_S = DAY_S / 2  # only to tell on which day a shift of unknown length begins


class Break(NamedTuple):
    """A break, in seconds from the plan's start."""

    begin_s: float
    end_s: float


class Shifts(NamedTuple):
    """For each row of `pickers`, in seconds from the plan's start. An end may be infinite."""

    begin_s: pd.Series
    end_s: pd.Series


def read_shifts(pickers: Table, clock: Clock) -> Shifts:
    """The part of each picker's shift that is not over when the plan starts."""
    whole = read_whole_shifts(pickers, clock)
    return Shifts(whole.begin_s.clip(lower=0), whole.end_s.clip(lower=0))


def read_whole_shifts(pickers: Table, clock: Clock) -> Shifts:
    """Each picker's shift. Times before the plan's start are negative.

    `shift_s` counts from `shift_start`, or else from the plan's start. Where `shift_s` and
    `shift_end` are both given, the earlier end holds.
    """
    rows = pickers.rows
    given_length_s = rows.get("shift_s", pd.Series(np.inf, rows.index))
    begin_s = _begins_s(rows, clock, given_length_s)
    end_s = np.fmin(_stated_ends_s(rows, clock, begin_s), begin_s + given_length_s)
    if "shift_end" in rows:
        problem = "the shift ends at {}, before it starts"
        refuse(pickers.faults(end_s < begin_s, "shift_end", problem, "Correct it."))
    return Shifts(begin_s, end_s)


def read_breaks(pickers: Table, clock: Clock, begin_s: pd.Series) -> list[tuple[Break, ...]]:
    """Each picker's breaks, the earliest first. Each is the first to end after `begin_s`."""
    if not pickers.has("breaks"):
        return [()] * len(pickers.rows)
    cells = pickers.rows["breaks"].fillna("")
    left_over = cells.str.replace(BREAK_PATTERN, "", regex=True).str.strip(BREAK_SEPARATORS)
    remedy = "Write them as 10:00-10:15 12:30-13:00."
    refuse(pickers.faults(left_over != "", "breaks", "{} is not a list of breaks", remedy))
    return [_breaks_in(cell, clock, after_s) for cell, after_s in zip(cells, begin_s, strict=True)]


def _breaks_in(cell: str, clock: Clock, after_s: float) -> tuple[Break, ...]:
    breaks = []
    for numbers in re.findall(BREAK_PATTERN, cell):
        from_hour, from_minute, to_hour, to_minute = map(int, numbers)
        from_s = seconds_from_midnight(from_hour, from_minute)
        to_s = seconds_from_midnight(to_hour, to_minute)
        length_s = (to_s - from_s) % DAY_S
        end_s = clock.next_occurrence_s(to_s % DAY_S, after_s)
        breaks.append(Break(end_s - length_s, end_s))
    return tuple(sorted(breaks))


def _begins_s(rows: pd.DataFrame, clock: Clock, given_length_s: pd.Series) -> pd.Series:
    """When each shift begins, which is negative for one that is under way."""
    from_s = _times_of_day_s(rows, "shift_start")
    to_s = _times_of_day_s(rows, "shift_end")
    stated_length_s = DAY_S - (from_s - to_s) % DAY_S
    other_length_s = given_length_s.replace(np.inf, ASSUMED_SHIFT_S).clip(lower=1)
    length_s = stated_length_s.fillna(other_length_s)

    begin_s = _dated_times_s(rows, "shift_start", clock)
    for row in rows.index[from_s.notna()]:
        begin_s[row] = clock.first_occurrence_s(from_s[row], length_s[row])
    return begin_s.fillna(0.0)


def _stated_ends_s(rows: pd.DataFrame, clock: Clock, begin_s: pd.Series) -> pd.Series:
    """When each shift ends by `shift_end`, or NaN."""
    to_s = _times_of_day_s(rows, "shift_end")
    end_s = _dated_times_s(rows, "shift_end", clock)
    for row in rows.index[to_s.notna()]:
        end_s[row] = clock.next_occurrence_s(to_s[row], after_s=begin_s[row])
    return end_s


def _dated_times_s(rows: pd.DataFrame, column: str, clock: Clock) -> pd.Series:
    """The column in seconds from the plan's start if it holds dates, and otherwise NaN."""
    if column in rows and is_datetime64_any_dtype(rows[column]):
        return clock.seconds(rows[column])
    return pd.Series(np.nan, rows.index)


def _times_of_day_s(rows: pd.DataFrame, column: str) -> pd.Series:
    """The column in seconds from midnight if it holds times of day, and otherwise NaN."""
    if column in rows and not is_datetime64_any_dtype(rows[column]):
        return rows[column].dt.total_seconds()
    return pd.Series(np.nan, rows.index)
