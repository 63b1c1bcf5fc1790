import json
import shutil
import sys
import zipfile
from pathlib import Path

import mlflow
import pandas as pd
import pytest
import yaml

from pickwise.models import PickerModel
from pickwise.optimize.batching import Problem
from pickwise.pipelines.workspace import ingest
from pickwise.pipelines.workspace.create import CODE
from pickwise.warehouse.site import DAY_TABLES
from tests.pipelines.workspaces import edit, stages_run
from tests.sites import layout_of, tables_of, write_folder

ROOT = Path(__file__).parents[2]
STAGES = [
    "ingest",
    "clean",
    "fit",
    "solve_instances",
    "metamodel",
    "promote",
    "assign",
    "balance",
    "plan",
]
STAGES += ["replay", "report"]


@pytest.fixture(scope="module")
def workspace(tmp_path_factory, program, small_site):
    folder = tmp_path_factory.mktemp("a site")
    program("pickwise", "init", ".", cwd=folder)
    small_site.write(folder / "data/raw")
    edit(folder / "params.yaml", "iterations: null", "iterations: 20000")
    edit(folder / "params.yaml", "days: 12", "days: 1")
    said = program("pickwise", "run", cwd=folder)
    assert stages_run(said) == STAGES
    assert "not logged" not in said
    return folder


def test_a_stage_gives_what_its_command_gives(workspace, command, tmp_path):
    flags = "--params", workspace / "params.yaml", "--out", tmp_path
    command("fit", workspace / "data/raw", *flags)
    command("plan", workspace / "data/raw", "--model", tmp_path / "picker_model.json", *flags)
    assert (workspace / "data/plan/summary.json").read_text() == (
        tmp_path / "summary.json"
    ).read_text()
    command("replay", workspace / "data/raw", *flags)
    command("report", workspace, "--out", tmp_path)
    for path in (
        "model/picker_model.json",
        "plan/pick_lists.csv",
        "replay/replay.csv",
        "report/report.html",
    ):
        assert (workspace / "data" / path).read_text() == (tmp_path / Path(path).name).read_text()


def test_mlflow_has_each_stage_and_a_model_that_predicts(workspace):
    mlflow.set_tracking_uri(f"sqlite:///{workspace}/mlflow.db")
    runs = mlflow.search_runs(experiment_names=["pickwise"]).groupby("tags.stage").last()
    assert set(runs.index) == {"ingest", "clean", "fit", "promote", "plan", "replay", "report"}
    assert runs.loc["plan", "params.max_orders"] == "3"
    assert runs.loc["clean", "metrics.batches"] == 900
    assert "pick_lists.csv" in [
        item.path for item in mlflow.MlflowClient().list_artifacts(runs.loc["plan", "run_id"])
    ]
    batches = pd.read_csv(workspace / "data/plan/batches.csv")
    expected = PickerModel.load(workspace / "data/model/picker_model.json").predict(batches)
    assert mlflow.pyfunc.load_model("models:/pickwise-picker-model/latest").predict(
        batches
    ) == pytest.approx(expected)


@pytest.mark.usefixtures("tracking_is_down")
def test_only_what_depends_on_a_change_runs_again(workspace, program, tmp_path):
    folder = shutil.copytree(
        workspace, tmp_path / "copy", ignore=shutil.ignore_patterns("mlflow.db", "mlartifacts")
    )
    assert stages_run(program("dvc", "repro", cwd=folder)) == []
    assert "saving_total_time" in program("dvc", "metrics", "show", cwd=folder)
    assert "index.html" in program("dvc", "plots", "show", cwd=folder)
    assert (
        stages_run(program("dvc", "exp", "run", "-S", "plan.max_orders=2", cwd=folder))
        == STAGES[-4:]
    )
    assert pd.read_csv(folder / "data/plan/batches.csv")["orders"].max() == 2
    (folder / "data/raw/pickers.csv").write_text("picker_id,shift_s\nP001,60\n")
    said = program("pickwise", "run", cwd=folder, status=3)
    assert (stages_run(said), "hours are missing" in said) == (["ingest", "plan"], True)
    assert "do not fit" in (folder / "data/report/report.html").read_text()
    assert not (folder / "data/report/pick_lists.xlsx").exists()


@pytest.mark.usefixtures("tracking_is_down")
def test_a_site_with_no_log_is_planned_and_new_code_runs_everything_again(
    program, small_site, tmp_path
):
    program("pickwise", "init", ".", cwd=tmp_path)
    small_site.write(tmp_path / "data/raw")
    (tmp_path / "data/raw/pick_log.parquet").unlink()
    assert program("pickwise", "run", cwd=tmp_path).count("there is no pick_log table") == 3
    assert json.loads((tmp_path / "data/plan/summary.json").read_text())["walking_only"]
    edit(tmp_path / "data/ingest/about.json", '"code": "', '"code": "older')
    left_by_a_kill = {"write": {str(tmp_path / "data/ingest"): {"pid": 1, "cmd": "dvc repro"}}}
    (tmp_path / ".dvc/tmp/rwlock").write_text(json.dumps(left_by_a_kill))
    assert len(stages_run(program("pickwise", "run", cwd=tmp_path))) == len(STAGES)


@pytest.mark.usefixtures("tracking_is_down")
def test_a_workspace_of_the_first_release_runs_as_it_is_and_can_be_upgraded(
    program, command, small_site, tmp_path
):
    released = Path(__file__).with_name("first_release")
    shutil.copy(released / "stages.yaml", tmp_path / "dvc.yaml")
    shutil.copy(released / "settings.yaml", tmp_path / "params.yaml")
    edit(tmp_path / "params.yaml", "iterations: null", "iterations: 20000")
    command("init", tmp_path)
    small_site.write(tmp_path / "data/raw")
    said = program("pickwise", "run", cwd=tmp_path)
    assert (stages_run(said), "--upgrade" in said) == (["ingest", "clean", "fit", "plan"], True)
    planned, settings = (
        (tmp_path / "data/plan/pick_lists.csv").read_text(),
        (tmp_path / "params.yaml").read_text(),
    )
    assert json.loads((tmp_path / "data/plan/summary.json").read_text())["forecast_by_model"]
    status, said = command("retrain", tmp_path)
    assert (status, "--upgrade" in said) == (2, True)

    assert command("init", tmp_path, "--upgrade")[0] == 0
    upgraded = (tmp_path / "params.yaml").read_text().splitlines()
    assert [line for line in upgraded if line in settings.splitlines()][
        : settings.count("\n")
    ] == settings.splitlines()
    assert (tmp_path / "dvc.yaml.previous").read_text() == (released / "stages.yaml").read_text()
    edit(tmp_path / "params.yaml", "days: 12", "days: 0")
    assert "promote" in stages_run(program("pickwise", "run", cwd=tmp_path))
    assert (tmp_path / "data/plan/pick_lists.csv").read_text() == planned


@pytest.mark.usefixtures("tracking_is_down")
def test_exports_with_their_own_settings_run_in_a_workspace_of_the_last_release(
    program, command, tmp_path
):
    """Its stages do not watch the stock, and the log has no times."""
    command("init", tmp_path)
    stages = (tmp_path / "dvc.yaml").read_text().splitlines(keepends=True)
    later = ("stock.parquet", "plan.leave_faulty", "plan.stock_rule", "plan.split_orders")
    (tmp_path / "dvc.yaml").write_text(
        "".join(line for line in stages if not line.strip().endswith(later))
    )
    raw = write_folder(
        tmp_path / "data/raw",
        layout_of([0], [0]),
        {"locations": tables_of([[(0, 5), (0, 9)]])["locations"]},
        input={"tables": {"orders": {"file": "open.csv"}}},
        plan={"leave_faulty": True, "method": "first-fit"},
        replay={"iterations": 100},
    )
    (raw / "open.csv").write_text("order_id,sku,quantity,Line\n1,A,2,010\n2,A,none,020\n")
    (raw / "stock.csv").write_text("sku,location,quantity\nA,0@5,9\n")
    (raw / "pick_log.csv").write_text("order_id,sku,location,quantity\n1,A,0@5,1\n2,A,0@9,1\n")
    own_settings = (tmp_path / "params.yaml").read_text()
    said = program("pickwise", "run", cwd=tmp_path)
    assert (tmp_path / "params.yaml.previous").read_text() == own_settings
    assert "no times to learn from" in said
    assert "Not read" not in said
    assert (tmp_path / "data/plan/pick_lists.csv").read_text().endswith("0@5,1,A,2,1,,010\n")
    assert pd.read_csv(tmp_path / "data/plan/unplanned.csv")["Line"].tolist() == [20]
    assert (
        "need 18 m where the tours as they were logged need 28 m"
        in (tmp_path / "data/report/report.html").read_text()
    )
    (raw / "stock.csv").write_text("sku,location,quantity\nA,0@9,9\n")
    program("dvc", "repro", "plan", cwd=tmp_path)
    assert pd.read_csv(tmp_path / "data/plan/pick_lists.csv")["location"].tolist() == ["0@9"]


def test_tables_stored_in_format_1_are_read(tmp_path):
    tables = tables_of([[(0, 5)]])
    for name, rows in tables.items():
        rows = rows.assign(row=[2])
        rows.attrs = {"source": f"{name}.csv", "parts": [], "decimal": None}
        rows.to_parquet(tmp_path / f"{name}.parquet")
    (tmp_path / "layout.json").write_text(
        layout_of([0], [0]).model_dump_json(exclude={"aisles_along"})
    )
    (tmp_path / "about.json").write_text('{"format": 1, "code": "", "simulated": false}')
    assert ingest.about(tmp_path)["format"] == 1
    assert Problem.of(ingest.stored_site(tmp_path, DAY_TABLES)).lines["location"].tolist() == [
        "0@5"
    ]


def test_an_upgrade_writes_out_the_settings_that_stages_watch(command, tmp_path):
    (tmp_path / "params.yaml").write_text("plan:\n  max_orders: 5  # mine\n")
    command("init", tmp_path)
    assert command("init", tmp_path, "--upgrade")[0] == 0
    plan = yaml.safe_load((tmp_path / "params.yaml").read_text())["plan"]
    assert (plan["max_orders"], plan["routing"], plan["start"]) == (5, "best", None)
    assert "max_orders: 5  # mine" in (tmp_path / "params.yaml").read_text()
    assert (tmp_path / "params.yaml.previous").read_text() == "plan:\n  max_orders: 5  # mine\n"


def test_compiling_ahead_reaches_the_kernels_of_the_later_stages(program, tmp_path):
    kernels = "balancing.anneal", "batching.anneal.sequence.kernel", "batching.anneal.totals.kernel"
    script = (
        "import sys; from pickwise.pipelines.workspace.precompile import *; compile_kernels(); "
    )
    script += f"print([len(sys.modules['pickwise.optimize.' + name].anneal.signatures) for name in {kernels}])"
    assert program(sys.executable, "-c", script, cwd=tmp_path) == "[1, 1, 1]\n"


def test_init_changes_nothing_that_is_there(command, tmp_path):
    (tmp_path / "params.yaml").write_text("mine")
    assert command("init", tmp_path)[0] == 0
    (tmp_path / "data/raw/orders.csv").write_text("mine")
    status, said = command("init", tmp_path, "--sample")
    assert (status, "only goes into an empty folder" in said) == (2, True)
    assert [
        path.read_text() for path in (tmp_path / "params.yaml", *(tmp_path / "data/raw").iterdir())
    ] == ["mine"] * 2


def test_the_wheel_holds_every_module_and_template_and_nothing_else(program, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "build", "data", "ml*", "*.egg-info", "__pycache__"),
    )
    (source / "data").mkdir()
    (source / "data/orders.csv").write_text("private")
    program(
        sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, cwd=source
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info" not in name}
    modules = {
        path.relative_to(ROOT).as_posix()
        for folder in CODE
        for path in (ROOT / folder).rglob("*.py")
    }
    templates = [
        path.relative_to(ROOT).as_posix()
        for path in (ROOT / "pipelines/jobs/report/templates").iterdir()
    ]
    assert held == {
        f"pickwise/{name}" for name in (*modules, *templates, "dvc.yaml", "params.yaml")
    }
