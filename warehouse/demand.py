"""Each article's demand in one peak period, and its size: from the `demand` table, or else from the pick log."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from pickwise.warehouse.checks.cross_checks import no_times
from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.packs import pieces_of
from pickwise.warehouse.reader.cells import convert
from pickwise.warehouse.reader.rules import Spelling
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table, positions
from pickwise.warehouse.units import DAY_S, HOUR_S

START_STEP_S = 900  # between the starts that are tried for the busiest period


class Peak(Frozen):
    peak_s: PositiveFloat = 21_600.0
    # None takes the log's busiest hours
    peak_start_hour: float | None = Field(default=None, ge=0, lt=24)
    demand_days: int = Field(default=28, ge=1, le=36_500)


def needs_log(site: Site) -> bool:
    return "demand" not in site.tables or "demand" not in site.tables["demand"].rows


def peak_demand(site: Site, peak: Peak) -> tuple[pd.DataFrame, list[str]]:
    """Every article's `demand` and `size`, indexed by sku; and what the user should know of where they came from."""
    if needs_log(site) and "pick_log" not in site.tables:
        remedy = "Add a demand table with the columns sku, demand and size, or a pick_log to derive it from."
        raise InputError(Fault("there are no demand figures", remedy))
    listing = site.table("demand" if "demand" in site.tables else "articles")
    skus, notices = pd.Index(listing.rows["sku"]), []
    if needs_log(site):
        pieces, notice = _logged_pieces(site, peak)
        demand, notices = pieces.reindex(skus, fill_value=0.0).to_numpy(), [notice]
    else:
        demand = listing.rows["demand"].to_numpy()
    sizes = _sizes(site, listing, skus[demand > 0]).reindex(skus)
    remedy = "Give it a size above zero, in the unit of slot_length."
    refuse(listing.faults((demand > 0) & ~(sizes > 0), "sku", "{} has demand and no size", remedy))
    return pd.DataFrame({"demand": demand, "size": sizes}, skus), notices


def _sizes(site: Site, listing: Table, wanted: pd.Index) -> pd.Series:
    sizes = pd.Series(np.nan, wanted)
    for table in (listing, site.tables.get("articles")):
        if table and table.has("size") and sizes.isna().any():
            rows = table.rows[table.rows["sku"].isin(wanted[sizes.isna()])]
            given = convert(
                replace(table, rows=rows),
                [Column("size", Kind.AMOUNT, blanks=True)],
                Spelling(decimal=table.decimal),
            ).rows["size"]
            sizes = sizes.fillna(given.set_axis(rows["sku"]))
    return sizes


def _logged_pieces(site: Site, peak: Peak) -> tuple[pd.Series, str]:
    """The mean over the window's working days of the pieces picked in the peak hours."""
    log = site.table("pick_log").rows
    if not site.log_is_timed:
        raise InputError(no_times(site.tables["pick_log"], "it cannot stand in for a demand table"))
    if "timestamp" in log:
        times = log["timestamp"]
    else:
        starts = site.table("batch_times").rows
        times = starts["start"].iloc[positions(log["batch_id"], starts["batch_id"])]
    seconds = times.dt.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)
    quantity = pieces_of(log).to_numpy()
    if peak.peak_start_hour is None:
        recent = seconds > seconds.max() - peak.demand_days * DAY_S
        by_step = np.bincount(
            seconds[recent] % DAY_S // START_STEP_S, quantity[recent], DAY_S // START_STEP_S
        )
        steps = range(int(np.ceil(min(peak.peak_s, DAY_S) / START_STEP_S)))
        start_s = START_STEP_S * int(np.argmax(sum(np.roll(by_step, -step) for step in steps)))
    else:
        start_s = round(peak.peak_start_hour * HOUR_S)
    # a peak that runs over midnight stays one day's
    day, second = np.divmod(seconds - start_s, DAY_S)
    hours = (
        f"{peak.peak_s / HOUR_S:.3g} hours from {start_s // HOUR_S:02}:{start_s % HOUR_S // 60:02}"
    )
    counted = second < peak.peak_s
    if not counted.any():
        remedy = "Change assign.peak_start_hour or assign.peak_s."
        raise InputError(
            Fault(f"nothing is picked in the {hours}", remedy, site.tables["pick_log"].source)
        )
    counted &= day > day[counted].max() - peak.demand_days
    days = len(np.unique(day[counted]))
    pieces = pieces_of(log)[counted].groupby(log["sku"][counted]).sum() / days
    return pieces, f"Demand is the log's mean in the {hours}, over the last {days} days with picks."
