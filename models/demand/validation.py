"""Rolling-origin validation: forecast from the end of each past day, and see what came.

The choice of a model and the width of its intervals are made anew at each origin, from what was
known by then. So the stated errors are those of the whole method, on days that it had not seen.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from pickwise.models.demand.days import WEEK, Days
from pickwise.models.demand.opening import expected_open
from pickwise.models.demand.smoothing import (
    AVERAGES,
    KNOWN_UP_TO_SD,
    MODELS,
    USUAL,
    Forecasts,
    Model,
    Smoothed,
    smooth,
)
from pickwise.warehouse.arrays import Floats, Ints

HORIZON = 2 * WEEK  # days ahead, from each origin
FULL_HISTORY = 4 * WEEK  # with fewer days, the forecast is each weekday's average
CHOICE_DAYS = 12 * WEEK  # the latest, whose errors choose the model
NOISE_DAYS = 8 * WEEK  # the latest, whose errors give the size of the noise
REPORTED_ORIGINS = 26 * WEEK
ERROR_TO_BEAT = 0.9  # another model must cut the usual one's error to this share

# The size of the noise, where fewer days than these have shown it.
FEWEST_FOR_NOISE = 4
ASSUMED_NOISE_SD = 0.2
SD_PER_MEAN_ERROR = np.sqrt(np.pi / 2)


class Noise(NamedTuple):
    """The standard deviation of the noise in a day's logarithm, and how many days showed it."""

    sd: Floats
    days: Floats

    def half_width(self, coverage: float) -> Floats:
        """Of an interval, for a forecast whose `sd` is 1."""
        return np.asarray(self.sd * scipy.special.stdtrit(self.days, 0.5 + coverage / 2))

    def at(self, origin: int) -> "Noise":
        """As it is known at the end of one day."""
        return Noise(self.sd[origin], self.days[origin])


@dataclass(frozen=True, eq=False)
class Backtest:
    """One model's forecasts of one series. The arrays are by origin, and then by days ahead."""

    model: Model
    smoothed: Smoothed
    forecasts: Forecasts
    errors: Floats  # of the logarithm; NaN where the day had no work, or is not known

    @classmethod
    def of(cls, model: Model, design: Floats, logs: Floats, known: int) -> "Backtest":
        """Forecast from each of the first `known` days."""
        smoothed = smooth(model, design, logs)
        forecasts = smoothed.forecasts(np.arange(known), HORIZON)
        actual = np.append(logs[:known], np.full(HORIZON, np.nan))[_targets(known)]
        errors = np.where(forecasts.sd < KNOWN_UP_TO_SD, actual - forecasts.mean, np.nan)
        return cls(model, smoothed, forecasts, errors)

    @property
    def standard_errors(self) -> Floats:
        """The errors in units of the forecasts' standard deviations."""
        return self.errors / self.forecasts.sd

    @property
    def recent_error(self) -> Floats:
        """By origin, the mean size of the latest errors that are known by then."""
        return _by_day_forecast(self.errors).rolling(CHOICE_DAYS, 1).mean().to_numpy()

    @property
    def noise(self) -> Noise:
        """By origin, as the latest errors show it."""
        recent = _by_day_forecast(self.standard_errors).rolling(NOISE_DAYS, 0)
        days = recent.count().to_numpy()
        sd = np.where(days < FEWEST_FOR_NOISE, ASSUMED_NOISE_SD, SD_PER_MEAN_ERROR * recent.mean())
        return Noise(sd, np.maximum(days, FEWEST_FOR_NOISE))


@dataclass(frozen=True, eq=False)
class Validation:
    """All models' backtests of the lines, and the number of the one that each origin takes."""

    backtests: list[Backtest]
    choices: Ints

    @classmethod
    def of(cls, design: Floats, logs: Floats, known: int) -> "Validation":
        """Try every model from every origin."""
        models = [*MODELS, AVERAGES]
        backtests = [Backtest.of(model, design, logs, known) for model in models]
        errors = np.array([each.recent_error for each in backtests[: len(MODELS)]])
        errors[MODELS.index(USUAL)] *= ERROR_TO_BEAT
        best = np.nan_to_num(errors, nan=np.inf).argmin(axis=0)
        is_short = np.arange(1, known + 1) < FULL_HISTORY
        return cls(backtests, np.where(is_short, models.index(AVERAGES), best))

    @property
    def chosen(self) -> Backtest:
        """That of the model for the days to come."""
        return self.backtests[self.choices[-1]]

    def table(self, days: Days, coverage: float) -> pd.DataFrame:
        """A row for each of the latest origins and each day after it that is known.

        Beside the forecast stands `last_week`, the latest such weekday that the origin had seen.
        """
        first = max(FULL_HISTORY - 1, days.known - REPORTED_ORIGINS)
        origins = np.arange(days.known)[:, None]
        targets = _targets(days.known)
        is_reported = (origins >= first) & (targets < days.known)
        origins = np.broadcast_to(origins, targets.shape)[is_reported]
        targets = targets[is_reported]

        by_model = np.array([_with_intervals(each, coverage) for each in self.backtests])
        lines, low, high = by_model[self.choices[origins], :, origins, targets - origins - 1].T
        is_open = expected_open(days, origins, targets)
        actual = days.table["lines"].to_numpy()
        table = pd.DataFrame(
            {
                "origin": days.dates[origins],
                "date": days.dates[targets],
                "days_ahead": targets - origins,
                "lines": np.round(lines * is_open),
                "lines_low": np.floor(low * is_open),
                "lines_high": np.ceil(high * is_open),
                "last_week": actual[targets + WEEK * ((origins - targets) // WEEK)],
                "actual": actual[targets],
            }
        )
        return table.dropna().astype(dict.fromkeys(table.columns[2:], int))


def expected_counts(mean_logs: Floats, noise_sd: Floats) -> Floats:
    """Counts vary further upwards than downwards, so their mean lies above their median."""
    return np.asarray(np.exp(mean_logs + noise_sd**2 / 2))


def _with_intervals(backtest: Backtest, coverage: float) -> list[Floats]:
    """The expected counts and their intervals' ends. An effect not yet seen is taken to be none."""
    mean, sd = backtest.forecasts
    noise = backtest.noise
    half_width = noise.half_width(coverage)[:, None] * np.where(sd < KNOWN_UP_TO_SD, sd, 1.0)
    expected = expected_counts(mean, noise.sd[:, None])
    return [expected, np.exp(mean - half_width), np.exp(mean + half_width)]


def _targets(known: int) -> Ints:
    """By origin and by days ahead, the position of the day that is forecast."""
    return np.arange(known)[:, None] + np.arange(1, HORIZON + 1)


def _by_day_forecast(errors: Floats) -> pd.Series:
    """The mean size of the errors of all forecasts for each day of the history."""
    known = len(errors)
    sizes = pd.Series(np.abs(errors).ravel())
    return sizes.groupby(_targets(known).ravel()).mean().reindex(range(known))
