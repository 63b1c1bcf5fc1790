"""The plan's clock, which turns dates and times of day into seconds from its start, and back."""

from dataclasses import dataclass
from datetime import datetime, time, tzinfo

import pandas as pd

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.units import HOUR_S

MINUTE_S = 60
ANY_MIDNIGHT = pd.Timestamp(0)


@dataclass(frozen=True, eq=False)
class Clock:
    """Counts seconds from `start`. With no `start`, it counts from a midnight with no date."""

    start: pd.Timestamp | None

    def seconds(self, times: pd.Series) -> pd.Series:
        """The seconds from the start to each date and time.

        If only one of the two has a time zone, the other is taken to be in that zone too.
        """
        if self.start is None:
            raise ValueError("a clock with no start cannot place a date")
        if times.dt.tz is None:
            start = self.start.tz_localize(None)
        elif self.start.tz is None:
            start = in_zone(self.start, times.dt.tz)
        else:
            start = self.start
        return (times - start).dt.total_seconds()

    def now_s(self, now: datetime | time | None) -> float:
        """The seconds from the start to the setting `plan.now`; 0 if it is not set, or earlier."""
        if now is None:
            return 0.0
        if isinstance(now, time):
            time_of_day_s = seconds_from_midnight(now.hour, now.minute) + now.second
            return self.first_occurrence_s(time_of_day_s, length_s=1.0)
        if self.start is None:
            problem = "plan.now has a date, and the plan has no start"
            raise InputError(Fault(problem, "Set plan.start."))
        return max(float(self.seconds(pd.Series([now]))[0]), 0.0)

    def shown(self, seconds: pd.Series) -> pd.Series:
        """The times as text: dates and times, or with no start the hours since it."""
        if self.start is None:
            whole_s = seconds.dropna().round().astype(int)
            return whole_s.map(_as_hours).astype("str").reindex(seconds.index)
        times = self.start + pd.to_timedelta(seconds.round(), unit="s")
        return times.dt.strftime("%Y-%m-%d %H:%M:%S")

    def first_occurrence_s(self, time_of_day_s: float, length_s: float) -> float:
        """When a daily period begins, on the first day on which it is not over by the start.

        The result is negative for a period that is under way, such as a night shift.
        """
        start = self._origin
        midnight = start.tz_localize(None).normalize()
        for day in (-1, 0, 1):
            begin = in_zone(midnight + pd.Timedelta(days=day, seconds=time_of_day_s), start.tz)
            begin_s = (begin - start).total_seconds()
            if begin_s + length_s > 0:
                break
        return float(begin_s)

    def next_occurrence_s(self, time_of_day_s: float, after_s: float) -> float:
        """When that time of day first comes after the moment `after_s`."""
        later = Clock(self._origin + pd.Timedelta(seconds=after_s))
        return after_s + later.first_occurrence_s(time_of_day_s, length_s=0.0)

    @property
    def _origin(self) -> pd.Timestamp:
        return ANY_MIDNIGHT if self.start is None else self.start


def seconds_from_midnight(hour: int, minute: int) -> int:
    """A time of day as a number."""
    return hour * HOUR_S + minute * MINUTE_S


def in_zone(local: pd.Timestamp, zone: tzinfo | None) -> pd.Timestamp:
    """A local time in that zone. Of the two hours that a clock change repeats, it is the first."""
    return local.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")


def _as_hours(total_s: int) -> str:
    hours, rest_s = divmod(total_s, HOUR_S)
    minutes, seconds = divmod(rest_s, MINUTE_S)
    return f"{hours:02}:{minutes:02}:{seconds:02}"
