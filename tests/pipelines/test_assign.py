import pandas as pd
import pytest

from tests.optimize.assortments import DEVICES
from tests.pipelines.workspaces import summary
from tests.sites import csv, write_folder

TABLES = {
    "devices": DEVICES + "F,1,99,1,1,1,0 S,9,99,2,1,10,0",
    "demand": "sku,demand,size 007,50,1 7,2,1 idle,0,1",
}
LOG = "timestamp,picker_id,batch_id,order_id,sku,location,quantity "


@pytest.fixture
def assign(command, tmp_path):
    def run(*flags, settings=None, **tables):
        texts = {name: text for name, text in (TABLES | tables).items() if text}
        folder = write_folder(
            tmp_path / "site",
            None,
            {name: csv(text) for name, text in texts.items()},
            assign=settings,
        )
        return command("assign", folder, "--out", tmp_path / "out", *flags)

    return run


def read(path):
    return pd.read_csv(path, dtype={"sku": str})


def test_the_files_of_an_assignment_and_of_the_next_mornings(assign, tmp_path):
    out = tmp_path / "out"
    assert assign("--gap", 0, "--time-limit", 30, "--seed", 3, "--iterations", 99)[0] == 0
    assert list(read(out / "assignment.csv")) == [
        "sku",
        "device",
        "share",
        "slots",
        "replenishments",
    ]
    assert read(out / "staffing.csv")["busy_s"].tolist() == pytest.approx([520 / 11] * 2)
    assert read(out / "people.csv")["person"].tolist() == ["F-specialist-1", "S-specialist-1"]
    assert (summary(out)["status"], summary(out)["gap"], summary(out)["solve_s"] < 30) == (
        "optimal",
        0,
        True,
    )

    status, said = assign(
        "--current",
        out / "assignment.csv",
        "--max-moves",
        0,
        demand="sku,demand,size 007,1,1 new,90,1",
    )
    assert (status, summary(out)["makespan_s"], summary(out)["moved"]) == (0, 900, 0)
    assert read(out / "moves.csv")[["action", "sku"]].to_numpy().tolist() == [
        ["free", "7"],
        ["place", "new"],
    ]
    assert "With any number of moves it would take 83 s" in said
    assert assign()[0] == 0
    assert not (out / "moves.csv").exists()


def test_handling_overrides_a_devices_own_times_cell_by_cell(assign, tmp_path):
    status, said = assign(
        handling="sku,device,pick_s,eligible 007,F,,no 7,F,30, 0007,F,1,1",
        settings={"generalists": 1},
    )
    assert (status, "outside the assortment: 0007" in said) == (0, True)
    assert read(tmp_path / "out/staffing.csv")["work_s"].tolist() == pytest.approx([60, 500])
    assert summary(tmp_path / "out")["makespan_s"] == pytest.approx(500 / 1.9)


@pytest.mark.parametrize(
    ("settings", "work_s"),
    [
        ({"peak_start_hour": 23, "peak_s": 7200, "demand_days": 2}, (4 + 6 + 2) / 2),
        ({"peak_start_hour": 23, "peak_s": 7200, "demand_days": 30}, (100 + 4 + 6 + 2) / 3),
        ({"peak_s": 3600, "demand_days": 3}, 50),
    ],
)
def test_demand_comes_from_the_logs_window_and_peak_hours(assign, tmp_path, settings, work_s):
    picks = [
        ("01T23:30", "a", 100),
        ("08T23:30", "a", 4),
        ("09T00:30", "b", 6),
        ("09T12:00", "a", 50),
        ("09T23:00", "a", 2),
    ]
    log = LOG + " ".join(f"2026-04-{when},P,B,O,{sku},L,{pieces}" for when, sku, pieces in picks)
    tables = {
        "devices": DEVICES + "A,9,999,1,1,1,0",
        "articles": "sku,size a,1 b,2 unsold,XL",
        "pick_log": log,
    }
    status, said = assign(demand=None, settings=settings, **tables)
    assert (status, summary(tmp_path / "out")["makespan_s"]) == (0, pytest.approx(work_s))
    assert "Demand is the log's mean in the" in said


def test_no_feasible_assignment_exits_with_3_and_puts_the_old_one_aside(assign, tmp_path):
    assign()
    status, said = assign(settings={"peak_s": 40})
    assert (status, summary(tmp_path / "out")["status"], "7 s more than its 40 s" in said) == (
        3,
        "infeasible",
        True,
    )
    assert [path.parent.name for path in (tmp_path / "out").rglob("assignment.csv")] == ["previous"]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"devices": None}, "there is no devices table"),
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
def test_bad_input_is_named_and_nothing_is_written(assign, command, tmp_path, given, said):
    status, printed = assign(**given)
    assert (status, said in printed, (tmp_path / "out").exists()) == (2, True, False), printed
    assert (
        given == {"devices": None}
        or said in command("validate", tmp_path / "site", "--out", tmp_path)[1]
    )


def test_each_table_can_come_from_elsewhere(assign, tmp_path):
    texts = {
        "devices": DEVICES + "X,9,9,1,1,1,0",
        "demand": "sku,demand a,5",
        "articles": "sku,size a,1",
    }
    other = write_folder(
        tmp_path / "other",
        None,
        {n: csv(t) for n, t in (texts | {"handling": "sku,device,pick_s a,X,3"}).items()},
    )
    assert assign(*(part for path in other.iterdir() for part in (f"--{path.stem}", path)))[0] == 0
    assert summary(tmp_path / "out")["makespan_s"] == 15


def test_sizes_in_words_do_not_stop_a_plan(command, data, tmp_path):
    pd.read_csv(data / "articles.csv", dtype=str).assign(size="XL").to_csv(
        data / "articles.csv", index=False
    )
    assert command("plan", data, "--out", tmp_path / "out", "--method", "first-fit")[0] == 0
