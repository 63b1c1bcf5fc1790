"""The everyday commands, from a folder of tables to the files that they write."""

import signal
from xml.etree import ElementTree

import pandas as pd
import pytest

from pickwise.optimize.budget import Budget
from tests.optimize.days import BLOCK
from tests.pipelines.files import cells, summary, text_table
from tests.sites import layout_of, tables_of, write_folder

ORDERS_OF_SMALL_SITE = 30
RED = "#c62828"


def test_fit_then_plan_gives_lists_that_cover_the_orders(cli, data, tmp_path):
    out = tmp_path / "out"
    cli("fit", data, "--out", out)
    printed = cli("plan", data, "--model", out / "picker_model.json", "--out", out)
    assert "simulated" in printed
    assert "the plan saves" in printed

    lists = pd.read_csv(out / "pick_lists.csv", dtype={"sku": str})
    orders = pd.read_csv(data / "orders.csv", dtype={"sku": str})
    line = ["order_id", "sku", "location", "quantity", "drop_off"]
    assert sorted(cells(lists[line])) == sorted(cells(orders[line]))
    assert (lists.groupby("order_id")[["batch_id", "tote"]].nunique() == 1).all(axis=None)

    batches = pd.read_csv(out / "batches.csv").set_index("batch_id")
    assert (lists.groupby("batch_id")["tote"].max() == batches["orders"]).all()

    figures = summary(out)
    hours = pd.read_csv(out / "picker_hours.csv")
    saving = 1 - hours["hours"].sum() / hours["baseline_hours"].sum()
    assert figures["total_time_s"] == pytest.approx(batches["time_s"].sum())
    assert figures["saving"]["total_time"] == pytest.approx(saving, abs=1e-3)
    assert set(figures["not_needed"]) == set(hours["picker_id"]) - set(lists["picker_id"])


def test_a_site_with_only_a_floor_and_orders_gets_a_plan_worked_by_hand(cli, tmp_path):
    tables = tables_of([[(0, 5)], [(4, 9)], [(0, 7)], [(4, 2)]])
    del tables["articles"]
    data = write_folder(tmp_path / "data", BLOCK, tables, plan={"max_orders": 2})
    assert "walking only" in cli("plan", data, "--out", tmp_path)
    assert summary(tmp_path)["travel_m"] == 2 * 7 + 2 * (16 + 9)
    assert summary(tmp_path)["baseline"]["travel_m"] == (10 + 32 + 18) + (14 + 32 + 4)


def test_a_floor_of_walkways_is_planned_along_its_arrows(cli, tmp_path):
    walkways = "from,to,length,one_way\ndepot,a,3,1\na,b,4,1\nb,depot,5,1\n"
    (tmp_path / "walkways.csv").write_text(walkways)
    (tmp_path / "locations.csv").write_text("location\na\nb\n")
    (tmp_path / "orders.csv").write_text("order_id,sku,location,quantity\n1,x,b,1\n2,x,a,1\n")
    cli("plan", tmp_path, "--out", tmp_path / "out")
    assert text_table(tmp_path / "out/pick_lists.csv")["location"].tolist() == ["a", "b"]
    assert summary(tmp_path / "out")["travel_m"] == 3 + 4 + 5


def test_clean_lists_the_dropped_batches(cli, data, tmp_path):
    cli("clean", data, "--out", tmp_path)
    counts = pd.read_csv(tmp_path / "cleaning.csv").set_index("rule")["batches"].drop("kept")
    listed = pd.read_csv(tmp_path / "dropped.csv")["rule"].value_counts()
    assert listed.to_dict() == counts[counts > 0].to_dict()


def test_clean_lists_the_rows_that_were_set_aside(cli, data, small_site, tmp_path):
    log = small_site.tables["pick_log"].drop_duplicates()
    pd.concat([log, log.tail(2)]).to_parquet(data / "pick_log.parquet")
    assert "duplicate scan 2" in cli("clean", data, "--out", tmp_path)
    assert summary(tmp_path)["set_aside"] == {"duplicate scan": 2}
    assert pd.read_csv(tmp_path / "set_aside.csv")["row"].tolist() == [len(log) + 1, len(log) + 2]


def test_validate_shows_each_column_and_draws_the_floor_also_where_it_is_cut_off(cli, tmp_path):
    layout = layout_of([0, 3], [0], directions=["both", "up"], drop_offs={"<b>": (3, 0)})
    data = write_folder(tmp_path / "data", layout, tables_of([[(0, 5), (1, 5)]]))
    (data / "articles.csv").write_text("MATNR;Weight (g);Colour\nA;5;red\n")
    (data / "pickers.csv").write_text("pickr_id\nP\n")
    printed = cli("validate", data, "--out", tmp_path, status=2)
    assert "semicolon" in printed
    assert "sku from 'MATNR'" in printed
    assert "mass_kg from 'Weight (g)' in g" in printed
    assert "not read: Colour" in printed
    assert "'pickr_id' is it" in printed
    assert "'1@5' has no way back" in printed
    picture = ElementTree.parse(tmp_path / "floor.svg").getroot()
    assert "<b>" in picture.itertext()
    assert [shape.get("d") for shape in picture if shape.get("stroke") == RED] == ["M3 -5h0"]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("location", "place", "orders.csv, column location: the column is missing"),
        ("-1,", "-9,", "column location: unknown location"),
    ],
)
def test_bad_orders_exit_with_2_and_write_nothing(cli, data, tmp_path, old, new, fault):
    orders = data / "orders.csv"
    orders.write_text(orders.read_text().replace(old, new))
    assert fault in cli("plan", data, "--out", tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        ("--set plan.max_units=20 --set plan.split_orders=never", "is too big for a cart"),
        ("--method quick", "plan.method is not valid"),
        ("--set plan.max_order=2", "Did you mean max_orders?"),
        ("--orders nowhere.csv", "nowhere.csv: cannot be read"),
    ],
)
def test_bad_flags_exit_with_2_and_write_nothing(cli, data, tmp_path, flags, fault):
    assert fault in cli("plan", data, "--out", tmp_path / "out", *flags.split(), status=2)
    assert not (tmp_path / "out").exists()


def test_too_little_time_exits_with_3_and_sets_the_old_plan_aside(cli, tmp_path):
    data = write_folder(tmp_path / "data", BLOCK, tables_of([[(0, 10)]], shifts={"a": 3600}))
    out = tmp_path / "out"
    cli("plan", data, "--out", out)
    printed = cli("plan", data, "--out", out, "--set", "plan.setup_s=8980", status=3)
    assert "1.50 hours are missing" in printed
    assert summary(out)["status"] == "infeasible"
    assert summary(out / "previous")["status"] == "optimal"
    assert not (out / "pick_lists.csv").exists()
    assert (out / "previous/pick_lists.csv").exists()


def test_ctrl_c_writes_the_best_plan_so_far(cli, data, tmp_path, monkeypatch):
    endless = 10**12

    def press_ctrl_c(budget, share, cost):
        if budget.iterations == endless and not budget.interrupt.is_set():
            signal.raise_signal(signal.SIGINT)
            budget.interrupt.wait()

    monkeypatch.setattr(Budget, "record", press_ctrl_c)
    printed = cli("plan", data, "--method", "alns", "--iterations", endless, "--out", tmp_path)
    assert "Stopped early" in printed
    assert text_table(tmp_path / "pick_lists.csv")["order_id"].nunique() == ORDERS_OF_SMALL_SITE


def test_a_time_limit_ends_a_search_whose_iterations_never_would(cli, data, tmp_path):
    cli("plan", data, "--iterations", 10**15, "--time-limit", 0.5, "--out", tmp_path)
    assert summary(tmp_path)["solve_s"] > 0
    assert text_table(tmp_path / "pick_lists.csv")["order_id"].nunique() == ORDERS_OF_SMALL_SITE


@pytest.mark.slow
def test_pseudonyms_leave_real_ids_in_the_pick_lists_alone(cli, data, tmp_path, monkeypatch):
    def plan_with_model_in(folder, status=0):
        model = folder / "fit/picker_model.json"
        return cli("plan", data, "--model", model, "--out", folder / "plan", status=status)

    pseudonyms = ("--set", "privacy.pseudonyms=true")
    assert "needs a key" in cli("fit", data, *pseudonyms, status=2)

    monkeypatch.setenv("PICKWISE_KEY", "a key that is long enough")
    hidden = tmp_path / "hidden"
    cli("fit", data, "--out", hidden / "fit", *pseudonyms)
    assert "P00" not in plan_with_model_in(hidden)
    with_real_ids = {path.name for path in hidden.glob("*/*") if "P00" in path.read_text()}
    assert with_real_ids == {"pick_lists.csv", "batches.csv"}

    cli("fit", data, "--out", tmp_path / "open/fit")
    plan_with_model_in(tmp_path / "open")
    open_s = summary(tmp_path / "open/plan")["total_time_s"]
    assert summary(hidden / "plan")["total_time_s"] == pytest.approx(open_s, rel=0.01)

    monkeypatch.setenv("PICKWISE_KEY", "another key, just as long")
    assert "not the key" in plan_with_model_in(hidden, status=2)
    monkeypatch.setenv("PICKWISE_KEY", "")
    assert "needs a key" in plan_with_model_in(hidden, status=2)


def test_commands_that_share_a_folder_each_keep_their_summary(cli, data, tmp_path):
    out = tmp_path / "out"
    cli("plan", data, "--method", "first-fit", "--out", out)
    of_plan = (out / "summary.json").read_text()
    cli("clean", data, "--out", out)
    assert (out / "plan_summary.json").read_text() == of_plan
    assert (out / "clean_summary.json").read_text() == (out / "summary.json").read_text()
    assert "kept" in summary(out)

    cli("report", out)
    page = (out / "report.html").read_text("utf-8")
    assert "Today’s way" in page
    assert 'id="log"' in page
