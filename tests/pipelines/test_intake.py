"""Exports that are unchanged, unfinished, linked, or that land while they are being read."""

import os
import sys
import threading
import time

import pandas as pd
import pytest

from pickwise.pipelines.jobs.plan import job
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.settings import read_settings
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.results import Results
from pickwise.pipelines.workspace.stage_runner import run_stage
from pickwise.warehouse import InputError, read_site
from pickwise.warehouse.reader import tables as reader
from pickwise.warehouse.site import DAY_TABLES, LOG_TABLES
from tests.pipelines.files import edit
from tests.pipelines.workspaces import stages_in
from tests.sites import layout_of, tables_of, write_folder

pytestmark = pytest.mark.usefixtures("logged_stages")

ORDER_HEADER = "order_id,sku,location,quantity\n"
LOG_HEADER = "timestamp,batch_id,sku,location,quantity\n"
needs_links = pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")


@pytest.fixture
def workspace(tmp_path):
    workspace = Workspace(tmp_path / "site")
    init(workspace)
    write_folder(workspace.raw, layout_of([0], [0]), tables_of([[(0, 5), (0, 9)]]))
    (workspace.raw / "params.yaml").unlink(missing_ok=True)
    edit(workspace.params_file, "search             # or alns", "first-fit  #")
    return workspace


@pytest.fixture
def files_read(monkeypatch):
    names = []
    read_cells = reader.read_cells

    def watched(file, *arguments):
        names.append(file.path.name)
        return read_cells(file, *arguments)

    monkeypatch.setattr(reader, "read_cells", watched)
    return names


def ingested(workspace, tables=DAY_TABLES):
    run_stage(workspace, Stage.INGEST)
    return Results(workspace, read_settings(workspace.params_file)).site.read(tables)


def order_ids(workspace):
    return ingested(workspace).table("orders").rows["order_id"].tolist()


def write_orders(workspace, *ids):
    rows = "".join(f"{order_id},A,0@5,1\n" for order_id in ids)
    (workspace.raw / "orders.csv").write_text(ORDER_HEADER + rows)


def write_day(folder, day):
    folder.mkdir(exist_ok=True, parents=True)
    (folder / f"{day}.csv").write_text(f"{LOG_HEADER}{day}/03/2026 08:00:00,B{day},A,0@5,1\n")


def test_only_new_and_changed_files_are_read_and_the_result_is_that_of_reading_all(
    workspace, files_read
):
    log = workspace.raw / "pick_log"
    for day in ("01", "13"):  # only the second shows that the day stands first
        write_day(log, day)
    ingested(workspace)
    files_read.clear()
    ingested(workspace)
    assert files_read == []

    write_day(log, "02")
    write_orders(workspace, "new")
    stored = ingested(workspace, LOG_TABLES).table("pick_log")
    assert files_read == ["orders.csv", "02.csv"]
    whole = read_site(workspace.raw).table("pick_log")
    pd.testing.assert_frame_equal(stored.rows, whole.rows, check_index_type=False)
    assert stored.rows["timestamp"].dt.day.tolist() == [1, 2, 13]
    assert stored.parts == whole.parts

    (log / "01.csv").unlink()
    assert len(ingested(workspace, LOG_TABLES).table("pick_log").rows) == 2
    assert len(list(workspace.cache.glob("pick_log/*"))) == 2


def test_a_new_file_with_the_old_size_and_date_and_a_new_setting_are_both_seen(workspace):
    path = workspace.raw / "orders.csv"
    write_orders(workspace, "1")
    assert order_ids(workspace) == ["1"]
    before = path.stat()
    write_orders(workspace, "2")
    if os.name != "nt":  # Windows keeps no time of the last change besides this one
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert order_ids(workspace) == ["2"]
    columns = "{order_id: [order_id, sku], sku: sku}"
    edit(workspace.params_file, "tables: {}", f"tables: {{orders: {{columns: {columns}}}}}")
    assert order_ids(workspace) == ["2-A"]


def test_a_stored_table_that_was_lost_is_read_again(workspace):
    write_orders(workspace, "1")
    ingested(workspace)
    (workspace.results_of(Stage.INGEST) / "orders.parquet").unlink()
    assert order_ids(workspace) == ["1"]


def test_a_floor_from_codes_has_the_bins_of_the_orders_and_of_the_log(workspace):
    (workspace.raw / "locations.csv").unlink()
    (workspace.raw / "layout.yaml").write_text(
        "regular: {aisles: [A], aisle_pitch_m: 3, aisle_length_m: 50}\n"
        "codes: {pattern: '{aisle}-{bay}', bay_length_m: 1}"
    )
    (workspace.raw / "orders.csv").write_text(f"{ORDER_HEADER}1,A,A-05,1\n")
    (workspace.raw / "pick_log.csv").write_text(f"{ORDER_HEADER}2,A,A-09,1\n")
    assert ingested(workspace, DAY_TABLES).floor.locations.index.tolist() == ["A-05"]
    assert ingested(workspace, LOG_TABLES).floor.locations.index.tolist() == ["A-09"]


@pytest.mark.parametrize(("module", "name"), [(reader, "select_table"), (tracking, "log_stage")])
def test_an_export_that_lands_during_the_stage_is_read(workspace, monkeypatch, module, name):
    original = getattr(module, name)

    def land_once(*arguments, **options):
        monkeypatch.setattr(module, name, original)
        write_orders(workspace, "late")
        return original(*arguments, **options)

    monkeypatch.setattr(module, name, land_once)
    assert order_ids(workspace) == ["late"]


@pytest.mark.slow
def test_an_export_that_lands_while_planning_is_not_recorded_as_read(
    workspace, cli, dvc, monkeypatch
):
    plan_output = job.plan_output

    def plan_while_it_lands(*arguments):
        write_orders(workspace, "late")
        return plan_output(*arguments)

    cli("run", workspace.root)
    assert stages_in(cli("run", workspace.root)) == []
    write_orders(workspace, "early")
    with monkeypatch.context() as patch:
        patch.setattr(job, "plan_output", plan_while_it_lands)
        cli("run", workspace.root)
    assert "plan" in dvc("repro", "plan", cwd=workspace.root)
    assert ",late," in (workspace.data / "plan/pick_lists.csv").read_text()


@pytest.mark.slow
@pytest.mark.files_settle
def test_a_file_that_grows_is_waited_for(workspace):
    def export_slowly():
        for order_id in range(2, 8):
            time.sleep(0.2)
            with (workspace.raw / "orders.csv").open("a") as file:
                file.write(f"{order_id},A,0@5,1\n")

    write_orders(workspace, 1)
    exporter = threading.Thread(target=export_slowly)
    exporter.start()
    assert order_ids(workspace) == list("1234567")
    exporter.join()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells how a file is open")
def test_a_file_that_is_open_for_writing_is_not_taken(workspace):
    edit(workspace.params_file, "wait_s: 30", "wait_s: 0")
    with (workspace.raw / "orders.csv").open("w") as file:
        print(f"{ORDER_HEADER}1,A,0@5,1", file=file, flush=True)
        with pytest.raises(InputError, match=r"orders\.csv: it is still being written"):
            ingested(workspace)
    assert order_ids(workspace) == ["1"]


@pytest.mark.slow
@pytest.mark.usefixtures("dvc")
def test_a_file_that_is_cut_off_in_its_last_cell_is_refused_unless_forced(workspace, cli):
    ingested(workspace)
    (workspace.raw / "orders.csv").write_text(f"{ORDER_HEADER}1,A,0@5,1")  # of 12
    with pytest.raises(InputError, match="may be cut off"):
        ingested(workspace)
    cli("run", workspace.root, "--force")
    (workspace.raw / "orders.csv").write_text(f"{ORDER_HEADER}2,A,0@5,1")
    assert order_ids(workspace) == ["2"]


@pytest.mark.slow
def test_orders_that_have_gone_leave_the_lists_unless_that_is_forced(workspace, cli):
    lists = workspace.data / "plan/pick_lists.csv"
    cli("run", workspace.root)
    (workspace.raw / "orders.csv").unlink()
    assert "no orders table, and the last run had one" in cli("run", workspace.root, status=2)
    assert lists.exists()
    cli("run", workspace.root, "--force")
    assert not lists.exists()
    cli("run", workspace.root)


def test_the_samples_log_does_not_stand_in_for_a_real_one_with_a_fault(workspace):
    (workspace.raw / "SIMULATED.txt").touch()
    write_day(workspace.raw / "pick_log", "13")
    assert ingested(workspace, LOG_TABLES).table("pick_log")
    (workspace.raw / "SIMULATED.txt").unlink()
    (workspace.raw / "pick_log/13.csv").write_text("")
    with pytest.raises(InputError, match="the file is empty"):
        ingested(workspace)
    stored = Results(workspace, read_settings(workspace.params_file)).site
    assert stored.has("orders")
    assert not stored.has("pick_log")


@needs_links
@pytest.mark.slow
def test_new_files_behind_a_link_are_seen_by_run_and_by_dvc(workspace, cli, dvc, tmp_path):
    def land(name):
        (share / f"{name}.csv").write_text(f"{ORDER_HEADER}{name},A,0@5,1\n")

    def planned():
        return set(pd.read_csv(workspace.data / "plan/pick_lists.csv")["order_id"])

    share = tmp_path / "share"
    share.mkdir()
    (workspace.raw / "orders.csv").unlink()
    (workspace.raw / "orders").symlink_to(share)
    land("a")
    cli("run", workspace.root)
    land("b")
    cli("run", workspace.root)
    assert planned() == {"a", "b"}
    land("c")
    dvc("repro", "plan", cwd=workspace.root)
    assert planned() == {"a", "b", "c"}
    assert workspace.stages_file.read_text().count("always_changed") == 1


@needs_links
def test_links_within_a_tables_folder_are_followed_once_and_a_dead_one_is_a_fault(
    workspace, tmp_path
):
    log = workspace.raw / "pick_log"
    write_day(log, "13")
    write_day(tmp_path / "share", "14")
    (log / "more").symlink_to(tmp_path / "share")
    (log / "circle").symlink_to(log)
    assert len(read_site(workspace.raw).table("pick_log").rows) == 2
    (tmp_path / "share").rename(tmp_path / "unmounted")
    with pytest.raises(InputError, match="more: this link leads nowhere"):
        read_site(workspace.raw)
