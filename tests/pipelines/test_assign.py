"""The command `assign`, on assortments that are small enough to work by hand."""

import pandas as pd
import pytest

from tests.pipelines.files import cells, summary, text_table
from tests.sites import csv, write_folder

DEVICES = "device,slots,slot_length,workplaces,specialists,pick_s,replenish_s "
TABLES = {
    "devices": DEVICES + "F,1,99,1,1,1,0 S,9,99,2,1,10,0",
    "demand": "sku,demand,size 007,50,1 7,2,1 idle,0,1",
}
LOG = "timestamp,picker_id,batch_id,order_id,sku,location,quantity "


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def assign(cli, tmp_path, out):
    """Run the command on `TABLES`, with these in their place. A table of None is left out."""

    def run(*flags, settings=None, status=0, **replaced):
        tables = {name: csv(text) for name, text in (TABLES | replaced).items() if text}
        folder = write_folder(tmp_path / "site", None, tables, assign=settings)
        return cli("assign", folder, "--out", out, *flags, status=status)

    return run


def test_the_files_of_an_assignment(assign, out):
    assign("--gap", 0, "--time-limit", 30, "--seed", 3, "--iterations", 99)
    columns = list(text_table(out / "assignment.csv"))
    assert columns == ["sku", "device", "share", "slots", "replenishments"]
    assert pd.read_csv(out / "staffing.csv")["busy_s"].tolist() == pytest.approx([520 / 11] * 2)
    assert text_table(out / "people.csv")["person"].tolist() == ["F-specialist-1", "S-specialist-1"]
    assert summary(out)["status"] == "optimal"
    assert summary(out)["gap"] == 0
    assert summary(out)["solve_s"] < 30


def test_the_next_morning_starts_from_the_last_assignment(assign, out):
    assign("--gap", 0)
    flags = ("--current", out / "assignment.csv", "--max-moves", 0)
    printed = assign(*flags, demand="sku,demand,size 007,1,1 new,90,1")
    assert summary(out)["makespan_s"] == 900
    assert summary(out)["moved"] == 0
    moves = text_table(out / "moves.csv")
    assert cells(moves[["action", "sku"]]) == [["free", "7"], ["place", "new"]]
    assert "With any number of moves it would take 83 s" in printed

    assign()
    assert not (out / "moves.csv").exists()


def test_handling_overrides_a_devices_own_times_cell_by_cell(assign, out):
    handling = "sku,device,pick_s,eligible 007,F,,no 7,F,30, 0007,F,1,1"
    assert "outside the assortment: 0007" in assign(handling=handling, settings={"generalists": 1})
    assert pd.read_csv(out / "staffing.csv")["work_s"].tolist() == pytest.approx([60, 500])
    assert summary(out)["makespan_s"] == pytest.approx(500 / 1.9)


@pytest.mark.parametrize(
    ("settings", "work_s"),
    [
        ({"peak_start_hour": 23, "peak_s": 7200, "demand_days": 2}, (4 + 6 + 2) / 2),
        ({"peak_start_hour": 23, "peak_s": 7200, "demand_days": 30}, (100 + 4 + 6 + 2) / 3),
        ({"peak_s": 3600, "demand_days": 3}, 50),
    ],
)
def test_demand_comes_from_the_logs_window_and_peak_hours(assign, out, settings, work_s):
    picks = [
        ("01T23:30", "a", 100),
        ("08T23:30", "a", 4),
        ("09T00:30", "b", 6),
        ("09T12:00", "a", 50),
        ("09T23:00", "a", 2),
    ]
    rows = [f"2026-04-{time},P,B,O,{sku},L,{pieces}" for time, sku, pieces in picks]
    printed = assign(
        settings=settings,
        demand=None,
        devices=DEVICES + "A,9,999,1,1,1,0",
        articles="sku,size a,1 b,2 unsold,XL",
        pick_log=LOG + " ".join(rows),
    )
    assert summary(out)["makespan_s"] == pytest.approx(work_s)
    assert "Demand is the log's mean in the" in printed


def test_no_feasible_assignment_exits_with_3_and_puts_the_old_one_aside(assign, out):
    assign()
    assert "7 s more than its 40 s" in assign(settings={"peak_s": 40}, status=3)
    assert summary(out)["status"] == "infeasible"
    assert list(out.rglob("assignment.csv")) == [out / "previous/assignment.csv"]


def test_a_site_with_no_devices_is_refused(assign, out):
    assert "there is no devices table" in assign(devices=None, status=2)
    assert not out.exists()


@pytest.mark.parametrize(
    ("given", "fault"),
    [
        ({"demand": None}, "there are no demand figures"),
        (
            {"demand": "sku,demand,size a,1,1 b,1,0"},
            "demand.csv, row 3, column sku: 'b' has demand and no size",
        ),
        (
            {"demand": "sku,demand a,1", "articles": "sku,size a,XL"},
            "articles.csv, row 2, column size: 'XL' is not a",
        ),
        (
            {"devices": DEVICES + "A,1.5,9,1,1,1,1"},
            "row 2, column slots: '1.5' is not a whole number of zero or more",
        ),
        (
            {"devices": DEVICES + "A,1,9,1,1,1,"},
            "row 2, column device: 'A' lacks pick_s or replenish_s",
        ),
        (
            {"devices": DEVICES + "A,1,9,1,1,,", "handling": "sku,device,pick_s 7,A,1"},
            "handling.csv, row 2, column sku",
        ),
        (
            {"handling": "sku,device,pick_s 7,G,1"},
            "handling.csv, row 2, column device: unknown device 'G'",
        ),
        (
            {"handling": "sku,device,pick_s 7,F,1 7,F,2"},
            "row 3, column sku: '7' is listed twice for one device",
        ),
        (
            {"current": "sku,device,slots 7,F,1 7,F,2"},
            "current.csv, row 3, column sku: '7' is listed twice",
        ),
        ({"settings": {"max_moves": 3}}, "there is nothing to move from"),
        ({"settings": {"generalist_efficiency": 90}}, "assign.generalist_efficiency is not valid"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(assign, cli, tmp_path, out, given, fault):
    assert fault in assign(**given, status=2)
    assert not out.exists()
    assert fault in cli("validate", tmp_path / "site", "--out", tmp_path, status=2)


def test_each_table_can_come_from_elsewhere(assign, tmp_path, out):
    tables = {
        "devices": csv(DEVICES + "X,9,9,1,1,1,0"),
        "demand": csv("sku,demand a,5"),
        "articles": csv("sku,size a,1"),
        "handling": csv("sku,device,pick_s a,X,3"),
    }
    elsewhere = write_folder(tmp_path / "elsewhere", None, tables)
    assign(*(f"--{name}={elsewhere / name}.csv" for name in tables))
    assert summary(out)["makespan_s"] == 15


def test_sizes_in_words_do_not_stop_a_plan(cli, data, out):
    articles = pd.read_csv(data / "articles.csv", dtype=str)
    articles.assign(size="XL").to_csv(data / "articles.csv", index=False)
    cli("plan", data, "--out", out, "--method", "first-fit")
