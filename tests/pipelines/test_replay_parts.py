"""The parts of a replay: choosing days, planning them fairly, and splitting the saving."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest

from pickwise.features import CleanedLog, clean_log
from pickwise.models import FitRules, PickerModel
from pickwise.models.judge import Judge
from pickwise.optimize.batching import PlanRules
from pickwise.pipelines.replay import ReplayRules, day_models, steps
from pickwise.pipelines.replay.days import choose_days, full_shifts
from pickwise.pipelines.replay.paces import by_pace
from pickwise.pipelines.replay.result import Saving
from pickwise.pipelines.replay.rules import AllRules
from pickwise.pipelines.replay.saving import JudgedDay, over_days
from tests.sites import Ruler, site_of_sample

FIT = FitRules(form="batch", terms=["ln_lines", "ln_travel_m"])


def model_of(**own):
    """Each picker takes a number of seconds times a power of the lines."""
    entries = {
        name: {"coefficients": {"intercept": np.log(scale), "ln_lines": power}, "smearing": 1}
        for name, (scale, power) in {"population": (10, 1), **own}.items()
    }
    return PickerModel(format=1, population=entries.pop("population"), pickers=entries)


def batches_of(*rows):
    """Each row has a picker, lines, and metres outside the picking."""
    return pd.DataFrame(rows, columns=["picker_id", "lines", "tour_m"]).assign(travel_m=0.0)


def last_day(sample, plan=None, notices=None, **rules):
    site = site_of_sample(sample)
    notices = [] if notices is None else notices
    rules = ReplayRules(days=1, **rules)
    past = day_models.past_of(clean_log(site), FIT)
    [day] = choose_days(site, past, rules, plan or PlanRules(), notices)
    return day


def replayed(day, iterations):
    return steps.replay_day(day, AllRules(ReplayRules(iterations=iterations), PlanRules(), FIT))


def test_the_split_of_a_day_worked_by_hand():
    batches = {
        "logged": batches_of(("quick", 2, 50), ("slow", 2, 50)),  # 10 + 40 + 100
        "routed": batches_of(("quick", 2, 40), ("slow", 2, 40)),  # 10 + 40 + 80
        "batched": batches_of(("quick", 2, 30), ("slow", 2, 30)),  # by lot: 50 + 60
        "planned": batches_of(("quick", 2, 30), ("quick", 2, 30)),  # 20 + 60
    }
    day = JudgedDay(batches, model_of(quick=(5, 1), slow=(20, 1)), PlanRules())
    assert day.total_s("logged") == pytest.approx(150)
    assert day.total_s("planned") == pytest.approx(80)
    expected = {"routing": 20, "batching": 20, "faster_people": 30, "matching": 0}
    assert day.saved_s() == pytest.approx(expected)


def test_trading_batches_between_equally_busy_people_is_matching():
    # On two lines they take 20 and 10 s, and on eight 80 and 160 s.
    judge = model_of(steady=(10, 1), sprinter=(2.5, 2))
    # Each batch is 80 s of an average picker's work.
    before = batches_of(("steady", 2, 60), ("sprinter", 8, 0))
    after = batches_of(("sprinter", 2, 60), ("steady", 8, 0))
    batches = {"logged": before, "routed": before, "batched": before, "planned": after}
    expected = {"routing": 0, "batching": 0, "faster_people": 0, "matching": 90}
    assert JudgedDay(batches, judge, PlanRules()).saved_s() == pytest.approx(expected)


def test_matching_is_what_plans_gain_over_every_way_of_drawing_lots():
    """The code takes matching as the remainder. Here it is counted from its meaning instead."""
    judge = model_of(steady=(10, 1), sprinter=(2.5, 2))
    routed = batches_of(("steady", 3, 0), ("sprinter", 6, 0), ("steady", 1, 0))
    planned = batches_of(("steady", 8, 0), ("sprinter", 2, 0))

    def gain_over_lots_s(batches):
        shares = batches.groupby("picker_id")["lines"].sum() / batches["lines"].sum()
        by_lot_s = 0.0
        for pickers in product(shares.index, repeat=len(batches)):
            chance = shares[list(pickers)].prod()
            by_lot_s += chance * judge.predict(batches.assign(picker_id=pickers)).sum()
        return by_lot_s - judge.predict(batches).sum()

    batches = {"logged": routed, "routed": routed, "batched": planned, "planned": planned}
    matching_s = JudgedDay(batches, judge, PlanRules()).saved_s()["matching"]
    assert matching_s == pytest.approx(gain_over_lots_s(planned) - gain_over_lots_s(routed))
    assert matching_s > 0


def test_the_interval_is_students_where_days_are_equally_long():
    saving = over_days(pd.Series([8.0, 10, 12]), pd.Series([100.0] * 3))
    assert saving.share == pytest.approx(0.1)
    assert saving.low == pytest.approx(0.1 - 0.04968, abs=1e-5)
    assert saving.high == pytest.approx(0.1 + 0.04968, abs=1e-5)


def test_one_day_gives_no_interval():
    assert over_days(pd.Series([8.0]), pd.Series([100.0])) == Saving(0.08, low=None, high=None)


def test_people_are_counted_by_pace():
    work = {
        "logged_lines": 100,
        "logged_s": [500, 400, 300, 200, 100],
        "planned_lines": [0, 10, 90, 200, 200],
        "planned_s": [0, 36, 144, 180, 100],
    }
    table = by_pace(pd.DataFrame(work)).set_index("pace")
    assert table["pickers"].tolist() == [1, 3, 1]
    assert table["left_out"].tolist() == [1, 0, 0]
    assert table["little_work"].tolist() == [0, 1, 0]
    assert table.loc["middle", "logged_lines_per_hour"] == 1200
    assert table.loc["middle", "planned_lines_per_hour"] == 3000


def test_a_virtual_day_keeps_full_shifts_and_no_more():
    batches = pd.DataFrame({"picker_id": list("aaaabbcc"), "start": range(8)})
    times_s = pd.DataFrame({"real": [4, 4, 4, 2, 4, 4, 5, 5], "forecast": [4, 4, 1, 2, 4, 4, 5, 3]})
    kept = full_shifts(batches, times_s, ReplayRules(min_work_s=9, max_work_s=10))
    assert kept.index.tolist() == [0, 1, 3]


def test_neither_model_sees_the_day_or_the_others_batches(small_site, monkeypatch):
    seen = []

    def spying_on(fit):
        def spy(log, *arguments, **keywords):
            seen.append(log.batches)
            return fit(log, *arguments, **keywords)

        return spy

    monkeypatch.setattr(day_models, "choose_model", spying_on(day_models.choose_model))
    monkeypatch.setattr(Judge, "of", spying_on(Judge.of))
    day = last_day(small_site)
    day_steps = replayed(day, iterations=5000).steps

    planner, judge = (set(batches["batch_id"]) for batches in seen)
    assert planner.isdisjoint(judge)
    assert min(len(planner), len(judge)) > 300
    assert day.name not in set(pd.concat(seen)["start"].dt.strftime("%Y-%m-%d"))
    logged = day_steps["logged"]
    for batches in day_steps.values():
        assert set(batches["picker_id"]) <= set(logged["picker_id"])
        assert batches["lines"].sum() == logged["lines"].sum()
        assert batches["mass_kg"].sum() == pytest.approx(logged["mass_kg"].sum())
    routed_m = day_steps["routed"]["tour_m"].to_numpy()
    assert (routed_m <= logged["tour_m"].to_numpy() + 1e-6).all()


def test_a_logged_tour_is_as_walked_with_the_shortest_ends(small_site):
    day = last_day(small_site)
    logged = replayed(day, iterations=100).steps["logged"]
    batch = logged.loc[logged["lines"].idxmin()]
    lines = day.lines[day.lines["batch_id"] == batch["batch_id"]]
    lines = lines.merge(small_site.tables["locations"], on="location")
    stops = [(int(aisle) - 1, y) for aisle, y in zip(lines["aisle"], lines["y"], strict=True)]
    ruler = Ruler(small_site.layout, stops)
    lengths_m = [
        ruler.length("depot", *stops, *doors, "depot")
        for doors in permutations(set(lines["drop_off"]))
    ]
    assert batch["tour_m"] == pytest.approx(min(lengths_m))


def test_a_judge_shows_the_whole_difference_between_pickers_and_invents_none():
    random = np.random.default_rng(0)
    picker = np.repeat(np.arange(150), 8)
    lines = random.integers(5, 60, len(picker))
    paces = random.normal(0, 0.12, 150)
    probe = pd.DataFrame({"picker_id": np.arange(150).astype(str), "lines": 30})

    def judged(paces):
        time_s = 20 * lines * np.exp(paces[picker] + random.normal(0, 0.3, len(picker)))
        batches = {"picker_id": picker.astype(str), "lines": lines, "time_s": time_s}
        log = CleanedLog(pd.DataFrame(batches).assign(rule="kept"))
        return Judge.of(log, FitRules(terms=["ln_lines"])).predict(probe)

    forecasts = judged(paces)
    slope, _ = np.polyfit(paces, np.log(forecasts), 1)
    assert slope > 0.75  # a planning model keeps 0.56 of the difference
    assert forecasts.mean() == pytest.approx(600 * np.exp(0.045) * np.exp(paces).mean(), rel=0.03)
    assert np.ptp(judged(0 * paces)) == 0


def test_a_day_is_one_group_unless_waves_divide_it(small_site):
    whole = last_day(small_site)
    assert whole.name == "2026-03-29"
    assert whole.batches["group"].nunique() == 1
    hours = whole.batches["start"].dt.hour.nunique()
    assert hours > 1
    assert last_day(small_site, wave_s=3600).batches["group"].nunique() == hours


def test_a_day_of_night_shifts_runs_past_midnight(small_site):
    night = last_day(small_site, day_starts_hour=10)
    since_midnight = night.batches["start"] - pd.Timestamp(night.name)
    assert since_midnight.between(pd.Timedelta(hours=10), pd.Timedelta(hours=34)).all()


def test_batches_that_keep_to_zones_are_planned_zone_by_zone(small_site):
    log = small_site.tables["pick_log"]
    locations = small_site.tables["locations"]
    zone = log["location"].str[:2] > "28"
    tables = {
        "pick_log": log[zone == zone.groupby(log["batch_id"]).transform("first")],
        "locations": locations.assign(zone=(locations["aisle"] > "28").astype(str)),
    }
    notices = []
    day = last_day(replace(small_site, tables=small_site.tables | tables), notices=notices)
    assert day.batches["group"].nunique() == 2
    assert "one zone each" in notices[0]


def test_carts_larger_than_the_logged_ones_get_a_notice(small_site):
    notices = []
    last_day(small_site, PlanRules(max_orders=5), notices)
    assert "includes the larger carts" in notices[0]
