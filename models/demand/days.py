"""Count past lines by day, and set the days to come after them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.warehouse.arrays import Flags
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.history.lines import PastLines

WEEK = 7
LIKE_DAYS = 4  # that the first and the last day of the history are compared with
# A last day is taken to be cut off if it has less than these shares of their median and of the
# least of them...
SHORT_SHARE = 0.65
SHARE_OF_LEAST = 0.85
# ...or if it is below their median, and ends at a time by which they had less than this share.
EARLY_SHARE = 0.85
AFTER_CLOSURE = "the day after a closure"


@dataclass(frozen=True, eq=False)
class Days:
    """Every day from the history's first to the forecast's last.

    Attributes:
        table: By date, it has `orders` and `lines`, and the calendar's `closed` and `event`.
            The counts are missing on days to come, and on a day that is only partly exported.
        zones: The lines of each zone, in the same way. It has no columns if there are no zones.
        waiting: The `orders` and `lines` that came in on closed days, for a day still to come.
        known: How many of the days belong to the history.
    """

    table: pd.DataFrame
    zones: pd.DataFrame
    waiting: pd.DataFrame
    known: int
    notices: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, past: PastLines, calendar: pd.DataFrame, ahead: int, zones: pd.Series | None = None
    ) -> "Days":
        """The history, and so many days ahead. `zones` has each line's."""
        lines = past.rows
        first = lines["day"].min()
        known = (lines["day"].max() - first).days + 1
        dates = pd.date_range(first, periods=known + ahead, name="date")
        table = calendar.reindex(dates)

        workday = _next_open_day(lines["day"], table["closed"] == 1)
        by_day = lines.groupby(workday)["order"]
        counts = pd.DataFrame({"orders": by_day.nunique(), "lines": by_day.size()})
        counts = counts.reindex(dates, fill_value=0)
        by_zone = pd.DataFrame(index=dates)
        if zones is not None:
            by_zone = lines.groupby([workday, zones]).size().unstack(fill_value=0)

        notices = []
        if (workday != lines["day"]).any():
            table["event"] = table["event"].mask(_follows_a_closure(table), AFTER_CLOSURE)
            notices.append("Orders that came in on a closed day count for the next open one.")
        is_whole = pd.Series(np.arange(len(dates)) < known, dates)
        worked = counts["lines"][is_whole & (counts["lines"] > 0)]
        if worked.empty:
            problem = "the calendar closes every day on which there were orders"
            raise InputError(Fault(problem, "Correct it, or export more days.", past.source))
        if len(worked) > 1:
            is_whole[worked.index[0]] = not _is_short(worked[::-1])
            has_event = pd.notna(table["event"][worked.index[-1]])
            if workday.max() == worked.index[-1] and _is_cut_off(worked, lines, has_event):
                is_whole[worked.index[-1]] = False
                notices.append(
                    f"The last day, {worked.index[-1]:%Y-%m-%d}, looks only partly exported, "
                    "so the forecast does not learn from it."
                )
        if not is_whole[worked.index].any():
            is_whole[worked.index] = True
        return cls(
            table=table.join(counts.where(is_whole, axis=0)),
            zones=by_zone.reindex(dates, fill_value=0).where(is_whole, axis=0),
            waiting=counts.iloc[known:],
            known=known,
            notices=tuple(notices),
        )

    @property
    def dates(self) -> pd.DatetimeIndex:
        """All of them, past and coming."""
        return self.table.index

    @property
    def has_work(self) -> Flags:
        """The whole days of the history that had any lines."""
        return np.asarray(self.table["lines"] > 0)

    def latest(self, count: int) -> pd.DataFrame:
        """The days with work among the history's last `count`, or else the last day with any."""
        worked = self.table[self.has_work]
        return worked[worked.index > worked.index[-1] - pd.Timedelta(days=count)]


def _next_open_day(days: pd.Series, is_closed: pd.Series) -> pd.Series:
    """Each day itself if it is open. It is missing if the site is closed from then on."""
    dates = is_closed.index.to_series()
    return days.map(dates.mask(is_closed).bfill())


def _follows_a_closure(table: pd.DataFrame) -> pd.Series:
    """The days without an event that come after a closed day, where a week before they did not."""
    is_closed = table["closed"] == 1
    is_unusual = is_closed & ~is_closed.shift(WEEK, fill_value=True)
    return is_unusual.shift(1, fill_value=False) & ~is_closed & table["event"].isna()


def _like_days(lines_by_day: pd.Series) -> pd.Series:
    """The days before the last to compare it with: of its weekday, if there are any."""
    earlier = lines_by_day.iloc[:-1]
    same_weekday = earlier[earlier.index.day_of_week == lines_by_day.index[-1].day_of_week]
    return (same_weekday if len(same_weekday) else earlier).tail(LIKE_DAYS)


def _is_short(lines_by_day: pd.Series) -> bool:
    alike = _like_days(lines_by_day)
    limit = min(SHORT_SHARE * alike.median(), SHARE_OF_LEAST * alike.min())
    return bool(lines_by_day.iloc[-1] < limit)


def _is_cut_off(lines_by_day: pd.Series, lines: pd.DataFrame, has_event: bool) -> bool:
    """On a day with an event, only the time tells."""
    alike = _like_days(lines_by_day)
    time_of_day = lines["time"] - lines["day"]
    last_time = time_of_day[lines["day"] == lines["day"].max()].max()
    by_then = time_of_day[lines["day"].isin(alike.index)] <= last_time
    ends_early = bool(by_then.groupby(lines["day"]).mean().median() < EARLY_SHARE)
    if has_event:
        return ends_early
    return (ends_early and lines_by_day.iloc[-1] < alike.median()) or _is_short(lines_by_day)
