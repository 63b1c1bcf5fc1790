"""Ways to run pickwise in tests, and a small site to run it on."""

import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import nullcontext
from functools import cache
from typing import NamedTuple
from unittest import mock

import pytest
import typer.main

from pickwise.pipelines.cli import main
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.workspace.running import morning
from pickwise.pipelines.workspace.tables import arrivals
from pickwise.warehouse.sample import Size, simulate
from tests.pipelines import chromium
from tests.pipelines.in_process_dvc import InProcessDvc


class Outcome(NamedTuple):
    status: int
    printed: str


@pytest.fixture(scope="session", autouse=True)
def one_parser():
    """Typer would build the parser of all commands anew for each call."""
    with mock.patch.object(typer.main, "get_command", cache(typer.main.get_command)):
        yield


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `pickwise` in this process, and return its exit status and all that it printed."""

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["pickwise", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return Outcome(end.value.code, "".join(capsys.readouterr()))

    return run


@pytest.fixture
def cli(command):
    """Run `pickwise` in this process, require this exit status, and return what it printed."""

    def run(*arguments, status=0):
        outcome = command(*arguments)
        assert outcome.status == status, outcome.printed
        return outcome.printed

    return run


@pytest.fixture(scope="session")
def program():
    """Run a program of this environment, require this exit status, and return what it printed."""

    def run(*arguments, cwd, status=0):
        path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
        name, *arguments = map(str, arguments)
        if not shutil.which(name, path=path) and os.name == "nt":
            pytest.skip(f"Windows has no {name}")
        process = subprocess.run(
            [shutil.which(name, path=path), *arguments],
            cwd=cwd,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
            check=False,
        )
        printed = process.stdout + process.stderr
        assert process.returncode == status, printed
        return printed

    return run


@pytest.fixture(scope="module")
def browser():
    with chromium.launched() as launched:
        yield launched


@pytest.fixture
def dvc(monkeypatch):
    """DVC and the stages that it starts run in this process."""
    return InProcessDvc(monkeypatch)


@pytest.fixture
def logged_stages(monkeypatch):
    """Leave MLflow out, and list the stages that would have been logged to it."""
    stages = []
    monkeypatch.setattr(tracking, "log_stage", lambda _, run, __: stages.append(run.stage))
    monkeypatch.setattr(tracking, "get_ready", lambda _: None)
    monkeypatch.setattr(tracking, "point_aliases", lambda *_: True)
    return stages


@pytest.fixture(scope="session")
def small_site():
    size = Size(batches=900, regular_pickers=6, occasional_pickers=2, orders=30, rostered=4)
    return simulate(size)


@pytest.fixture
def data(tmp_path, small_site):
    """A folder with the small site's tables."""
    small_site.write(tmp_path / "data")
    (tmp_path / "data/params.yaml").write_text("plan: {iterations: 20000}\n")
    return tmp_path / "data"


@pytest.fixture(autouse=True)
def own_environment():
    """MLflow writes its addresses into the environment, where the next test would find them."""
    with mock.patch.dict(os.environ):
        yield


@pytest.fixture(autouse=True)
def no_waiting(request, monkeypatch):
    """Runs in this process compile nothing ahead, and wait for no file unless the test asks."""
    monkeypatch.setattr(morning.Morning, "_compiling_ahead", lambda _: nullcontext())
    if "files_settle" not in request.keywords:
        monkeypatch.setattr(arrivals, "_changing", lambda *_: [])
