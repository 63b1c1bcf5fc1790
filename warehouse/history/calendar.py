"""The site's calendar: the days on which it is closed, and those with an event."""

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import refuse
from pickwise.warehouse.reader.values.text import NO
from pickwise.warehouse.site import Site


def read_calendar(site: Site) -> pd.DataFrame:
    """`closed` and `event` by date. `closed` is 1 or 0, or missing where the calendar is silent.

    A `holiday` is closed. It has a name, or a yes or no. In a table with neither column, a date
    with no event is a closed day. Of a date's events, the one that is listed most often counts.
    """
    table = site.tables.get("calendar")
    if table is None or table.rows.empty:
        return pd.DataFrame({"closed": [], "event": pd.array([], "str")}, pd.DatetimeIndex([]))

    rows = table.rows.reindex(columns=["date", "closed", "event"]).astype({"event": "str"})
    rows["date"] = rows["date"].dt.normalize()
    rows["event"] = rows["event"].str.casefold()
    if table.has("holiday"):
        holiday = table.rows["holiday"].str.lower()
        is_holiday = holiday.notna() & ~holiday.isin(NO)
        rows["closed"] = rows["closed"].fillna(pd.Series(1.0, rows.index).where(is_holiday))
    elif "closed" not in table.rows:
        rows["closed"] = np.where(rows["event"].isna(), 1.0, np.nan)

    answers = rows.groupby("date")["closed"].transform("nunique")
    dated = table.with_column("date", rows["date"].dt.date)
    problem = "{} is both closed and open"
    refuse(dated.faults(answers > 1, "date", problem, "Keep one row for each date."))
    times_listed = rows["event"].map(rows["event"].value_counts())
    commonest_first = times_listed.sort_values(ascending=False, kind="stable").index
    return rows.loc[commonest_first].groupby("date").first()
