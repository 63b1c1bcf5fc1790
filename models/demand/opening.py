"""Tell whether a day will have work: by the calendar, or else by what past days show."""

import numpy as np
import pandas as pd

from pickwise.models.demand.days import WEEK, Days
from pickwise.warehouse.arrays import Flags, Floats, Ints

SATURDAY = 5
# With these, a weekday counts as closed after three weeks without work, and as open again after
# two weeks with it.
HALF_LIFE_WEEKS = 2
OPEN_FROM_SHARE = 0.45


def expected_open(days: Days, origins: Ints, targets: Ints) -> Flags:
    """Whether each target day is expected to have work, as it looks at the end of its origin.

    Both are positions among the days, and they broadcast.
    """
    weeks_back = -((origins - targets) // WEEK)
    same_weekday = targets - WEEK * weeks_back
    share = np.where(same_weekday >= 0, _share_of_weeks_open(days)[same_weekday.clip(0)], np.nan)
    is_workday = days.dates.day_of_week.to_numpy()[targets] < SATURDAY
    by_weekday = np.where(np.isnan(share), is_workday, share >= OPEN_FROM_SHARE)

    learned = by_weekday & ~closed_years_before(days, (1, 2))[targets]
    learned &= ~_event_closes(days)[targets]
    stated = _stated(days)[targets]
    return np.where(np.isnan(stated), learned, stated == 0)


def closed_years_before(days: Days, years: tuple[int, ...]) -> Flags:
    """The dates that had no work so many years before, on a weekday that usually had."""
    usual_share = pd.Series(_share_of_weeks_open(days), days.dates).shift(WEEK)
    was_holiday = (days.table["lines"] == 0) & (usual_share >= OPEN_FROM_SHARE)
    in_each_year = [
        was_holiday.reindex(days.dates - pd.DateOffset(years=back), fill_value=False)
        for back in years
    ]
    return np.all(in_each_year, axis=0)


def _had_work(days: Days) -> pd.Series:
    """1 or 0 on the days that are known, and missing on others."""
    return days.table["lines"].clip(upper=1)


def _share_of_weeks_open(days: Days) -> Floats:
    """For each day, how often its weekday has had work until then. Later weeks weigh more.

    A day that the calendar closes says nothing of its weekday, and nor does a shutdown.
    """
    had_work = _had_work(days)
    spell = (had_work != 0).cumsum()
    idle_days = (had_work == 0).groupby(spell).transform("sum")
    in_shutdown = (had_work == 0) & (idle_days >= WEEK)
    telling = had_work.mask(in_shutdown | (days.table["closed"] == 1))
    shares = telling.groupby(days.dates.day_of_week).transform(
        lambda weeks: weeks.ewm(halflife=HALF_LIFE_WEEKS, ignore_na=True).mean()
    )
    return shares.to_numpy()


def _event_closes(days: Days) -> Flags:
    """The days whose event has never had work so far, as a named holiday has not."""
    return _share_of_earlier_days(_had_work(days), days.table["event"]) == 0


def _stated(days: Days) -> Floats:
    """The calendar's `closed`. One that lists every day may call idle weekends open, in vain."""
    closed = days.table["closed"]
    weekday_if_open = pd.Series(days.dates.day_of_week, days.dates).where(closed == 0)
    is_in_vain = _share_of_earlier_days(_had_work(days), weekday_if_open) < OPEN_FROM_SHARE
    return closed.mask(is_in_vain).to_numpy()


def _share_of_earlier_days(had_work: pd.Series, groups: pd.Series) -> Floats:
    """How many of the earlier days of each day's group had work. It is NaN if none is known."""
    if groups.isna().all():
        return np.full(len(groups), np.nan)
    shares = had_work.groupby(groups).transform(lambda own: own.expanding().mean().shift())
    return shares.to_numpy()
