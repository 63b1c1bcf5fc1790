"""A simulated day of 20,000 orders and 400 pickers, against a tenth of it."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.cases import day
from benchmarks.runs import header, parser_for, pickwise, row
from pickwise.models import PickerModel


def tenth_of(whole: Path, folder: Path) -> Path:
    """Every tenth order, and every tenth picker by speed, so that the crew is as able as the whole one."""
    shutil.copytree(whole, folder)
    orders, pickers = (
        pd.read_csv(whole / f"{name}.csv", dtype="str") for name in ("orders", "pickers")
    )
    orders[pd.factorize(orders["order_id"])[0] % 10 == 0].to_csv(folder / "orders.csv", index=False)
    model = PickerModel.load(whole / "picker_model.json")
    typical = pickers.assign(lines=45, travel_m=400, mass_kg=200, level=1.1, volume_m3=1.0)
    pickers.iloc[model.predict(typical).argsort()[4::10]].to_csv(
        folder / "pickers.csv", index=False
    )
    return folder


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument(
        "--seconds", type=float, default=300, help="for the whole day; the tenth gets a tenth"
    )
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        whole = day(Path(scratch, "whole"), 20_000, 400)
        header(
            "Day (simulated)",
            "Limit, s",
            "Solve, s",
            "Whole command, s",
            "Seconds a line",
            "Peak memory, GB",
        )
        for case, seconds in (
            (tenth_of(whole, Path(scratch, "tenth")), given.seconds / 10),
            (whole, 10),
            (whole, given.seconds),
        ):
            run = pickwise("plan", case, "--time-limit", seconds, checker=given.check)
            figures, name = run.summary, f"{run.summary['orders']:,} orders"
            row(
                [
                    name,
                    f"{seconds:g}",
                    figures["solve_s"],
                    f"{run.wall_s:.0f}",
                    f"{figures['total_time_s'] / figures['lines']:.2f}",
                    f"{run.peak_gb:.2f}",
                ]
            )


if __name__ == "__main__":
    main()
