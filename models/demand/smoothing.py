"""The models of demand, which statsmodels' Kalman filter fits.

The logarithm of a day's count is a level, plus a passing swing, its weekday's effect, its event's
effect and noise. A trend may move the level. The models differ in how fast the level and the trend
may change. All variances are in units of the noise's, whose size `validation` measures.

The filter goes through the days in order, so one pass gives the forecast from every origin.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.kalman_filter import FilterResults, KalmanFilter

from pickwise.models.demand.days import WEEK, Days
from pickwise.warehouse.arrays import Flags, Floats, Ints

# The state begins with these. The weekdays' effects and the events' follow.
LEVEL, TREND, SWING = range(3)
WEEKDAYS = slice(SWING + 1, SWING + 1 + WEEK)

# The shares that are left after a day.
TREND_DAMPING = 0.97
SWING_DAMPING = 0.7
WEEKDAY_DRIFT_SD = 0.01
UNKNOWN_SD = 100.0  # of an effect that has not been seen
UNKNOWN_LEVEL_SD = 10_000.0
KNOWN_UP_TO_SD = 20.0  # a forecast with a wider spread rests on an effect that has not been seen

MOST_EVENTS = 30
OUTLIER_SPREADS = 2.5  # a day that is further from its forecast counts as if it were that far
FEWEST_FOR_OUTLIERS = 10  # days
SD_PER_MEDIAN_ERROR = 1.48


class Model(NamedTuple):
    """How much each part of the state may change in a day, as standard deviations."""

    name: str
    level_sd: float
    trend_sd: float = 0.0
    swing_sd: float = 0.25


AVERAGES = Model("each weekday's average", level_sd=0.0, swing_sd=0.0)
USUAL = Model("weekday pattern with a smoothed level", level_sd=0.15)
MODELS = (
    USUAL,
    Model("weekday pattern with a steady level", level_sd=0.03, swing_sd=0.0),
    Model("weekday pattern with a fast-moving level", level_sd=0.8),
    Model("weekday pattern with a level and a trend", level_sd=0.1, trend_sd=0.012),
    Model("weekday pattern with a level and a fast-moving trend", level_sd=0.2, trend_sd=0.06),
)


class Forecasts(NamedTuple):
    """The logarithms that are expected, and the standard deviations of their errors."""

    mean: Floats
    sd: Floats


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A model that has been through the history. `states` and `covariances` are by day."""

    design: Floats
    transition: Floats
    shock_sd: Floats
    states: Floats
    covariances: Floats

    def forecasts(self, origins: Ints, ahead: int) -> Forecasts:
        """From the end of each origin, with a column for each of the next days."""
        last_day = len(self.design) - 1
        means = []
        variances = []
        for step in range(1, ahead + 1):
            weights = self.design[np.minimum(origins + step, last_day)]
            variance = np.ones(len(origins))
            for _ in range(step):  # back to the origin, past each day's shocks
                variance += weights**2 @ self.shock_sd**2
                weights = weights @ self.transition
            variance += np.einsum("oi,oij,oj->o", weights, self.covariances[origins], weights)
            means.append((weights * self.states[origins]).sum(axis=1))
            variances.append(variance)
        return Forecasts(np.column_stack(means), np.sqrt(np.column_stack(variances)))

    def drawn_errors(self, origin: int, paths: int, random: np.random.Generator) -> Floats:
        """A row for each path, with the error of the forecast for each day after the origin."""
        size = len(self.shock_sd)
        errors = random.multivariate_normal(
            np.zeros(size), self.covariances[origin], paths, check_valid="ignore", method="eigh"
        )
        by_day = []
        for weights in self.design[origin + 1 :]:
            errors = errors @ self.transition.T + random.normal(0, self.shock_sd, (paths, size))
            by_day.append(errors @ weights + random.standard_normal(paths))
        return np.column_stack(by_day)


def learned_events(days: Days) -> list[str]:
    """The events that have been seen on a weekday which has also been seen without one.

    Of very many, the coming ones go first.
    """
    events = days.table["event"]
    weekday = days.dates.day_of_week
    has_plain_day = weekday.isin(weekday[days.has_work & events.isna()])
    seen = events[days.has_work & has_plain_day].value_counts().index
    coming = set(events.iloc[days.known :])
    return sorted(seen, key=lambda event: event not in coming)[:MOST_EVENTS]


def telling_days(days: Days) -> Flags:
    """The days that show the level: those with work, and with no event or a learned one.

    If there are none, every day with work must do.
    """
    events = days.table["event"]
    is_telling = days.has_work & np.asarray(events.isna() | events.isin(learned_events(days)))
    return is_telling if is_telling.any() else days.has_work


def design_of(days: Days) -> Floats:
    """For each day, 1 for each part of the state that counts on it.

    A weekday that no day tells of is taken to be like the middle one of the others.
    """
    weekday = days.dates.day_of_week.to_numpy()
    is_telling = telling_days(days)
    by_weekday = days.table["lines"][is_telling].groupby(weekday[is_telling]).mean()
    middle = by_weekday.sort_values().index[len(by_weekday) // 2]
    weekday = np.where(np.isin(weekday, by_weekday.index), weekday, middle)

    events = [days.table["event"] == event for event in learned_events(days)]
    design = np.column_stack([np.zeros((len(weekday), WEEKDAYS.start)), np.eye(WEEK)[weekday]])
    design[:, [LEVEL, SWING]] = 1
    return np.column_stack([design, *events])


def smooth(model: Model, design: Floats, logs: Floats) -> Smoothed:
    """Filter the logarithms of daily counts, which are NaN on days that are to be passed over."""
    size = design.shape[1]
    transition = np.eye(size)
    transition[LEVEL, TREND] = 1
    transition[TREND, TREND] = TREND_DAMPING
    transition[SWING, SWING] = SWING_DAMPING

    shock_sd = np.zeros(size)
    shock_sd[[LEVEL, TREND, SWING]] = model.level_sd, model.trend_sd, model.swing_sd
    shock_sd[WEEKDAYS] = WEEKDAY_DRIFT_SD
    first_sd = np.full(size, UNKNOWN_SD)
    first_sd[LEVEL] = UNKNOWN_LEVEL_SD
    for damped in (TREND, SWING):
        first_sd[damped] = shock_sd[damped] / np.sqrt(1 - transition[damped, damped] ** 2)

    def filtered(values: Floats) -> FilterResults:
        kalman = KalmanFilter(k_endog=1, k_states=size, k_posdef=size, tolerance=0)
        kalman.bind(np.ascontiguousarray(values[:, None]))
        kalman["design"] = design.T[None]
        kalman["obs_cov"] = np.ones((1, 1))
        kalman["transition"] = transition
        kalman["selection"] = np.eye(size)
        kalman["state_cov"] = np.diag(shock_sd**2)
        kalman.initialize_known(np.zeros(size), np.diag(first_sd**2))
        return kalman.filter()

    result = filtered(_with_outliers_tamed(logs, filtered(logs)))
    covariances = np.moveaxis(result.filtered_state_cov, -1, 0)
    return Smoothed(design, transition, shock_sd, result.filtered_state.T, covariances)


def _with_outliers_tamed(logs: Floats, first_pass: FilterResults) -> Floats:
    """Each day is judged by earlier days only, so that no origin learns of a later one."""
    errors = first_pass.forecasts_error[0]
    sd = np.sqrt(first_pass.forecasts_error_cov[0, 0])
    sizes = pd.Series(np.abs(errors) / sd).where(sd < KNOWN_UP_TO_SD)
    noise_sd = SD_PER_MEDIAN_ERROR * sizes.expanding(FEWEST_FOR_OUTLIERS).median().to_numpy()
    limit = np.where(np.isnan(sizes + noise_sd), np.inf, OUTLIER_SPREADS * noise_sd * sd)
    return np.asarray(logs - errors + errors.clip(-limit, limit))
