"""Find when the plan's clock starts: as set, or else from the times in the tables."""

from datetime import datetime, tzinfo
from typing import NamedTuple

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype

from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table
from pickwise.warehouse.timing.clock import Clock, in_zone

TIMED_TABLES = ("orders", "pickers", "order_slots")
TIME_COLUMNS = ("release", "due", "shift_start", "shift_end")
OPENING_COLUMNS = ("release", "shift_start")  # the times before which no work can be done
NO_START = "The plan takes no account of the orders' due times, as it has no start. Set plan.start."


class _DatedColumn(NamedTuple):
    file: str
    name: str
    times: pd.Series


def read_clock(site: Site, start: datetime | None) -> tuple[Clock, list[str]]:
    """The site's clock for the setting `plan.start`, and notes on how its start was found."""
    tables = [site.tables[name] for name in TIMED_TABLES if name in site.tables]
    columns = _dated_columns(tables)
    zone = _common_zone(tables, columns, start)
    if start:
        return Clock(_in_zone_of_tables(pd.Timestamp(start), zone)), []

    slots = site.tables.get("order_slots")
    if slots and slots.has("release"):
        starts = slots.rows["release"] - pd.to_timedelta(slots.rows["release_s"], unit="s")
        return Clock(starts.min()), []

    openings = [column.times.min() for column in columns if column.name in OPENING_COLUMNS]
    if openings:
        notice = (
            f"plan.start is not set, so the clock starts at {min(openings)}, "
            "with the first release or shift."
        )
        return Clock(min(openings)), [notice]

    refuse(
        Fault("the plan has no start", "Set plan.start.", column.file, column=column.name)
        for column in columns
        if column.name != "due"
    )
    return Clock(None), [NO_START] if columns else []


def _dated_columns(tables: list[Table]) -> list[_DatedColumn]:
    """The columns of times that have dates, and not only times of day."""
    return [
        _DatedColumn(table.source, name, table.rows[name])
        for table in tables
        for name in TIME_COLUMNS
        if name in table.rows and is_datetime64_any_dtype(table.rows[name])
    ]


def _common_zone(
    tables: list[Table], columns: list[_DatedColumn], start: datetime | None
) -> tzinfo | None:
    """The one time zone of all the columns, or None if they have none."""
    zones = {str(column.times.dt.tz): column.times.dt.tz for column in columns}
    start_is_local = start is not None and start.tzinfo is None
    if len(zones) > 1 or ("UTC" in zones and start_is_local):
        problem = "some of the day's times have a UTC offset and some have none"
        remedy = "Set input.time_zone, or give all of them and plan.start an offset."
        raise InputError(Fault(problem, remedy, tables[0].source))
    return next(iter(zones.values()), None)


def _in_zone_of_tables(start: pd.Timestamp, zone: tzinfo | None) -> pd.Timestamp:
    if start.tz is None:
        return in_zone(start, zone)
    return start.tz_convert(zone or start.tz)
