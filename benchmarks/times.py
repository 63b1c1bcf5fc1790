"""Forecast times against the truth, on simulated sites whose pickers walk, search and lift."""

import argparse
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.runs import header, pickwise, row
from pickwise.features import clean_log
from pickwise.models import FitRules, PickerModel, fit_pickers
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.risk import interval_s
from pickwise.optimize.batching.score import Score
from pickwise.pipelines.replay.hours import replay_days
from pickwise.pipelines.replay.rules import AllRules, ReplayRules
from pickwise.pipelines.replay.saving import JudgedDay
from pickwise.pipelines.replay.steps import LOGGED, PLANNED
from pickwise.warehouse.sample import Habits, Sample, Size, simulate
from pickwise.warehouse.sample.crew import Crew
from pickwise.warehouse.sample.log import FIRST_DAY

DRAWN_DAYS = 200
BURST_LINES = 4
MOVES_PER_ORDER = 500
CREW = Size(regular_pickers=12, occasional_pickers=0, rostered=13)
ON_DUTY = Habits(on_duty=12, newcomers=0)


class Kind(NamedTuple):
    """A simulated site, and the orders on its planned carts."""

    size: Size
    max_orders: int


def _kind(*, batches: int, orders: int, max_orders: int, **habits: Any) -> Kind:
    size = replace(CREW, batches=batches, orders=orders, habits=replace(ON_DUTY, **habits))
    return Kind(size, max_orders)


_WHOLESALE = _kind(batches=5000, orders=400, max_orders=3, pausing_inside=0.5)
KINDS = {
    "wholesale": _WHOLESALE,
    "parcels": _kind(
        batches=18_000, orders=2400, max_orders=12, mean_lines=2, orders_on_cart=(2, 5)
    ),
    "singles": _kind(
        batches=30_000, orders=2000, max_orders=6, mean_lines=1.5, orders_on_cart=(1, 1)
    ),
    "alike": _WHOLESALE._replace(size=replace(_WHOLESALE.size, unlikeness=0)),
    "learners": _kind(
        batches=7000, orders=900, max_orders=6, mean_lines=5, orders_on_cart=(3, 6), newcomers=4
    ),
}

Tables = dict[str, pd.DataFrame]


def _to_the_minute(log: pd.DataFrame) -> Tables:
    return {"pick_log": log.assign(timestamp=log["timestamp"].dt.floor("min"))}


def _in_bursts(log: pd.DataFrame) -> Tables:
    burst = log.groupby("batch_id").cumcount() // BURST_LINES
    stamps = log.groupby(["batch_id", burst])["timestamp"].transform("max")
    return {"pick_log": log.assign(timestamp=stamps)}


def _batch_times_alone(log: pd.DataFrame) -> Tables:
    times = log.groupby("batch_id")["timestamp"].agg(start="min", end="max").reset_index()
    return {"pick_log": log.drop(columns="timestamp"), "batch_times": times}


CLOCKS: dict[str, Callable[[pd.DataFrame], Tables]] = {
    "seconds": lambda log: {},
    "minutes": _to_the_minute,
    "bursts": _in_bursts,
    "batch_times": _batch_times_alone,
}


def site_of(kind: str, seed: int, clock: str) -> tuple[Sample, Crew]:
    """The site, with only its logged pickers on the roster."""
    sample = simulate(KINDS[kind].size, seed)
    assert sample.crew
    tables = sample.tables | CLOCKS[clock](sample.tables["pick_log"])
    tables["pickers"] = tables["pickers"].iloc[:-1]
    return replace(sample, tables=tables), sample.crew


def lines_of(score: Score) -> pd.DataFrame:
    """A plan's lines in walking order, as the crew reads them."""
    batch = score.stops["batch"].to_numpy()
    return score.stops.assign(
        batch_id=batch, picker_id=score.batches["picker_id"].to_numpy()[batch]
    )


def true_times_s(crew: Crew, lines: pd.DataFrame, day: int) -> pd.Series:
    """What each batch is expected to take its own picker."""
    for_all_s = crew.true_times_s(lines, day)
    picker_ids = lines.groupby("batch_id", sort=False)["picker_id"].first()
    own_s = for_all_s.to_numpy()[np.arange(len(for_all_s)), crew.picker_ids.get_indexer(picker_ids)]
    return pd.Series(own_s, for_all_s.index)


def plans(kinds: list[str], seeds: int, clocks: list[str], fit: FitRules) -> None:
    """Fit each site, plan its next day, and hold the plan's figures against the truth."""
    errors = ["Total, %", "Worst picker, %", "Saving, stated / true, %"]
    header("Site (simulated)", "Clock", "Seed", "Form", *errors, "Batches in 90 %", "Days in 90 %")
    for kind in kinds:
        for clock in clocks:
            for seed in range(1, seeds + 1):
                sample, crew = site_of(kind, seed, clock)
                model = fit_pickers(clean_log(sample.site()), fit).model
                row([kind, clock, seed, model.form, *_plan_figures(sample, crew, model, kind)])


def _plan_figures(sample: Sample, crew: Crew, model: PickerModel, kind: str) -> list[str]:
    size, max_orders = KINDS[kind]
    rules = PlanRules(max_orders=max_orders, iterations=MOVES_PER_ORDER * size.orders)
    problem = Problem.of(sample.site(), model, rules)
    result = solve(problem)
    batches = result.score.batches
    lines = lines_of(result.score)
    true_s = true_times_s(crew, lines, crew.tomorrow)
    usual_s = true_times_s(crew, lines_of(result.baseline), crew.tomorrow).sum()

    worker, _ = pd.factorize(batches["picker"])
    day_errors = np.bincount(worker, batches["time_s"]) / np.bincount(worker, true_s) - 1
    stated_saving = 1 - result.score.total_time_s / result.baseline.total_time_s
    random = np.random.default_rng(0)
    drawn_s = [crew.drawn_times_s(lines, crew.tomorrow, random) for _ in range(DRAWN_DAYS)]

    def coverage(groups: np.ndarray) -> str:
        low_s, high_s = interval_s(problem, batches, groups)
        sums_s = np.array([np.bincount(groups, day_s) for day_s in drawn_s])
        return f"{100 * ((low_s <= sums_s) & (sums_s <= high_s)).mean():.1f}"

    return [
        f"{100 * (result.score.total_time_s / true_s.sum() - 1):+.1f}",
        f"{100 * max(day_errors, key=abs):+.1f}",
        f"{100 * stated_saving:.1f} / {100 * (1 - true_s.sum() / usual_s):.1f}",
        coverage(np.arange(len(batches))),
        coverage(worker),
    ]


def replays(kinds: list[str], seeds: int, clocks: list[str], days: int) -> None:
    """The saving that a replay states, beside the true saving of the same plans."""
    header("Site (simulated)", "Seed", "Stated, %", "True, %", "Put down to people, %", "Seconds")
    for kind in kinds:
        for seed in range(1, seeds + 1):
            sample, crew = site_of(kind, seed, clocks[0])
            site = sample.site()
            plan = PlanRules(max_orders=KINDS[kind].max_orders)
            rules = AllRules(ReplayRules(days=days), plan, FitRules())
            began = time.perf_counter()
            replayed = replay_days(site, clean_log(site), rules, notices=[])
            seconds = time.perf_counter() - began

            log = sample.tables["pick_log"]
            sums = []
            for name, day in replayed.items():
                number = (pd.Timestamp(name) - pd.Timestamp(FIRST_DAY).normalize()).days
                logged = log[log["batch_id"].isin(day.steps[LOGGED]["batch_id"])]
                judged = JudgedDay(day.steps, day.judge, plan)
                figures = {step: judged.total_s(step) for step in (LOGGED, PLANNED)}
                figures["true_logged"] = true_times_s(crew, logged, number).sum()
                figures["true_planned"] = true_times_s(crew, day.planned_lines, number).sum()
                sums.append(figures | judged.saved_s())
            total = pd.DataFrame(sums).sum()
            shares = [
                1 - total[PLANNED] / total[LOGGED],
                1 - total["true_planned"] / total["true_logged"],
                (total["faster_people"] + total["matching"]) / total[LOGGED],
            ]
            row([kind, seed, *(f"{100 * share:.2f}" for share in shares), f"{seconds:.0f}"])


def speed(kinds: list[str], scans: int) -> None:
    """Time `fit` on a long log of sixty pickers."""
    header("Site (simulated)", "Scans", "Batches", "Form", "Whole command, s", "Peak memory, GB")
    for kind in kinds:
        size = KINDS[kind].size
        assert size.habits
        lines_per_batch = size.habits.mean_lines * np.mean(size.habits.orders_on_cart)
        habits = replace(size.habits, on_duty=40)
        size = replace(
            size, batches=int(scans / lines_per_batch), regular_pickers=60, habits=habits
        )
        # The log is made in another process, since a command's peak memory starts at its parent's.
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(1) as elsewhere:
            count = elsewhere.submit(_written, size, Path(scratch)).result()
            run = pickwise("fit", Path(scratch))
        figures = [run.summary["form"], f"{run.wall_s:.1f}", f"{run.peak_gb:.2f}"]
        row([kind, f"{count:,}", f"{size.batches:,}", *figures])


def _written(size: Size, folder: Path) -> int:
    sample = simulate(size)
    sample.write(folder)
    return len(sample.tables["pick_log"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["plans", "replays", "speed"])
    parser.add_argument("--kinds", nargs="+", choices=list(KINDS), default=list(KINDS))
    parser.add_argument("--clocks", nargs="+", choices=list(CLOCKS), default=["seconds"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--form", choices=["auto", "steps", "batch"], default="auto")
    parser.add_argument("--days", type=int, default=4, help="to replay")
    parser.add_argument("--scans", type=int, default=2_000_000, help="for speed")
    given = parser.parse_args()
    if given.measure == "plans":
        plans(given.kinds, given.seeds, given.clocks, FitRules(form=given.form))
    elif given.measure == "replays":
        replays(given.kinds, given.seeds, given.clocks, given.days)
    else:
        speed(given.kinds, given.scans)
