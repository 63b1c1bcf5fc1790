"""Planning against the clock: due times, shifts, a schedule, and planning a day again."""

import pandas as pd
import pytest

from pickwise.warehouse.sample import Size, simulate
from tests.optimize.days import BLOCK
from tests.pipelines.files import summary
from tests.sites import csv, tables_of, write_folder

pytestmark = pytest.mark.slow

BATCH_S = 1200
PLAN = {"start": "2026-04-01 06:00:00", "max_orders": 1, "setup_s": 1180, "iterations": 5000}


@pytest.fixture
def day(tmp_path):
    """Two pickers and six orders, of which each two are released when the two before are due."""
    tables = tables_of([[(0, 10)]] * 6, shifts={"a": 28_800, "b": 28_800})
    clock_times = ("06:00", "06:20", "06:40", "07:00")
    times = [f"2026-04-01 {time}" for time in clock_times for _ in range(2)]
    tables["orders"] = tables["orders"].assign(release=times[:6], due=times[2:])
    return write_folder(tmp_path / "data", BLOCK, tables, plan=PLAN)


@pytest.fixture
def morning(cli, day, tmp_path):
    """The folder of that day's first plan."""
    out = tmp_path / "morning"
    assert "No order is late" in cli("plan", day, "--out", out, "--service-level", 0.9)
    return out


def test_late_orders_are_a_result_with_their_delays(cli, day, tmp_path):
    cli("plan", day, "--absent", "b", "--out", tmp_path)
    delays_s = pd.read_csv(tmp_path / "late_orders.csv")["delay_s"]
    assert delays_s.sum() == BATCH_S * (0 + 1 + 1 + 2 + 2 + 3)
    assert delays_s[0] == 3 * BATCH_S
    assert summary(tmp_path)["late_orders"] == len(delays_s)
    assert summary(tmp_path)["makespan_s"] == 6 * BATCH_S

    due_times = pd.read_csv(tmp_path / "due_times.csv")
    assert due_times["due"][0] == "2026-04-01 06:20:00"
    assert due_times["orders"].tolist() == [2, 2, 2]
    assert due_times["chance_all_on_time"][2] == 0


def test_a_day_is_planned_again_around_what_is_under_way(cli, day, morning, tmp_path):
    earlier = pd.read_csv(morning / "batches.csv").groupby("picker_id")["batch_id"].agg(list)
    done_by_a, started_by_a, *_ = earlier["a"]
    done_by_b, started_by_b, *_ = earlier["b"]
    status_file = tmp_path / "status.csv"
    status_file.write_text(
        "batch_id,status,started\n"
        f"{done_by_a},done,\n"
        f"{started_by_a},Started,2026-04-01 06:25\n"
        f"{done_by_b},done,\n"
        f"{started_by_b},started,\n"
    )
    with (day / "orders.csv").open("a") as orders:
        orders.write("new,A,0@10,1,,\nO0,A,0@10,5,,\n")

    noon = tmp_path / "noon"
    flags = ("--previous", morning, "--status", status_file, "--now", "06:30", "--absent", "b")
    assert f"their picker has left: {started_by_b}" in cli("plan", day, *flags, "--out", noon)

    batches = pd.read_csv(noon / "batches.csv")
    kept = batches[batches["status"] != "planned"]
    new = batches[batches["status"] == "planned"]
    assert kept["batch_id"].tolist() == [done_by_a, started_by_a, done_by_b]
    assert set(new["picker_id"]) == {"a"}
    assert new["batch_id"].min() == "B0007"
    assert new["start_s"].tolist() == [2700 + BATCH_S * number for number in range(5)]

    quantities = pd.read_csv(noon / "pick_lists.csv").groupby("order_id")["quantity"].sum()
    assert quantities.to_dict() == {f"O{number}": 1 for number in range(6)} | {"new": 1, "O0": 6}
    assert summary(noon)["total_time_s"] == 8 * BATCH_S
    assert summary(noon)["late_orders"] == 5
    late = pd.read_csv(noon / "late_orders.csv").set_index("order_id")
    assert late["due"]["O0"] == "2026-04-01 06:20:00"  # its added line has the order's due time


def test_with_no_status_the_plan_is_taken_as_followed(cli, day, morning, tmp_path):
    again = ("plan", day, "--previous", morning, "--out", tmp_path / "noon")
    assert "Give --now" in cli(*again, status=2)
    assert "taken to have been followed" in cli(*again, "--now", "2026-04-01 06:30")
    statuses = pd.read_csv(tmp_path / "noon/batches.csv")["status"]
    assert statuses.value_counts().to_dict() == {"done": 2, "started": 2, "planned": 2}
    assert "Every order is done" in cli(*again, "--now", "08:00")


def test_the_bound_of_a_day_planned_again_counts_the_work_that_is_done(cli, day, morning, tmp_path):
    cli("plan", day, "--previous", morning, "--now", "06:10", "--absent", "b", "--out", tmp_path)
    figures = summary(tmp_path)
    assert figures["status"] == "feasible"  # some orders are late
    assert figures["lower_bound"] == figures["total_time_s"] == 6 * BATCH_S


def test_a_day_planned_again_speaks_only_of_the_work_that_is_left(cli, day, morning, tmp_path):
    said = cli("plan", day, "--previous", morning, "--now", "06:30", "--out", tmp_path)
    assert "proved optimal for the work that is left." in said


def test_pseudonyms_change_nothing_in_a_day_planned_again(cli, day, morning, tmp_path, monkeypatch):
    """With no releases left, only the batches under way hold the new ones back."""
    orders = pd.read_csv(day / "orders.csv").drop(columns="release")
    orders.to_csv(day / "orders.csv", index=False)
    monkeypatch.setenv("PICKWISE_KEY", "a key that is long enough")
    again = ("plan", day, "--previous", morning, "--now", "06:10")
    cli(*again, "--out", tmp_path / "open")
    cli(*again, "--out", tmp_path / "hidden", "--set", "privacy.pseudonyms=true")
    batches = pd.read_csv(tmp_path / "hidden/batches.csv")
    assert batches["start_s"][batches["status"] == "planned"].min() == BATCH_S
    pd.testing.assert_frame_equal(batches, pd.read_csv(tmp_path / "open/batches.csv"))


def test_a_plan_keeps_to_the_slots_and_zones_of_balance(cli, tmp_path):
    tables = tables_of([[(0, 10), (4, 10)], [(0, 5)], [(0, 6), (0, 7), (4, 5)], [(4, 6)]])
    tables["orders"]["truck"] = "T"
    tables["trucks"] = csv("truck,release_slot,deadline_slot T,1,2")
    tables["locations"]["zone"] = tables["locations"]["aisle"]
    rules = {"slots": 2, "slot_s": 600, "start": PLAN["start"]}
    data = write_folder(tmp_path / "data", BLOCK, tables, balance=rules)
    cli("balance", data, "--out", tmp_path)
    slots = pd.read_csv(tmp_path / "order_slots.csv")
    assert sorted(slots.groupby(["zone", "slot"])["lines"].sum()) == [1, 2, 2, 2]

    out = tmp_path / "plan"
    cli("plan", data, "--schedule", tmp_path / "schedule.csv", "--out", out)
    times = pd.read_csv(out / "batches.csv")[["batch_id", "start", "end"]]
    lines = pd.read_csv(out / "pick_lists.csv").merge(times)
    lines["zone"] = lines["location"].str[0].astype(int)
    lines = lines.merge(slots)
    assert len(lines) == 7
    assert lines.groupby("batch_id")["zone"].nunique().max() == 1
    assert summary(out)["orders"] == 4
    assert (lines["release"] <= lines["start"]).all()
    assert (lines["end"] <= lines["due"]).all()

    slots[1:].to_csv(tmp_path / "order_slots.csv", index=False)
    printed = cli("plan", data, "--schedule", tmp_path, status=2)
    assert "row 2, column order_id: order 'O0' has no slot" in printed


@pytest.mark.parametrize(
    "shift", ["07:00,15:00", "2026-04-01 07:00,2026-04-01 15:00", "700,1500", "7,15"]
)
def test_a_roster_gives_its_shifts_as_times_or_times_of_day(cli, tmp_path, shift):
    data = write_folder(tmp_path / "data", BLOCK, tables_of([[(0, 10)]]), plan=PLAN)
    roster = f"picker_id,Shift start,Shift end,breaks,Min hours\na,{shift},11:00-11:30,1\n"
    (data / "pickers.csv").write_text(roster)
    assert "40.0 min in all short" in cli("plan", data, "--out", tmp_path)
    assert pd.read_csv(tmp_path / "batches.csv")["start"].tolist() == ["2026-04-01 07:00:00"]
    assert pd.read_csv(tmp_path / "picker_hours.csv")["shift_hours"].tolist() == [7.5]


@pytest.mark.usefixtures("logged_stages")
def test_the_pipeline_plans_within_the_balanced_slots_unless_told_not_to(
    cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    cli("init", tmp_path)
    simulate(Size(batches=0, orders=20, rostered=6, trucks=8)).write(tmp_path / "data/raw")
    zones = pd.read_csv("data/raw/locations.csv").set_index("location")["zone"]

    def most_zones_in_a_batch(follow_balance):
        (tmp_path / "params.yaml").write_text(
            "balance: {iterations: 999}\n"
            f"plan: {{method: first-fit, follow_balance: {follow_balance}}}\n"
        )
        for stage in ("ingest", "balance", "plan"):
            cli("stage", stage)
        lists = pd.read_csv("data/plan/pick_lists.csv")
        return lists["location"].map(zones).groupby(lists["batch_id"]).nunique().max()

    assert most_zones_in_a_batch(follow_balance=True) == 1
    assert (tmp_path / "data/plan/due_times.csv").exists()
    assert most_zones_in_a_batch(follow_balance=False) > 1
