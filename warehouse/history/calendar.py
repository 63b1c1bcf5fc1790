"""The site's calendar: the days on which it is closed, and those with an event."""

import numpy as np
import pandas as pd

from pickwise.warehouse.errors import refuse
from pickwise.warehouse.site import Site


def read_calendar(site: Site) -> pd.DataFrame:
    """`closed` and `event` by date. `closed` is 1 or 0, or missing where the calendar is silent.

    In a table with no column `closed`, a date with no event is a closed day.
    """
    table = site.tables.get("calendar")
    if table is None or table.rows.empty:
        return pd.DataFrame({"closed": [], "event": pd.array([], "str")}, pd.DatetimeIndex([]))

    rows = table.rows.reindex(columns=["date", "closed", "event"]).astype({"event": "str"})
    rows["date"] = rows["date"].dt.normalize()
    rows["event"] = rows["event"].str.casefold()
    if "closed" not in table.rows:
        rows["closed"] = np.where(rows["event"].isna(), 1.0, np.nan)

    answers = rows.groupby("date")["closed"].transform("nunique")
    dated = table.with_column("date", rows["date"].dt.date)
    problem = "{} is both closed and open"
    refuse(dated.faults(answers > 1, "date", problem, "Keep one row for each date."))
    return rows.groupby("date").first()
