"""How often the crew that a forecast calls for is enough, from end to end on a simulated site.

The picker model is fitted to the site's log. Each Sunday the next week is forecast. So many are
called from the roster at random, the day's real orders are planned for them, and that plan joins
the history. The crew is enough if the times that the simulator then draws fit into their shifts,
taken together. Pauses are left out on both sides.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.hours import fitted_model, with_orders
from benchmarks.runs import header, row
from pickwise.models import PickerModel
from pickwise.models.demand.days import WEEK
from pickwise.models.demand.rules import ForecastRules
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.result import Result
from pickwise.pipelines.jobs.forecast.hours import Learned, crewing_of
from pickwise.pipelines.jobs.forecast.job import days_of, forecast_output
from pickwise.pipelines.jobs.hours import Training, keep_plan
from pickwise.pipelines.jobs.progress import SILENT
from pickwise.pipelines.output.file_names import FORECAST
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.history.lines import PastLines
from pickwise.warehouse.sample import Habits, Size, simulate
from pickwise.warehouse.sample.crew import Crew
from pickwise.warehouse.sample.log import SHIFT_S
from pickwise.warehouse.units import HOUR_S

WEEKS_KNOWN = 10  # before the first forecast
SMALLEST_ROSTER = 30
ORDERS_PER_ROSTERED = 37  # so that the roster is enough for the busiest day
SETTINGS = Settings(
    plan=PlanRules(idle_share=0, iterations=150_000), forecast=ForecastRules(days=WEEK + 1)
)


def forecast_of(site: Site, seen: PastLines, model: PickerModel, history: Path) -> pd.DataFrame:
    """The rows of `forecast.csv`, by date."""

    def learn(training: Training) -> Learned:
        return Learned(training.fit(SETTINGS.metamodel, simulated=True), Output())

    crewing, _ = crewing_of(site, seen, model, SETTINGS, history, learn, SILENT)
    days = days_of(site, seen, SETTINGS.forecast)
    output = forecast_output(days, crewing, None, SETTINGS, history_root=None, simulated=True)
    return pd.DataFrame(output.files[FORECAST]).set_index("date")


def true_work_s(result: Result, truth: Crew, random: np.random.Generator) -> float:
    """What the plan takes on the simulated floor."""
    stops = result.score.stops
    picker_ids = result.score.batches["picker_id"].to_numpy()[stops["batch"]]
    lists = stops.assign(batch_id=stops["batch"], picker_id=picker_ids)
    return float(truth.drawn_times_s(lists, truth.tomorrow, random).sum())


def days_worked(orders: int, weeks: int, seed: int, history: Path) -> Iterator[dict[str, float]]:
    """Each day's forecast, with the hours that it then took."""
    history_days = WEEK * (WEEKS_KNOWN + weeks)
    rostered = max(SMALLEST_ROSTER, orders // ORDERS_PER_ROSTERED)
    size = Size(orders=orders, rostered=rostered, habits=Habits(), history_days=history_days)
    sample = simulate(size, seed)
    assert sample.crew
    site = sample.site()
    model = fitted_model(site)
    past = PastLines.of(site)
    random = np.random.default_rng(seed)
    first = past.rows["day"].min() + pd.Timedelta(weeks=WEEKS_KNOWN)
    later = past.rows[past.rows["day"] >= first]

    for _, week in later.groupby(later["day"].dt.to_period("W")):
        seen = replace(past, rows=past.rows[past.rows["day"] < week["day"].min()])
        forecast = forecast_of(site, seen, model, history)
        for date, lines in week.groupby("day"):
            day = forecast.loc[date]
            called = site.table("pickers").rows.sample(int(day["pickers"]), random_state=random)
            today = with_orders(site.with_rows("pickers", called), lines.drop(columns="order"))
            result = solve(Problem.of(today, model, SETTINGS.plan))
            figures = {
                "orders": lines["order"].nunique(),
                "lines": len(lines),
                "total_time_s": result.score.total_time_s,
            }
            if result.score.feasible:
                keep_plan(today, model, SETTINGS, figures, history)
            yield {**day, "true_hours": true_work_s(result, sample.crew, random) / HOUR_S}


def print_row(label: object, days: pd.DataFrame) -> None:
    """A crew has whole people, so its stated chance is above the service level."""
    shift_hours = SHIFT_S / HOUR_S
    shares = [
        (days["true_hours"] <= days["pickers"] * shift_hours).mean(),
        days["chance_to_finish"].mean(),
        (days["true_hours"] <= (days["pickers"] - 1) * shift_hours).mean(),
        days["true_hours"].between(days["hours_low"], days["hours_high"]).mean(),
    ]
    row([label, len(days), f"{days['pickers'].mean():.1f}", *(f"{share:.1%}" for share in shares)])


def main(orders: int, weeks: int, seeds: int) -> None:
    """Print a row for each seed, and one for all."""
    shares = ("Crew was enough", "Its stated chance", "One fewer was enough", "Hours in their 80 %")
    header("Seed, simulated", "Days", "Mean crew", *shares)
    tables = []
    for seed in range(1, seeds + 1):
        with tempfile.TemporaryDirectory() as history:
            tables.append(pd.DataFrame(days_worked(orders, weeks, seed, Path(history))))
        print_row(seed, tables[-1])
    print_row("all", pd.concat(tables))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=600, help="on a usual day")
    parser.add_argument("--weeks", type=int, default=16)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    main(arguments.orders, arguments.weeks, arguments.seeds)
