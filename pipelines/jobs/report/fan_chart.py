"""A chart of lines by day: what came, what was expected, and bands around that."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

ROUND_STEPS = (1, 2, 2.5, 5, 10)
MOST_TICKS = 4
DATE_LABELS = 5


@dataclass(frozen=True)
class FanChart:
    """SVG path data in which a day is one unit wide, and a line one unit high.

    Attributes:
        bands: The widest first.
        ticks: The heights of the grid, from the top down to 0.
        dates: Labels that are spread evenly from the first day to the last.
    """

    width: int
    actual: str
    expected: str
    bands: list[str]
    ticks: list[float]
    dates: list[str]


def fan_chart(days: pd.DataFrame, bands: Sequence[tuple[str, str]]) -> FanChart:
    """`days` has `date`, `actual`, `lines` and each band's two ends. Any may be missing."""
    days = days.reset_index(drop=True)
    drawn = days[["actual", "lines", *(end for band in bands for end in band)]]
    labelled = np.linspace(0, len(days) - 1, min(DATE_LABELS, len(days))).round().astype(int)
    return FanChart(
        width=max(len(days) - 1, 1),
        actual=_line(days["actual"]),
        expected=_line(days["lines"]),
        bands=[_line(pd.concat([days[low], days[high][::-1]])) for low, high in bands],
        ticks=_ticks(max(drawn.max().max(), MOST_TICKS)),
        dates=[f"{day.day} {day:%b}" for day in pd.to_datetime(days["date"][labelled])],
    )


def _line(heights: pd.Series) -> str:
    points = [f"{day} {-height:.0f}" for day, height in heights.dropna().items()]
    return "M" + "L".join(points) + "h0" if points else ""


def _ticks(highest: float) -> list[float]:
    least_step = highest / MOST_TICKS
    power = 10 ** math.floor(math.log10(least_step))
    step = math.ceil(next(power * each for each in ROUND_STEPS if power * each >= least_step))
    return [step * count for count in range(math.ceil(highest / step), -1, -1)]
