"""Replay a log that has no times, and state the saving in distance.

Such a log says nothing of anyone's pace. A tour's stops are taken to have been made in the order
of the file.
"""

from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

from pickwise.optimize.batching import Problem, solve
from pickwise.optimize.batching.picks.parts import cart_shares, fitting_carts
from pickwise.optimize.batching.score import Score, score
from pickwise.optimize.budget import Watch
from pickwise.pipelines.parallel import run_all
from pickwise.pipelines.replay.days import full_days, within_carts, zones_of_batches
from pickwise.pipelines.replay.logged import (
    as_walked,
    past_problem,
    rerouted,
    usual_iterations,
    with_orders,
)
from pickwise.pipelines.replay.result import CAUSES, Result
from pickwise.pipelines.replay.rules import AllRules, ReplayRules
from pickwise.pipelines.replay.saving import over_days
from pickwise.warehouse import Site

WHOLE_LOG = "whole log"  # the one day of a log with no dates
MOST_TOURS_A_DAY = 1000  # a log with no dates and more than these is surely of several days
SETTINGS_THAT_NEED_TIMES = ("day_starts_hour", "wave_s", "shift_s", "virtual", "variants")
BUNDLE_SHARE = 1 / 4  # of a cart
# Moves to try. No model is fitted here, so there is time for a longer search than in hours.
FEWEST_FOR_DISTANCE = 1_000_000
MOST_FOR_DISTANCE = 100_000_000


def replay_in_distance(site: Site, rules: AllRules, notices: list[str], watch: Watch) -> Result:
    """Replay the log's latest days, or all of it as one day if it has no dates."""
    has_orders = site.table("pick_log").has("order_id")
    site, rules = with_orders(_as_tours(site), rules, notices)
    lines = site.lines("pick_log")
    tours = lines.drop_duplicates("batch_id")[["batch_id", "day"]].reset_index(drop=True)
    tours["zone"] = zones_of_batches(site, lines, tours["batch_id"], notices)
    tours = within_carts(tours, lines, rules.plan, notices)
    notices += _notices(rules.replay, tours)

    site_without_log = site.with_rows("pick_log", lines.iloc[:0])
    tasks = {
        name: partial(
            _replay_day,
            site=site_without_log,
            lines=lines[lines["day"] == name],
            tours=tours[tours["day"] == name],
            rules=rules,
            has_orders=has_orders,
        )
        for name in full_days(tours["day"])[-rules.replay.days :]
    }
    results = run_all(tasks, watch, workers=rules.replay.workers, scheduler=rules.replay.scheduler)

    days = pd.DataFrame([{"day": name, **figures} for name, figures in results.items()])
    days["routing_saved_km"] = days["logged_km"] - days["routed_km"]
    days["batching_saved_km"] = days["routed_km"] - days["planned_km"]
    days["total_saved_km"] = days["logged_km"] - days["planned_km"]
    days["has_orders"] = has_orders
    parts = [*CAUSES["distance"], "total"]
    savings = {part: over_days(days[f"{part}_saved_km"], days["logged_km"]) for part in parts}
    return Result(measure="distance", days=days, savings=savings, notices=tuple(notices))


def _as_tours(site: Site) -> Site:
    """Give the log a `day`, and a `batch_id` for each tour: a wave of two pickers is two tours."""
    rows = site.table("pick_log").rows
    if "date" in rows:
        rows = rows.assign(day=rows["date"].dt.strftime("%Y-%m-%d").fillna("no date"))
    else:
        rows = rows.assign(day=WHOLE_LOG)
    tour = rows.groupby(["day", "batch_id", "picker_id"], sort=False).ngroup()
    return site.with_rows("pick_log", rows.assign(batch_id=tour.astype("str")))


def _replay_day(
    site: Site, lines: pd.DataFrame, tours: pd.DataFrame, rules: AllRules, has_orders: bool
) -> dict[str, float]:
    """The day's figures. Where no shorter plan is found, its tours stay, on better routes."""
    distance_only = rules.for_past_day.model_copy(update={"setup_s": 0.0})
    sums: Counter[str] = Counter()
    for _, in_zone in tours.groupby("zone"):
        problem = past_problem(site, lines, in_zone, None, distance_only)
        one_picker = np.zeros(len(in_zone), int)
        routed = score(problem, rerouted(problem, in_zone).given_to(one_picker))
        found = _searched(problem if has_orders else _bundled(problem), rules.replay)
        planned = found if found.travel_m < routed.travel_m else routed
        sums.update(
            {
                "orders": len(problem.orders),
                "batches": len(in_zone),
                "planned_batches": len(planned.batches),
                "logged_km": as_walked(in_zone, problem)["tour_m"].sum() / 1000,
                "routed_km": routed.travel_m / 1000,
                "planned_km": planned.travel_m / 1000,
            }
        )
    return dict(sums)


def _bundled(problem: Problem) -> Problem:
    """Join each stop's lines in bundles, which the search moves far more easily than pieces."""
    lines = problem.lines
    limits = problem.carts.line_limits
    door = problem.orders["door"].to_numpy()[lines["order"]]
    stop = [lines["point"], door]
    carts_filled = pd.Series(cart_shares(lines, limits)).groupby(stop).cumsum()
    bundle = lines.groupby([*stop, carts_filled // BUNDLE_SHARE], sort=False).ngroup()
    bundles = lines.assign(order=bundle, order_id=bundle.astype("str"))
    return problem.with_lines(fitting_carts(bundles, limits))


def _searched(problem: Problem, rules: ReplayRules) -> Score:
    iterations = rules.iterations
    if not iterations and not rules.time_limit:
        iterations = int(np.clip(usual_iterations(problem), FEWEST_FOR_DISTANCE, MOST_FOR_DISTANCE))
    return solve(problem.with_rules(iterations=iterations, time_limit=rules.time_limit)).score


def _notices(rules: ReplayRules, tours: pd.DataFrame) -> list[str]:
    notices = [
        "The log has no times, so the saving is in distance, "
        "and stops are taken in the order of the file."
    ]
    if (tours["day"] == WHOLE_LOG).sum() > MOST_TOURS_A_DAY:
        notices.append(
            "With no dates the whole log is one day, which overstates the saving. "
            "Add a date column."
        )
    changed = rules.model_dump(exclude_defaults=True)
    unused = [f"replay.{name}" for name in SETTINGS_THAT_NEED_TIMES if name in changed]
    if unused:
        notices.append(f"A log with no times takes no account of {', '.join(unused)}.")
    return notices
