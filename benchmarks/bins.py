"""Choose bins for simulated order lines from simulated stock, against taking the bins nearest to the depot."""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.runs import header, row, write_case
from pickwise.optimize.batching import PlanRules, Problem
from pickwise.optimize.batching.evaluate.arrays import router_of
from pickwise.optimize.batching.picks.prepare import Picks, picks_of
from pickwise.optimize.routing.tours import route_of
from pickwise.warehouse import Site, read_site

AISLES, BAYS, LEVELS = 100, 200, 5
ARTICLES, LINES_AN_ORDER = 50_000, 5
LAYOUT = "regular: {aisle_pitch_m: 3, aisle_length_m: 201}\n"
ROUTED_ORDERS = 2000


def write_day(folder: Path, lines: int, stock_rows: int) -> Path:
    """Popular articles are ordered more often and lie in more bins: the first has about a hundredth of both."""
    random = np.random.default_rng(1)
    aisle, bay, level = (each.ravel() for each in np.indices((AISLES, BAYS, LEVELS)))
    bins = np.array([f"{a:03}-{b:03}-{c}" for a, b, c in zip(aisle, bay, level, strict=True)])
    popularity = 1 / (np.arange(ARTICLES) + 10)
    month = random.integers(1, 13, stock_rows)
    tables = {
        "locations": pd.DataFrame({"location": bins, "aisle": aisle, "y": bay + 1}),
        "stock": pd.DataFrame(
            {
                "sku": random.choice(ARTICLES, stock_rows, p=popularity / popularity.sum()),
                "location": random.choice(bins, stock_rows),
                "quantity": random.integers(1, 20, stock_rows),
                "lot": [f"L{each}" for each in month],
                "expiry": [f"2040-{each:02}-01" for each in month],
            }
        ),
        "orders": pd.DataFrame(
            {
                "order_id": np.arange(lines) // LINES_AN_ORDER,
                "sku": random.choice(ARTICLES, lines, p=popularity / popularity.sum()),
                "quantity": random.integers(1, 8, lines),
            }
        ),
    }
    (write_case(folder, tables) / "layout.yaml").write_text(LAYOUT)
    return folder


def nearest_to_the_depot(site: Site, rules: PlanRules) -> Picks:
    """A line that is an order of its own has no other stops to be near."""
    orders = site.tables["orders"].rows
    picks = picks_of(
        site.with_rows("orders", orders.assign(order_id=orders.index.astype("str"))), rules
    )
    chosen = picks.site.tables["orders"].rows
    return replace(
        picks,
        site=picks.site.with_rows(
            "orders", chosen.assign(order_id=orders["order_id"][chosen.index])
        ),
    )


def walk_m(picks: Picks, rules: PlanRules) -> float:
    """Of the first orders, each on its shortest tour."""
    router = router_of(Problem.of_picks(picks, None, rules))
    return sum(sum(route_of(router, np.array([order]))[1:]) for order in range(ROUTED_ORDERS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=100_000)
    parser.add_argument("--stock", type=int, default=500_000, help="rows")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_day(Path(scratch), given.lines, given.stock)
        began = time.perf_counter()
        site = read_site(folder)
        reading_s = time.perf_counter() - began
    # compile first
    picks_of(site.with_rows("orders", site.tables["orders"].rows.head(5)), PlanRules())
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
        ratio = walk_m(picks, rules) / walk_m(nearest_to_the_depot(site, rules), rules)
        counts = f"{len(picks.site.tables['orders'].rows):,}", f"{len(picks.unplanned):,}"
        row([rules.stock_rule, f"{reading_s:.1f}", f"{choosing_s:.1f}", *counts, f"{ratio:.2f}"])


if __name__ == "__main__":
    main()
