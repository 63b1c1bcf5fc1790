"""Forecast the demand, and add the crew and the peak where there are models for those."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pickwise.models.demand.days import Days
from pickwise.models.demand.forecast import Demand, forecast_demand
from pickwise.models.demand.rules import ForecastRules
from pickwise.pipelines.jobs.forecast.crew import Crewing, crew_output, crew_table
from pickwise.pipelines.jobs.forecast.errors import backtest_output, past_forecasts_output
from pickwise.pipelines.jobs.forecast.peak import Devices, forecast_peaks
from pickwise.pipelines.output import file_names
from pickwise.pipelines.output.past_forecasts import PastForecast
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.wording import counted
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site
from pickwise.warehouse.history.bins import zones_of
from pickwise.warehouse.history.calendar import read_calendar
from pickwise.warehouse.history.lines import PastLines

# A new forecast replaces or removes each of these, so that none is taken for its own.
FILES = (
    file_names.FORECAST,
    file_names.FORECAST_ZONES,
    file_names.FORECAST_DEVICES,
    file_names.FORECAST_QUANTILES,
    file_names.PAST_DAYS,
    file_names.BACKTEST,
    file_names.PAST_FORECASTS,
    file_names.HOURS_MODEL,
)
MOST_DAYS_PRINTED = 14
QUANTILES = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)  # of each open day's lines


def days_of(site: Site, past: PastLines, rules: ForecastRules) -> Days:
    """The site's past days, and those to forecast."""
    days = Days.of(past, read_calendar(site), rules.days, zones_of(site, past.rows))
    return replace(days, notices=(*past.notices, *days.notices))


def forecast_output(
    days: Days,
    crewing: Crewing | None,
    devices: Devices | None,
    settings: Settings,
    *,
    history_root: Path | None,
    simulated: bool,
) -> Output:
    """The forecast. With a `history_root` it is kept there, and earlier ones are judged."""
    rules = settings.forecast
    demand = forecast_demand(days, rules)
    table = demand.table
    parts = [backtest_output(demand.validation, rules.coverage)]
    if history_root:
        parts.append(past_forecasts_output(history_root, days, simulated=simulated))
    if crewing:
        table = table.join(crew_table(demand, crewing, rules))
        parts.append(crew_output(table, crewing, rules))
    if devices:
        peaks = forecast_peaks(demand, days, devices, settings)
        table = table.join(peaks.table)
        parts.append(peaks.output)

    table = table.reset_index()
    if history_root:
        PastForecast.of(table, simulated=simulated).keep(history_root)
    output = _demand_output(table, demand, days, rules)
    for part in parts:
        output = output.followed_by(part)
    return output.replacing(FILES)


def _demand_output(table: pd.DataFrame, demand: Demand, days: Days, rules: ForecastRules) -> Output:
    files = {file_names.FORECAST: table}
    if len(demand.zones.columns):
        by_zone = demand.zones.rename_axis(columns="zone").stack()
        files[file_names.FORECAST_ZONES] = by_zone.reset_index(name="lines")
    quantiles = np.quantile(demand.line_paths, QUANTILES, axis=0).T.round()
    by_day = pd.DataFrame(quantiles, demand.table.index[demand.is_open], map(str, QUANTILES))
    files[file_names.FORECAST_QUANTILES] = by_day.reset_index()
    past_days = days.table.iloc[: days.known][["orders", "lines", "event"]]
    files[file_names.PAST_DAYS] = past_days.reset_index()

    last_day = f"{days.dates[days.known - 1]:%Y-%m-%d}"
    figures = {
        "last_day": last_day,
        "history_days": days.known,
        "days": len(table),
        "model": demand.model.name,
        "coverage": rules.coverage,
        "orders": table["orders"].sum(),
        "lines": table["lines"].sum(),
    }
    headlines = [
        f"The {counted(len(table), 'day')} after {last_day}, with {rules.coverage:.0%} intervals:",
        _printed(table),
        f"The model of demand: {demand.model.name}.",
    ]
    return Output(files, figures, headlines, demand.notices)


def _printed(table: pd.DataFrame) -> str:
    """The first days, narrow enough for a terminal."""
    table = table.head(MOST_DAYS_PRINTED)

    def with_interval(name: str, form: str) -> pd.Series:
        mean, low, high = (table[name + end].map(form.format) for end in ("", "_low", "_high"))
        return (mean + " (" + low + " to " + high + ")").where(table["lines_high"] > 0, "closed")

    columns = {
        "date": table["date"].dt.strftime("%a %Y-%m-%d"),
        "orders": table["orders"].map("{:,}".format),
        "lines": with_interval("lines", "{:,}"),
    }
    if "hours" in table:
        columns |= {"hours": with_interval("hours", "{:,.1f}"), "pickers": table["pickers"]}
    return pd.DataFrame(columns).to_string(index=False)
