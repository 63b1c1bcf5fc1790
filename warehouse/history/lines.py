"""The order lines of past days: from `order_history`, or else from the pick log."""

from dataclasses import dataclass, replace

import pandas as pd

from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.goods.packs import PACK_SIZE
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table

COLUMNS = ["time", "order_id", "sku", "quantity", "unit", PACK_SIZE, "location", "drop_off"]
# Rows that the log sets aside for these reasons were still work.
REAL_BUT_UNKNOWN = ("unknown location", "unknown sku")
LONGEST_HISTORY = pd.Timedelta(days=3 * 366)
# Lines have a wrong date if they lie so far from all others, and are at most that share of a usual
# day's. More of them are the first day after a shutdown.
STRAY_SHARES = {pd.Timedelta(weeks=1): 0.05, pd.Timedelta(weeks=13): 0.25}


@dataclass(frozen=True, eq=False)
class PastLines:
    """Past order lines.

    Attributes:
        rows: Each has `time`, `day`, `order_id`, `sku` and `quantity`, and those other `COLUMNS`
            that the site gives. `order` numbers the orders, and counts one anew on each day.
        names_orders: If not, each line stands for an order.
    """

    source: str
    rows: pd.DataFrame
    names_orders: bool = True
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, site: Site) -> "PastLines":
        """The site's past lines. Raises `InputError` if it has none with dates."""
        if not has_dated_lines(site):
            raise InputError(_undated_fault(site))
        table = _ordered_lines(site) if "order_history" in site.tables else _picked_lines(site)
        table = _without_stray_dates(_without_returns(table))
        rows = table.rows.filter(COLUMNS)
        rows = rows.assign(day=rows["time"].dt.normalize())
        rows = rows[rows["day"] > rows["day"].max() - LONGEST_HISTORY]

        names_orders = "order_id" in rows
        if not names_orders:
            rows["order_id"] = rows.index.astype("str")
        rows["order"] = rows.groupby(["day", "order_id"]).ngroup()
        return cls(table.source, rows, names_orders, table.notices)


def has_dated_lines(site: Site) -> bool:
    """Whether the site has a table that a forecast can be made from."""
    if "order_history" in site.tables:
        return True
    log = site.tables.get("pick_log")
    return log is not None and (site.log_is_timed or "date" in log.rows)


def _undated_fault(site: Site) -> Fault:
    remedy = "Add order_history.csv with the columns ordered, order_id, sku and quantity."
    if log := site.tables.get("pick_log"):
        return Fault("the log has no dates to forecast from", remedy, log.source)
    return Fault("there is no order_history table, and no pick_log", remedy)


def _ordered_lines(site: Site) -> Table:
    table = site.table("order_history")
    rows = table.rows.assign(
        time=table.rows["ordered"].dt.tz_localize(None), quantity=table.rows.get("quantity", 1)
    )
    return replace(table, rows=rows, notices=())


def _picked_lines(site: Site) -> Table:
    log = site.table("pick_log")
    rows = log.rows
    if site.set_aside:
        set_aside = site.set_aside.rows
        rows = pd.concat([rows, set_aside[set_aside["reason"].isin(REAL_BUT_UNKNOWN)]])
    times = site.pick_times(rows) if site.log_is_timed else rows["date"]
    return replace(log, rows=rows.assign(time=times).sort_index(), notices=())


def _without_returns(table: Table) -> Table:
    """Nobody picks for a return, a remark, or a line whose date stands for "never"."""
    is_work = (table.rows["quantity"] > 0) & table.rows[["time", "sku"]].notna().all(axis=1)
    if not is_work.any():
        problem = "no line has a date, an article and a quantity above zero"
        raise InputError(Fault(problem, "Export it again.", table.source))
    return _only(table, is_work, "with no date, no article or no quantity above zero")


def _without_stray_dates(table: Table) -> Table:
    """One mistyped year would otherwise move the whole forecast."""
    times = table.rows["time"].sort_values()
    usual_lines = times.groupby(times.dt.normalize()).transform("size").median()
    is_with_others = pd.Series(True, table.rows.index)
    for gap, share in STRAY_SHARES.items():
        stretch = (times.diff() > gap).cumsum()
        is_with_others &= stretch.map(stretch.value_counts()) > share * usual_lines
    return _only(table, is_with_others, "whose dates lie far from all others")


def _only(table: Table, is_kept: pd.Series, which: str) -> Table:
    if is_kept.all():
        return table
    file, row = table.place(is_kept.idxmin())
    notice = (
        f"{file}: the forecast leaves out lines {which} (row {row}; {(~is_kept).sum():,} in all)."
    )
    return table.with_rows(table.rows[is_kept]).noting(notice)
