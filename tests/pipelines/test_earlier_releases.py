"""Workspaces, registered models and results that earlier releases made must keep working."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from pickwise.models import Metamodel, PickerModel
from pickwise.optimize.batching import Problem
from pickwise.pipelines.jobs.inputs import site_with_orders
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.tables.stored import StoredSite
from tests.pipelines.files import edit, summary, text_table
from tests.pipelines.workspaces import (
    FULL_SITE,
    PROMOTED,
    REGISTRY_RELEASE,
    STAGES,
    STORED_HISTORY,
    models_in_use,
    stages_in,
    write_log,
    write_tables,
)
from tests.sites import layout_of, tables_of, write_folder

FIRST_RELEASE = Path(__file__).with_name("first_release")
STORED_PLAN = REGISTRY_RELEASE / "plan"


def workspace_of(release, folder, cli):
    shutil.copy(release / "stages.yaml", folder / "dvc.yaml")
    shutil.copy(release / "settings.yaml", folder / "params.yaml")
    cli("init", folder)


def stored_champion(kind):
    registry = Registry(STORED_HISTORY)
    return registry.file_of(registry.champions().of(kind))


def load_as_registered(kind, folder):
    """Lay a stored champion out as MLflow did, and load it through the loader of that time."""
    import mlflow

    registered = REGISTRY_RELEASE / "registered"
    (folder / "artifacts").mkdir()
    shutil.copy(stored_champion(kind), folder / "artifacts" / kind.file_name)
    shutil.copy(registered / f"{kind}.MLmodel", folder / "MLmodel")
    shutil.copy(registered / "registered_model.py.txt", folder / "registered_model.py")
    return mlflow.pyfunc.load_model(str(folder))


@pytest.mark.slow
@pytest.mark.usefixtures("logged_stages")
def test_a_workspace_of_the_first_release_runs_as_it_is_and_can_be_upgraded(
    cli, dvc, small_site, tmp_path
):
    params = tmp_path / "params.yaml"
    pick_lists = tmp_path / "data/plan/pick_lists.csv"
    workspace_of(FIRST_RELEASE, tmp_path, cli)
    edit(params, "iterations: null", "iterations: 20000")
    small_site.write(tmp_path / "data/raw")
    printed = cli("run", tmp_path)
    assert "--upgrade" in printed
    assert stages_in(printed) == ["ingest", "clean", "fit", "plan"]
    assert summary(tmp_path / "data/plan")["forecast_by_model"]
    assert "--upgrade" in cli("retrain", tmp_path, status=2)
    lists_before = pick_lists.read_text()
    lines_before = params.read_text().splitlines()

    cli("init", tmp_path, "--upgrade")
    lines_kept = [line for line in params.read_text().splitlines() if line in lines_before]
    assert lines_kept[: len(lines_before)] == lines_before
    old_stages = (FIRST_RELEASE / "stages.yaml").read_text()
    assert (tmp_path / "dvc.yaml.previous").read_text() == old_stages
    edit(params, "days: 12", "days: 0")
    edit(params, "replications: 3", "replications: 1")
    assert "promote" in stages_in(cli("run", tmp_path))
    assert pick_lists.read_text() == lists_before


@pytest.mark.slow
@pytest.mark.usefixtures("logged_stages")
def test_a_workspace_with_champions_runs_retrains_and_rolls_back_to_them(cli, dvc, tmp_path):
    workspace_of(REGISTRY_RELEASE, tmp_path, cli)
    write_tables(tmp_path)
    shutil.copytree(STORED_HISTORY, tmp_path / "data/history")
    # The last digits of a fit may differ between machines, so a new model must not win a tie.
    write_log(tmp_path, days=84, slow_days=range(30, 77))
    stored = {kind: stored_champion(kind).stem for kind in PROMOTED}

    printed = cli("run", tmp_path)
    assert "so nothing was solved" in printed
    assert stages_in(printed) == [stage for stage in STAGES if stage not in ("drift", "forecast")]
    assert models_in_use(tmp_path) == stored

    write_log(tmp_path, days=84)
    assert "the log has 54 new days" in cli("retrain", tmp_path)
    assert models_in_use(tmp_path) != stored
    cli("rollback", tmp_path)
    dvc("repro", "promote", cwd=tmp_path)
    assert models_in_use(tmp_path) == stored


@pytest.mark.slow
@pytest.mark.usefixtures("logged_stages")
def test_exports_with_their_own_settings_run_in_a_workspace_from_before_stock(cli, dvc, tmp_path):
    """Its stages do not watch the stock, and the log has no times."""
    shutil.copy(REGISTRY_RELEASE / "stages.yaml", tmp_path / "dvc.yaml")
    cli("init", tmp_path)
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

    printed = cli("run", tmp_path)
    assert (tmp_path / "params.yaml.previous").read_text() == own_settings
    assert "no times to learn from" in printed
    assert "Not read" not in printed
    assert (tmp_path / "data/plan/pick_lists.csv").read_text().endswith("0@5,1,A,2,1,,010\n")
    assert text_table(tmp_path / "data/plan/unplanned.csv")["Line"].tolist() == ["020"]
    report = (tmp_path / "data/report/report.html").read_text()
    assert "need 18 m where the tours as they were logged need 28 m" in report

    (raw / "stock.csv").write_text("sku,location,quantity\nA,0@9,9\n")
    dvc("repro", "plan", cwd=tmp_path)
    assert pd.read_csv(tmp_path / "data/plan/pick_lists.csv")["location"].tolist() == ["0@9"]


@pytest.mark.slow
def test_a_registered_picker_model_predicts(tmp_path):
    batches = pd.read_csv(STORED_PLAN / "batches.csv")
    expected_s = PickerModel.load(stored_champion(ModelKind.PICKER_MODEL)).predict(batches)
    registered = load_as_registered(ModelKind.PICKER_MODEL, tmp_path)
    assert registered.predict(batches) == pytest.approx(expected_s)


@pytest.mark.slow
def test_a_registered_metamodel_predicts(tmp_path):
    model = Metamodel.load(stored_champion(ModelKind.METAMODEL))
    state = pd.DataFrame([model.basis.state])
    predicted = load_as_registered(ModelKind.METAMODEL, tmp_path).predict(state)
    interval = predicted[["makespan_s", "makespan_s:low", "makespan_s:high"]].to_numpy()
    assert interval == pytest.approx(model.predict(state)["makespan_s"])


@pytest.mark.slow
def test_stored_training_solves_are_known_by_their_names(cli, tmp_path):
    write_tables(tmp_path)
    shutil.copytree(STORED_HISTORY / "solves", tmp_path / "history/solves")
    params = REGISTRY_RELEASE / "settings.yaml"
    cli("metamodel", tmp_path / "data/raw", "--params", params, "--out", tmp_path)
    solves = pd.read_csv(tmp_path / "solves.csv")
    stored = {path.stem for path in STORED_HISTORY.glob("solves/*/*.json")}
    assert set(solves["solve"][solves["volume"].isna()]) == stored


def test_a_stored_plan_is_reported_and_can_be_planned_again(cli, tmp_path):
    cli("report", STORED_PLAN, "--out", tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert "20 orders in 21 batches" in report
    assert "Today’s way" in report

    FULL_SITE.write(tmp_path / "raw")
    flags = ("--previous", STORED_PLAN, "--now", "23:59", "--method", "first-fit")
    printed = cli("plan", tmp_path / "raw", *flags, "--out", tmp_path / "again")
    assert "Every order is done or under way" in printed


def test_tables_stored_in_format_1_are_read(tmp_path):
    for name, rows in tables_of([[(0, 5)]]).items():
        stored = rows.assign(row=[2])
        stored.attrs = {"source": f"{name}.csv", "parts": [], "decimal": None}
        stored.to_parquet(tmp_path / f"{name}.parquet")
    layout = layout_of([0], [0]).model_dump_json(exclude={"aisles_along"})
    (tmp_path / "layout.json").write_text(layout)
    (tmp_path / "about.json").write_text('{"format": 1, "code": "", "simulated": false}')

    tables = StoredSite(tmp_path)
    assert not tables.is_simulated()
    assert Problem.of(site_with_orders(tables)).lines["location"].tolist() == ["0@5"]
