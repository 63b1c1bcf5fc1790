import json
import signal
import sys
from pathlib import Path

import pandas as pd
import pytest

from pickwise.optimize.budget import Budget
from pickwise.pipelines.output.write import Output, write
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.warehouse import InputError
from tests.optimize.days import BLOCK
from tests.sites import tables_of, write_folder

KEY = "a key that is long enough"


def table(path):
    return pd.read_csv(path, dtype={"sku": str})


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_fit_then_plan_gives_lists_that_cover_the_orders(command, data, tmp_path):
    out = tmp_path / "out"
    assert command("fit", data, "--out", out)[0] == 0
    status, said = command("plan", data, "--model", out / "picker_model.json", "--out", out)
    assert status == 0
    assert "simulated" in said
    assert "the plan saves" in said
    lists, batches, hours, figures = (
        table(out / "pick_lists.csv"),
        table(out / "batches.csv"),
        table(out / "picker_hours.csv"),
        summary(out),
    )
    line = ["order_id", "sku", "location", "quantity", "drop_off"]
    assert sorted(lists[line].to_numpy().tolist()) == sorted(
        table(data / "orders.csv")[line].to_numpy().tolist()
    )
    assert (lists.groupby("order_id")[["batch_id", "tote"]].nunique() == 1).all(axis=None)
    assert (
        lists.groupby("batch_id")["tote"].max() == batches.set_index("batch_id")["orders"]
    ).all()
    assert figures["total_time_s"] == pytest.approx(batches["time_s"].sum())
    assert figures["saving"]["total_time"] == pytest.approx(
        1 - hours["hours"].sum() / hours["baseline_hours"].sum(), abs=1e-3
    )
    assert set(figures["not_needed"]) == set(hours["picker_id"]) - set(lists["picker_id"])


def test_a_site_with_only_a_floor_and_orders_gets_a_plan_worked_by_hand(command, tmp_path):
    tables = tables_of([[(0, 5)], [(4, 9)], [(0, 7)], [(4, 2)]])
    del tables["articles"]
    data = write_folder(tmp_path / "data", BLOCK, tables, plan={"max_orders": 2})
    status, said = command("plan", data, "--out", tmp_path)
    assert (status, "walking only" in said) == (0, True)
    assert summary(tmp_path)["travel_m"] == 2 * 7 + 2 * (16 + 9)
    assert summary(tmp_path)["baseline"]["travel_m"] == (10 + 32 + 18) + (14 + 32 + 4)


def test_clean_lists_the_dropped_batches(command, data, tmp_path):
    assert command("clean", data, "--out", tmp_path)[0] == 0
    counts = table(tmp_path / "cleaning.csv").set_index("rule")["batches"].drop("kept")
    assert (
        table(tmp_path / "dropped.csv")["rule"].value_counts().to_dict()
        == counts[counts > 0].to_dict()
    )


@pytest.mark.parametrize(
    ("old", "new", "flags", "said"),
    [
        ("location", "place", [], "orders.csv, column location: the column is missing"),
        ("-1,", "-9,", [], "column location: unknown location"),
        (
            "",
            "",
            ["--set", "plan.max_units=20", "--set", "plan.split_orders=never"],
            "is too big for a cart",
        ),
        ("", "", ["--method", "quick"], "plan.method is not valid"),
        ("", "", ["--set", "plan.max_order=2"], "Did you mean max_orders?"),
        ("", "", ["--orders", "nowhere.csv"], "nowhere.csv: cannot be read"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, data, tmp_path, old, new, flags, said):
    (data / "orders.csv").write_text((data / "orders.csv").read_text().replace(old, new))
    status, printed = command("plan", data, "--out", tmp_path / "out", *flags)
    assert (status, said in printed) == (2, True)
    assert not (tmp_path / "out").exists()


def test_too_little_time_exits_with_3_and_sets_the_old_plan_aside(command, tmp_path):
    data, out = (
        write_folder(tmp_path / "data", BLOCK, tables_of([[(0, 10)]], shifts={"a": 3600})),
        tmp_path / "out",
    )
    assert command("plan", data, "--out", out)[0] == 0
    status, said = command("plan", data, "--out", out, "--set", "plan.setup_s=8980")
    assert (status, "1.50 hours are missing" in said) == (3, True)
    assert (summary(out)["status"], summary(out / "previous")["status"]) == (
        "infeasible",
        "feasible",
    )
    assert not (out / "pick_lists.csv").exists()
    assert (out / "previous/pick_lists.csv").exists()


def test_ctrl_c_writes_the_best_plan_so_far(command, data, tmp_path, monkeypatch):
    def record(budget, share, cost):
        if budget.iterations == 10**12 and not budget.interrupt.is_set():
            signal.raise_signal(signal.SIGINT)
            budget.interrupt.wait()

    monkeypatch.setattr(Budget, "record", record)
    status, said = command(
        "plan", data, "--method", "alns", "--iterations", 10**12, "--out", tmp_path
    )
    assert (status, "Stopped early" in said) == (0, True)
    assert table(tmp_path / "pick_lists.csv")["order_id"].nunique() == 30


def test_pseudonyms_leave_real_ids_in_the_pick_lists_alone(command, data, tmp_path, monkeypatch):
    def fit_and_plan(out, *flags):
        assert command("fit", data, "--out", out / "fit", *flags)[0] == 0
        return command(
            "plan", data, "--model", out / "fit/picker_model.json", "--out", out / "plan"
        )

    assert "needs a key" in command("fit", data, "--set", "privacy.pseudonyms=true")[1]
    monkeypatch.setenv("PICKWISE_KEY", KEY)
    hidden = tmp_path / "hidden"
    assert "P00" not in fit_and_plan(hidden, "--set", "privacy.pseudonyms=true")[1]
    assert {path.name for path in hidden.glob("*/*") if "P00" in path.read_text()} == {
        "pick_lists.csv",
        "batches.csv",
    }
    fit_and_plan(tmp_path / "open")
    assert summary(hidden / "plan")["total_time_s"] == pytest.approx(
        summary(tmp_path / "open/plan")["total_time_s"], rel=0.01
    )
    for key, said in (("another key, just as long", "not the key"), ("", "needs a key")):
        monkeypatch.setenv("PICKWISE_KEY", key)
        status, printed = command(
            "plan", data, "--model", hidden / "fit/picker_model.json", "--out", tmp_path / "refused"
        )
        assert (status, said in printed) == (2, True)


def test_flags_beat_the_file_which_beats_the_defaults(tmp_path):
    (tmp_path / "params.yaml").write_text("plan: {seed: 5, max_orders: 4, setup_s: 9}\nfit:\n")
    plan = read_settings(
        tmp_path / "params.yaml", {"plan.seed": 6, "plan.method": None}, ["plan.setup_s=2"]
    ).plan
    assert (plan.seed, plan.max_orders, plan.setup_s, plan.method) == (6, 4, 2, "search")


def test_the_template_lists_every_setting_at_its_default():
    template = Path(__file__).parents[2] / "params.yaml"
    assert read_settings(template) == Settings()
    assert all(
        f"  {key}:" in template.read_text()
        for section in Settings().model_dump().values()
        for key in section
    )


def test_a_failed_write_leaves_the_earlier_result_whole(tmp_path):
    write(Output({"a.csv": "old", "b.csv": "old"}, {"run": 1}, []), tmp_path)
    (tmp_path / "c.csv").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write(Output({"a.csv": "new", "b.csv": "new", "c.csv": "new"}, {"run": 2}, []), tmp_path)
    assert [
        (tmp_path / "a.csv").read_text(),
        (tmp_path / "b.csv").read_text(),
        summary(tmp_path)["run"],
    ] == [
        "old",
        "old",
        1,
    ]
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("cli", "numpy pandas pydantic"), ("cli.commands", "numba mlflow dvc pyomo")],
)
def test_heavy_libraries_load_only_when_needed(program, tmp_path, module, heavy):
    code = (
        f"import sys, pickwise.pipelines.{module}; print(set({heavy.split()}) & set(sys.modules))"
    )
    assert program(sys.executable, "-c", code, cwd=tmp_path) == "set()\n"


def test_a_floor_of_walkways_is_planned_along_its_arrows(command, tmp_path):
    (tmp_path / "walkways.csv").write_text(
        "from,to,length,one_way\ndepot,a,3,1\na,b,4,1\nb,depot,5,1\n"
    )
    (tmp_path / "locations.csv").write_text("location\na\nb\n")
    (tmp_path / "orders.csv").write_text("order_id,sku,location,quantity\n1,x,b,1\n2,x,a,1\n")
    assert command("plan", tmp_path, "--out", tmp_path / "out")[0] == 0
    assert table(tmp_path / "out/pick_lists.csv")["location"].tolist() == ["a", "b"]
    assert summary(tmp_path / "out")["travel_m"] == 3 + 4 + 5


def test_a_time_limit_ends_a_search_whose_iterations_never_would(command, data, tmp_path):
    assert (
        command("plan", data, "--iterations", 10**15, "--time-limit", 0.5, "--out", tmp_path)[0]
        == 0
    )
    assert summary(tmp_path)["solve_s"] > 0
    assert table(tmp_path / "pick_lists.csv")["order_id"].nunique() == 30


def test_init_with_the_sample_gives_a_valid_site(command, tmp_path):
    assert command("init", tmp_path, "--sample")[0] == 0
    status, said = command("validate", tmp_path / "data/raw", "--out", tmp_path)
    assert (status, "pick_log.parquet" in said, "pickers.csv: 18 rows" in said) == (0, True, True)
