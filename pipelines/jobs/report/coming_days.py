"""The section on the days to come: their demand, their crew, and how past forecasts did."""

from dataclasses import dataclass

import pandas as pd

from pickwise.pipelines.jobs.report.charts import Row
from pickwise.pipelines.jobs.report.fan_chart import FanChart, fan_chart
from pickwise.pipelines.jobs.report.sources import Source
from pickwise.pipelines.output import file_names
from pickwise.pipelines.output.result import Figures

PAST_DAYS_SHOWN = 42  # of those with work
BANDS = (("0.025", "0.975"), ("0.1", "0.9"), ("0.25", "0.75"))  # 95, 80 and 50 %
INTERVAL = ("lines_low", "lines_high")
DAYS_AHEAD_SHOWN = 7  # a crew is called in about a week ahead
FEWEST_DAYS_CHARTED = 5


@dataclass(frozen=True)
class ComingDays:
    """A forecast.

    Attributes:
        figures: Its summary. That is empty where another job's has replaced it.
        looking_back: Past days with the forecast from up to a week before each.
        were_made: Whether those forecasts were really made, and not only tried afterwards.
    """

    figures: Figures
    days: list[Row]
    fan: FanChart | None
    looking_back: FanChart | None
    were_made: bool


def coming_days(source: Source) -> ComingDays | None:
    """The results of `forecast`."""
    days = source.table(file_names.FORECAST, "date", "orders", "lines", *INTERVAL)
    if days is None or days.empty:
        return None
    made = _looking_back(source, file_names.PAST_FORECASTS)
    dates = pd.to_datetime(days["date"])
    return ComingDays(
        figures=source.summary,
        days=days.assign(label=[f"{day:%a} {day.day} {day:%b}" for day in dates]).to_dict(
            "records"
        ),
        fan=_fan(source, days),
        looking_back=made or _looking_back(source, file_names.BACKTEST),
        were_made=made is not None,
    )


def _fan(source: Source, days: pd.DataFrame) -> FanChart | None:
    ends = [end for band in BANDS for end in band]
    past = source.table(file_names.PAST_DAYS, "date", "lines")
    quantiles = source.table(file_names.FORECAST_QUANTILES, "date", *ends)
    if past is None or quantiles is None or quantiles.empty:
        return None
    past = past[past["lines"] > 0].tail(PAST_DAYS_SHOWN)
    past = past[["date"]].assign(actual=past["lines"])
    # The fan opens from the last day that is known.
    past.loc[past.index[-1], ["lines", *ends]] = past["actual"].iloc[-1]
    return fan_chart(pd.concat([past, quantiles.merge(days[["date", "lines"]])]), BANDS)


def _looking_back(source: Source, name: str) -> FanChart | None:
    table = source.table(name, "date", "days_ahead", "lines", "actual", *INTERVAL)
    if table is None:
        return None
    table = table[(table["days_ahead"] <= DAYS_AHEAD_SHOWN) & (table["actual"] > 0)]
    table = table.sort_values(["date", "days_ahead"]).drop_duplicates("date", keep="last")
    if len(table) < FEWEST_DAYS_CHARTED:
        return None
    return fan_chart(table.tail(PAST_DAYS_SHOWN), [INTERVAL])
