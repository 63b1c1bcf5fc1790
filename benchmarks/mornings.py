"""An ordinary morning of `pickwise run` against planning alone, on the simulated sample.

Each morning has new orders and one more day of log. With `--log`, that log has 5 million lines.
"""

import argparse
import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.daily_site import DailySite
from benchmarks.runs import header, row

MORNINGS = 5
YEAR_DAYS = 300
CREWS = 4  # each does the work of the sample's whole site
DAYS_BETWEEN_CREWS = 20
TIMES = ("Lists, s", "Run, s", "Planning alone, s")


def year_of(site: DailySite) -> dict[date, pd.DataFrame]:
    """By day, a log in which several crews each repeat the sample's days."""
    starts = site.log.groupby("batch_id")["timestamp"].transform("min").dt.normalize()
    sample_days = list(site.log.groupby(starts))
    year = {}
    for number, day in enumerate(pd.date_range(end=site.last_day, periods=YEAR_DAYS)):
        shifts = []
        for crew in range(CREWS):
            its_day, rows = sample_days[(number + DAYS_BETWEEN_CREWS * crew) % len(sample_days)]
            shift = rows.assign(
                timestamp=rows["timestamp"] + (day - its_day),
                picker_id=rows["picker_id"] + "'" * crew,
                batch_id=rows["batch_id"] + f"-{number}-{crew}",
                order_id=rows["order_id"] + f"-{number}-{crew}",
            )
            shifts.append(shift)
        year[day.date()] = pd.concat(shifts)
    return year


def export_year(site: DailySite, year: dict[date, pd.DataFrame], form: str, until: date) -> None:
    """The year's log in place of the sample's."""
    site.export_past(until)
    (site.raw / "pick_log.parquet").unlink()
    days = {day: rows for day, rows in year.items() if day <= until}
    if form == "daily":
        (site.raw / "pick_log").mkdir(exist_ok=True)
        for day, rows in days.items():
            if not (path := site.raw / f"pick_log/{day}.csv").exists():
                rows.to_csv(path, index=False)
    else:
        pd.concat(days.values()).to_csv(site.raw / "pick_log.csv", index=False)


def measure(site: DailySite, export: Callable[[date], None]) -> None:
    """Print the first run, and then each morning."""
    header("Morning", "Trained", *TIMES, "Run over planning", "Peak, GB")
    for number in range(MORNINGS + 1):
        yesterday = site.last_day - timedelta(days=MORNINGS - number)
        export(yesterday)
        site.export_orders(yesterday + timedelta(days=1))
        morning = site.run(yesterday + timedelta(days=1))
        if morning.status or morning.lists_s is None or "Error" in morning.printed:
            raise SystemExit(morning.printed)
        alone_s = site.planning_alone_s()
        times = [f"{seconds:.1f}" for seconds in (morning.lists_s, morning.wall_s, alone_s)]
        row(
            [
                number or "first run",
                morning.trained,
                *times,
                f"{morning.wall_s / alone_s:.2f}",
                f"{morning.peak_gb:.1f}",
            ]
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--log", choices=["daily", "single"], help="a CSV file a day, or one in all"
    )
    parser.add_argument("--keep", type=Path, help="a new folder to leave the workspace in")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sample = DailySite(given.keep or Path(scratch))
        if given.log:
            settings = sample.workspace.params_file
            # No ordinary morning replays, so this shortens only the first run.
            settings.write_text(settings.read_text().replace("days: 12", "days: 1"))
            measure(sample, partial(export_year, sample, year_of(sample), given.log))
        else:
            measure(sample, sample.export_past)
