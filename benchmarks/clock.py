"""A simulated day with eight departures: lateness, and the share on time when the true pickers work the plan."""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.runs import header, row
from pickwise.features import clean_log
from pickwise.models import PickerModel, fit_pickers
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.evaluate.risk import drawn_times_s, played_ends_s
from pickwise.optimize.batching.score import score
from pickwise.warehouse.sample import Size, simulate
from pickwise.warehouse.sample.pickers import RESIDUAL_SD

START, DEPARTURES, WINDOW_H, PLAYS = pd.Timestamp("2026-04-01 06:00"), 8, 3, 2000


def main(orders: int, pickers: int, seconds: float) -> None:
    """A truck leaves every hour from 08:00, and its orders are released three hours before. The model is fitted."""
    sample = simulate(
        Size(batches=10_000, regular_pickers=pickers - 10, orders=orders, rostered=pickers)
    )
    lines, random = sample.tables["orders"], np.random.default_rng(1)
    due = (
        START
        + pd.to_timedelta(2 + random.integers(DEPARTURES, size=orders), unit="h")[
            pd.factorize(lines["order_id"])[0]
        ]
    )
    timed = {"orders": lines.assign(release=due - pd.Timedelta(hours=WINDOW_H), due=due)}
    site = replace(
        sample,
        tables=sample.tables | timed | {"pickers": sample.tables["pickers"].assign(shift_s=32_400)},
    ).site()
    model, truth = fit_pickers(clean_log(site)).model, PickerModel.model_validate(sample.true_model)
    header(
        "Plan",
        "Hours",
        "Over today's",
        "Late",
        "Solve, s",
        "On time, as stated",
        "On time, true",
        "Worst departure, true",
    )
    for name, own in (
        ("first-fit", {"method": "first-fit"}),
        ("search", {}),
        ("search, 95 %", {"service_level": 0.95}),
    ):
        problem = Problem.of(site, model, PlanRules(start=START, time_limit=seconds, **own))
        result = solve(problem)
        scored, due_s = result.score, problem.orders["due_s"].to_numpy()
        true, batch = (
            score(replace(problem, model=truth), result.plan).batches,
            scored.stops.groupby("order")["batch"].first(),
        )
        luck = random.lognormal(-(RESIDUAL_SD**2) / 2, RESIDUAL_SD, (PLAYS, len(true))) - 1
        drawn = (
            drawn_times_s(problem, scored.batches),
            true["time_s"].to_numpy() + true["picking_s"].to_numpy() * luck,
        )
        stated, met = (
            pd.Series(
                (played_ends_s(problem, scored.batches, each)[:, batch] <= due_s).mean(axis=0)
            )
            for each in drawn
        )
        hours = (
            f"{scored.total_time_s / 3600:.1f}",
            f"{scored.total_time_s / result.baseline.total_time_s:.3f}",
        )
        shares = (
            f"{each:.1%}" for each in (stated.mean(), met.mean(), met.groupby(due_s).mean().min())
        )
        row([name, *hours, (scored.delays_s > 0).sum(), f"{result.seconds:.1f}", *shares])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=2000)
    parser.add_argument("--pickers", type=int, default=36)
    parser.add_argument("--seconds", type=float, default=60)
    given = parser.parse_args()
    main(given.orders, given.pickers, given.seconds)
