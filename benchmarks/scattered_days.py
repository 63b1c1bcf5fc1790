"""Whole simulated days with scattered stock: bins chosen with the batches, against chosen first."""

import json
import shutil
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.runs import above, header, parser_for, pickwise, row, write_case
from pickwise.optimize.batching import PlanRules, Problem
from pickwise.warehouse import read_site

AISLES = 20
BAYS = 50
ARTICLES = 1500


class Day(NamedTuple):
    """A kind of day."""

    orders: int
    lines_per_order: int
    orders_on_cart: int
    bins_per_article: int


DAYS = (
    Day(orders=60, lines_per_order=5, orders_on_cart=4, bins_per_article=2),
    Day(orders=60, lines_per_order=5, orders_on_cart=4, bins_per_article=6),
    Day(orders=400, lines_per_order=2, orders_on_cart=12, bins_per_article=3),
    Day(orders=2000, lines_per_order=4, orders_on_cart=6, bins_per_article=4),
)


def write_day(folder: Path, day: Day) -> Path:
    """An article's bins hold about twice its demand, so that the carts compete for the best."""
    random = np.random.default_rng(1)
    aisles, bays = np.indices((AISLES, BAYS)).reshape(2, -1)
    bins = np.array([f"{aisle:02}-{bay:02}" for aisle, bay in zip(aisles, bays, strict=True)])
    popularity = 1 / (np.arange(ARTICLES) + 10)
    chances = popularity / popularity.sum()

    line_count = day.orders * day.lines_per_order
    orders = pd.DataFrame({"order_id": np.arange(line_count) // day.lines_per_order})
    orders["sku"] = random.choice(ARTICLES, line_count, p=chances)
    orders["quantity"] = random.integers(1, 4, line_count)

    demand = orders.groupby("sku")["quantity"].sum().repeat(day.bins_per_article)
    in_bin = np.maximum(np.ceil(2 * demand / day.bins_per_article), 3).astype(int)
    stock = in_bin.reset_index().assign(location=random.choice(bins, len(in_bin)))
    tables = {
        "locations": pd.DataFrame({"location": bins, "aisle": aisles, "y": bays + 1}),
        "stock": stock.groupby(["sku", "location"], as_index=False).sum(),
        "orders": orders,
    }
    write_case(folder, tables, plan={"max_orders": day.orders_on_cart})
    write_layout(folder)
    return folder


def write_layout(folder: Path) -> None:
    """One block, with the depot in a corner."""
    aisles = [{"name": str(aisle), "x": 3.0 * aisle} for aisle in range(AISLES)]
    layout = {"aisles": aisles, "cross_aisles": [0, BAYS + 1], "depot": {"x": 0, "y": 0}}
    (folder / "layout.yaml").write_text(json.dumps(layout))


def with_bins_chosen_first(case: Path, folder: Path) -> Path:
    """The same day, in which each line names the bin that suits its own order."""
    shutil.copytree(case, folder, ignore=shutil.ignore_patterns("stock.csv"))
    lines = Problem.of(read_site(case), rules=PlanRules()).lines
    lines[["order_id", "sku", "location", "quantity"]].to_csv(folder / "orders.csv", index=False)
    return folder


def main() -> None:
    """Print a row for each kind of day. Both plans get the same time."""
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()

    def walk_m(case: Path) -> float:
        run = pickwise("plan", case, "--time-limit", arguments.seconds, checker=arguments.check)
        return float(run.summary["travel_m"])

    sizes = ("Orders (simulated)", "Lines each", "On a cart", "Bins an article")
    header(*sizes, "Bins first, m", "With the batches, m", "Change, %")
    for day in DAYS:
        with tempfile.TemporaryDirectory() as scratch:
            case = write_day(Path(scratch, "free"), day)
            first_m = walk_m(with_bins_chosen_first(case, Path(scratch, "first")))
            together_m = walk_m(case)
        row([*day, f"{first_m:,.0f}", f"{together_m:,.0f}", above(together_m, first_m, digits=1)])


if __name__ == "__main__":
    main()
