import pandas as pd
import pytest

from pickwise.pipelines.registry import tracking
from pickwise.warehouse.sample import Size, simulate
from tests.optimize.days import BLOCK
from tests.pipelines.workspaces import summary
from tests.sites import csv, tables_of, write_folder

# a batch is 20 minutes
PLAN = {"start": "2026-04-01 06:00:00", "max_orders": 1, "setup_s": 1180, "iterations": 5000}


@pytest.fixture
def morning(command, tmp_path):
    """Two pickers and six orders, of which each two are released when the two before are due."""
    tables = tables_of([[(0, 10)]] * 6, shifts={"a": 28_800, "b": 28_800})
    times = [
        f"2026-04-01 {clock}" for clock in ("06:00", "06:20", "06:40", "07:00") for _ in range(2)
    ]
    tables["orders"] = tables["orders"].assign(release=times[:6], due=times[2:])
    data = write_folder(tmp_path / "data", BLOCK, tables, plan=PLAN)
    assert (
        "No order is late"
        in command("plan", data, "--out", tmp_path / "morning", "--service-level", 0.9)[1]
    )
    return data, pd.read_csv(tmp_path / "morning/batches.csv")


def test_late_orders_are_a_result_with_their_delays(command, morning, tmp_path):
    assert command("plan", morning[0], "--absent", "b", "--out", tmp_path)[0] == 0
    delays_s = pd.read_csv(tmp_path / "late_orders.csv")["delay_s"]
    assert (delays_s.sum(), delays_s[0]) == (1200 * (0 + 1 + 1 + 2 + 2 + 3), 3600)
    assert (summary(tmp_path)["late_orders"], summary(tmp_path)["makespan_s"]) == (
        len(delays_s),
        7200,
    )
    dues = pd.read_csv(tmp_path / "due_times.csv")
    assert (dues["due"][0], dues["orders"].tolist(), dues["chance_all_on_time"][2]) == (
        "2026-04-01 06:20:00",
        [2] * 3,
        0,
    )


def test_a_day_is_planned_again_around_what_is_under_way(command, morning, tmp_path):
    data, earlier = morning
    of_a, of_b = (earlier["batch_id"][earlier["picker_id"] == picker].tolist() for picker in "ab")
    rows = f"{of_a[0]},done,\n{of_a[1]},Started,2026-04-01 06:25\n{of_b[0]},done,\n{of_b[1]},started,\n"
    (tmp_path / "status.csv").write_text("batch_id,status,started\n" + rows)
    with (data / "orders.csv").open("a") as orders:
        orders.write("new,A,0@10,1,,\nO0,A,0@10,5,,\n")
    flags = (
        "--previous",
        tmp_path / "morning",
        "--now",
        "06:30",
        "--absent",
        "b",
        "--out",
        tmp_path / "noon",
    )
    status, said = command("plan", data, *flags, "--status", tmp_path / "status.csv")
    assert (status, f"their picker has left: {of_b[1]}" in said) == (0, True)
    batches, lists = (
        pd.read_csv(tmp_path / f"noon/{name}.csv") for name in ("batches", "pick_lists")
    )
    kept, new = batches[batches["status"] != "planned"], batches[batches["status"] == "planned"]
    assert kept["batch_id"].tolist() == [*of_a[:2], of_b[0]]
    assert (set(new["picker_id"]), new["batch_id"].min()) == ({"a"}, "B0007")
    assert new["start_s"].tolist() == [2700 + 1200 * n for n in range(5)]
    wanted = {f"O{n}": 1 for n in range(6)} | {"new": 1, "O0": 6}
    assert lists.groupby("order_id")["quantity"].sum().to_dict() == wanted
    assert (
        summary(tmp_path / "noon")["total_time_s"],
        summary(tmp_path / "noon")["late_orders"],
    ) == (8 * 1200, 5)
    late = pd.read_csv(tmp_path / "noon/late_orders.csv").set_index("order_id")
    assert late["due"]["O0"] == "2026-04-01 06:20:00"  # its added line has the order's due time


def test_with_no_status_the_plan_is_taken_as_followed(command, morning, tmp_path):
    flags = "--previous", tmp_path / "morning", "--out", tmp_path / "noon"
    assert "Give --now" in command("plan", morning[0], *flags)[1]
    assert (
        "taken to have been followed"
        in command("plan", morning[0], *flags, "--now", "2026-04-01 06:30")[1]
    )
    assert pd.read_csv(tmp_path / "noon/batches.csv")["status"].value_counts().tolist() == [2, 2, 2]
    assert "Every order is done" in command("plan", morning[0], *flags, "--now", "08:00")[1]


def test_a_plan_keeps_to_the_slots_and_zones_of_balance(command, tmp_path):
    tables = tables_of([[(0, 10), (4, 10)], [(0, 5)], [(0, 6), (0, 7), (4, 5)], [(4, 6)]])
    tables["orders"]["truck"], tables["trucks"] = "T", csv("truck,release_slot,deadline_slot T,1,2")
    tables["locations"]["zone"] = tables["locations"]["aisle"]
    data = write_folder(
        tmp_path / "data",
        BLOCK,
        tables,
        balance={"slots": 2, "slot_s": 600, "start": PLAN["start"]},
    )
    assert command("balance", data, "--out", tmp_path)[0] == 0
    slots = pd.read_csv(tmp_path / "order_slots.csv")
    assert sorted(slots.groupby(["zone", "slot"])["lines"].sum()) == [1, 2, 2, 2]
    assert (
        command("plan", data, "--schedule", tmp_path / "schedule.csv", "--out", tmp_path / "plan")[
            0
        ]
        == 0
    )
    lists = pd.read_csv(tmp_path / "plan/pick_lists.csv").merge(
        pd.read_csv(tmp_path / "plan/batches.csv")[["batch_id", "start", "end"]]
    )
    lists = lists.assign(zone=lists["location"].str[0].astype(int)).merge(slots)
    assert (
        len(lists),
        lists.groupby("batch_id")["zone"].nunique().max(),
        summary(tmp_path / "plan")["orders"],
    ) == (
        7,
        1,
        4,
    )
    assert ((lists["release"] <= lists["start"]) & (lists["end"] <= lists["due"])).all()
    slots[1:].to_csv(tmp_path / "order_slots.csv", index=False)
    assert (
        "row 2, column order_id: order 'O0' has no slot"
        in command("plan", data, "--schedule", tmp_path)[1]
    )


@pytest.mark.parametrize(
    "edges", ["07:00,15:00", "2026-04-01 07:00,2026-04-01 15:00", "700,1500", "7,15"]
)
def test_a_roster_gives_its_shifts_as_times_or_times_of_day(command, tmp_path, edges):
    data = write_folder(tmp_path / "data", BLOCK, tables_of([[(0, 10)]]), plan=PLAN)
    (data / "pickers.csv").write_text(
        f"picker_id,Shift start,Shift end,breaks,Min hours\na,{edges},11:00-11:30,1\n"
    )
    assert "40.0 min in all short" in command("plan", data, "--out", tmp_path)[1]
    assert pd.read_csv(tmp_path / "batches.csv")["start"].tolist() == ["2026-04-01 07:00:00"]
    assert pd.read_csv(tmp_path / "picker_hours.csv")["shift_hours"].tolist() == [7.5]


def test_the_pipeline_plans_within_the_balanced_slots_unless_told_not_to(
    command, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tracking, "log_stage", lambda *_: None)
    command("init", tmp_path)
    simulate(Size(batches=0, orders=20, rostered=6, trucks=8)).write(tmp_path / "data/raw")
    zones = pd.read_csv("data/raw/locations.csv").set_index("location")["zone"]

    def most_zones_in_a_batch(follow):
        settings = (
            f"balance: {{iterations: 999}}\nplan: {{method: first-fit, follow_balance: {follow}}}\n"
        )
        (tmp_path / "params.yaml").write_text(settings)
        assert [command("stage", name)[0] for name in ("ingest", "balance", "plan")] == [0, 0, 0]
        lists = pd.read_csv("data/plan/pick_lists.csv")
        return lists["location"].map(zones).groupby(lists["batch_id"]).nunique().max()

    assert (most_zones_in_a_batch(True), (tmp_path / "data/plan/due_times.csv").exists()) == (
        1,
        True,
    )
    assert most_zones_in_a_batch(False) > 1
