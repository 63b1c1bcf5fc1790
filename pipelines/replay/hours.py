"""Replay a log that has times, and state the saving in hours."""

from functools import partial

import pandas as pd

from pickwise.features import CleanedLog
from pickwise.optimize.budget import Watch, unwatched
from pickwise.pipelines.parallel import run_all
from pickwise.pipelines.replay.day_models import past_of
from pickwise.pipelines.replay.days import choose_days
from pickwise.pipelines.replay.logged import with_orders
from pickwise.pipelines.replay.paces import by_pace
from pickwise.pipelines.replay.result import CAUSES, NothingToReplay, Result
from pickwise.pipelines.replay.rules import AllRules
from pickwise.pipelines.replay.saving import JudgedDay, over_days
from pickwise.pipelines.replay.steps import LOGGED, PLANNED, ReplayedDay, replay_day
from pickwise.warehouse import Site
from pickwise.warehouse.units import HOUR_S

NOTABLE_BIAS = 0.05  # the share by which the judge may miss the logged hours without a note


def replay_in_hours(
    site: Site, log: CleanedLog, rules: AllRules, notices: list[str], watch: Watch
) -> Result:
    """Replay the log's latest days, and sum up what the judge makes of them."""
    site, rules = with_orders(site, rules, notices)
    rows = []
    work = []
    for name, day in replay_days(site, log, rules, notices, watch).items():
        judged = JudgedDay(day.steps, day.judge, rules.plan)
        rows.append({"day": name, "orders": day.orders, **_figures(judged, rules)})
        work.append(judged.work_of_pickers())
    days = pd.DataFrame(rows)

    parts = [*CAUSES["hours"], "total", *rules.replay.variants]
    savings = {part: over_days(days[f"{part}_saved_h"], days["logged_h"]) for part in parts}
    saved_by_people_h = days["faster_people_saved_h"] + days["matching_saved_h"]
    savings["people"] = over_days(saved_by_people_h, days["logged_h"])

    judge_bias = days["logged_h"].sum() / days["real_h"].sum() - 1
    if abs(judge_bias) > NOTABLE_BIAS:
        notices.append(
            f"The judge puts the logged work {judge_bias:+.0%} off its real time, "
            "so trust the saving less."
        )
    return Result(
        measure="hours",
        days=days,
        savings=savings,
        notices=tuple(notices),
        paces=by_pace(pd.concat(work).groupby(level=0).sum()),
        judge_bias=judge_bias,
    )


def replay_days(
    site: Site, log: CleanedLog, rules: AllRules, notices: list[str], watch: Watch = unwatched
) -> dict[str, ReplayedDay]:
    """Each day that could be replayed, by its name."""
    asked = rules.replay
    days = choose_days(site, past_of(log, rules.fit), asked, rules.plan, notices)
    tasks = {day.name: partial(replay_day, day, rules) for day in days}
    results = run_all(tasks, watch, workers=asked.workers, scheduler=asked.scheduler)
    replayed = {name: day for name, day in results.items() if day}
    if not replayed and asked.virtual:
        raise NothingToReplay(
            "nobody has replay.min_work_s of work in a virtual day. Lower it, or lower replay.days"
        )
    if not replayed:
        raise NothingToReplay("the log has too few batches for each picker. Export a longer log")
    if len(replayed) < asked.days:
        notices.append(f"The log has only {len(replayed)} of the {asked.days} days asked for.")
    return replayed


def _figures(day: JudgedDay, rules: AllRules) -> dict[str, float]:
    """A day's columns of `replay.csv`."""

    def hours(step: str) -> float:
        return day.total_s(step) / HOUR_S

    logged = day.steps[LOGGED]
    figures = {"batches": len(logged), "real_h": logged["real_s"].sum() / HOUR_S}
    for step in (LOGGED, PLANNED):
        figures[f"{step}_h"] = hours(step)
        figures[f"{step}_km"] = day.steps[step]["tour_m"].sum() / 1000
        figures[f"{step}_pickers"] = day.steps[step]["picker_id"].nunique()
    for cause, saved_s in day.saved_s().items():
        figures[f"{cause}_saved_h"] = saved_s / HOUR_S
    figures["total_saved_h"] = hours(LOGGED) - hours(PLANNED)
    for variant in rules.replay.variants:
        figures[f"{variant}_saved_h"] = hours(LOGGED) - hours(variant)
    return figures
