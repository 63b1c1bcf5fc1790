"""A simulated day of 20,000 orders and 400 pickers, against a tenth of it."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.cases import day
from benchmarks.runs import header, parser_for, pickwise, row
from pickwise.models import PickerModel

ORDERS = 20_000
PICKERS = 400
SHORT_LIMIT_S = 10
TYPICAL_BATCH = {"lines": 45, "travel_m": 400, "mass_kg": 200, "level": 1.1, "volume_m3": 1.0}


def tenth_of(whole: Path, folder: Path) -> Path:
    """Every tenth order, and every tenth picker by speed, so that the crew is as able as before."""
    shutil.copytree(whole, folder)
    lines = pd.read_csv(whole / "orders.csv", dtype="str")
    order_of_line, _ = pd.factorize(lines["order_id"])
    lines[order_of_line % 10 == 0].to_csv(folder / "orders.csv", index=False)

    pickers = pd.read_csv(whole / "pickers.csv", dtype="str")
    model = PickerModel.load(whole / "picker_model.json")
    by_speed = model.predict(pickers.assign(**TYPICAL_BATCH)).argsort()
    pickers.iloc[by_speed[4::10]].to_csv(folder / "pickers.csv", index=False)
    return folder


def measure(case: Path, seconds: float, checker: Path | None) -> None:
    """Plan the case, and print its row."""
    run = pickwise("plan", case, "--time-limit", seconds, checker=checker)
    cells = [
        f"{run.summary['orders']:,} orders",
        f"{seconds:g}",
        run.summary["solve_s"],
        f"{run.wall_s:.0f}",
        f"{run.summary['total_time_s'] / run.summary['lines']:.2f}",
        f"{run.peak_gb:.2f}",
    ]
    row(cells)


def main() -> None:
    """Plan the tenth, and the whole day with a short and a long time limit."""
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=300, help="the tenth gets a tenth of it")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        whole = day(Path(scratch, "whole"), ORDERS, PICKERS)
        tenth = tenth_of(whole, Path(scratch, "tenth"))
        times = ("Limit, s", "Solve, s", "Whole command, s")
        header("Day (simulated)", *times, "Seconds a line", "Peak memory, GB")
        measure(tenth, arguments.seconds / 10, arguments.check)
        measure(whole, SHORT_LIMIT_S, arguments.check)
        measure(whole, arguments.seconds, arguments.check)


if __name__ == "__main__":
    main()
