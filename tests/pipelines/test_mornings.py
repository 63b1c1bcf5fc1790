"""A workspace that is run every morning: what comes first, what waits, and what may fail."""

import json
import os
import shutil
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from pickwise.pipelines.output import planned_days
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.workspace import stage_runner
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.read_ahead import read_ahead
from pickwise.pipelines.workspace.running import morning as mornings
from pickwise.pipelines.workspace.running.morning import run_pipeline
from pickwise.pipelines.workspace.tables import intake
from pickwise.pipelines.workspace.tables.sources import Sources
from tests.pipelines.files import edit, summary
from tests.pipelines.workspaces import FULL_SITE, make_workspace, stages_in, write_log

pytestmark = pytest.mark.slow

FIRST_MORNING = "2026-02-04"
ORDERS = FULL_SITE.tables["orders"]
LOG_HEADER = "timestamp,picker_id,batch_id,order_id,sku,location,quantity\n"


@pytest.fixture(scope="module")
def yesterday(tmp_path_factory):
    """A workspace with no devices and no replay, after its first run."""
    folder = make_workspace(tmp_path_factory.mktemp("mornings"))
    for name in ("devices", "demand", "handling"):
        (folder / f"data/raw/{name}.csv").unlink()
    edit(folder / "params.yaml", "days: 1 ", "days: 0 ")
    edit(folder / "params.yaml", "gate: true", "gate: false")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tracking, "connect", None)
        patch.setattr(planned_days, "today", lambda: date.fromisoformat(FIRST_MORNING))
        assert run_pipeline(Workspace(folder)) == 0
    return folder


@pytest.fixture
def site(yesterday, tmp_path, logged_stages, dvc):
    return shutil.copytree(yesterday, tmp_path / "site")


@pytest.fixture
def morning(site, cli, monkeypatch):
    """Export new orders on this day of February, and run."""

    def run(day, *flags, status=0):
        monkeypatch.setattr(planned_days, "today", lambda: date(2026, 2, day))
        orders = ORDERS.assign(order_id=f"{day}-" + ORDERS["order_id"])
        orders.to_csv(site / "data/raw/orders.csv", index=False)
        return cli("run", site, *flags, status=status)

    return run


def lists_of(site):
    return (site / "data/plan/pick_lists.csv").read_text()


def day_of_lists(site):
    """The day of February whose orders are on the lists."""
    (day,) = set(pd.read_csv(site / "data/plan/pick_lists.csv")["order_id"].str.split("-").str[0])
    return int(day)


def results_of(site):
    folders = [site / "data" / name for name in (*Stage, "model")]
    files = [path for folder in folders for path in folder.glob("*.*")]
    return {path.relative_to(site).as_posix(): path.read_bytes() for path in files}


def fail(monkeypatch, *stages):
    for stage in stages:
        broken = stage_runner.DEFINITIONS[stage]._replace(work=lambda *_, **__: 1 / 0)
        monkeypatch.setitem(stage_runner.DEFINITIONS, stage, broken)


def test_an_ordinary_morning_trains_nothing_and_dvc_reproduces_it(site, morning, dvc):
    model = (site / "data/model/picker_model.json").read_text()
    write_log(site, days=31)
    printed = morning(5)
    assert {"clean", "fit", "promote", "replay"}.isdisjoint(stages_in(printed))
    assert printed.index("Wrote report.html") < printed.index("Read pick_log")
    assert "The log has 1 new day" in printed
    assert (site / "data/model/picker_model.json").read_text() == model

    results = results_of(site)
    assert dvc("repro", cwd=site) == []
    for stage in ("drift", "clean", "fit", "plan", "report"):
        shutil.rmtree(site / "data" / stage)
    dvc("repro", "--force", cwd=site)
    again = results_of(site)
    differing = {name for name in results if results[name] != again[name]}
    assert differing == {"data/promote/summary.json"}  # the champion is no longer new


@pytest.mark.skipif(os.cpu_count() == 1, reason="there is no idle core")
def test_a_large_log_is_read_beside_the_planning_with_the_same_result(
    site, morning, dvc, monkeypatch
):
    read_here = []
    read = Sources.read
    monkeypatch.setattr(intake, "LARGE_BYTES", 1)
    monkeypatch.setattr(Sources, "read", lambda *args: read_here.append(args[1]) or read(*args))
    write_log(site, days=31)
    assert "The log has 1 new day" in morning(5)
    assert "orders" in read_here
    assert "pick_log" not in read_here
    assert not (site / "data/cache/read_ahead").exists()

    stored = site / "data/ingest/pick_log.parquet"
    read_ahead = stored.read_bytes()
    stored.unlink()
    assert dvc("repro", "--force", "ingest", cwd=site) == ["ingest"]
    assert "pick_log" in read_here
    assert stored.read_bytes() == read_ahead


def test_a_log_that_changes_after_it_was_read_ahead_is_read_again(site, morning, monkeypatch):
    @contextmanager
    def read_and_then_export(module, tables, wait):
        read_ahead(Workspace(Path()), tables)
        assert any(Path("data/cache/read_ahead").iterdir())
        write_log(site, days=32)
        yield

    monkeypatch.setattr(intake, "LARGE_BYTES", 1)
    monkeypatch.setattr(mornings, "on_idle_core", read_and_then_export)
    write_log(site, days=31)
    assert "The log has 2 new days" in morning(5)


def test_a_new_model_comes_after_the_lists_and_plans_from_the_next_orders_on(
    site, morning, cli, dvc, tmp_path
):
    def planned_with(model):
        flags = ("--params", site / "params.yaml", "--schedule", site / "data/balance")
        cli("plan", site / "data/raw", *flags, "--model", model, "--out", tmp_path / "out")
        return (tmp_path / "out/batches.csv").read_text()

    in_use = site / "data/model/picker_model.json"
    batches = site / "data/plan/batches.csv"
    earlier = shutil.copy(in_use, tmp_path)
    write_log(site, days=37)
    printed = morning(11)
    assert "the log has 7 new days" in printed
    assert printed.index("Wrote pick_lists.csv") < printed.index("Running stage 'fit'")
    handed_out = batches.read_text()
    assert planned_with(earlier) == handed_out != planned_with(in_use)

    assert dvc("repro", cwd=site) == []
    dvc("repro", "--force", "--single-item", "balance", "plan", cwd=site)
    assert batches.read_text() == handed_out

    assert "fit" not in stages_in(morning(12))
    assert batches.read_text() == planned_with(in_use)

    cli("rollback", site)
    stages = stages_in(morning(13))
    assert stages.index("plan") < stages.index("promote")
    assert batches.read_text() == planned_with(earlier)


def test_a_log_that_comes_late_changes_neither_the_lists_nor_their_date(
    site, cli, dvc, monkeypatch
):
    monkeypatch.setattr(planned_days, "today", lambda: date(2026, 2, 11))
    handed_out = (site / "data/plan/batches.csv").read_text()
    write_log(site, days=37)
    printed = cli("run", site)
    assert "The pick lists stay as they are" in printed
    assert f"were planned on {FIRST_MORNING}" in printed
    assert (site / "data/plan/batches.csv").read_text() == handed_out
    assert dvc("repro", cwd=site) == []


def test_new_settings_for_the_model_are_waited_for(site, morning):
    edit(site / "params.yaml", "terms: null", "terms: [ln_lines]")
    stages = stages_in(morning(5))
    assert stages.index("promote") < stages.index("plan")
    assert summary(site / "data/fit")["terms"] == ["intercept", "ln_lines"]


def test_the_lists_outlive_a_failure_of_training_the_forecast_and_the_report(
    site, morning, monkeypatch
):
    write_log(site, days=37)
    with monkeypatch.context() as patch:
        fail(patch, Stage.FIT, Stage.FORECAST, Stage.REPLAY, Stage.REPORT)
        assert "The pick lists are whole, but report, fit, forecast, replay failed" in morning(11)
    assert day_of_lists(site) == 11
    last_run = json.loads((site / "data/last_run.json").read_text())
    assert last_run["failures"]["fit"] == ["ZeroDivisionError: division by zero"]

    stages = stages_in(morning(12))
    assert stages.index("plan") < stages.index("fit") < stages.index("promote")


@pytest.mark.parametrize(
    ("export", "error"),
    [
        ("", "data/raw/pick_log.csv: the file is empty"),
        (LOG_HEADER, "data/raw/pick_log.csv: the table has no rows"),
        (None, "data/raw: there is no pick_log table, and the last run had one"),
    ],
)
def test_a_lost_log_costs_neither_the_lists_nor_the_model(site, morning, export, error):
    model = (site / "data/model/picker_model.json").read_text()
    (site / "data/raw/pick_log.parquet").unlink()
    if export is not None:
        (site / "data/raw/pick_log.csv").write_text(export)
    assert f"Error: {error}" in morning(5).replace(os.sep, "/")
    assert len(pd.read_parquet(site / "data/ingest/pick_log.parquet")) > 1000
    assert day_of_lists(site) == 5
    assert (site / "data/model/picker_model.json").read_text() == model
    assert "a later step failed" in (site / "data/report/report.html").read_text("utf-8")


def test_bad_orders_leave_the_earlier_lists_with_their_date(site, morning, cli):
    page = site / "data/report/report.html"
    earlier = lists_of(site)
    (site / "data/raw/orders.csv").write_text("")
    printed = cli("run", site, status=2)
    assert "the file is empty" in printed
    assert printed.endswith(f"Those in {site / 'data/plan'} are from {FIRST_MORNING}.\n")
    assert lists_of(site) == earlier
    assert f"The lists below are from <b>{FIRST_MORNING}</b>" in page.read_text("utf-8")
    assert json.loads((site / "data/last_run.json").read_text())["status"] == 2

    morning(6)
    assert "no new pick lists" not in page.read_text("utf-8")
    assert "planned on 2026-02-06" in page.read_text("utf-8")


def test_what_a_kill_leaves_is_cleared_away(site, morning, dvc):
    lock = site / "dvc.lock"
    lock.write_text(lock.read_text()[:2000] + "'")
    left = site / "data/plan/.writing-1/pick_lists.csv"
    left.parent.mkdir()
    left.write_text("half")
    stages = stages_in(morning(5))
    assert stages.index("plan") < stages.index("fit")
    assert not left.parent.exists()
    assert dvc("repro", cwd=site) == []


def test_each_day_is_kept_until_it_is_too_old_and_what_git_has_stays_in_the_cache(
    site, morning, program, dvc
):
    def git(*arguments):
        program("git", "-c", "user.name=a", "-c", "user.email=a@localhost", *arguments, cwd=site)

    def cached_days():
        cached = [path.read_bytes() for path in site.glob(".dvc/cache/files/md5/*/*")]
        return sorted(text.decode().strip() for text in cached if text.startswith(b"2026-02-"))

    edit(site / "params.yaml", "planned_days: 365", "planned_days: 2")
    edit(site / "params.yaml", "cached_runs: 7", "cached_runs: 2")
    committed = lists_of(site)
    git("add", "dvc.lock")
    git("commit", "--message", "Keep this day")
    lists = {}
    for day in (5, 6, 7):
        morning(day)
        lists[f"2026-02-0{day}_001"] = lists_of(site)
    kept = {path.parent.name: path.read_text() for path in site.glob("data/history/days/*/pick_l*")}
    assert kept == {name: lists[name] for name in ("2026-02-06_001", "2026-02-07_001")}
    assert cached_days() == [FIRST_MORNING, "2026-02-06", "2026-02-07"]

    git("checkout", "dvc.lock")
    dvc("checkout", "--force", "plan", cwd=site)
    assert lists_of(site) == committed


OWN_STAGES = """stages:
  fetch:
    cmd: cp ../pickers.csv data/raw/pickers.csv
    always_changed: true
    outs: [data/raw/pickers.csv]
  upload:
    cmd: cp data/plan/pick_lists.csv uploaded.csv
    deps: [data/plan]
  ingest:"""


@pytest.mark.skipif(os.name == "nt", reason="uses a Unix shell")
def test_a_users_own_stages_run_in_their_place_also_with_no_login_shell(site, morning, monkeypatch):
    monkeypatch.setenv("SHELL", "/usr/sbin/nologin")
    edit(site / "dvc.yaml", "stages:\n  ingest:", OWN_STAGES)
    assert "exited with 1" in morning(5, status=1)
    assert not (site / "uploaded.csv").exists()

    (site.parent / "pickers.csv").write_text("picker_id\nX\nY\nZ\n")
    write_log(site, days=31)
    fail(monkeypatch, Stage.DRIFT)
    morning(5)
    assert (site / "uploaded.csv").read_text() == lists_of(site)
    assert set(pd.read_csv(site / "uploaded.csv")["picker_id"]) <= set("XYZ")
