"""How far off forecasts were: those from rolling origins, and those that were really made."""

from pathlib import Path

import pandas as pd

from pickwise.models.demand.days import Days
from pickwise.pipelines.output.file_names import BACKTEST, PAST_FORECASTS
from pickwise.pipelines.output.past_forecasts import past_forecasts
from pickwise.pipelines.output.result import Figures, Output
from pickwise.pipelines.output.wording import counted


def backtest_output(backtest: pd.DataFrame, coverage: float) -> Output:
    """The method's error on the site's own past, beside that of "the same day last week"."""
    if not backtest["actual"].any():
        return Output()
    figures = _error_figures(backtest)
    last_week_error = (backtest["last_week"] - backtest["actual"]).abs().mean()
    figures["last_week_error_lines"] = last_week_error
    beside = f"the same day last week by {last_week_error:,.0f}"
    if last_week_error:
        figures["ratio"] = figures["error_lines"] / last_week_error
        beside += f" (a ratio of {figures['ratio']:.2f})"
    headline = (
        f"Tried from {counted(figures['origins'], 'past day')}, it was off by "
        f"{figures['error_lines']:,.0f} lines a day, and {beside}. Its {coverage:.0%} intervals "
        f"held {figures['coverage']:.0%} of the days with work."
    )
    return Output({BACKTEST: backtest}, {"validation": figures}, [headline])


def past_forecasts_output(history_root: Path, days: Days, *, simulated: bool) -> Output:
    """The kept forecasts, for each of their days that has since come."""
    table = past_forecasts(history_root, simulated=simulated).dropna(axis=1, how="all")
    if table.empty:
        return Output()
    table.insert(2, "days_ahead", (table["date"] - table["origin"]).dt.days)
    table["actual"] = days.table["lines"].reindex(table["date"]).array
    table = table.dropna(subset="actual")
    if not table["actual"].any():
        return Output()
    figures = _error_figures(table)
    headline = (
        f"On the days that have come, the {counted(figures['origins'], 'earlier forecast')} "
        f"missed by {figures['error_lines']:,.0f} lines a day."
    )
    return Output({PAST_FORECASTS: table}, {"past": figures}, [headline])


def _error_figures(table: pd.DataFrame) -> Figures:
    """A closed day is easy to foresee, so it does not count for the intervals."""
    misses = (table["lines"] - table["actual"]).abs()
    worked = table[table["actual"] > 0]
    return {
        "origins": table["origin"].nunique(),
        "error_lines": misses.mean(),
        "error": misses.sum() / table["actual"].sum(),
        "coverage": worked["actual"].between(worked["lines_low"], worked["lines_high"]).mean(),
    }
