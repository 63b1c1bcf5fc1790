"""A real day of small orders under several seeds, and a large day that is drawn from its file."""

import argparse
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmarks.runs import above, header, pickwise, row

LARGE_CART = 16


def one_day(site: Path, folder: Path, day: str) -> Path:
    """A copy of the site whose `where` picks this day."""
    settings = _copy(site, folder)
    where = settings["input"]["tables"]["orders"]["where"]
    (column,) = where
    where[column] = day
    (folder / "params.yaml").write_text(yaml.safe_dump(settings))
    return folder


def drawn_day(site: Path, folder: Path, order_count: int) -> Path:
    """A copy of the site with that many orders, drawn with replacement from all of its days."""
    settings = _copy(site, folder)
    table = settings["input"]["tables"]["orders"]
    order_id = table["columns"]["order_id"]
    lines = pd.read_csv(site / table["file"], dtype="str")
    drawn = np.random.default_rng(1).choice(lines[order_id].unique(), order_count)
    orders = pd.DataFrame({order_id: drawn, "draw": np.arange(order_count)}).merge(lines)
    orders[order_id] = orders.pop("draw")
    orders.to_csv(folder / "drawn.csv", index=False)

    table["file"] = "drawn.csv"
    del table["where"]
    settings["plan"]["max_orders"] = LARGE_CART
    (folder / "params.yaml").write_text(yaml.safe_dump(settings))
    return folder


def _copy(site: Path, folder: Path) -> dict[str, Any]:
    folder.mkdir()
    for file in site.iterdir():
        shutil.copyfile(file, folder / file.name)
    return dict(yaml.safe_load((site / "params.yaml").read_text()))


def compare_seeds(site: Path, scratch: Path, arguments: argparse.Namespace) -> None:
    """Print a row for each day. With `--long`, a longer run shows what is still to be had."""
    header(
        "Day", "Orders", "Walk for each seed, m", "Spread, %", "Long run, m", "Worst above best, %"
    )
    for number, day in enumerate(arguments.days):
        case = one_day(site, scratch / str(number), day)
        runs = [
            pickwise("plan", case, "--time-limit", arguments.seconds, "--seed", seed).summary
            for seed in range(1, arguments.seeds + 1)
        ]
        walks_m = [run["travel_m"] for run in runs]
        long_m = np.inf
        if arguments.long:
            long_m = pickwise("plan", case, "--time-limit", arguments.long).summary["travel_m"]
        cells = [
            day,
            runs[0]["orders"],
            ", ".join(f"{walk_m:.1f}" for walk_m in walks_m),
            above(max(walks_m), min(walks_m)),
            f"{long_m:.1f}" if arguments.long else "",
            above(max(walks_m), min(*walks_m, long_m)),
        ]
        row(cells)


def plan_large_day(site: Path, scratch: Path, arguments: argparse.Namespace) -> None:
    """Print a row for each time limit."""
    case = drawn_day(site, scratch / "drawn", arguments.orders)
    header("Orders (drawn)", "Limit, s", "Walk, m", "Gap to the bound, %", "Peak memory, GB")
    for seconds in arguments.seconds:
        run = pickwise("plan", case, "--time-limit", seconds)
        cells = [
            f"{arguments.orders:,}",
            f"{seconds:g}",
            f"{run.summary['travel_m']:,.0f}",
            f"{100 * run.summary['gap']:.1f}",
            f"{run.peak_gb:.2f}",
        ]
        row(cells)


def main() -> None:
    """Run one of the two."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "site", type=Path, help="a data folder whose settings pick one day's orders"
    )
    parts = parser.add_subparsers(required=True)
    seeds = parts.add_parser("seeds")
    seeds.add_argument("days", nargs="+", help="as the site's file writes them")
    seeds.add_argument("--seeds", type=int, default=4)
    seeds.add_argument("--seconds", type=float, default=10)
    seeds.add_argument("--long", type=float, help="seconds")
    seeds.set_defaults(run=compare_seeds)
    large = parts.add_parser("large")
    large.add_argument("--orders", type=int, default=30_000)
    large.add_argument("--seconds", type=float, nargs="+", default=[60, 240])
    large.set_defaults(run=plan_large_day)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        arguments.run(arguments.site, Path(scratch), arguments)


if __name__ == "__main__":
    main()
