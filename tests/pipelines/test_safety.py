import errno
import gzip
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from openpyxl import Workbook

from pickwise.pipelines.output.write import Output, write
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.workspace.create import CODE
from pickwise.warehouse import InputError
from tests.pipelines.workspaces import edit, summary
from tests.sites import layout_of, tables_of, write_folder

ROOT = Path(__file__).parents[2]
MAIN = "from pickwise.pipelines.cli import main; main()"


def test_validate_shows_each_column_and_draws_the_floor_also_where_it_is_cut_off(command, tmp_path):
    layout = layout_of([0, 3], [0], directions=["both", "up"], drop_offs={"<b>": (3, 0)})
    data = write_folder(tmp_path / "data", layout, tables_of([[(0, 5), (1, 5)]]))
    (data / "articles.csv").write_text("MATNR;Weight (g);Colour\nA;5;red\n")
    (data / "pickers.csv").write_text("pickr_id\nP\n")
    status, said = command("validate", data, "--out", tmp_path)
    assert status == 2
    for part in (
        "semicolon",
        "sku from 'MATNR'",
        "mass_kg from 'Weight (g)' in g",
        "not read: Colour",
        "'pickr_id' is it",
    ):
        assert part in said
    assert "'1@5' has no way back" in said
    picture = ElementTree.parse(tmp_path / "floor.svg").getroot()
    assert "<b>" in picture.itertext()
    assert [shape.get("d") for shape in picture if shape.get("stroke") == "#c62828"] == ["M3 -5h0"]


def test_clean_lists_the_rows_that_were_set_aside(command, data, small_site, tmp_path):
    log = small_site.tables["pick_log"].drop_duplicates()
    pd.concat([log, log.tail(2)]).to_parquet(data / "pick_log.parquet")
    assert "duplicate scan 2" in command("clean", data, "--out", tmp_path)[1]
    assert summary(tmp_path)["set_aside"] == {"duplicate scan": 2}
    assert pd.read_csv(tmp_path / "set_aside.csv")["row"].tolist() == [len(log) + 1, len(log) + 2]


def test_text_is_no_formula_in_a_report_and_exact_in_a_file_for_import(command, tmp_path):
    data = write_folder(
        tmp_path / "data", layout_of([0], [0]), tables_of([[(0, 5)]], shifts={"=1+1": 100})
    )
    assert command("plan", data, "--out", tmp_path)[0] == 0
    assert pd.read_csv(tmp_path / "pick_lists.csv")["picker_id"].tolist() == ["=1+1"]
    assert pd.read_csv(tmp_path / "picker_hours.csv")["picker_id"].tolist() == ["'=1+1"]


def test_no_setting_reaches_a_shell_and_yaml_builds_no_objects(command, tmp_path):
    assert "${" not in (ROOT / "dvc.yaml").read_text()
    (tmp_path / "params.yaml").write_text(
        f"plan: !!python/object/apply:os.mkdir ['{tmp_path}/made']"
    )
    assert (command("plan", tmp_path)[0], (tmp_path / "made").exists()) == (2, False)


def bomb(folder, kind):
    if kind == "bytes unpacked":
        (folder / "orders.csv.gz").write_bytes(gzip.compress(b"0" * 50_000_000) * 41)
    elif kind == "rows":
        (folder / "orders.csv.gz").write_bytes(
            gzip.compress(b"order_id\n" + b"1\n" * 30_000_001, 1)
        )
    elif kind == "cells in a sheet":
        book = Workbook()
        book.active["A1"] = book.active["XFD1048576"] = "x"
        book.save(folder / "orders.xlsx")
    elif kind == "values with its aliases":
        levels = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(12)]
        (folder / "params.yaml").write_text("\n".join(["a0: &a0 [x]", *levels]))
    else:
        (folder / "params.yaml").write_text("balance: {slots: 1000000000}")


@pytest.mark.parametrize(
    "kind",
    ["bytes unpacked", "rows", "cells in a sheet", "values with its aliases", "equal to 1440"],
)
def test_past_a_limit_comes_a_refusal_within_a_memory_cap(program, tmp_path, kind):
    bomb(tmp_path, kind)
    capped = "import resource; resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2); "
    assert kind in program(
        sys.executable, "-c", capped + MAIN, "validate", ".", cwd=tmp_path, status=2
    )


def contents(folder):
    return {path.name: path.read_text() for path in folder.glob("*.csv")}


@pytest.mark.skipif(sys.platform != "linux", reason="needs renameat2")
def test_a_kill_at_any_step_of_writing_leaves_all_old_files_or_all_new(tmp_path):
    code = """if True:
        import itertools, os, sys
        from pathlib import Path
        from pickwise.pipelines.output.write import Output, write
        for step in itertools.count():
            out, steps = Path(str(step)), itertools.count()
            write(Output({"a.csv": "old", "b.csv": "old", "mine.csv": "mine"}, {}, []), out)
            if not os.fork():
                sys.addaudithook(lambda *_: next(steps) == step and os._exit(9))
                write(Output({"a.csv": "new", "b.csv": "new"}, {}, []), out)
                os._exit(0)
            if not os.wait()[1]:
                break
    """
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    found = {tuple(sorted(contents(out).items())) for out in tmp_path.glob("[0-9]*")}
    assert found == {
        (("a.csv", age), ("b.csv", age), ("mine.csv", "mine")) for age in ("old", "new")
    }


def test_a_full_disk_leaves_the_earlier_result(tmp_path, monkeypatch):
    def full(_):
        if len(list(tmp_path.glob(".*/*"))) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    write(Output({"a.csv": "old", "b.csv": "old"}, {}, []), tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write(Output({"a.csv": "new", "b.csv": "new"}, {}, []), tmp_path)
    assert (contents(tmp_path), len(list(tmp_path.iterdir()))) == (
        {"a.csv": "old", "b.csv": "old"},
        3,
    )


def test_a_tracking_server_that_never_answers_costs_a_warning(tmp_path, monkeypatch, capsys):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{silent.getsockname()[1]}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(tracking, "KNOCK_S", 0.1)
        tracking.log_stage("plan", {}, Output({}, {}, []), tmp_path)
    assert "not logged to MLflow (timed out)" in capsys.readouterr().err


def test_a_stage_writes_nothing_into_the_installation_and_opens_no_connection(
    program, command, tmp_path, monkeypatch
):
    installed, site = tmp_path / "lib/pickwise", tmp_path / "entrepôt nº 1"
    for name in CODE:
        shutil.copytree(ROOT / name, installed / name, ignore=shutil.ignore_patterns("__pycache__"))
    command("init", site)
    write_folder(site / "data/raw", layout_of([0], [0]), tables_of([[(0, 5)]]))
    # it compiles kernels too, and fewer
    edit(site / "params.yaml", "search             # or alns", "first-fit  #")
    monkeypatch.setenv("PYTHONPATH", str(installed.parent))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.delenv("MLFLOW_DISABLE_TELEMETRY")
    before = set(installed.rglob("*"))
    events = ("socket.connect", "socket.getaddrinfo", "socket.sendto")
    watched = (
        f"import os, sys; sys.addaudithook(lambda event, _: event in {events} and os._exit(9)); "
    )
    for stage in ("ingest", "plan"):
        assert "not logged" not in program(
            sys.executable, "-c", watched + MAIN, "stage", stage, cwd=site
        )
    assert (summary(site / "data/plan")["travel_m"], set(installed.rglob("*"))) == (10, before)
