"""`pickwise serve` as a process of its own."""

import os
import re
import shutil
import subprocess
import sysconfig
from contextlib import contextmanager

import psutil
import pytest

from pickwise.pipelines.workspace.paths import Workspace
from tests.pipelines.web.served import Client, new_workspace, wait_until

pytestmark = pytest.mark.slow

ADDRESS = re.compile(r"(http://127\.0\.0\.1:\d+)/\?token=([\w-]{32})\n")


@contextmanager
def started(folder, *flags):
    program = shutil.which("pickwise", path=sysconfig.get_path("scripts"))
    arguments = [program, "serve", folder, "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*arguments, *flags], **pipes) as process:
        try:
            address, token = ADDRESS.fullmatch(process.stdout.readline()).groups()
            yield process, Client(address, Workspace(folder), token)
        finally:
            process.kill()


def test_a_kill_in_mid_search_keeps_the_changes_and_frees_the_workspace(tmp_path):
    workspace = new_workspace(tmp_path / "site", "day")
    with started(workspace.root) as (process, site):
        server = psutil.Process(process.pid)
        listening = [each for each in server.net_connections() if each.status == psutil.CONN_LISTEN]
        assert [each.laddr.ip for each in listening] == ["127.0.0.1"]
        site.start_endless_plan(present={"Ana": False})
        [planner] = server.children()
        process.kill()
        wait_until(lambda: not planner.is_running() or planner.status() == psutil.STATUS_ZOMBIE)
        assert process.communicate() == ("", "")

    with started(workspace.root, "--allow-host", "picking.example") as (process, again):
        assert again.token != site.token
        page = " ".join(again.page("/today").split())
        assert "was cut off" in page
        assert "1 of 2 pickers in" in page
        again.call("PATCH", "/api/spelling", {})
        process.terminate()
        printed, warned = process.communicate()
        assert printed == ""
        assert "rates named people" in warned
        assert "proxy with TLS" in warned
        assert process.returncode == 0 or os.name == "nt"


def test_a_folder_of_other_files_a_taken_port_and_a_weak_token_are_refused(serve, cli, tmp_path):
    (tmp_path / "letter.txt").touch()
    assert "pickwise init" in cli("serve", tmp_path, "--port", 0, status=2)
    port = serve().address.rpartition(":")[2]
    assert "--port" in cli("serve", tmp_path / "new", "--port", port, status=2)
    os.environ["PICKWISE_TOKEN"] = "secret"
    assert "at least 16" in cli("serve", tmp_path / "new", status=2)
    assert not (tmp_path / "new").exists()
