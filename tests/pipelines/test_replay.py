from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

from pickwise.features import CleanedLog, clean_log
from pickwise.models import FitRules, PickerModel
from pickwise.models.judge import Judge
from pickwise.optimize.batching import PlanRules
from pickwise.pipelines.jobs.replay import steps
from pickwise.pipelines.jobs.replay.days import days_of, qualified
from pickwise.pipelines.jobs.replay.rules import ReplayRules
from pickwise.pipelines.jobs.replay.saving import by_pace, over_days, split_s
from pickwise.pipelines.settings import Settings
from pickwise.warehouse.sample import Size, simulate
from tests.pipelines.files import summary
from tests.sites import Ruler, site_of_sample

QUICK = "--days", 2, "--iterations", 5000, "--set", "replay.workers=1"
FITTED = {"terms": ["ln_lines", "ln_travel_m"]}


def model_of(**own):
    """Each picker takes a number of seconds times a power of the lines."""
    entries = {
        name: {"coefficients": {"intercept": np.log(scale), "ln_lines": power}, "smearing": 1}
        for name, (scale, power) in {"population": (10, 1), **own}.items()
    }
    return PickerModel(format=1, population=entries.pop("population"), pickers=entries)


def batches_of(*rows):
    """A picker, lines, and metres outside the picking."""
    return pd.DataFrame(rows, columns=["picker_id", "lines", "tour_m"]).assign(travel_m=0.0)


def days(sample, plan=None, **rules):
    site, notices = site_of_sample(sample), []
    return list(
        days_of(site, clean_log(site), ReplayRules(**rules), plan or PlanRules(), notices)
    ), notices


def test_the_split_of_a_day_worked_by_hand():
    day = {
        "logged": batches_of(("quick", 2, 50), ("slow", 2, 50)),  # 10 + 40 + 100
        "routed": batches_of(("quick", 2, 40), ("slow", 2, 40)),  # 10 + 40 + 80
        "batched": batches_of(("quick", 2, 30), ("slow", 2, 30)),  # by lot: 50 + 60
        "planned": batches_of(("quick", 2, 30), ("quick", 2, 30)),  # 20 + 60
    }
    split = split_s(day, model_of(quick=(5, 1), slow=(20, 1)), PlanRules())
    expected = {
        "logged": 150,
        "planned": 80,
        "routing": 20,
        "batching": 20,
        "faster_people": 30,
        "matching": 0,
    }
    assert {name: split[name] for name in expected} == pytest.approx(expected)


def test_trading_batches_between_equally_busy_people_is_matching():
    # on two lines 20 and 10 s; on eight, 80 and 160 s
    judge = model_of(steady=(10, 1), sprinter=(2.5, 2))
    # each is 80 s of an average picker's work
    before = batches_of(("steady", 2, 60), ("sprinter", 8, 0))
    after = batches_of(("sprinter", 2, 60), ("steady", 8, 0))
    split = split_s(
        {"logged": before, "routed": before, "batched": before, "planned": after},
        judge,
        PlanRules(),
    )
    assert [
        split[name] for name in ("routing", "batching", "faster_people", "matching")
    ] == pytest.approx([0, 0, 0, 90])


def test_the_interval_is_students_where_days_are_equally_long():
    found = over_days(pd.Series([8.0, 10, 12]), pd.Series([100.0] * 3))
    assert list(found.values()) == pytest.approx([0.1, 0.1 - 0.04968, 0.1 + 0.04968], abs=1e-5)
    assert over_days(pd.Series([8.0]), pd.Series([100.0])) == {
        "share": 0.08,
        "low": None,
        "high": None,
    }


def test_people_are_counted_by_pace():
    columns = {
        "logged_lines": 100,
        "logged_s": [500, 400, 300, 200, 100],
        "planned_lines": [0, 10, 90, 200, 200],
    }
    table = by_pace(pd.DataFrame(columns).assign(planned_s=[0, 36, 144, 180, 100])).set_index(
        "pace"
    )
    assert table[["pickers", "left_out", "little_work"]].to_numpy().tolist() == [
        [1, 1, 0],
        [3, 0, 1],
        [1, 0, 0],
    ]
    assert table.loc["middle", ["logged_lines_per_hour", "planned_lines_per_hour"]].tolist() == [
        1200,
        3000,
    ]


def test_a_virtual_day_keeps_full_days_and_no_more():
    batches = pd.DataFrame({"picker_id": list("aaaabbcc"), "start": range(8)})
    times_s = pd.DataFrame({"real": [4, 4, 4, 2, 4, 4, 5, 5], "forecast": [4, 4, 1, 2, 4, 4, 5, 3]})
    assert qualified(batches, times_s, ReplayRules(min_work_s=9, max_work_s=10)).index.tolist() == [
        0,
        1,
        3,
    ]


def test_neither_model_sees_the_day_or_the_others_batches(small_site, monkeypatch):
    seen, (day, *_) = [], days(small_site, days=1)[0]
    for owner, name in ((steps, "select"), (steps.Judge, "of")):
        real = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda log, *rest, real=real: seen.append(log.batches) or real(log, *rest)
        )
    done = steps.replay_day(day, 0, Settings(replay={"iterations": 5000}, fit=FITTED))
    planner, judge = (set(each["batch_id"]) for each in seen)
    assert not planner & judge
    assert min(len(planner), len(judge)) > 300
    assert day.name not in set(pd.concat(seen)["start"].dt.strftime("%Y-%m-%d"))
    logged = done.steps["logged"]
    for batches in done.steps.values():
        assert set(batches["picker_id"]) <= set(logged["picker_id"])
        assert batches[["lines", "mass_kg"]].sum().tolist() == pytest.approx(
            logged[["lines", "mass_kg"]].sum().tolist()
        )
    assert (done.steps["routed"]["tour_m"].to_numpy() <= logged["tour_m"].to_numpy() + 1e-6).all()


def test_a_logged_tour_is_as_walked_with_the_shortest_ends(small_site):
    day = days(small_site, days=1)[0][0]
    logged = steps.replay_day(day, 0, Settings(replay={"iterations": 100}, fit=FITTED)).steps[
        "logged"
    ]
    batch = logged.loc[logged["lines"].idxmin()]
    lines = day.lines[day.lines["batch_id"] == batch["batch_id"]].merge(
        small_site.tables["locations"], on="location"
    )
    stops = [(int(aisle) - 1, y) for aisle, y in zip(lines["aisle"], lines["y"], strict=True)]
    ruler, doors = Ruler(small_site.layout, stops), sorted(set(lines["drop_off"]))
    assert batch["tour_m"] == pytest.approx(
        min(ruler.length("depot", *stops, *o, "depot") for o in permutations(doors))
    )


def test_a_judge_shows_the_whole_difference_between_pickers_and_invents_none():
    random = np.random.default_rng(0)
    picker, lines = np.repeat(np.arange(150), 8), random.integers(5, 60, 1200)
    paces, probe = (
        random.normal(0, 0.12, 150),
        pd.DataFrame({"picker_id": np.arange(150).astype(str), "lines": 30}),
    )

    def judged(paces):
        time_s = 20 * lines * np.exp(paces[picker] + random.normal(0, 0.3, 1200))
        batches = pd.DataFrame(
            {"picker_id": picker.astype(str), "lines": lines, "time_s": time_s, "rule": "kept"}
        )
        return Judge.of(CleanedLog(batches), FitRules(terms=["ln_lines"])).predict(probe)

    forecasts = judged(paces)
    assert np.polyfit(paces, np.log(forecasts), 1)[0] > 0.75  # a planning model keeps 0.56 of it
    assert forecasts.mean() == pytest.approx(600 * np.exp(0.045) * np.exp(paces).mean(), rel=0.03)
    assert np.ptp(judged(0 * paces)) == 0


def test_waves_zones_and_night_shifts_divide_the_log(small_site):
    (whole,), (waved,) = days(small_site, days=1)[0], days(small_site, days=1, wave_s=3600)[0]
    assert (whole.batches["group"].nunique(), whole.name) == (1, "2026-03-29")
    assert waved.batches["group"].nunique() == whole.batches["start"].dt.hour.nunique() > 1
    night = days(small_site, days=1, day_starts_hour=10)[0][0]
    since = night.batches["start"] - pd.Timestamp(night.name)
    assert since.between(pd.Timedelta(hours=10), pd.Timedelta(hours=34)).all()

    log, places = small_site.tables["pick_log"], small_site.tables["locations"]
    zone = log["location"].str[:2] > "28"
    tables = {
        "pick_log": log[zone == zone.groupby(log["batch_id"]).transform("first")],
        "locations": places.assign(zone=(places["aisle"] > "28").astype(str)),
    }
    (zoned,), notices = days(replace(small_site, tables=small_site.tables | tables), days=1)
    assert (zoned.batches["group"].nunique(), "one zone each" in notices[0]) == (2, True)


def test_replay_states_a_saving_that_adds_up_and_repeats(command, data, tmp_path):
    status, said = command("replay", data, "--out", tmp_path / "one", *QUICK, "--variant", "CWI")
    assert (status, "simulated" in said, "On 2 days" in said) == (0, True, True)
    table, saving = pd.read_csv(tmp_path / "one/replay.csv"), summary(tmp_path / "one")["saving"]
    assert saving["total"]["share"] == pytest.approx(
        1 - table["planned_h"].sum() / table["logged_h"].sum(), abs=1e-4
    )
    parts = [saving[name]["share"] for name in ("routing", "batching", "faster_people", "matching")]
    assert (sum(parts), "CWI" in saving) == (pytest.approx(saving["total"]["share"]), True)
    assert saving["routing"]["share"] > 0.01
    assert "P00" not in "".join(path.read_text() for path in (tmp_path / "one").iterdir())
    # in two processes
    command("replay", data, "--out", tmp_path / "two", *QUICK[:4], "--variant", "CWI")
    assert (tmp_path / "two/replay.csv").read_text() == (tmp_path / "one/replay.csv").read_text()


def test_a_cluster_gives_the_same_replay(command, data, tmp_path):
    flags = "--days", 1, *QUICK[2:]
    command("replay", data, "--out", tmp_path / "here", *flags)
    with LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        setting = f"replay.scheduler={cluster.scheduler_address}"
        assert (
            command("replay", data, "--out", tmp_path / "there", *flags, "--set", setting)[0] == 0
        )
        assert cluster.scheduler.n_tasks == 1
    assert (tmp_path / "there/replay.csv").read_text() == (tmp_path / "here/replay.csv").read_text()


def test_a_bare_log_by_one_picker_is_replayed_and_a_fault_comes_back_from_a_worker(
    command, data, small_site, tmp_path
):
    log = small_site.tables["pick_log"].drop(columns=["drop_off", "carrier"]).assign(picker_id="P")
    log.groupby("batch_id")["timestamp"].agg(start="min", end="max").to_csv(
        data / "batch_times.csv"
    )
    log.drop(columns="timestamp").to_parquet(data / "pick_log.parquet")
    (data / "articles.csv").unlink()
    assert command("replay", data, "--out", tmp_path, *QUICK)[0] == 0
    assert summary(tmp_path)["saving"]["people"]["share"] == pytest.approx(0, abs=1e-9)
    assert command("report", tmp_path)[0] == 0
    status, said = command(
        "replay", data, "--out", tmp_path, *QUICK[:4], "--set", "plan.max_mass_kg=500"
    )
    assert (status, "the limit max_mass_kg needs" in said) == (2, True)


def test_virtual_days_need_people_with_a_full_day(command, tmp_path):
    simulate(Size(batches=240, regular_pickers=4, occasional_pickers=0)).write(tmp_path)
    assert command("replay", tmp_path, "--out", tmp_path / "out", "--virtual", *QUICK)[0] == 0
    table = pd.read_csv(tmp_path / "out/replay.csv")
    assert (table["real_h"] / table["logged_pickers"]).between(7.4, 7.75).all()
    long_days = "--set", "replay.min_work_s=1000000"
    status, said = command(
        "replay", tmp_path, "--out", tmp_path / "out", "--virtual", *QUICK, *long_days
    )
    assert (status, "replay.min_work_s" in said) == (2, True)


def test_a_log_that_cannot_be_replayed_says_why(command, data, small_site, tmp_path):
    status, said = command("replay", data, "--out", tmp_path / "out", "--set", "plan.max_orders=2")
    assert (status, "over plan.max_orders" in said) == (2, True)
    assert "includes the larger carts" in days(small_site, PlanRules(max_orders=5))[1][0]
    small_site.tables["pick_log"].head(2000).to_parquet(data / "pick_log.parquet")
    status, said = command("replay", data, "--out", tmp_path / "out")
    assert (status, "Export a longer log" in said, (tmp_path / "out").exists()) == (2, True, False)
