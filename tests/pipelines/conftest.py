import os
import socket
import subprocess
import sys
import sysconfig
from unittest import mock

import pytest

from pickwise.pipelines import cli
from pickwise.warehouse.sample import Size, simulate


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `pickwise` in this process, and return its exit status and all that it printed."""

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["pickwise", *map(str, arguments)])
        with pytest.raises(SystemExit) as end:
            cli.main()
        return end.value.code, "".join(capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def program():
    """Run one of this environment's programs, which must end with that status, and return all that it printed."""

    def run(*arguments, cwd, status=0):
        environment = os.environ | {
            "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
        }
        done = subprocess.run(
            list(map(str, arguments)),
            cwd=cwd,
            env=environment,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture(scope="session")
def small_site():
    return simulate(
        Size(batches=900, regular_pickers=6, occasional_pickers=2, orders=30, rostered=4)
    )


@pytest.fixture
def data(tmp_path, small_site):
    small_site.write(tmp_path / "data")
    (tmp_path / "data/params.yaml").write_text("plan: {iterations: 20000}\n")
    return tmp_path / "data"


@pytest.fixture
def tracking_is_down(monkeypatch):
    """The pipeline must work without MLflow, and each stage is then several seconds quicker."""
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        monkeypatch.setenv(
            "MLFLOW_TRACKING_URI", f"http://127.0.0.1:{not_listening.getsockname()[1]}"
        )
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(autouse=True)
def own_environment():
    """MLflow writes its addresses into the environment, where the next test's commands would find them."""
    with mock.patch.dict(os.environ):
        yield
