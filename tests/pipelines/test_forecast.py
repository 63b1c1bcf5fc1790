"""The forecast as a command and as a stage, and what-if on its hours model."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from pickwise.models.hours.model import HoursModel
from pickwise.optimize.batching.training import solves
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.stage_runner import run_stage
from tests.pipelines.files import edit, summary
from tests.pipelines.workspaces import LEARNING_STAGES

EXAMPLE = Path(__file__).parents[2] / "docs/examples/weeks"
HISTORY = pd.read_csv(EXAMPLE / "order_history.csv.gz", dtype="str")
DATES = HISTORY["ordered"].str[:10]
DAYS = DATES.unique()
DEMAND_COLUMNS = ["date", "orders", "lines", "lines_low", "lines_high"]
STAGES = (*LEARNING_STAGES, "plan", "forecast")


def forecast_in(folder):
    return pd.read_csv(folder / "forecast.csv")


def test_a_site_with_no_floor_gets_its_demand_and_a_report(cli, tmp_path):
    HISTORY.to_csv(tmp_path / "order_history.csv", index=False)
    assert "no floor" in cli("forecast", tmp_path, "--days", 3, "--out", tmp_path / "out")
    table = forecast_in(tmp_path / "out")
    assert list(table) == DEMAND_COLUMNS
    assert table["date"].tolist() == ["2026-04-01", "2026-04-02", "2026-04-03"]
    cli("report", tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert f"{table['lines'].sum():,} lines" in page
    assert page.count('class="band"') == 3 + 1


def test_each_zones_lines_are_written_and_a_calendar_can_be_named(cli, tmp_path):
    HISTORY.to_csv(tmp_path / "order_history.csv", index=False)
    bins = HISTORY[["location"]].drop_duplicates()
    is_cold = bins["location"] < "C"  # two aisles of eight
    bins = bins.assign(aisle="A", y=1, zone=is_cold.map({True: "cold", False: "dry"}))
    bins.to_csv(tmp_path / "locations.csv", index=False)
    cli("forecast", tmp_path, "--calendar", EXAMPLE / "calendar.csv", "--out", tmp_path / "out")
    lines = forecast_in(tmp_path / "out").set_index("date")["lines"]
    assert lines["2026-04-03"] == 0 < lines["2026-04-10"]
    zones = pd.read_csv(tmp_path / "out/forecast_zones.csv")
    assert zones.groupby("date")["lines"].sum().equals(lines)
    cold_lines = zones.groupby("zone")["lines"].sum()["cold"]
    assert cold_lines / lines.sum() == pytest.approx(0.25, abs=0.03)


def test_a_log_serves_where_there_is_no_order_history(cli, tmp_path):
    for name, rows in (
        ("order_history", HISTORY),
        ("pick_log", HISTORY.rename(columns={"ordered": "timestamp"})),
    ):
        (tmp_path / name).mkdir()
        rows.to_csv(tmp_path / name / f"{name}.csv", index=False)
        cli("forecast", tmp_path / name, "--out", tmp_path / f"from_{name}")
    assert forecast_in(tmp_path / "from_pick_log").equals(
        forecast_in(tmp_path / "from_order_history")
    )


def test_a_file_that_the_settings_give_to_another_table_is_no_order_history(cli, tmp_path):
    shutil.copy(EXAMPLE / "layout.yaml", tmp_path)
    HISTORY.drop(columns="ordered").to_csv(tmp_path / "order_history.csv", index=False)
    arguments = ("validate", tmp_path, "--out", tmp_path / "out")
    assert "ordered" in cli(*arguments, status=2)
    cli(*arguments, "--set", "input.tables.pick_log.file=order_history.csv")


def test_returns_and_a_mistyped_year_change_nothing(cli, tmp_path):
    HISTORY.to_csv(tmp_path / "order_history.csv", index=False)
    cli("forecast", tmp_path, "--out", tmp_path / "clean")
    dirt = [
        HISTORY.tail(99).assign(quantity="-1"),
        HISTORY.tail(1).assign(ordered="2062-03-31 09:00"),
    ]
    pd.concat([*dirt, HISTORY])[::-1].to_csv(tmp_path / "order_history.csv", index=False)
    assert "far from all others" in cli("forecast", tmp_path, "--out", tmp_path / "dirty")
    assert forecast_in(tmp_path / "dirty").equals(forecast_in(tmp_path / "clean"))


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("orders.csv", "order_id,sku,location,quantity\n", "there is no order_history table"),
        ("order_history.csv", "ordered,order_id,sku\nsoon,1,A\n", "row 2, column ordered"),
        ("pick_log.csv", "order_id,sku,location,quantity\n1,A,B,1\n", "the log has no dates"),
    ],
)
def test_what_cannot_be_forecast_from_is_a_fault(cli, tmp_path, name, text, said):
    (tmp_path / name).write_text(text)
    assert said in cli("forecast", tmp_path, "--out", tmp_path / "out", status=2)
    assert not (tmp_path / "out").exists()


def morning(folder, day):
    """Plan that day's orders, and forecast from the days before it."""
    raw = folder / "data/raw"
    HISTORY[day > DATES].to_csv(raw / "order_history.csv", index=False)
    HISTORY[day == DATES].drop(columns="ordered").to_csv(raw / "orders.csv", index=False)
    for stage in STAGES:
        run_stage(Workspace(folder), Stage(stage))
    return summary(folder / "data/forecast")


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    """A workspace after its first morning, on which MLflow was down."""

    def refuse(_):
        raise ConnectionError

    folder = tmp_path_factory.mktemp("weeks")
    init(Workspace(folder))
    shutil.copy(EXAMPLE / "params.yaml", folder)
    for name in ("layout.yaml", "calendar.csv", "SIMULATED.txt"):
        shutil.copy(EXAMPLE / name, folder / "data/raw")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tracking, "connect", refuse)
        morning(folder, DAYS[-4])
    return folder


@pytest.fixture
def workspace(trained, tmp_path):
    return shutil.copytree(trained, tmp_path / "site")


@pytest.mark.slow
def test_the_crew_covers_the_hours_and_closed_days_have_none(trained):
    table = forecast_in(trained / "data/forecast")
    assert list(table)[:9] == [*DEMAND_COLUMNS, "hours", "hours_low", "hours_high", "pickers"]
    is_open = table["lines"] > 0
    assert (table.loc[~is_open, ["hours_high", "pickers"]] == 0).all(axis=None)
    days = table[is_open]
    assert days.eval("hours_low < hours < hours_high").all()
    # The high end of an 80 % interval is the 90 % that the crew is called for.
    spare_hours = 2 * days["pickers"] - days["hours_high"]
    assert spare_hours.between(-0.01, 2).all()
    assert (days["chance_to_finish"] >= 0.9).all()


@pytest.mark.slow
def test_a_higher_service_level_calls_more_people(workspace, cli, tmp_path):
    flags = ("--params", workspace / "params.yaml", "--history", workspace / "data/history")
    cli("forecast", workspace / "data/raw", *flags, "--service-level", 0.999, "--out", tmp_path)
    surer, usual = forecast_in(tmp_path), forecast_in(workspace / "data/forecast")
    assert (surer["chance_to_finish"] >= 0.999).all()
    assert surer["pickers"].sum() > usual["pickers"].sum()


@pytest.mark.slow
def test_the_model_foresees_the_plans_of_later_days(trained, cli, tmp_path):
    model = HoursModel.load(trained / "data/forecast/hours_model.json")
    for day in DAYS[-3:]:
        orders = tmp_path / "orders.csv"
        HISTORY[day == DATES].to_csv(orders, index=False)
        cli("plan", EXAMPLE, "--orders", orders, "--out", tmp_path, "--history", tmp_path / "kept")
        plan = summary(tmp_path)
        case = {"orders": plan["orders"], "lines_per_order": plan["lines"] / plan["orders"]}
        [(hours, _, _)] = model.predict(pd.DataFrame([case]))["solved_hours"]
        assert hours == pytest.approx(plan["total_time_s"] / 3600, rel=0.03)
    [history] = (trained / "data/history/hours/solves").iterdir()
    assert len(list((tmp_path / "kept/hours/solves" / history.name).iterdir())) == 3


@pytest.mark.slow
def test_later_mornings_solve_nothing_and_their_plans_make_a_new_champion(
    workspace, cli, monkeypatch
):
    import mlflow

    monkeypatch.setattr(solves, "solve_all", None)
    monkeypatch.setattr(tracking, "log_stage", lambda *_: None)
    with (workspace / "params.yaml").open("a") as file:
        file.write("promote: {gate: false}\n")
    in_use = workspace / "data/forecast/hours_model.json"
    first = in_use.read_text()
    assert morning(workspace, DAYS[-3])["promotion"]["promoted"]
    figures = morning(workspace, DAYS[-2])
    assert "promotion" not in figures
    assert figures["hours_model"]["plans"] == 2

    past = pd.read_csv(workspace / "data/forecast/past_forecasts.csv")
    assert figures["past"]["origins"] == 2
    worked = past[past["actual"] > 0]
    assert worked["actual"].tolist() == DATES.value_counts()[worked["date"]].tolist()

    mlflow.set_tracking_uri(f"sqlite:///{workspace}/mlflow.db")
    registered = mlflow.pyfunc.load_model("models:/pickwise-hours-model@champion")
    case = pd.DataFrame({"orders": [40]})
    [(hours, _, _)] = HoursModel.load(in_use).predict(case)["hours"]
    assert registered.predict(case)["hours"].item() == pytest.approx(hours)

    cli("rollback", workspace, "--model", "hours_model")
    assert morning(workspace, DAYS[-2])["promotion"]["reason"] == "the newer one was rolled back"
    assert in_use.read_text() == first


@pytest.mark.slow
@pytest.mark.usefixtures("logged_stages")
def test_other_carts_are_trained_for_anew(workspace):
    before = forecast_in(workspace / "data/forecast")["hours"].sum()
    edit(workspace / "params.yaml", "max_orders: 4", "max_orders: 1")
    figures = morning(workspace, DAYS[-4])
    assert figures["promotion"]["reason"] == "there is no other for this site"
    assert figures["hours"] > 1.2 * before


@pytest.mark.slow
@pytest.mark.usefixtures("logged_stages")
def test_a_faulty_calendar_stops_no_plan_and_leaves_no_stale_forecast(workspace, cli):
    (workspace / "data/raw/calendar.csv").write_text("date,closed\n2026-04-03,perhaps\n")
    figures = morning(workspace, DAYS[-3])
    assert "calendar.csv, row 2, column closed" in figures["notices"][0]
    assert summary(workspace / "data/plan")["lines"] == (DAYS[-3] == DATES).sum()
    assert not (workspace / "data/forecast/forecast.csv").exists()
    assert "hours_each" in cli("what-if", workspace)
    assert "row 2, column closed" in cli(
        "validate", workspace / "data/raw", "--out", workspace, status=2
    )


@pytest.mark.slow
def test_what_if_follows_each_change_and_verifies_it(trained, cli, tmp_path):
    def answer(*flags):
        cli("what-if", trained, *flags, "--out", tmp_path)
        return summary(tmp_path)

    usual = answer()
    assert usual["notices"] == []
    assert answer("--volume", 1.5)["hours"] == pytest.approx(1.5 * usual["hours"], rel=0.04)
    assert answer("--cart-size", 8)["hours"] < usual["hours"] < answer("--cart-size", 3)["hours"]
    assert answer("--crew", 1)["chance_to_finish"] == 0
    assert answer("--crew", usual["pickers"])["chance_to_finish"] >= 0.9
    assert "outside the hours model's training range" in answer("--volume", 5)["notices"][0]

    verified = answer("--volume", 1.3, "--cart-size", 6, "--verify")
    [row] = pd.read_csv(tmp_path / "what_if.csv").dropna(subset="solved").itertuples()
    assert row.solved == verified["solved_hours"] != row.predicted
    assert row.solved == pytest.approx(row.predicted, rel=0.03)


@pytest.mark.slow
def test_longer_shifts_need_fewer_people_and_no_new_solves(trained, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(solves, "solve_all", None)
    shutil.copytree(trained / "data/history", tmp_path / "history")
    raw = shutil.copytree(trained / "data/raw", tmp_path / "raw")
    (raw / "pickers.csv").write_text("picker_id,shift_s\nAna,21600\n")
    (raw / "devices.csv").write_text("device,slots,slot_length,workplaces,specialists\nA,1,1,1,1\n")
    printed = cli("forecast", raw, "--params", trained / "params.yaml", "--out", tmp_path)
    assert "The 1 on the roster are too few" in printed
    assert "no peak at the devices" in printed
    table = forecast_in(tmp_path)
    assert table["pickers"].tolist() == (-(-table["hours_high"] // 6)).tolist()
    assert "within 6.0 h" in cli("what-if", tmp_path)


@pytest.mark.slow
def test_what_if_says_what_it_lacks(trained, cli, tmp_path):
    model = shutil.copy(trained / "data/forecast/hours_model.json", tmp_path / "any.json")
    assert "--articles needs a metamodel.json" in cli("what-if", model, "--articles", 9, status=2)
    assert "--data" in cli("what-if", model, "--verify", status=2)
    assert "no day of 30.0" in cli(
        "what-if", trained, "--lines-per-order", 30, "--verify", status=2
    )
    other_times = ("--set", "plan.setup_s=0")
    assert "was trained with" in cli("what-if", trained, "--verify", *other_times, status=2)
    assert "no hours model" in cli("what-if", tmp_path, status=2)
    assert "volume" in cli("what-if", model, "--volume", 0, status=2)
