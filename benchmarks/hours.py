"""The hours model against full solves of days that it has not seen, beside a flat rate.

The flat rate is the best there could be: it is fitted to the very days that it is tested on.
"""

import argparse
import math
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.runs import header, row
from pickwise.models import PickerModel, fit_pickers
from pickwise.models.hours.model import HoursModel
from pickwise.optimize.batching import PlanRules, Problem, solve
from pickwise.optimize.batching.training.pool import OrderPool
from pickwise.pipelines.cli.data_folder import DataFolder
from pickwise.pipelines.cli.request import Request
from pickwise.pipelines.jobs import inputs
from pickwise.pipelines.jobs.clean import clean
from pickwise.pipelines.jobs.hours import Trainer
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.history.lines import PastLines
from pickwise.warehouse.sample import Habits, Size, simulate
from pickwise.warehouse.sample.store import MEAN_LINES, as_table, draw_lines, make_store
from pickwise.warehouse.table import Table
from pickwise.warehouse.units import HOUR_S

SEED = 1
SAMPLE = Size(rostered=18, habits=Habits(), history_days=70)
SMALL_ORDERS = replace(SAMPLE, habits=Habits(mean_lines=2.0))
VOLUMES = (0.55, 1.5)
CART_SIZES = (2, 3, 4, 5, 6)
ORDERS_PER_PICKER = 50  # that the smallest crew has
LARGE_CART = 12
HELD_OUT_SHARE = 1 / 3  # of a case's days


class Day(NamedTuple):
    """A day to solve."""

    site: Site
    rules: PlanRules


def fitted_model(site: Site) -> PickerModel:
    """That of the site's log."""
    return fit_pickers(clean(site, Settings()).log).model


def trained(
    site: Site, past: PastLines, model: PickerModel | None, settings: Settings
) -> tuple[HoursModel, float]:
    """The hours model, and the seconds that it took."""
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as history:
        trainer = Trainer.of(site, model, settings, Path(history))
        training = trainer.up_to_date(OrderPool.of(site, past))
    return training.fit(settings.metamodel, simulated=False), time.perf_counter() - began


def with_orders(site: Site, lines: pd.DataFrame) -> Site:
    """The site on a day with these lines."""
    return replace(site, tables={**site.tables, "orders": Table("orders", lines)})


def new_days(site: Site, rules: PlanRules, mean_lines: float, count: int) -> Iterator[Day]:
    """Days of orders that are drawn anew from the simulator, and so are in no history."""
    random = np.random.default_rng([SEED, count])
    store = make_store(np.random.default_rng(SEED).spawn(1)[0])
    for volume in np.linspace(*VOLUMES, count):
        size = 1 + (mean_lines - 1) * random.uniform(0.88, 1.15)
        lines = draw_lines(random, round(volume * SAMPLE.orders), 1, size)
        yield Day(with_orders(site, as_table(store, lines, "U")), rules)


def with_other_carts_and_crews(days: Iterator[Day]) -> Iterator[Day]:
    """The crew is drawn from the roster at random, and is large enough."""
    random = np.random.default_rng(SEED)
    for number, (site, rules) in enumerate(days):
        roster = site.table("pickers").rows
        orders = site.table("orders").rows["order_id"].nunique()
        fewest = min(math.ceil(orders / ORDERS_PER_PICKER), len(roster))
        crew = roster.sample(random.integers(fewest, len(roster) + 1), random_state=random)
        carts = {"max_orders": CART_SIZES[number % len(CART_SIZES)]}
        yield Day(site.with_rows("pickers", crew), rules.model_copy(update=carts))


def compare(
    label: str, days: Iterator[Day], model: PickerModel | None, hours: HoursModel, train_s: float
) -> None:
    """Print one row."""
    solved = pd.DataFrame([_solved(day, model, hours) for day in days])
    predicted, low, high = hours.predict(solved)["hours"].T
    errors = np.abs(predicted / solved["hours"] - 1)
    rates = solved["hours"] / solved["lines"]
    flat_errors = min((np.abs(rate / rates - 1) for rate in rates), key=np.mean)
    cells = [errors.mean(), errors.max(), flat_errors.mean(), flat_errors.max()]
    covered = solved["hours"].between(low, high).sum()
    row([label, len(solved), *(f"{cell:.1%}" for cell in cells), covered, f"{train_s:.0f}"])


def _solved(day: Day, model: PickerModel | None, hours: HoursModel) -> dict[str, float]:
    problem = Problem.of(day.site, model, day.rules)
    lines = day.site.table("orders").rows
    return {
        "orders": lines["order_id"].nunique(),
        "lines": len(lines),
        "lines_per_order": len(lines) / lines["order_id"].nunique(),
        "cart_size": day.rules.max_orders,
        "crew": len(problem.roster) or hours.basis.case["crew"],
        "hours": solve(problem).score.total_time_s / HOUR_S,
    }


def simulated_sites(count: int) -> None:
    """The rows of two simulated sites, each with this many days."""
    site = simulate(SAMPLE, SEED).site()
    model = fitted_model(site)
    hours, train_s = trained(site, PastLines.of(site), model, Settings())
    days = new_days(site, PlanRules(), MEAN_LINES, count)
    compare("simulated: the sample's carts and roster", days, model, hours, train_s)
    days = with_other_carts_and_crews(new_days(site, PlanRules(), MEAN_LINES, count))
    compare("simulated: 2 to 6 orders a cart, crews at random", days, model, hours, train_s)

    site = simulate(SMALL_ORDERS, SEED).site()
    model = fitted_model(site)
    site = replace(
        site, tables={name: site.tables[name] for name in site.tables.keys() - {"pickers"}}
    )
    settings = Settings(plan=PlanRules(max_orders=LARGE_CART))
    hours, train_s = trained(site, PastLines.of(site), model, settings)
    days = new_days(site, settings.plan, 2.0, count)
    compare("simulated: small orders, 12 a cart, no roster", days, model, hours, train_s)


def own_days(case: Path, params: Path | None) -> None:
    """The row of a case, whose latest days are held out."""
    data = DataFolder(Request("forecast", data=case, params=params))
    site = inputs.site_with_history(data)
    past = PastLines.of(site)
    dates = np.unique(past.rows["day"])
    is_earlier = past.rows["day"] < dates[-round(HELD_OUT_SHARE * len(dates))]
    model = data.picker_model()
    hours, train_s = trained(site, replace(past, rows=past.rows[is_earlier]), model, data.settings)
    later = past.rows[~is_earlier].groupby("day")
    days = (
        Day(with_orders(site, lines.drop(columns="order")), data.settings.plan)
        for _, lines in later
    )
    compare(case.name, days, model, hours, train_s)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    help_text = "a data folder whose order history names bins; without it, simulated sites"
    parser.add_argument("case", type=Path, nargs="?", help=help_text)
    parser.add_argument("--params", type=Path)
    parser.add_argument("--days", type=int, default=10, help="for each simulated row")
    arguments = parser.parse_args()
    errors = ("Mean error", "Worst", "Flat rate's mean error", "Its worst")
    header("Site", "Days", *errors, "In the 95 % interval", "Training, s")
    if arguments.case:
        own_days(arguments.case, arguments.params)
    else:
        simulated_sites(arguments.days)
