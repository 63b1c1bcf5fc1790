"""The orders of past weeks, and a calendar, for a forecast to be made from.

The number of orders follows a weekday pattern, growth, a slow wave, promotions and chance. That is
unlike the forecast's own models in its wave, and in how its chance has heavy tails.
"""

import numpy as np
import pandas as pd

from pickwise.warehouse.sample.store import Store, as_table, draw_lines

WEEKDAY_FACTORS = np.array([1.15, 1.05, 1.0, 1.0, 0.9, 0.6, 0.0])  # from Monday
GROWTH_PER_DAY = 0.0015
WAVE_HEIGHT = 0.06
WAVE_DAYS = 45
NOISE = 0.08
NOISE_DEGREES_OF_FREEDOM = 5
PROMOTION = "promotion"
PROMOTION_FACTOR = 1.4
PROMOTIONS_EVERY = 21  # days
FIRST_PROMOTION = 9  # days after the history
HOLIDAY = 3  # days after the history
CALENDAR_DAYS = 28  # after the history
OPENS_S, CLOSES_S = 6 * 3600, 20 * 3600  # of the day on which orders come in


def draw_history(
    random: np.random.Generator,
    store: Store,
    dates: pd.DatetimeIndex,
    usual_orders: int,
    mean_lines: float,
) -> dict[str, pd.DataFrame]:
    """The tables `order_history` and `calendar`. The last weeks have about the usual orders."""
    after_last = np.arange(-len(dates), CALENDAR_DAYS) + 1
    is_promotion = after_last % PROMOTIONS_EVERY == FIRST_PROMOTION
    calendar = pd.DataFrame(
        {
            "date": dates[-1] + pd.to_timedelta(after_last, "D"),
            "closed": (after_last == HOLIDAY).astype(int),
            "event": pd.Series(PROMOTION, range(len(after_last)), "str").where(is_promotion),
        }
    )

    day = after_last[: len(dates)]
    level = GROWTH_PER_DAY * day + WAVE_HEIGHT * np.sin(2 * np.pi * day / WAVE_DAYS)
    chance = NOISE * random.standard_t(NOISE_DEGREES_OF_FREEDOM, len(dates))
    orders = usual_orders * WEEKDAY_FACTORS[dates.day_of_week] * np.exp(level + chance)
    orders = np.round(orders * np.where(is_promotion[: len(dates)], PROMOTION_FACTOR, 1))

    order_dates = dates.repeat(orders.astype(int))
    seconds = random.integers(OPENS_S, CLOSES_S, len(order_dates))
    ordered = (order_dates + pd.to_timedelta(seconds, "s")).sort_values()
    lines = draw_lines(random, groups=len(ordered), orders_per_group=1, mean_lines=mean_lines)
    history = as_table(store, lines, order_prefix="H")
    history.insert(0, "ordered", ordered[lines["order"]])
    is_notable = is_promotion | (calendar["closed"] == 1)
    return {"order_history": history, "calendar": calendar[is_notable].reset_index(drop=True)}
