"""One test goes through DVC. The others call its stages in this process, which is far quicker."""

import json
import os
import shutil
import signal
import subprocess
import sysconfig
import time
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest

from pickwise.models import Metamodel
from pickwise.pipelines.output.write import digest
from pickwise.pipelines.registry import retraining, tracking
from pickwise.pipelines.registry.champions import Champions
from pickwise.pipelines.workspace import create as workspace
from pickwise.pipelines.workspace import stages
from pickwise.warehouse.sample import Size, simulate
from tests.pipelines.workspaces import edit, stages_run, summary

SAMPLE = simulate(
    Size(
        batches=1500,
        regular_pickers=6,
        occasional_pickers=0,
        orders=20,
        rostered=3,
        stocked=300,
        trucks=9,
    )
)
LOG = SAMPLE.tables["pick_log"]
DAY = (LOG.groupby("batch_id")["timestamp"].transform("min") - pd.Timestamp("2026-01-05")).dt.days
LEARNING = ("ingest", "clean", "fit", "solve_instances", "metamodel", "promote")
IN_USE = {
    "picker_model": "data/model/picker_model.json",
    "metamodel": "data/assign_model/metamodel.json",
}


def make(folder):
    workspace.init(folder, sample=False)
    SAMPLE.write(folder / "data/raw")
    log_until(folder, 30)
    for old, new in (
        ("replications: 3", "replications: 1"),
        ("gap: 0.001", "gap: 0.03"),
        ("workers: null", "workers: 1"),
        ("days: 12", "days: 0"),
    ):
        edit(folder / "params.yaml", old, new)
    (folder / "params.yaml").write_text(
        (folder / "params.yaml").read_text().replace("iterations: null", "iterations: 9999")
    )


def log_until(folder, day, slowed=()):
    """Batches on the days `slowed` take five times as long."""
    start = LOG.groupby("batch_id")["timestamp"].transform("min")
    log = LOG.assign(
        timestamp=start + (LOG["timestamp"] - start) * np.where(DAY.isin(slowed), 5, 1)
    )
    log[day > DAY].to_parquet(folder / "data/raw/pick_log.parquet")


def change_demand(folder, change):
    change(SAMPLE.tables["demand"]).to_csv(folder / "data/raw/demand.csv", index=False)


def in_use(folder):
    return {kind: digest((folder / path).read_text()) for kind, path in IN_USE.items()}


def aliased(folder):
    client = mlflow.MlflowClient(*[f"sqlite:///{folder}/mlflow.db"] * 2)
    versions = {
        kind: client.get_model_version_by_alias(name, "champion")
        for kind, name in tracking.REGISTERED.items()
    }
    return {kind: version.tags["digest"] for kind, version in versions.items()}


def learn(*_):
    for stage in LEARNING:
        stages.run_stage(stage)
    return 0


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    make(folder := tmp_path_factory.mktemp("learned"))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(tracking, "_connect", None)  # MLflow is down
        learn()
    return folder


@pytest.fixture
def here(learned, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(learned, tmp_path / "site"))
    monkeypatch.setattr(retraining, "reproduce", learn)
    monkeypatch.setattr(tracking, "log_stage", lambda *_: None)
    monkeypatch.setattr(tracking, "point_aliases", lambda *_: True)
    return Path.cwd()


def test_retraining_through_dvc_survives_a_kill_and_can_be_rolled_back(program, command, tmp_path):
    make(tmp_path)
    assert "not logged" not in program("pickwise", "run", cwd=tmp_path)
    first = in_use(tmp_path)
    assert (aliased(tmp_path), summary(tmp_path / "data/assign")["learned"]) == (first, True)
    assert summary(tmp_path / "data/balance")["peak_pickers"]["after"] > 0
    assert stages_run(program("dvc", "repro", cwd=tmp_path)) == []

    log_until(tmp_path, 84)
    change_demand(tmp_path, lambda demand: demand.assign(demand=2 * demand["demand"]))
    pickwise = Path(sysconfig.get_path("scripts"), "pickwise")
    with subprocess.Popen(
        [pickwise, "retrain", tmp_path], start_new_session=True, stdout=subprocess.DEVNULL
    ) as doomed:
        while (
            len(list(tmp_path.glob("data/history/solves/*/*.json"))) < 30 and doomed.poll() is None
        ):
            time.sleep(0.02)
        assert command("retrain", tmp_path) == (
            0,
            "Another pickwise command is at work here, so this one does nothing.\n",
        )
        os.killpg(doomed.pid, signal.SIGKILL)
    assert in_use(tmp_path) == aliased(tmp_path) == first

    said = program("pickwise", "retrain", cwd=tmp_path)
    assert ("the log has 54 new days; demand shifted by 100%" in said, stages_run(said)[-1]) == (
        True,
        "promote",
    )
    second = in_use(tmp_path)
    assert (aliased(tmp_path), set(first.values()) & set(second.values())) == (second, set())
    mlflow.set_tracking_uri(f"sqlite:///{tmp_path}/mlflow.db")
    mlflow.set_registry_uri(f"sqlite:///{tmp_path}/mlflow.db")
    solves = pd.read_csv(tmp_path / "data/solve_instances/solves.csv")
    expected = Metamodel.load(tmp_path / IN_USE["metamodel"]).predict(solves)["makespan_s"][:, 2]
    registered = mlflow.pyfunc.load_model("models:/pickwise-metamodel@champion")
    assert registered.predict(solves)["makespan_s:high"].to_numpy() == pytest.approx(expected)
    mlflow.set_registry_uri(None)

    assert (command("rollback", tmp_path)[0], aliased(tmp_path)) == (0, first)
    assert stages_run(program("dvc", "repro", "promote", cwd=tmp_path)) == ["promote"]
    assert in_use(tmp_path) == first


def test_small_changes_retrain_nothing_and_unchanged_files_are_not_even_read(
    here, command, monkeypatch
):
    log_until(here, 33)
    change_demand(here, lambda demand: demand.iloc[5:])
    assert command("retrain") == (0, "Nothing has changed enough to retrain.\n")
    monkeypatch.setattr(retraining, "read_site", None)
    assert command("retrain") == (0, "Nothing has changed enough to retrain.\n")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda here: log_until(here, 37), "the log has 7 new days"),
        (lambda here: log_until(here, 36, range(30, 36)), "the picker model's error has grown"),
        (
            lambda here: change_demand(here, lambda demand: demand.iloc[15:]),
            "0 articles were added and 15 removed",
        ),
        (
            lambda here: change_demand(
                here, lambda d: d.assign(demand=d["demand"].to_numpy()[::-1])
            ),
            "demand shifted",
        ),
        (
            lambda here: edit(here / "data/raw/devices.csv", "50.0", "55.0"),
            "the devices or the head count changed",
        ),
    ],
)
def test_each_change_is_found(here, command, monkeypatch, change, reason):
    monkeypatch.setattr(retraining, "reproduce", lambda *_: 1)
    change(here)
    for _ in range(2):  # a failed retrain is not taken for a finished one
        status, said = command("retrain")
        assert (status, reason in said) == (1, True), said


def test_later_exact_solves_join_the_history_and_outdate_the_metamodel(here, command):
    edit(here / "params.yaml", "method: null", "method: exact")
    edit(here / "params.yaml", "gap: 0.001", "gap: 0.03")
    edit(here / "params.yaml", "new_solves: 10", "new_solves: 3")
    handling = SAMPLE.tables["handling"]
    for slower in (1.5, 1.6, 1.7):
        handling.assign(pick_s=slower * handling["pick_s"]).to_csv(
            here / "data/raw/handling.csv", index=False
        )
        for stage in ("ingest", "solve_instances", "assign"):
            stages.run_stage(stage)
    assert summary(here / "data/solve_instances")["solves"] == 27
    assert "there are 3 new exact solves; the metamodel's error has grown" in command("retrain")[1]
    assert summary(here / "data/solve_instances")["solves"] == 30
    assert "on the last 1 solves" in summary(here / "data/promote")["metamodel"]["reason"]


def test_a_worse_model_is_not_promoted_unless_the_gate_is_off(here, command):
    """The new days that the candidate learns from are spoilt, and those that it is tested on are not."""
    before = in_use(here)
    log_until(here, 84, slowed=range(30, 77))
    status, said = command("retrain")
    verdict = summary(here / "data/promote")["picker_model"]
    assert (status, in_use(here), verdict["promoted"]) == (0, before, False)
    assert (
        verdict["candidate_error"] > 2 * verdict["champion_error"],
        "of the last 7 days" in said,
    ) == (True, True)
    edit(here / "params.yaml", "gate: true", "gate: false")
    stages.run_stage("promote")
    assert in_use(here)["picker_model"] == digest((here / "data/fit/picker_model.json").read_text())


def test_a_worse_metamodel_is_not_promoted(here, command):
    """The earlier of the new solves are wrong, and the latest are right."""
    before, files = in_use(here), sorted(here.glob("data/history/solves/*/*.json"))
    for number, path in enumerate(files):
        solve = json.loads(path.read_text())
        solve["record"]["makespan_s"] *= 3 if number < 18 else 1
        path.with_stem(f"later-{number}").write_text(
            json.dumps(solve | {"added_ns": time.time_ns()})
        )
    assert "on the last 9 solves" in command("retrain")[1]
    assert (in_use(here), summary(here / "data/metamodel")["solves"]) == (before, 54)


def test_new_settings_take_effect_and_a_rolled_back_model_stays_out(here, command):
    before = in_use(here)
    assert "there is no earlier model" in command("rollback")[1]
    edit(here / "params.yaml", "terms: null", "terms: [ln_lines]")
    learn()
    assert in_use(here)["picker_model"] != before["picker_model"]
    assert (
        command("rollback", "--model", "metamodel")[0],
        command("rollback", "--model", "picker_model")[0],
    ) == (2, 0)
    learn()
    assert (in_use(here), summary(here / "data/promote")["picker_model"]["reason"]) == (
        before,
        "the newer one was rolled back",
    )


def test_real_data_replaces_the_samples_models_without_a_contest(here):
    (here / "data/raw/SIMULATED.txt").unlink()
    log_until(here, 25)
    learn()
    assert [len(line) for line in Champions.load(here / "data/history").lines.values()] == [1, 1]
    assert in_use(here)["picker_model"] == digest((here / "data/fit/picker_model.json").read_text())


def test_aliases_that_could_not_be_moved_are_moved_by_the_next_retrain(learned, command, tmp_path):
    folder = shutil.copytree(learned, tmp_path / "site")
    assert command("retrain", folder) == (0, "Nothing has changed enough to retrain.\n")
    assert aliased(folder) == in_use(folder)
