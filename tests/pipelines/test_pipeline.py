"""The whole pipeline with DVC and MLflow. It is run once as a program, as a user runs it."""

import os
import shutil
import signal
import socket
import subprocess
import sysconfig
import time
from pathlib import Path

import pandas as pd
import pytest

from pickwise.models import Metamodel, PickerModel
from pickwise.pipelines.jobs.progress import SILENT
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.registry import tracking
from tests.pipelines.files import summary
from tests.pipelines.workspaces import (
    FULL_SITE,
    PROMOTED,
    STAGES,
    make_workspace,
    models_in_use,
    models_with_alias,
    stages_in,
    write_demand,
    write_log,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def workspace(tmp_path_factory, program):
    folder = make_workspace(tmp_path_factory.mktemp("a site"))
    printed = program("pickwise", "run", cwd=folder)
    assert stages_in(printed) == STAGES
    assert "not logged" not in printed
    return folder


@pytest.fixture
def copy(workspace, tmp_path):
    """A copy of the workspace, for a test that changes it."""
    return shutil.copytree(workspace, tmp_path / "copy")


@pytest.fixture
def tracking_is_down(monkeypatch):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        _, port = not_listening.getsockname()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield


def mlflow_of(folder):
    import mlflow

    mlflow.set_tracking_uri(f"sqlite:///{folder}/mlflow.db")
    return mlflow


def test_later_stages_use_the_champions(workspace):
    assert models_with_alias(workspace) == models_in_use(workspace)
    assert summary(workspace / "data/assign")["learned"]
    assert summary(workspace / "data/balance")["peak_pickers"]["after"] > 0


def test_a_stage_gives_what_its_command_gives(workspace, cli, tmp_path):
    def assert_same(name):
        assert (tmp_path / Path(name).name).read_text() == (workspace / "data" / name).read_text()

    arguments = (workspace / "data/raw", "--params", workspace / "params.yaml", "--out", tmp_path)
    model = ("--model", tmp_path / "picker_model.json")
    cli("fit", *arguments)
    assert_same("model/picker_model.json")
    cli("balance", *arguments, *model)
    assert_same("balance/schedule.csv")
    cli("plan", *arguments, *model, "--schedule", tmp_path)
    assert_same("plan/pick_lists.csv")
    assert_same("plan/summary.json")
    cli("replay", *arguments)
    assert_same("replay/replay.csv")
    cli("forecast", *arguments, "--metamodel", workspace / "data/assign_model/metamodel.json")
    assert_same("forecast/forecast.csv")
    cli("report", workspace, "--out", tmp_path)
    assert_same("report/report.html")


def test_mlflow_has_each_stage_and_a_model_that_predicts(workspace):
    mlflow = mlflow_of(workspace)
    runs = mlflow.search_runs(experiment_names=["pickwise"]).groupby("tags.stage").last()
    assert set(runs.index) == set(STAGES)
    assert runs.loc["plan", "params.max_orders"] == "3"
    log = pd.read_parquet(workspace / "data/raw/pick_log.parquet")
    assert runs.loc["clean", "metrics.batches"] == log["batch_id"].nunique()
    ratio = summary(workspace / "data/forecast")["validation"]["ratio"]
    assert runs.loc["forecast", "metrics.validation.ratio"] == pytest.approx(ratio)
    artifacts = mlflow.MlflowClient().list_artifacts(runs.loc["plan", "run_id"])
    assert "pick_lists.csv" in [artifact.path for artifact in artifacts]

    versions = mlflow.MlflowClient().search_model_versions("name = 'pickwise-picker-model'")
    assert [version.run_id for version in versions] == [runs.loc["fit", "run_id"]]

    batches = pd.read_csv(workspace / "data/plan/batches.csv")
    expected = PickerModel.load(workspace / "data/model/picker_model.json").predict(batches)
    registered = mlflow.pyfunc.load_model("models:/pickwise-picker-model/latest")
    assert registered.predict(batches) == pytest.approx(expected)


def test_every_registered_version_loads_also_after_a_move(workspace, cli, tmp_path):
    moved = shutil.copytree(workspace, tmp_path / "new place")
    assert stages_in(cli("retrain", moved)) == []
    away = workspace.rename(workspace.with_name("away"))
    try:
        mlflow = mlflow_of(moved)
        client = mlflow.MlflowClient()
        versions = client.search_model_versions()
        assert {version.name for version in versions} == {kind.registered_name for kind in PROMOTED}
        for version in versions:
            mlflow.pyfunc.load_model(f"models:/{version.name}/{version.version}")
        (run_id,) = mlflow.search_runs(
            None, "tags.stage = 'plan'", experiment_names=["pickwise"]
        ).run_id
        assert "pick_lists.csv" in [artifact.path for artifact in client.list_artifacts(run_id)]
    finally:
        away.rename(workspace)


def test_odd_names_are_logged_and_only_the_latest_runs_keep_their_files(copy):
    zones = {"F&V": 1, "F/V": 2, "Chilled (2C)": 3, "a..b": 4, "Kühlung: 2": 5, "x" * 300: 6}
    output = Output(summary={"zones": zones})
    run = tracking.StageRun("balance", {}, output, copy / "data/balance", runs_with_files=2)
    for _ in range(2):
        tracking.log_stage(copy, run, SILENT)

    mlflow = mlflow_of(copy)
    runs = mlflow.search_runs(None, "tags.stage = 'balance'", experiment_names=["pickwise"])
    assert sorted(runs.filter(like="metrics.zones").iloc[0].dropna()) == [1, 2, 3, 4, 5, 6]
    assert runs["metrics.zones.Chilled _2C_"][0] == 3
    have_files = [bool(mlflow.MlflowClient().list_artifacts(run_id)) for run_id in runs["run_id"]]
    assert have_files == [True, True, False]
    assert runs["metrics.variance"][2] > 0


@pytest.mark.usefixtures("tracking_is_down")
def test_only_what_depends_on_a_change_runs_again(copy, dvc, capsys):
    assert dvc("repro", cwd=copy) == []
    dvc("metrics", "show", cwd=copy)
    assert "saving_total_time" in capsys.readouterr().out
    dvc("plots", "show", cwd=copy)
    assert (copy / "dvc_plots/index.html").exists()

    stages = dvc("exp", "run", "-S", "plan.max_orders=1", cwd=copy)
    assert stages == ["balance", "plan", "replay", "forecast", "report"]
    assert pd.read_csv(copy / "data/plan/batches.csv")["orders"].max() == 1


@pytest.mark.usefixtures("tracking_is_down")
def test_a_plan_that_fails_ends_the_run_with_3_and_is_reported(copy, program):
    (copy / "data/raw/pickers.csv").write_text("picker_id,shift_s\nP001,60\n")
    printed = program("pickwise", "run", cwd=copy, status=3)
    assert "fit" not in stages_in(printed)
    assert "of overtime" in printed
    assert "plan.follow_balance: false frees them" in printed
    assert "do not fit" in (copy / "data/report/report.html").read_text()
    assert not (copy / "data/report/pick_lists.xlsx").exists()


def kill_a_retrain_while_it_solves(folder, while_it_runs):
    def count_solves():
        return len(list(folder.glob("data/history/solves/*/*.json")))

    enough = count_solves() + 3
    command = [Path(sysconfig.get_path("scripts"), "pickwise"), "retrain", folder]
    with subprocess.Popen(command, start_new_session=True, stdout=subprocess.DEVNULL) as retrain:
        try:
            while count_solves() < enough and retrain.poll() is None:
                time.sleep(0.02)
            while_it_runs()
        finally:
            os.killpg(retrain.pid, signal.SIGKILL)


@pytest.mark.skipif(os.name == "nt", reason="kills a process group")
def test_retraining_survives_a_kill_and_can_be_rolled_back(copy, cli, dvc):
    def second_retrain_gives_way():
        printed = cli("retrain", copy)
        assert printed == "Another pickwise command is at work here, so this one does nothing.\n"

    first = models_in_use(copy)
    write_log(copy, days=84)
    demand = FULL_SITE.tables["demand"]
    write_demand(copy, demand.assign(demand=2 * demand["demand"]))
    kill_a_retrain_while_it_solves(copy, second_retrain_gives_way)
    assert models_in_use(copy) == first
    assert models_with_alias(copy) == first

    printed = cli("retrain", copy)
    assert "the log has 54 new days; demand shifted by 100%" in printed
    assert stages_in(printed)[-1] == "promote"
    second = models_in_use(copy)
    assert models_with_alias(copy) == second
    assert set(first.values()).isdisjoint(second.values())

    solves = pd.read_csv(copy / "data/solve_instances/solves.csv")
    in_use = Metamodel.load(copy / "data/assign_model/metamodel.json")
    _, _, high_s = in_use.predict(solves)["makespan_s"].T
    registered = mlflow_of(copy).pyfunc.load_model("models:/pickwise-metamodel@champion")
    assert registered.predict(solves)["makespan_s:high"].to_numpy() == pytest.approx(high_s)

    cli("rollback", copy)
    assert models_with_alias(copy) == first
    assert dvc("repro", "promote", cwd=copy) == ["promote"]
    assert models_in_use(copy) == first
