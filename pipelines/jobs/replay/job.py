"""The job `replay`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from pickwise.features import CleanedLog
from pickwise.optimize.batching.picks.measures import with_median_measures
from pickwise.optimize.batching.score import batch_times_s
from pickwise.pipelines.cli.console import progress
from pickwise.pipelines.jobs.parallel import each_done
from pickwise.pipelines.jobs.replay.days import NoDays, days_of
from pickwise.pipelines.jobs.replay.distance import distance_output
from pickwise.pipelines.jobs.replay.logged import with_orders
from pickwise.pipelines.jobs.replay.saving import (
    CAUSES,
    by_pace,
    over_days,
    split_s,
    work_of_pickers,
)
from pickwise.pipelines.jobs.replay.steps import LOGGED, PLANNED, Replayed, replay_day
from pickwise.pipelines.output.write import Output, skipped
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.units import HOUR_S

FILES = ("replay.csv", "replay_savings.csv", "replay_paces.csv")
ASTRAY = 0.05  # the share by which the judge may miss the logged hours before that is worth a note


def replayed_days(
    site: Site, log: CleanedLog, settings: Settings, notices: list[str]
) -> dict[str, Replayed]:
    rules, done = settings.replay, {}
    with progress("Replaying") as watch:
        days = days_of(site, log, rules, settings.plan, notices)
        jobs = {day.name: (day, number, settings) for number, day in enumerate(days)}
        for name, found in each_done(replay_day, jobs, rules.workers, rules.scheduler):
            done[name] = found
            watch(len(done) / len(jobs))
    if not (days_done := {name: found for name in jobs if (found := done[name])}):
        short = (
            "nobody has replay.min_work_s of work in a virtual day. Lower it, or lower replay.days"
        )
        raise NoDays(
            short
            if rules.virtual
            else "the log has too few batches for each picker. Export a longer log"
        )
    if len(days_done) < rules.days:
        notices.append(f"The log has only {len(days_done)} of the {rules.days} days asked for.")
    return days_done


def replay_output(site: Site, log: CleanedLog | None, settings: Settings) -> Output:
    """`log` is None where the site's log has no times."""
    if not settings.replay.days:
        return skipped("replay.days is 0")
    site, on_measures = with_median_measures(site, site.table("pick_log").rows["sku"])
    notices = list(on_measures)
    try:
        if log is None:
            output = distance_output(site, settings, notices)
        else:
            site, settings = with_orders(site, settings, notices)
            output = _hours_output(replayed_days(site, log, settings, notices), settings, notices)
    except NoDays as reason:
        return skipped(str(reason))
    return replace(output, outdated=set(FILES) - set(output.files))


def _hours_output(replayed: dict[str, Replayed], settings: Settings, notices: list[str]) -> Output:
    rules = settings.plan
    days = pd.DataFrame([{"day": name, **_row(day, settings)} for name, day in replayed.items()])
    parts = [*CAUSES, "total", *settings.replay.variants]
    savings = {part: over_days(days[f"{part}_saved_h"], days["logged_h"]) for part in parts}
    people = days["faster_people_saved_h"] + days["matching_saved_h"]
    work = pd.concat([work_of_pickers(day.steps, day.judge, rules) for day in replayed.values()])
    figures: dict[str, Any] = {
        "days": len(days),
        "virtual": settings.replay.virtual,
        "saving": savings | {"people": over_days(people, days["logged_h"])},
        **days.drop(columns="day")
        .filter(regex=r"^(batches|orders|real_h|(logged|planned)_(h|km))$")
        .sum()
        .to_dict(),
        "judge_bias": days["logged_h"].sum() / days["real_h"].sum() - 1,
    }
    if abs(figures["judge_bias"]) > ASTRAY:
        notices.append(
            f"The judge puts the logged work {figures['judge_bias']:+.0%} off its real time, so trust the saving less."
        )
    table = pd.DataFrame(savings).T.rename_axis("part").reset_index()
    tables = days.round(4), table, by_pace(work.groupby(level=0).sum())
    return Output(
        dict(zip(FILES, tables, strict=True)), figures, _headlines(figures), tuple(notices)
    )


def _row(day: Replayed, settings: Settings) -> dict[str, float]:
    logged = day.steps[LOGGED]
    hours = {
        name: seconds / HOUR_S
        for name, seconds in split_s(day.steps, day.judge, settings.plan).items()
    }
    row = {"orders": day.orders, "batches": len(logged)}
    row["real_h"] = batch_times_s(logged, logged["time_s"], settings.plan).sum() / HOUR_S
    for name in (LOGGED, PLANNED):
        batches = day.steps[name]
        own = {
            "h": hours[name],
            "km": batches["tour_m"].sum() / 1000,
            "pickers": batches["picker_id"].nunique(),
        }
        row |= {f"{name}_{measure}": value for measure, value in own.items()}
    saved = {cause: hours[cause] for cause in CAUSES} | {"total": hours[LOGGED] - hours[PLANNED]}
    saved |= {name: hours[LOGGED] - hours[name] for name in settings.replay.variants}
    return row | {f"{part}_saved_h": value for part, value in saved.items()}


def _headlines(figures: Mapping[str, Any]) -> list[str]:
    saving, days = figures["saving"], figures["days"]
    total, causes = (
        saving["total"],
        (f"{cause.replace('_', ' ')} {saving[cause]['share']:.1%}" for cause in CAUSES),
    )
    interval = f" ({total['low']:.1%} to {total['high']:.1%})" if days > 1 else ""
    return [
        f"On {days} {'virtual ' * figures['virtual']}day{'s' * (days > 1)} of the log, plans would have saved "
        f"{total['share']:.1%}{interval} of {figures['logged_h']:,.0f} hours.",
        f"By cause: {', '.join(causes)}.",
        f"The judge puts the logged work at {figures['logged_h']:,.0f} hours; it took {figures['real_h']:,.0f}.",
    ]
