"""Each article's size, and its demand in one peak period: from `demand`, or else from the log."""

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat

from pickwise.warehouse.arrays import Floats, Ints
from pickwise.warehouse.checks.pick_log import untimed_log_fault
from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.errors import Fault, InputError, refuse
from pickwise.warehouse.goods.packs import pieces_of
from pickwise.warehouse.reader.rules import Spelling
from pickwise.warehouse.reader.values.convert import convert_columns
from pickwise.warehouse.schema import Column, Kind
from pickwise.warehouse.site import Site
from pickwise.warehouse.table import Table
from pickwise.warehouse.units import DAY_S, HOUR_S

START_STEP_S = 900  # between the starts that are tried for the busiest period
SIZE_COLUMN = Column("size", Kind.AMOUNT, blanks=True)


class Peak(Frozen):
    """The period of the day that the devices must cope with."""

    peak_s: PositiveFloat = 21_600.0
    # None takes the log's busiest hours.
    peak_start_hour: float | None = Field(default=None, ge=0, lt=24)
    demand_days: int = Field(default=28, ge=1, le=36_500)


def needs_log(site: Site) -> bool:
    """Whether the site gives no demand figures, so that they must come from its pick log."""
    return "demand" not in site.tables or "demand" not in site.tables["demand"].rows


def peak_demand(site: Site, peak: Peak) -> tuple[pd.DataFrame, list[str]]:
    """Every article's `demand` and `size`, indexed by sku; and notices on where they came from."""
    if needs_log(site) and "pick_log" not in site.tables:
        remedy = (
            "Add a demand table with the columns sku, demand and size, "
            "or a pick_log to derive it from."
        )
        raise InputError(Fault("there are no demand figures", remedy))
    listing = site.table("demand" if "demand" in site.tables else "articles")
    skus = pd.Index(listing.rows["sku"])
    notices = []
    if needs_log(site):
        pieces, notice = _demand_from_log(site, peak)
        demand = pieces.reindex(skus, fill_value=0.0).to_numpy()
        notices.append(notice)
    else:
        demand = listing.rows["demand"].to_numpy()

    sizes = _read_sizes(skus[demand > 0], [listing, site.tables.get("articles")]).reindex(skus)
    lacks_size = (demand > 0) & ~(sizes > 0)
    remedy = "Give it a size above zero, in the unit of slot_length."
    refuse(listing.faults(lacks_size, "sku", "{} has demand and no size", remedy))
    return pd.DataFrame({"demand": demand, "size": sizes}, skus), notices


def _read_sizes(skus: pd.Index, tables: list[Table | None]) -> pd.Series:
    """Each article's size, from the first table that has one. Only those cells must be numbers."""
    sizes = pd.Series(np.nan, skus)
    for table in tables:
        if not table or not table.has("size") or sizes.notna().all():
            continue
        rows = table.rows[table.rows["sku"].isin(skus[sizes.isna()])]
        faults: list[Fault] = []
        spelling = Spelling(decimal=table.decimal)
        converted = convert_columns(table.with_rows(rows), [SIZE_COLUMN], spelling, faults)
        refuse(faults)
        sizes = sizes.fillna(converted.rows["size"].set_axis(rows["sku"]))
    return sizes


def _demand_from_log(site: Site, peak: Peak) -> tuple[pd.Series, str]:
    """By article, the mean pieces in the peak hours of the last working days; and a notice."""
    log = site.table("pick_log")
    time_s = _pick_times_s(site)
    pieces = pieces_of(log.rows)
    if peak.peak_start_hour is None:
        start_s = _busiest_start_s(time_s, pieces.to_numpy(), peak)
    else:
        start_s = round(peak.peak_start_hour * HOUR_S)
    hour, minute = divmod(start_s // 60, 60)
    period = f"{peak.peak_s / HOUR_S:.3g} hours from {hour:02}:{minute:02}"

    # Days count from the peak's start, so that a peak over midnight stays one day's.
    day, since_start_s = np.divmod(time_s - start_s, DAY_S)
    in_peak = since_start_s < peak.peak_s
    if not in_peak.any():
        remedy = "Change assign.peak_start_hour or assign.peak_s."
        raise InputError(Fault(f"nothing is picked in the {period}", remedy, log.source))
    counted = in_peak & (day > day[in_peak].max() - peak.demand_days)
    days = len(np.unique(day[counted]))
    mean = pieces[counted].groupby(log.rows["sku"][counted]).sum() / days
    return mean, f"Demand is the log's mean in the {period}, over the last {days} days with picks."


def _pick_times_s(site: Site) -> Ints:
    """When each pick was made, or else its batch began, in seconds on the site's own clock."""
    log = site.tables["pick_log"]
    if not site.log_is_timed:
        raise InputError(untimed_log_fault(log, "it cannot stand in for a demand table"))
    return site.pick_times(log.rows).to_numpy("datetime64[s]").astype(np.int64)


def _busiest_start_s(time_s: Ints, pieces: Floats, peak: Peak) -> int:
    """The time of day from which a peak period holds most pieces."""
    is_recent = time_s > time_s.max() - peak.demand_days * DAY_S
    step = time_s[is_recent] % DAY_S // START_STEP_S
    by_step = np.bincount(step, weights=pieces[is_recent], minlength=DAY_S // START_STEP_S)
    steps_in_peak = int(np.ceil(min(peak.peak_s, DAY_S) / START_STEP_S))
    by_start = sum(np.roll(by_step, -later) for later in range(steps_in_peak))
    return START_STEP_S * int(np.argmax(by_start))
