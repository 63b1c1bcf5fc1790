"""The error of the forecast of demand on rolling origins, beside two simpler forecasts.

Each origin's forecast is made from the history cut off there, as the command would make it.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.runs import header, pickwise, row
from pickwise.models.demand.days import WEEK, Days
from pickwise.models.demand.forecast import forecast_demand
from pickwise.models.demand.rules import ForecastRules
from pickwise.warehouse import read_site
from pickwise.warehouse.history.calendar import read_calendar
from pickwise.warehouse.history.lines import PastLines
from pickwise.warehouse.schema import FORECAST_TABLES

RULES = ForecastRules(paths=100)
FIRST_ORIGIN = 4 * WEEK
SMOOTHING = 0.1  # of the simple forecast's level


def forecasts_from(origin: pd.Timestamp, past: PastLines, calendar: pd.DataFrame) -> pd.DataFrame:
    """All three forecasts for the days after the origin."""
    seen = replace(past, rows=past.rows[past.rows["day"] <= origin])
    table = forecast_demand(Days.of(seen, calendar, RULES.days), RULES).table
    lines = lines_by_day(seen)
    weekday = lines.index.day_of_week
    pattern = lines.groupby(weekday).mean()
    level = (lines / pattern[weekday].to_numpy())[lines > 0].ewm(alpha=SMOOTHING).mean().iloc[-1]
    return table.assign(
        days_ahead=range(1, RULES.days + 1),
        last_week=lines.groupby(weekday).last()[table.index.day_of_week].to_numpy(),
        smoothed=level * pattern[table.index.day_of_week].to_numpy(),
    )


def lines_by_day(past: PastLines) -> pd.Series:
    """A day with no work has 0."""
    return past.rows.groupby("day").size().asfreq("D", fill_value=0)


def main(case: Path) -> None:
    """Print the table, with every day of work after the first four weeks as an origin."""
    site = read_site(case, FORECAST_TABLES)
    past = PastLines.of(site)
    actual = lines_by_day(past)
    origins = actual.iloc[FIRST_ORIGIN : -RULES.days].loc[lambda lines: lines > 0].index
    table = pd.concat(forecasts_from(origin, past, read_calendar(site)) for origin in origins)
    table["actual"] = actual[table.index].to_numpy()

    print(f"{len(origins)} origins. The command takes {pickwise('forecast', case).wall_s:.1f} s.\n")
    errors = ("Last week's error, lines", "Ours over that", "Weekday pattern and level over that")
    header("Days ahead", *errors, "Coverage, all days", "Coverage, days with work")
    for first, last in ((1, 14), (1, 7), (8, 14)):
        days = table[table["days_ahead"].between(first, last)]
        error = days[["lines", "last_week", "smoothed"]].sub(days["actual"], axis=0).abs().mean()
        is_covered = days["actual"].between(days["lines_low"], days["lines_high"])
        row(
            [
                f"{first} to {last}",
                f"{error['last_week']:.0f}",
                f"{error['lines'] / error['last_week']:.3f}",
                f"{error['smoothed'] / error['last_week']:.3f}",
                f"{is_covered.mean():.1%}",
                f"{is_covered[days['actual'] > 0].mean():.1%}",
            ]
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="a data folder with an order history")
    main(parser.parse_args().case)
