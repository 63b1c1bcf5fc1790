"""A workspace's pipeline as DVC knows it.

`dvc repro` starts a process for each stage, which takes seconds, in an order of its own. So we run
our stages ourselves. DVC says which are out of date, and records each as `dvc commit` would. This
is the only module that uses DVC's Python classes.
"""

import logging
import os
import re
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import networkx
import psutil
from dvc.exceptions import DvcException
from dvc.repo import Repo, lock_repo

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.workspace.exit_status import OTHER_FAILURE
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.warehouse.errors import Fault, InputError, first_line

EXIT_STATUS = re.compile(r"exited with (\d+)")
POSIX_SHELL = "/bin/sh"
NO_SHELLS = ("nologin", "false", "true")  # as a service account has


class DvcPipeline:
    """The stages of `dvc.yaml` and those that they need, by name. Some may be the user's own."""

    def __init__(self, repo: Any, stages_file: Path) -> None:
        graph = repo.index.graph  # its edges lead to what a stage needs
        listed = [stage for stage in graph if Path(stage.path) == stages_file]
        needed = {other for stage in listed for other in networkx.descendants(graph, stage)}
        in_order = networkx.dfs_postorder_nodes(graph)
        self._stages = {
            stage.addressing: stage for stage in in_order if stage in {*listed, *needed}
        }
        self._graph = graph
        self._unsaved: dict[str, Any] = {}

    @property
    def names(self) -> list[str]:
        """Each stands after those that it needs."""
        return list(self._stages)

    def needs(self, name: str) -> set[str]:
        """All stages upstream of this one."""
        return {stage.addressing for stage in networkx.descendants(self._graph, self._stages[name])}

    def is_as_shipped(self, stage: Stage) -> bool:
        """Whether the user has neither frozen it nor changed its command."""
        known = self._stages[stage]
        return bool(known.cmd == stage.command and not known.frozen)

    def is_outdated(self, name: str) -> bool:
        """Whether its input, its settings or its results have changed since it was recorded."""
        with _as_fault():
            return bool(self._stages[name].changed())

    def record(self, name: str) -> None:
        """Take the stage's results as those of its present input, and put them in DVC's cache."""
        stage = self._stages[name]
        with _as_fault():
            stage.save(allow_missing=True, run_cache=False)
            stage.commit(allow_missing=True)
        self._unsaved[name] = stage

    def save(self) -> None:
        """Write what was recorded to `dvc.lock`. That takes as long for one stage as for all."""
        stages = list(self._unsaved.values())
        self._unsaved.clear()
        if stages:
            with _as_fault(), _quiet():
                stages[0].dvcfile.dump_stages(stages, update_pipeline=False)

    def reproduce(self, name: str, *, force: bool) -> None:
        """Have DVC run the stage's command if it is out of date. Raises `CommandError`."""
        stage = self._stages[name]
        try:
            if stage.reproduce(force=force):
                stage.dump(update_pipeline=False)
        except DvcException as error:
            raise CommandError(first_line(error)) from error


class CommandError(Exception):
    """A command that DVC ran has failed."""

    @property
    def status(self) -> int:
        """Its exit status, which DVC gives only in words."""
        found = EXIT_STATUS.search(str(self))
        return int(found[1]) if found else OTHER_FAILURE


@contextmanager
def open_pipeline(workspace: Workspace, progress: Progress) -> Iterator[DvcPipeline]:
    """Hold DVC's lock for the block. The workspace must be the working folder."""
    _prepare_environment()
    _allow_for_no_git(workspace)
    _drop_dead_claims(workspace)
    with ExitStack() as stack:
        with _as_fault():
            repo = stack.enter_context(Repo(str(workspace.root.resolve())))
            stack.enter_context(lock_repo(repo))
            stack.enter_context(repo.scm_context(quiet=True))
            pipeline = _load(repo, workspace, progress)
        yield pipeline


def _load(repo: Any, workspace: Workspace, progress: Progress) -> DvcPipeline:
    """DVC writes `dvc.lock` in place, so a kill or a full disk can leave half of it."""
    stages_file = workspace.stages_file.resolve()
    try:
        return DvcPipeline(repo, stages_file)
    except DvcException as error:
        lock_file = workspace.dvc_lock_file
        if lock_file.name not in str(error) or not lock_file.exists():
            raise
    lock_file.replace(lock_file.with_name(f"{lock_file.name}.previous"))
    progress.note(f"{lock_file} was damaged, so every stage runs again.")
    return DvcPipeline(repo, stages_file)


@contextmanager
def _as_fault() -> Iterator[None]:
    try:
        yield
    except (DvcException, OSError) as error:
        remedy = "Check that the disk has room and no `dvc` is running; `dvc status` may say more."
        raise InputError(Fault(f"DVC failed ({first_line(error)})", remedy)) from error


@contextmanager
def _quiet() -> Iterator[None]:
    logger = logging.getLogger("dvc")
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)


def _prepare_environment() -> None:
    """DVC runs the user's own stages through $SHELL, and they may call `pickwise`."""
    folders = [sysconfig.get_path("scripts"), str(Path(sys.argv[0]).resolve().parent)]
    os.environ["PATH"] = os.pathsep.join([*folders, os.environ.get("PATH", "")])
    os.environ["DVC_NO_ANALYTICS"] = "1"
    shell = Path(os.environ.get("SHELL", POSIX_SHELL))
    if os.name == "posix" and (shell.name in NO_SHELLS or not os.access(shell, os.X_OK)):
        os.environ["SHELL"] = POSIX_SHELL


def _allow_for_no_git(workspace: Workspace) -> None:
    """DVC must be told when a workspace was copied or unpacked without its git repository."""
    local_config = workspace.dvc_folder / "config.local"
    if not workspace.is_in_git and not local_config.exists():
        local_config.write_text("[core]\n    no_scm = true\n", "utf-8")


def _drop_dead_claims(workspace: Workspace) -> None:
    """Remove the claims on files that a killed run has left.

    DVC honours them for as long as any process has that run's number, as after a restart.
    """
    claims_file = workspace.dvc_folder / "tmp/rwlock"
    if not claims_file.exists():
        return
    process_ids = re.findall(r'"pid": (\d+)', claims_file.read_text("utf-8"))
    if not any(_may_be_dvc(int(process_id)) for process_id in process_ids):
        claims_file.unlink()


def _may_be_dvc(process_id: int) -> bool:
    try:
        return any("dvc" in word for word in psutil.Process(process_id).cmdline())
    except psutil.AccessDenied:
        return True
    except psutil.Error:
        return False
