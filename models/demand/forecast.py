"""The demand of the days to come: what is expected, and many paths that it might take."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pickwise.models.demand.days import AFTER_CLOSURE, WEEK, Days
from pickwise.models.demand.opening import closed_years_before, expected_open
from pickwise.models.demand.rules import ForecastRules
from pickwise.models.demand.smoothing import (
    AVERAGES,
    Model,
    design_of,
    learned_events,
    smooth,
    telling_days,
)
from pickwise.models.demand.validation import (
    FEWEST_FOR_NOISE,
    Backtest,
    Validation,
    expected_counts,
)
from pickwise.warehouse.arrays import Flags, Floats
from pickwise.warehouse.devices.assortment import apportion
from pickwise.warehouse.errors import some_of

ASSUMED_CORRELATION = 0.9  # between the errors of orders and of lines, until days have shown it


@dataclass(frozen=True, eq=False)
class Demand:
    """A forecast of demand.

    Attributes:
        table: By coming date: `orders`, `lines`, `lines_low` and `lines_high`.
        zones: By coming date, each zone's lines. They add up to `lines`.
        order_paths: A row for each path, and a column for each coming day that is open.
        line_paths: The lines on the same paths.
        validation: As `Validation.table` gives it.
    """

    model: Model
    table: pd.DataFrame
    zones: pd.DataFrame
    is_open: Flags
    order_paths: Floats
    line_paths: Floats
    validation: pd.DataFrame
    notices: tuple[str, ...]


def forecast_demand(days: Days, rules: ForecastRules) -> Demand:
    """Choose a model by its past errors, and forecast the days that follow the history."""
    design = design_of(days)
    validation = Validation.of(design, _logs(days, days.table["lines"]), days.known)
    of_lines = validation.chosen
    of_orders = Backtest.of(of_lines.model, design, _logs(days, days.table["orders"]), days.known)

    origin = days.known - 1
    coming = np.arange(days.known, len(days.dates))
    is_open = expected_open(days, np.array(origin), coming)
    line_logs, sd = np.vstack(of_lines.smoothed.forecasts(np.array([origin]), len(coming)))
    [order_logs], _ = of_orders.smoothed.forecasts(np.array([origin]), len(coming))
    noise = of_lines.noise.at(origin)
    half_width = noise.half_width(rules.coverage) * sd
    lines = expected_counts(line_logs, noise.sd)
    orders = expected_counts(order_logs, of_orders.noise.at(origin).sd)
    columns = {
        "orders": np.round(np.minimum(orders, lines)),
        "lines": np.round(lines),
        "lines_low": np.floor(np.exp(line_logs - half_width)),
        "lines_high": np.ceil(np.maximum(np.exp(line_logs + half_width), lines)),
    }
    waiting_orders, waiting_lines = _waiting(days, is_open)
    table = pd.DataFrame(columns, days.dates[coming]).mul(is_open, axis=0)
    table = (table + np.column_stack([waiting_orders, *[waiting_lines] * 3])).astype(int)

    order_errors, line_errors = _drawn_errors(of_orders, of_lines, origin, rules)
    line_paths = np.exp(line_logs + line_errors) + waiting_lines
    order_paths = np.minimum(np.exp(order_logs + order_errors) + waiting_orders, line_paths)
    return Demand(
        model=of_lines.model,
        table=table,
        zones=_by_zone(days, of_lines.model, design, table["lines"]),
        is_open=is_open,
        order_paths=order_paths[:, is_open],
        line_paths=line_paths[:, is_open],
        validation=validation.table(days, rules.coverage),
        notices=(*days.notices, *_notices(days, of_lines.model, is_open)),
    )


def mean_and_interval(paths: Floats, coverage: float) -> tuple[float, float, float]:
    """A figure's mean over the paths, and the ends between which that share of them lies."""
    low, high = np.quantile(paths, [0.5 - coverage / 2, 0.5 + coverage / 2])
    return np.clip(paths.mean(), low, high), low, high


def _logs(days: Days, counts: pd.Series) -> Floats:
    return np.log(counts.where(telling_days(days)).to_numpy())


def _waiting(days: Days, is_open: Flags) -> tuple[Floats, Floats]:
    """By coming day, the orders and the lines that have come in already, while the site was closed.

    They are not added where past days like it have shown how much that is.
    """
    coming = days.table.iloc[days.known :]
    is_first_of_its_kind = AFTER_CLOSURE not in learned_events(days)
    counts = np.asarray(coming["event"] == AFTER_CLOSURE) & is_open & is_first_of_its_kind
    orders, lines = days.waiting.reindex(coming.index, fill_value=0).to_numpy(float).T
    return orders * counts, lines * counts


def _drawn_errors(
    of_orders: Backtest, of_lines: Backtest, origin: int, rules: ForecastRules
) -> tuple[Floats, Floats]:
    """The errors of the logarithms of orders and of lines, on the same paths."""
    random = np.random.default_rng(rules.seed)
    shared = of_lines.smoothed.drawn_errors(origin, rules.paths, random)
    own = of_orders.smoothed.drawn_errors(origin, rules.paths, random)
    correlation = _correlation(of_orders, of_lines)
    order_errors = correlation * shared + np.sqrt(1 - correlation**2) * own

    # The size of the noise is itself in doubt, as in Student's distribution.
    noise = of_lines.noise.at(origin)
    doubt = np.sqrt(noise.days / random.chisquare(noise.days, (rules.paths, 1)))
    return of_orders.noise.at(origin).sd * doubt * order_errors, noise.sd * doubt * shared


def _correlation(of_orders: Backtest, of_lines: Backtest) -> float:
    pairs = np.column_stack([of_orders.standard_errors[:, 0], of_lines.standard_errors[:, 0]])
    orders, lines = pairs[~np.isnan(pairs).any(axis=1)].T
    spreads = np.linalg.norm(orders) * np.linalg.norm(lines)
    if len(lines) < FEWEST_FOR_NOISE or not spreads:
        return ASSUMED_CORRELATION
    return float(np.clip(orders @ lines / spreads, -1, 1))


def _by_zone(days: Days, model: Model, design: Floats, lines: pd.Series) -> pd.DataFrame:
    """Forecast each zone by itself, and share the whole site's lines in those proportions."""
    if days.zones.columns.empty:
        return pd.DataFrame(index=lines.index)
    origin = np.array([days.known - 1])
    forecasts = [
        smooth(model, design, _logs(days, counts + 1)).forecasts(origin, len(lines)).mean[0]
        for _, counts in days.zones.items()
    ]
    weights = np.expm1(forecasts).clip(0).T
    # `apportion` needs weights that add up to at least one.
    weights += weights.sum(axis=1, keepdims=True) < 1
    rows = [apportion(total, own) for total, own in zip(lines, weights, strict=True)]
    return pd.DataFrame(rows, lines.index, days.zones.columns)


def _notices(days: Days, model: Model, is_open: Flags) -> Iterator[str]:
    if model is AVERAGES:
        yield (
            f"The history has under four weeks ({days.known} of 28 days), so the forecast is "
            "simply each weekday's average, and its error has not been measured."
        )
    if days.known < WEEK:
        yield "A weekday not yet seen is taken to be like the others, and a weekend to be closed."

    open_days = days.table.iloc[days.known :][is_open]
    unseen = set(open_days["event"].dropna()) - {*learned_events(days), AFTER_CLOSURE}
    if unseen:
        yield (
            f"The history does not show the effect of the event {some_of(sorted(unseen))}, "
            "so that is forecast as an ordinary day."
        )
    was_closed = closed_years_before(days, (1,))[days.known :][is_open]
    doubtful = open_days.index[was_closed & open_days["closed"].isna()]
    if len(doubtful):
        yield (
            f"A year before {some_of(doubtful.strftime('%Y-%m-%d'))} there was no work. "
            "If the site is closed again, say so in the calendar."
        )
