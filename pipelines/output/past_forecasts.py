"""Keep each forecast, to hold it against the days that then come."""

from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd

from pickwise.pipelines.output.solve_history import IF_DAMAGED
from pickwise.pipelines.output.write import write_whole
from pickwise.warehouse.documents import Frozen, read_stored

FORMAT = 1
FOLDER = "forecasts"  # of the history
MOST_KEPT = 200


class DayForecast(Frozen):
    """One day's figures, as in `forecast.csv`."""

    date: date
    lines: int
    lines_low: int
    lines_high: int
    hours: float | None = None
    pickers: int | None = None


class PastForecast(Frozen):
    """A forecast that was made from the history up to `origin`."""

    format: Literal[1] = 1
    origin: date
    simulated: bool
    days: tuple[DayForecast, ...]

    @classmethod
    def of(cls, table: pd.DataFrame, *, simulated: bool) -> "PastForecast":
        """The record of a `forecast.csv`."""
        origin = table["date"].min() - pd.Timedelta(days=1)
        days = table.filter(DayForecast.model_fields).to_dict("records")
        return cls(origin=origin, simulated=simulated, days=days)

    def keep(self, history: Path) -> None:
        """Add it to the history, in place of any from the same day, and let the oldest go."""
        write_whole(history / FOLDER / f"{self.origin}.json", self.model_dump_json())
        for path in _paths(history)[:-MOST_KEPT]:
            path.unlink()


def past_forecasts(history: Path, *, simulated: bool) -> pd.DataFrame:
    """A row for each day of each kept forecast. Those of simulated and of real data do not mix."""
    kept = (read_stored(PastForecast, path, FORMAT, IF_DAMAGED) for path in _paths(history))
    rows = [
        {"origin": forecast.origin, **day.model_dump()}
        for forecast in kept
        if forecast.simulated == simulated
        for day in forecast.days
    ]
    table = pd.DataFrame(rows, columns=["origin", *DayForecast.model_fields])
    return table.astype({"origin": "datetime64[us]", "date": "datetime64[us]"})


def _paths(history: Path) -> list[Path]:
    return sorted((history / FOLDER).glob("[0-9]" * 4 + "-*.json"))
