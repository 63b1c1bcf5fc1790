"""The forecast of demand, on histories whose future is known."""

import numpy as np
import pandas as pd
import pytest

from pickwise.models.demand.days import Days
from pickwise.models.demand.forecast import forecast_demand
from pickwise.models.demand.rules import ForecastRules
from pickwise.warehouse import InputError
from pickwise.warehouse.history.calendar import read_calendar
from pickwise.warehouse.history.lines import PastLines
from tests.sites import csv, site_of

MONDAY = pd.Timestamp("2026-01-05")
PATTERN = np.array([300, 200, 200, 240, 160, 80, 0])
LINES_PER_ORDER = 4
RULES = ForecastRules()


def weeks(count):
    return np.tile(PATTERN, count).astype(float)


def history_of(counts):
    """Each day's lines come in evenly from 08:00 to 18:00."""
    counts = np.round(counts).astype(int)
    day = np.repeat(np.arange(len(counts)), counts)
    number = np.concatenate([np.arange(count) for count in counts])
    hours = 24 * day + 8 + 10 * number / counts[day]
    order_ids = (10_000 * day + number // LINES_PER_ORDER).astype(str)
    ordered = MONDAY + pd.to_timedelta(hours, "h")
    return pd.DataFrame({"ordered": ordered, "order_id": order_ids, "sku": "A", "quantity": 1})


def calendar_of(**columns_by_day):
    """The keys are as `d9`, for the ninth day after the first."""
    rows = [
        {"date": MONDAY + pd.Timedelta(days=int(day[1:])), **columns}
        for day, columns in columns_by_day.items()
    ]
    return pd.DataFrame(rows)


def forecast(history, zones=None, rules=RULES, **tables):
    if not isinstance(history, pd.DataFrame):
        history = history_of(history)
    site = site_of(None, order_history=history, **tables)
    past = PastLines.of(site)
    by_line = None if zones is None else pd.Series(zones, past.rows.index)
    return forecast_demand(Days.of(past, read_calendar(site), rules.days, by_line), rules)


def noisy(count, seed, noise=0.15):
    """Neither the wave nor the gamma noise is in any of the models."""
    wave = 1 + 0.1 * np.sin(seed + np.arange(7 * count) / 9)
    return weeks(count) * wave * np.random.default_rng(seed).gamma(noise**-2, noise**2, 7 * count)


def test_a_weekly_pattern_goes_on_from_the_day_after_the_last():
    table = forecast(weeks(8)[:-4]).table
    assert table.index[0] == pd.Timestamp("2026-02-26")
    assert table["lines"].tolist() == np.roll(weeks(2), -3).tolist()
    assert (table["orders"] * LINES_PER_ORDER).tolist() == table["lines"].tolist()
    assert table.loc["2026-03-01"].tolist() == [0, 0, 0, 0]


def test_growth_is_followed():
    counts = weeks(18) * 1.01 ** np.arange(126)
    jitter = np.random.default_rng(1).normal(1, 0.02, 126)
    demand = forecast((counts * jitter)[:110])
    assert "trend" in demand.model.name
    assert demand.table["lines"].to_numpy() == pytest.approx(counts[110:124], rel=0.06)


def test_an_event_is_learned_and_one_never_seen_is_named():
    counts = weeks(8)[:-1]
    counts[[9, 24, 39]] *= 2
    sale = {"event": "Sale"}
    calendar = calendar_of(d9=sale, d24=sale, d39=sale, d57=sale, d58={"event": "fair"})
    demand = forecast(counts, calendar=calendar)
    assert demand.table["lines"].tolist()[1:5] == pytest.approx([300, 400, 200, 240], rel=0.02)
    assert "does not show the effect of the event fair" in demand.notices[0]


@pytest.mark.parametrize(("length", "event_days"), [(10, [1, 8]), (40, range(40))])
def test_an_event_that_cannot_be_told_from_its_weekday_is_not_learned(length, event_days):
    calendar = calendar_of(**{f"d{day}": {"event": "sale"} for day in event_days})
    demand = forecast(noisy(6, seed=1)[:length], calendar=calendar)
    assert demand.table["lines_high"].max() < 2 * PATTERN.max()
    assert np.quantile(demand.line_paths, 0.9, axis=0).max() < 2 * PATTERN.max()


def test_orders_from_a_closed_last_day_wait_for_the_next():
    counts = weeks(6)[:-5]
    table = forecast(counts, calendar=calendar_of(d36={"closed": 1})).table
    assert table["lines"].tolist()[:2] == [200 + 200, 240]
    with pytest.raises(InputError, match="closes every day"):
        forecast([50], calendar=calendar_of(d0={"closed": 1}))


def test_a_list_of_holidays_closes_them_and_the_commoner_of_two_events_counts():
    calendar = csv("date,holiday,event 2026-04-03,Easter, 2026-04-07,no,fair 2026-04-07,,sale")
    calendar.loc[3] = ["2026-04-09", None, "sale"]
    site = site_of(None, calendar=calendar.astype({"date": "datetime64[us]"}))
    days = read_calendar(site)
    assert days["closed"].fillna(-1).tolist() == [1, -1, -1]
    assert days["event"].tolist()[1:] == ["sale", "sale"]


def test_a_whole_day_after_a_lasting_drop_is_not_taken_to_be_cut_off():
    counts = weeks(8)[:-3]
    counts[-10:] /= 2
    assert forecast(counts).notices == ()


@pytest.mark.parametrize(("lines", "last_day"), [(1, "2026-02-14"), (40, "2026-03-02")])
def test_a_stray_line_does_not_move_the_forecast_and_a_reopening_does(lines, last_day):
    table = forecast(np.concatenate([weeks(6), np.zeros(14), [lines]])).table
    assert table.index[0] == pd.Timestamp(last_day) + pd.Timedelta(days=1)


def test_the_calendar_closes_and_opens_days_and_a_past_holiday_does_no_harm():
    counts = weeks(8)[:-1]
    counts[50] = 0
    calendar = calendar_of(d55={"closed": 0}, d56={"closed": 1})
    sunday, monday, tuesday = forecast(counts, calendar=calendar).table["lines"][:3]
    assert sunday > 0
    assert (monday, tuesday) == (0, 200)


@pytest.mark.parametrize("share", [0.05, 0.5, 0.8])
def test_a_partly_exported_last_day_does_not_drag_the_forecast_down(share):
    history = history_of(weeks(6)[:-3])
    cut = history.iloc[: len(history) - round((1 - share) * PATTERN[3])]
    demand = forecast(cut)
    assert demand.table["lines"].tolist() == forecast(history).table["lines"].tolist()
    assert "2026-02-12, looks only partly exported" in demand.notices[0]


def test_a_short_history_gives_each_weekdays_average_and_says_so():
    counts = np.concatenate([0.9 * PATTERN, PATTERN / 0.9])[:-1]
    demand = forecast(counts)
    assert demand.table["lines"].to_numpy()[1:8] == pytest.approx(PATTERN, rel=0.03)
    assert "under four weeks" in demand.notices[0]
    assert demand.validation.empty


def test_one_day_is_enough_for_an_answer():
    table = forecast([120]).table
    assert table["lines"].tolist()[:6] == pytest.approx([120] * 4 + [0, 0], rel=0.03)
    assert table["lines_low"].iloc[0] < 100 < 140 < table["lines_high"].iloc[0]


def test_zones_have_their_own_patterns_and_add_up():
    history = history_of(noisy(8, seed=2))
    is_cold = (history["ordered"].dt.day_of_week == 0) | (history.index % 4 == 0)
    demand = forecast(history, zones=np.where(is_cold, "cold", "dry"))
    assert demand.zones.sum(axis=1).tolist() == demand.table["lines"].tolist()
    shares = demand.zones["cold"] / demand.table["lines"]
    assert shares.iloc[1:3].tolist() == pytest.approx([1, 0.25], abs=0.03)


def test_a_stated_past_forecast_is_the_one_that_the_history_up_to_then_gives():
    counts = noisy(12, seed=3, noise=0.08)  # no day is so low as to seem partly exported
    stated = forecast(counts).validation.set_index(["origin", "date"]).loc["2026-03-04"]
    made_then = forecast(counts[:59]).table
    columns = ["lines", "lines_low", "lines_high"]
    assert stated[columns].to_numpy().tolist() == made_then[columns].to_numpy().tolist()
    assert stated["actual"].tolist() == counts[59:73].round().tolist()
    assert stated["last_week"].tolist() == 2 * counts[52:59].round().tolist()


@pytest.mark.slow
def test_it_beats_last_week_and_its_intervals_and_paths_cover_what_comes():
    errors, last_week_errors, in_interval, on_paths = [], [], [], []
    for seed in range(30):
        counts = noisy(14, seed)
        demand = forecast(counts[:81])
        actual = counts[81:95]
        errors += list(abs(demand.table["lines"] - actual))
        last_week_errors += list(abs(np.tile(counts[74:81], 2) - actual))
        open_days = demand.table[demand.is_open].assign(actual=actual[demand.is_open])
        in_interval += list(open_days.eval("lines_low <= actual <= lines_high"))
        on_paths += list(open_days["actual"] <= np.quantile(demand.line_paths, 0.9, axis=0))
    assert np.mean(errors) < 0.9 * np.mean(last_week_errors)
    assert np.mean(in_interval) == pytest.approx(0.8, abs=0.07)
    assert np.mean(on_paths) == pytest.approx(0.9, abs=0.05)
