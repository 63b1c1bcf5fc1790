"""Choose bins for simulated lines from simulated stock, against those nearest to the depot."""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.runs import header, row, write_case
from pickwise.optimize.batching import PlanRules
from pickwise.optimize.batching.evaluate.build import router_of
from pickwise.optimize.batching.picks.prepare import Picks, picks_of
from pickwise.optimize.batching.prepare.build import build_problem
from pickwise.optimize.routing.tours import route_of
from pickwise.warehouse import Site, read_site

AISLES = 100
BAYS = 200
LEVELS = 5
ARTICLES = 50_000
LINES_PER_ORDER = 5
LAYOUT = "regular: {aisle_pitch_m: 3, aisle_length_m: 201}\n"
ROUTED_ORDERS = 2000


def write_day(folder: Path, lines: int, stock_rows: int) -> Path:
    """Popular articles are ordered more and lie in more bins. The first has a hundredth of both."""
    random = np.random.default_rng(1)
    aisles, bays, levels = np.indices((AISLES, BAYS, LEVELS)).reshape(3, -1)
    places = zip(aisles, bays, levels, strict=True)
    bins = np.array([f"{aisle:03}-{bay:03}-{level}" for aisle, bay, level in places])
    popularity = 1 / (np.arange(ARTICLES) + 10)
    chances = popularity / popularity.sum()

    months = random.integers(1, 13, stock_rows)
    stock = {
        "sku": random.choice(ARTICLES, stock_rows, p=chances),
        "location": random.choice(bins, stock_rows),
        "quantity": random.integers(1, 20, stock_rows),
        "lot": [f"L{month}" for month in months],
        "expiry": [f"2040-{month:02}-01" for month in months],
    }
    orders = {
        "order_id": np.arange(lines) // LINES_PER_ORDER,
        "sku": random.choice(ARTICLES, lines, p=chances),
        "quantity": random.integers(1, 8, lines),
    }
    tables = {
        "locations": pd.DataFrame({"location": bins, "aisle": aisles, "y": bays + 1}),
        "stock": pd.DataFrame(stock),
        "orders": pd.DataFrame(orders),
    }
    write_case(folder, tables)
    (folder / "layout.yaml").write_text(LAYOUT)
    return folder


def nearest_to_the_depot(site: Site, rules: PlanRules) -> Picks:
    """The baseline. A line that is an order of its own has no other stops to be near."""
    lines = site.tables["orders"].rows
    single_lines = lines.assign(order_id=lines.index.astype("str"))
    picks = picks_of(site.with_rows("orders", single_lines), rules)
    chosen = picks.site.tables["orders"].rows
    in_own_orders = chosen.assign(order_id=lines["order_id"][chosen.index])
    return replace(picks, site=picks.site.with_rows("orders", in_own_orders))


def walk_m(picks: Picks, rules: PlanRules) -> float:
    """The walk for the first orders, each on its own shortest tour."""
    router = router_of(build_problem(picks, None, rules))
    return sum(route_of(router, np.array([order])).tour_m for order in range(ROUTED_ORDERS))


def main() -> None:
    """Print a row for each of two stock rules."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=100_000)
    parser.add_argument("--stock", type=int, default=500_000, help="rows")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_day(Path(scratch), arguments.lines, arguments.stock)
        began = time.perf_counter()
        site = read_site(folder)
        reading_s = time.perf_counter() - began
    picks_of(site.with_rows("orders", site.tables["orders"].rows.head()), PlanRules())  # compile

    header(
        "Rule (simulated)",
        "Reading, s",
        "Choosing, s",
        "Picks",
        "Lines short",
        "Walk, over nearest to the depot",
    )
    for rules in (PlanRules(stock_rule="first_expired"), PlanRules(stock_rule="any")):
        began = time.perf_counter()
        picks = picks_of(site, rules)
        choosing_s = time.perf_counter() - began
        walk_ratio = walk_m(picks, rules) / walk_m(nearest_to_the_depot(site, rules), rules)
        cells = [
            rules.stock_rule,
            f"{reading_s:.1f}",
            f"{choosing_s:.1f}",
            f"{len(picks.site.tables['orders'].rows):,}",
            f"{len(picks.unplanned):,}",
            f"{walk_ratio:.2f}",
        ]
        row(cells)


if __name__ == "__main__":
    main()
