"""Replay a log that has no times. It says nothing of anyone's pace, so the saving is stated in distance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pickwise.optimize.batching import Problem, solve
from pickwise.optimize.batching.picks.parts import cart_shares, fitting_carts
from pickwise.optimize.batching.score import Score, score
from pickwise.pipelines.cli.console import progress
from pickwise.pipelines.jobs.parallel import each_done
from pickwise.pipelines.jobs.plan.tables import length
from pickwise.pipelines.jobs.replay.days import FULL_DAY, within_carts, zones_of_batches
from pickwise.pipelines.jobs.replay.logged import (
    carts_of,
    problem_of,
    rerouted,
    usual_iterations,
    with_orders,
    with_tours,
)
from pickwise.pipelines.jobs.replay.rules import ReplayRules
from pickwise.pipelines.jobs.replay.saving import over_days
from pickwise.pipelines.output.write import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site

ONE_DAY = "whole log"
CAUSES = ("routing", "batching")
# settings of the replay
NEED_TIMES = ("day_starts_hour", "wave_s", "shift_s", "virtual", "variants")
BUNDLE = 1 / 4  # of a cart
FEWEST_ITERATIONS, MOST_ITERATIONS = 1_000_000, 100_000_000
MOST_DAY_TOURS = 1000  # a log with no dates and more than these is surely of several days


def _as_tours(site: Site) -> Site:
    """The log with its `day`, and with a `batch_id` for each tour: a wave that two pickers shared is two tours."""
    rows = site.table("pick_log").rows
    rows = rows.assign(
        day=rows["date"].dt.strftime("%Y-%m-%d").fillna("no date") if "date" in rows else ONE_DAY
    )
    tour = rows.groupby(["day", "batch_id", "picker_id"], sort=False).ngroup()
    return site.with_rows("pick_log", rows.assign(batch_id=tour.astype("str")))


def distance_output(site: Site, settings: Settings, notices: list[str]) -> Output:
    """A tour's stops are taken to have been made in the order of the file."""
    has_orders = site.table("pick_log").has("order_id")
    site, settings = with_orders(_as_tours(site), settings, notices)
    rules, lines = settings.replay, site.lines("pick_log")
    tours = lines.drop_duplicates("batch_id")[["batch_id", "day"]].reset_index(drop=True)
    tours["zone"] = zones_of_batches(site, lines, tours["batch_id"], notices)
    tours = tours[within_carts(lines, settings.plan, notices).reindex(tours["batch_id"]).to_numpy()]
    counts = tours["day"].value_counts().sort_index()
    names = counts.index[counts >= FULL_DAY * counts.median()][-rules.days :]
    notices += _notices(rules, counts)

    without_log = site.with_rows("pick_log", lines.iloc[:0])
    jobs = {
        name: (
            without_log,
            lines[lines["day"] == name],
            tours[tours["day"] == name],
            settings,
            has_orders,
        )
        for name in names
    }
    done = {}
    with progress("Replaying") as watch:
        for name, row in each_done(_replay_day, jobs, rules.workers, rules.scheduler):
            done[name] = row
            watch(len(done) / len(jobs))
    days = pd.DataFrame([{"day": name, **done[name]} for name in jobs])
    days["routing_saved_km"] = days["logged_km"] - days["routed_km"]
    days["batching_saved_km"] = days["routed_km"] - days["planned_km"]
    days["total_saved_km"] = days["logged_km"] - days["planned_km"]
    days["has_orders"] = has_orders

    savings = {
        part: over_days(days[f"{part}_saved_km"], days["logged_km"]) for part in (*CAUSES, "total")
    }
    sums = days[["orders", "batches", "planned_batches", "logged_km", "routed_km", "planned_km"]]
    figures = {
        "days": len(days),
        "measure": "distance",
        "saving": savings,
        **{name: sums[name].sum() for name in sums},
    }
    files = {
        "replay.csv": days.round(5),
        "replay_savings.csv": pd.DataFrame(savings).T.reset_index(names="part"),
    }
    return Output(files, figures, _headlines(figures), tuple(notices))


def _replay_day(
    site: Site, lines: pd.DataFrame, tours: pd.DataFrame, settings: Settings, has_orders: bool
) -> dict[str, float]:
    """Where no shorter plan is found, the logged tours stay, on better routes."""
    carts, rows = carts_of(settings).model_copy(update={"setup_s": 0.0}), []
    for _, own in tours.groupby("zone"):
        problem = problem_of(site, lines, own, None, carts)
        routed = score(problem, rerouted(problem, own).given_to(np.zeros(len(own), int)))
        found = _planned(problem if has_orders else _bundled(problem), settings.replay)
        planned = min(routed, found, key=lambda each: each.travel_m)
        rows.append(
            {
                "orders": len(problem.orders),
                "batches": len(own),
                "planned_batches": len(planned.batches),
                "logged_km": with_tours(own, problem)["tour_m"].sum() / 1000,
                "routed_km": routed.travel_m / 1000,
                "planned_km": planned.travel_m / 1000,
            }
        )
    return {name: sum(row[name] for row in rows) for name in rows[0]}


def _bundled(problem: Problem) -> Problem:
    """With the lines of each stop in bundles, which the search moves far more easily than single pieces."""
    lines = problem.lines
    stop = [lines["point"], problem.orders["door"].to_numpy()[lines["order"]]]
    filled = pd.Series(cart_shares(lines, problem.carts.line_limits)).groupby(stop).cumsum()
    bundle = lines.groupby([*stop, filled // BUNDLE], sort=False).ngroup()
    bundles = lines.assign(order=bundle, order_id=bundle.astype("str"))
    return problem.with_lines(fitting_carts(bundles, problem.carts.line_limits))


def _planned(problem: Problem, rules: ReplayRules) -> Score:
    usual = (
        None
        if rules.time_limit
        else int(np.clip(usual_iterations(problem), FEWEST_ITERATIONS, MOST_ITERATIONS))
    )
    effort = {"iterations": rules.iterations or usual, "time_limit": rules.time_limit}
    return solve(replace(problem, rules=problem.rules.model_copy(update=effort))).score


def _notices(rules: ReplayRules, tours_by_day: pd.Series) -> list[str]:
    notices = [
        "The log has no times, so the saving is in distance, and stops are taken in the order of the file."
    ]
    if tours_by_day.get(ONE_DAY, 0) > MOST_DAY_TOURS:
        notices.append(
            "With no dates the whole log is one day, which overstates the saving. Add a date column."
        )
    usual = ReplayRules()
    if unused := [
        f"replay.{name}" for name in NEED_TIMES if getattr(rules, name) != getattr(usual, name)
    ]:
        notices.append(f"A log with no times takes no account of {', '.join(unused)}.")
    return notices


def _headlines(figures: Mapping[str, Any]) -> list[str]:
    saving, days = figures["saving"], figures["days"]
    total = saving["total"]
    logged, routed, planned = (
        length(figures[f"{step}_km"]) for step in ("logged", "routed", "planned")
    )
    interval = f" ({total['low']:.1%} to {total['high']:.1%})" if days > 1 else ""
    return [
        f"On {days} day{'s' if days > 1 else ''} of the log, plans would have saved {total['share']:.1%}{interval} "
        "of the distance.",
        f"As logged, {figures['batches']:,} tours take {logged}; on better routes, {routed}; "
        f"as planned, {figures['planned_batches']:,} take {planned}.",
        f"By cause: routing {saving['routing']['share']:.1%}, batching {saving['batching']['share']:.1%}.",
    ]
