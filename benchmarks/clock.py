"""A simulated day with eight departures: how many orders are on time when the plan is worked.

The plan is made with a fitted model, and worked by the true pickers.
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.runs import header, row
from pickwise.features import clean_log
from pickwise.models import PickerModel, fit_pickers
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.result import Result
from pickwise.optimize.batching.risk import drawn_times_s, simulated_ends_s
from pickwise.optimize.batching.score import score
from pickwise.warehouse import Site
from pickwise.warehouse.arrays import Floats
from pickwise.warehouse.sample import Sample, Size, simulate
from pickwise.warehouse.sample.pickers import RESIDUAL_SD
from pickwise.warehouse.units import HOUR_S

START = pd.Timestamp("2026-04-01 06:00")
FIRST_DEPARTURE_H = 2  # after the start; one more follows every hour
DEPARTURES = 8
WINDOW = pd.Timedelta(hours=3)
SHIFT_S = 9 * HOUR_S
LOGGED_BATCHES = 10_000
NEW_PICKERS = 10
SIMULATED_DAYS = 2000
PLANS = {
    "first-fit": PlanRules(method="first-fit"),
    "search": PlanRules(),
    "search, 95 %": PlanRules(service_level=0.95),
}


def with_departures(sample: Sample, random: np.random.Generator) -> Site:
    """Each order leaves on a random truck, and is released three hours before."""
    lines = sample.tables["orders"]
    order_of_line, order_ids = pd.factorize(lines["order_id"])
    departure_h = FIRST_DEPARTURE_H + random.integers(DEPARTURES, size=len(order_ids))
    due = START + pd.to_timedelta(departure_h[order_of_line], unit="h")
    timed = {
        "orders": lines.assign(release=due - WINDOW, due=due),
        "pickers": sample.tables["pickers"].assign(shift_s=SHIFT_S),
    }
    return replace(sample, tables=sample.tables | timed).site()


def true_times_s(result: Result, truth: PickerModel, random: np.random.Generator) -> Floats:
    """What the true pickers take for the plan's batches, with a row for each simulated day."""
    batches = score(replace(result.problem, model=truth), result.plan).batches
    factors = random.lognormal(-(RESIDUAL_SD**2) / 2, RESIDUAL_SD, (SIMULATED_DAYS, len(batches)))
    return np.asarray(
        batches["time_s"].to_numpy() + batches["picking_s"].to_numpy() * (factors - 1)
    )


def chances_on_time(result: Result, times_s: Floats) -> pd.Series:
    """For each order, the share of those days on which it is on time."""
    batch_of_order = result.score.stops.groupby("order")["batch"].first()
    ends_s = simulated_ends_s(result.problem, result.score.batches, times_s)[:, batch_of_order]
    return pd.Series((ends_s <= result.problem.orders["due_s"].to_numpy()).mean(axis=0))


def main() -> None:
    """Print a row for each plan."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=2000)
    parser.add_argument("--pickers", type=int, default=36)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    size = Size(
        batches=LOGGED_BATCHES,
        regular_pickers=arguments.pickers - NEW_PICKERS,
        orders=arguments.orders,
        rostered=arguments.pickers,
    )
    sample = simulate(size)
    random = np.random.default_rng(1)
    site = with_departures(sample, random)
    model = fit_pickers(clean_log(site)).model
    truth = PickerModel.model_validate(sample.true_model)

    on_time = ("On time, as stated", "On time, true", "Worst departure, true")
    header("Plan", "Hours", "Over today's", "Late", "Solve, s", *on_time)
    for name, rules in PLANS.items():
        timed_rules = rules.model_copy(update={"start": START, "time_limit": arguments.seconds})
        problem = Problem.of(site, model, timed_rules)
        result = solve(problem)
        stated = chances_on_time(result, drawn_times_s(problem, result.score.batches))
        true = chances_on_time(result, true_times_s(result, truth, random))
        cells = [
            name,
            f"{result.score.total_time_s / HOUR_S:.1f}",
            f"{result.score.total_time_s / result.baseline.total_time_s:.3f}",
            np.count_nonzero(result.score.delays_s),
            f"{result.seconds:.1f}",
            f"{stated.mean():.1%}",
            f"{true.mean():.1%}",
            f"{true.groupby(problem.orders['due_s']).mean().min():.1%}",
        ]
        row(cells)


if __name__ == "__main__":
    main()
