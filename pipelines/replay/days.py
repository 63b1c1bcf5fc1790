"""Choose the days to replay, and the batches of the log that make each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.optimize.batching import PlanRules
from pickwise.optimize.batching.problem.carts import LOADS, Carts
from pickwise.pipelines.replay.day_models import Fitting, Past
from pickwise.pipelines.replay.result import NothingToReplay
from pickwise.pipelines.replay.rules import ReplayRules
from pickwise.warehouse import Site
from pickwise.warehouse.table import positions

FEWEST_OTHER_BATCHES = 60  # on other days, to fit two models on
DAYS_PER_SEED = 10_000  # so that no two days of any two seeds draw alike
FULL_DAY = 0.5  # of the median day's batches
ZONED_SHARE = 0.95  # a site picks by zones if so many of its batches keep to one
MOST_OVERLOADED = 0.5  # of the logged batches; with more, it is the carts' limits that are wrong


@dataclass(frozen=True, eq=False)
class Day:
    """A day of the log.

    Attributes:
        site: The site without its log.
        batches: As in the cleaned log, with their `group`. Orders may be batched anew only within
            a group, which is one zone in one wave.
        lines: Those of the batches, in the order picked.
        fit_models: Gives its models, which have learned from the other days.
    """

    name: str
    site: Site
    batches: pd.DataFrame
    lines: pd.DataFrame
    fit_models: Fitting


def choose_days(
    site: Site, past: Past, rules: ReplayRules, plan: PlanRules, notices: list[str]
) -> Iterator[Day]:
    """The latest full days, or the whole log cut into virtual ones. Adds to `notices`."""
    batches = past.batches
    lines = _lines_as_picked(site, batches)
    day_of_batch, wave = _days_and_waves(batches, rules)
    zone = zones_of_batches(site, lines, batches["batch_id"], notices)
    group = batches.assign(wave=wave, zone=zone).groupby(["wave", "zone"]).ngroup()
    replayable = within_carts(batches.assign(group=group), lines, plan, notices)
    day_of_replayable = day_of_batch[replayable.index]

    batches_on_other_days = len(batches) - day_of_batch.value_counts()
    names = [
        name
        for name in full_days(day_of_replayable)
        if batches_on_other_days[name] >= FEWEST_OTHER_BATCHES
    ]
    if not names:
        raise NothingToReplay(
            f"a replay needs {FEWEST_OTHER_BATCHES} usable batches on other days than its own. "
            "Export a longer log"
        )

    articles = {name: table for name, table in site.tables.items() if name == "articles"}
    site_without_log = replace(site, tables=articles, set_aside=None)
    for number, name in enumerate(names[-rules.days :]):
        own = replayable[day_of_replayable == name]
        yield Day(
            name=name,
            site=site_without_log,
            batches=own,
            lines=lines[lines["batch_id"].isin(own["batch_id"])],
            fit_models=past.without(day_of_batch == name, rules.seed * DAYS_PER_SEED + number),
        )


def full_days(day_of_batch: pd.Series) -> list[str]:
    """The names of the days that have a fair share of a usual day's batches, the earliest first."""
    counts = day_of_batch.value_counts().sort_index()
    return list(counts.index[counts >= FULL_DAY * counts.median()])


def zones_of_batches(
    site: Site, lines: pd.DataFrame, batch_ids: pd.Series, notices: list[str]
) -> pd.Series:
    """A number for each batch's zone, which is 0 for all if the site does not pick by zones."""
    one_zone = pd.Series(0, batch_ids.index)
    locations = site.table("locations")
    if not locations.has("zone"):
        return one_zone
    zone_of_location, _ = pd.factorize(locations.rows["zone"])
    zone_of_line = zone_of_location[positions(lines["location"], locations.rows["location"])]
    by_batch = pd.Series(zone_of_line, lines.index).groupby(lines["batch_id"])
    share_in_one_zone = (by_batch.nunique() == 1).mean()
    if len(set(zone_of_line)) == 1 or share_in_one_zone < ZONED_SHARE:
        return one_zone
    notices.append(
        "The logged batches keep to one zone each, "
        "so each zone is planned on its own, with its own people."
    )
    return by_batch.first().reindex(batch_ids).set_axis(batch_ids.index)


def within_carts(
    batches: pd.DataFrame, lines: pd.DataFrame, plan: PlanRules, notices: list[str]
) -> pd.DataFrame:
    """Those of the batches that the plan's carts hold.

    It would be unfair to hold a plan to smaller carts than the batches that it is compared with.
    """
    loads = _loads(lines)
    is_over = loads > Carts.of(plan).limits
    is_overloaded = is_over.any(axis=1)
    limits = " or ".join(f"plan.max_{load}" for load in is_over.columns[is_over.any()])
    if is_overloaded.mean() > MOST_OVERLOADED:
        raise NothingToReplay(
            f"{is_overloaded.mean():.0%} of the logged batches are over {limits}. "
            "Set it to what your carts hold"
        )
    if is_overloaded.any():
        notices.append(
            f"Logged batches that are over {limits} are not replayed: {is_overloaded.sum():,}."
        )
    most_orders = loads["orders"].max()
    if most_orders < plan.max_orders:
        notices.append(
            f"No logged batch has over {most_orders} orders, and plan.max_orders is "
            f"{plan.max_orders}: the saving includes the larger carts."
        )
    return batches[~is_overloaded.reindex(batches["batch_id"]).to_numpy()]


def full_shifts(batches: pd.DataFrame, times_s: pd.DataFrame, rules: ReplayRules) -> pd.DataFrame:
    """The batches of a virtual day, as in section 6.2 of Matusiak et al.

    A picker stays if their batches fill a shift, and keeps as many as fit in one. That must hold
    in each column of `times_s`, such as the real and the forecast times.
    """
    in_time_order = times_s.loc[batches.sort_values("start").index]
    kept = []
    for _, own in in_time_order.groupby(batches["picker_id"]):
        taken = []
        worked_s = np.zeros(len(times_s.columns))
        for row, time_s in zip(own.index, own.to_numpy(), strict=True):
            if (worked_s + time_s <= rules.max_work_s).all():
                taken.append(row)
                worked_s += time_s
        if (worked_s >= rules.min_work_s).all():
            kept += taken
    return batches.loc[sorted(kept)]


def _lines_as_picked(site: Site, batches: pd.DataFrame) -> pd.DataFrame:
    lines = site.lines("pick_log")
    lines = lines[lines["batch_id"].isin(batches["batch_id"])]
    if "timestamp" in lines:
        return lines.sort_values("timestamp", kind="stable")
    return lines


def _days_and_waves(batches: pd.DataFrame, rules: ReplayRules) -> tuple[pd.Series, pd.Series]:
    """The name of each batch's day, and the number of its wave within that day."""
    start = batches["start"] - pd.Timedelta(hours=rules.day_starts_hour)
    if rules.virtual:
        earlier_batches = start.rank(method="first").astype(int) - 1
        day_number = earlier_batches * rules.days // len(batches) + 1
        digits = len(str(rules.days))
        names = day_number.map(lambda number: f"virtual {number:0{digits}}")
        return names, pd.Series(0, batches.index)
    into_day_s = (start - start.dt.normalize()).dt.total_seconds()
    return start.dt.strftime("%Y-%m-%d"), into_day_s // (rules.wave_s or np.inf)


def _loads(lines: pd.DataFrame) -> pd.DataFrame:
    """A row for each batch, and a column for each of the `LOADS`."""
    totals = {"order_id": "nunique", "pieces": "sum", "mass_kg": "sum", "volume_m3": "sum"}
    by_batch = lines.reindex(columns=list(totals)).groupby(lines["batch_id"])
    loads = by_batch.agg(totals).rename(columns={"order_id": "orders", "pieces": "units"})
    return loads[list(LOADS)]
