"""Hostile or huge input, failing disks and servers, and what a stage must never touch."""

import errno
import gc
import gzip
import itertools
import operator
import os
import socket
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from pickwise.optimize.budget import unwatched
from pickwise.pipelines.cli.terminal import TERMINAL
from pickwise.pipelines.output import atomic_swap
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.write import staging, write
from pickwise.pipelines.parallel import run_all
from pickwise.pipelines.registry import connection, tracking
from pickwise.pipelines.workspace.installation import CODE_FOLDERS, PACKAGE_ROOT
from pickwise.warehouse import InputError
from tests.pipelines.files import edit, summary
from tests.sites import layout_of, tables_of, write_folder

INSTALLATION = tuple(str(PACKAGE_ROOT / folder) for folder in CODE_FOLDERS)

WITH_CAPPED_MEMORY = """
import resource

resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000, 1_500_000_000))
from pickwise.pipelines.cli import main

main()
"""

# Each step is an event that Python audits. A child is killed at its first, then its second, ...
KILLED_AT_EACH_STEP = """
import itertools, os, sys
from pathlib import Path

from pickwise.pipelines.output.result import Output
from pickwise.pipelines.output.write import write

for fatal_step in itertools.count():
    out = Path(str(fatal_step))
    write(Output({"a.csv": "old", "b.csv": "old", "mine.csv": "mine"}), out)
    if os.fork() == 0:
        steps = itertools.count()
        sys.addaudithook(lambda *_: next(steps) == fatal_step and os._exit(9))
        write(Output({"a.csv": "new", "b.csv": "new"}), out)
        os._exit(0)
    _, status = os.wait()
    if status == 0:
        break
"""

WATCHED_STAGES = f"""
import os, sys


def watch(event, arguments):
    connects = event in ("socket.connect", "socket.getaddrinfo", "socket.sendto")
    writes = event == "os.mkdir" or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
    if connects or (writes and str(arguments[0]).startswith({INSTALLATION})):
        print(event, arguments, flush=True)
        os._exit(9)


sys.addaudithook(watch)
from pickwise.pipelines.cli import main

for stage in ("ingest", "plan"):
    sys.argv = ["pickwise", "stage", stage]
    try:
        main()
    except SystemExit as end:
        assert not end.code
"""


def test_text_is_no_formula_in_a_report_and_exact_in_a_file_for_import(cli, tmp_path):
    tables = tables_of([[(0, 5)]], shifts={"=1+1": 100})
    cli("plan", write_folder(tmp_path / "data", layout_of([0], [0]), tables), "--out", tmp_path)
    assert pd.read_csv(tmp_path / "pick_lists.csv")["picker_id"].tolist() == ["=1+1"]
    assert pd.read_csv(tmp_path / "picker_hours.csv")["picker_id"].tolist() == ["'=1+1"]


def test_no_setting_reaches_a_shell_and_yaml_builds_no_objects(cli, tmp_path):
    assert "${" not in (PACKAGE_ROOT / "dvc.yaml").read_text()
    made = tmp_path / "made"
    (tmp_path / "params.yaml").write_text(f"plan: !!python/object/apply:os.mkdir ['{made}']")
    cli("plan", tmp_path, status=2)
    assert not made.exists()


def huge_when_unpacked(folder):
    (folder / "orders.csv.gz").write_bytes(gzip.compress(b"0" * 50_000_000) * 41)


def huge_sheet(folder):
    book = Workbook()
    book.active["A1"] = "x"
    book.active["XFD1048576"] = "x"
    book.save(folder / "orders.xlsx")


def nested_aliases(folder):
    lines = ["a0: &a0 [x]"]
    for level in range(1, 13):
        references = ", ".join([f"*a{level - 1}"] * 9)
        lines.append(f"a{level}: &a{level} [{references}]")
    (folder / "params.yaml").write_text("\n".join(lines))


def huge_setting(folder):
    (folder / "params.yaml").write_text("balance: {slots: 1000000000}")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps the memory as Linux does")
@pytest.mark.parametrize(
    ("write_input", "limit"),
    [
        (huge_when_unpacked, "bytes unpacked"),
        (huge_sheet, "cells in a sheet"),
        (nested_aliases, "values with its aliases"),
        (huge_setting, "equal to 1440"),
    ],
)
def test_past_a_limit_comes_a_refusal_within_a_memory_cap(program, tmp_path, write_input, limit):
    write_input(tmp_path)
    capped = (sys.executable, "-c", WITH_CAPPED_MEMORY)
    assert limit in program(*capped, "validate", ".", cwd=tmp_path, status=2)


def test_too_many_rows_are_refused_before_they_are_parsed(cli, tmp_path, monkeypatch):
    for name, module in list(sys.modules.items()):
        if name.startswith("pickwise.warehouse") and hasattr(module, "MOST_ROWS"):
            monkeypatch.setattr(module, "MOST_ROWS", 1000)
    monkeypatch.setattr(pd, "read_csv", None)
    monkeypatch.setattr("pyarrow.csv.read_csv", None)
    (tmp_path / "orders.csv.gz").write_bytes(gzip.compress(b"order_id\n" + b"1\n" * 1001))
    assert "1,000 rows" in cli("validate", tmp_path, "--out", tmp_path, status=2)


def contents(folder):
    return {path.name: path.read_text() for path in folder.glob("*.csv")}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs renameat2")
def test_a_kill_at_any_step_of_writing_leaves_all_old_files_or_all_new(program, tmp_path):
    program(sys.executable, "-c", KILLED_AT_EACH_STEP, cwd=tmp_path)
    all_old = {"a.csv": "old", "b.csv": "old", "mine.csv": "mine"}
    all_new = {"a.csv": "new", "b.csv": "new", "mine.csv": "mine"}
    outcomes = [contents(out) for out in tmp_path.glob("[0-9]*")]
    assert all_old in outcomes
    assert all_new in outcomes
    assert [files for files in outcomes if files not in (all_old, all_new)] == []


def test_a_full_disk_leaves_the_earlier_result(tmp_path, monkeypatch):
    def fail_at_second_file(_):
        if len(list(tmp_path.glob(".*/*"))) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    write(Output({"a.csv": "old", "b.csv": "old"}), tmp_path)
    monkeypatch.setattr(os, "fsync", fail_at_second_file)
    with pytest.raises(InputError, match="No space left"):
        write(Output({"a.csv": "new", "b.csv": "new"}), tmp_path)
    assert contents(tmp_path) == {"a.csv": "old", "b.csv": "old"}
    assert {path.name for path in tmp_path.iterdir()} == {"a.csv", "b.csv", "summary.json"}


def test_a_failed_move_leaves_the_earlier_result_whole(tmp_path):
    write(Output({"a.csv": "old", "b.csv": "old"}, {"run": 1}), tmp_path)
    (tmp_path / "c.csv").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write(Output({"a.csv": "new", "b.csv": "new", "c.csv": "new"}, {"run": 2}), tmp_path)
    assert (tmp_path / "a.csv").read_text() == "old"
    assert (tmp_path / "b.csv").read_text() == "old"
    assert summary(tmp_path)["run"] == 1
    assert len(list(tmp_path.iterdir())) == 4


def test_a_file_that_a_scanner_holds_is_waited_for_and_one_left_open_loses_nothing(
    tmp_path, monkeypatch
):
    """As on Windows, which renames no open file and cannot exchange folders."""
    refusals = iter(())
    replace = Path.replace

    def replace_unless_open(path, target):
        if path == tmp_path / "a.csv" and next(refusals, False):
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(atomic_swap, "_may_be_exchanged", lambda _: False)
    monkeypatch.setattr("time.sleep", lambda _: None)
    write(Output({"a.csv": "1", "b.csv": "1"}), tmp_path)
    refusals = itertools.repeat(True, 2)
    write(Output({"a.csv": "2", "b.csv": "2"}), tmp_path)
    refusals = itertools.repeat(True)
    with pytest.raises(InputError, match="close any of its files that are open"):
        write(Output({"a.csv": "3", "b.csv": "3"}), tmp_path)
    assert contents(tmp_path) == {"a.csv": "2", "b.csv": "2"}


def test_results_are_made_in_a_folder_with_ordinary_rights(tmp_path):
    """On Windows they keep that folder's rights when they are moved out of it."""
    (tmp_path / "ordinary").mkdir()
    with staging(tmp_path) as staged:
        assert staged.stat().st_mode == (tmp_path / "ordinary").stat().st_mode


def test_a_large_array_reaches_a_worker_writable():
    """A read-only one is another type to numba, for which the worker would compile again."""
    task = partial(operator.attrgetter("flags.writeable"), np.zeros(1_000_000))
    results = run_all({"a": task, "b": task}, unwatched, workers=2, scheduler=None)
    assert results == {"a": True, "b": True}


def test_a_tracking_server_that_never_answers_costs_a_warning(tmp_path, monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        _, port = silent.getsockname()
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(connection, "ANSWER_WITHIN_S", 0.1)
        tracking.log_stage(tmp_path, tracking.StageRun("plan", {}, Output(), tmp_path), TERMINAL)
    assert "not logged to MLflow (timed out)" in capsys.readouterr().err


@pytest.mark.slow
def test_a_stage_writes_nothing_into_the_installation_and_opens_no_connection(
    program, cli, tmp_path, monkeypatch
):
    site = tmp_path / "entrepôt nº 1"
    cli("init", site)
    write_folder(site / "data/raw", layout_of([0], [0]), tables_of([[(0, 5)]]))
    edit(site / "params.yaml", "search             # or alns", "first-fit  #")
    monkeypatch.delenv("MLFLOW_DISABLE_TELEMETRY")
    no_bytecode = "-B"
    assert "not logged" not in program(sys.executable, no_bytecode, "-c", WATCHED_STAGES, cwd=site)
    assert summary(site / "data/plan")["travel_m"] == 10


def test_no_kernel_is_cached_in_the_installation():
    """The test above sees kernels being stored only when the cache is cold."""
    from numba.core.registry import CPUDispatcher

    from pickwise.pipelines.workspace import precompile  # noqa: F401 (it brings the kernels)

    kernels = [item for item in gc.get_objects() if type(item) is CPUDispatcher]
    folders = {kernel.stats.cache_path for kernel in kernels} - {None}
    assert folders
    assert [name for name in folders if str(Path(name)).startswith(INSTALLATION)] == []
