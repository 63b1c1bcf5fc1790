"""Which batches of the log make each day to replay."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pickwise.features import CleanedLog
from pickwise.models.step_down import usable_batches
from pickwise.optimize.batching import PlanRules
from pickwise.optimize.batching.problem.carts import LOADS, Carts
from pickwise.pipelines.jobs.replay.rules import ReplayRules
from pickwise.warehouse import Site
from pickwise.warehouse.table import positions

FEWEST_OTHERS = 60  # batches on other days, to fit two models on
FULL_DAY = 0.5  # of the median day's batches
# the share of batches that must lie in one zone for the site to count as picking by zones
ZONED = 0.95


class NoDays(Exception):
    """The log is sound, and has no day to replay. The text says why, and what would help."""


@dataclass(frozen=True, eq=False)
class Day:
    """The orders of one `group` of batches may be batched anew with each other."""

    name: str
    site: Site  # with no log
    batches: pd.DataFrame  # as in the cleaned log, with their `group`
    lines: pd.DataFrame  # of those batches, in the order picked
    others: CleanedLog  # the batches of all other days


def days_of(
    site: Site, log: CleanedLog, rules: ReplayRules, carts: PlanRules, notices: list[str]
) -> Iterator[Day]:
    """The latest full days, or the whole log cut into virtual ones."""
    batches, lines = usable_batches(log, []).drop(columns="regular"), site.lines("pick_log")
    lines = lines[lines["batch_id"].isin(batches["batch_id"])]
    lines = lines.sort_values("timestamp", kind="stable") if "timestamp" in lines else lines
    since = batches["start"] - pd.Timedelta(hours=rules.day_starts_hour)
    if rules.virtual:
        part = (since.rank(method="first").astype(int) - 1) * rules.days // len(batches) + 1
        names, wave = part.map(lambda number: f"virtual {number:0{len(str(rules.days))}}"), 0
    else:
        names = since.dt.strftime("%Y-%m-%d")
        wave = (since - since.dt.normalize()).dt.total_seconds() // (rules.wave_s or np.inf)
    marked = batches.assign(
        wave=wave, zone=zones_of_batches(site, lines, batches["batch_id"], notices)
    )
    marked = batches.assign(group=marked.groupby(["wave", "zone"]).ngroup())
    marked = marked[within_carts(lines, carts, notices).reindex(batches["batch_id"]).to_numpy()]

    counts = names[marked.index].value_counts().sort_index()
    counts = counts[
        (counts >= FULL_DAY * counts.median())
        & (len(batches) - names.value_counts()[counts.index] >= FEWEST_OTHERS)
    ]
    if counts.empty:
        raise NoDays(
            f"a replay needs {FEWEST_OTHERS} usable batches on other days than its own. Export a longer log"
        )
    articles = {name: table for name, table in site.tables.items() if name == "articles"}
    without_log = replace(site, tables=articles, set_aside=None)
    for name in counts.index[-rules.days :]:
        own = marked[names[marked.index] == name]
        own_lines = lines[lines["batch_id"].isin(own["batch_id"])]
        yield Day(name, without_log, own, own_lines, CleanedLog(batches[names != name]))


def zones_of_batches(
    site: Site, lines: pd.DataFrame, batch_ids: pd.Series, notices: list[str]
) -> pd.Series | int:
    locations = site.table("locations")
    if not locations.has("zone"):
        return 0
    zone = pd.factorize(locations.rows["zone"])[0][
        positions(lines["location"], locations.rows["location"])
    ]
    by_batch = pd.Series(zone, lines.index).groupby(lines["batch_id"])
    if len(set(zone)) == 1 or (by_batch.nunique() == 1).mean() < ZONED:
        return 0
    notices.append(
        "The logged batches keep to one zone each, so each zone is planned on its own, with its own people."
    )
    return by_batch.first().reindex(batch_ids).set_axis(batch_ids.index)


def within_carts(lines: pd.DataFrame, carts: PlanRules, notices: list[str]) -> pd.Series:
    """A plan must not be held to smaller carts than the batches that it is compared with."""
    by_batch = lines.reindex(columns=["order_id", "pieces", *LOADS[2:]]).groupby(lines["batch_id"])
    loads = by_batch.agg(
        {"order_id": "nunique", "pieces": "sum", **dict.fromkeys(LOADS[2:], "sum")}
    )
    loads = loads.set_axis(LOADS, axis=1)
    over = loads > Carts.of(carts).limits
    limits, left_out = (
        " or ".join(f"plan.max_{load}" for load in over.columns[over.any()]),
        over.any(axis=1),
    )
    if left_out.mean() > 0.5:
        raise NoDays(
            f"{left_out.mean():.0%} of the logged batches are over {limits}. Set it to what your carts hold"
        )
    if left_out.any():
        notices.append(
            f"Logged batches that are over {limits} are not replayed: {left_out.sum():,}."
        )
    if (most := loads["orders"].max()) < carts.max_orders:
        notices.append(
            f"No logged batch has over {most} orders, and plan.max_orders is {carts.max_orders}: "
            "the saving includes the larger carts."
        )
    return ~left_out


def qualified(batches: pd.DataFrame, times_s: pd.DataFrame, rules: ReplayRules) -> pd.DataFrame:
    """The paper's section 6.2: the batches of pickers with a full day, in each column of `times_s`, and no more."""
    kept = []
    for _, own in times_s.loc[batches.sort_values("start").index].groupby(batches["picker_id"]):
        taken, worked_s = [], np.zeros(times_s.shape[1])
        for row, time_s in zip(own.index, own.to_numpy(), strict=True):
            if (worked_s + time_s <= rules.max_work_s).all():
                taken.append(row)
                worked_s += time_s
        kept += taken if (worked_s >= rules.min_work_s).all() else []
    return batches.loc[sorted(kept)]
