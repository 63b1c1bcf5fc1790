"""Run a workspace's pipeline through DVC."""

import json
import os
import re
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

import psutil

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.write import staging
from pickwise.pipelines.workspace.checks import has_promote_stage
from pickwise.pipelines.workspace.exit_status import STATUS_FILE_VARIABLE, status_of_pipeline
from pickwise.pipelines.workspace.ingest import ABOUT
from pickwise.pipelines.workspace.installation import code_fingerprint
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.pipelines.workspace.params_file import prepare_params
from pickwise.pipelines.workspace.paths import Stage, Workspace

# Named and not imported, as it brings numba.
PRECOMPILE_MODULE = f"{__package__}.precompile"


def run_pipeline(workspace: Workspace, progress: Progress = SILENT, *, force: bool = False) -> int:
    """Run the stages whose input has changed, or with `force` all, and return the exit status."""
    with sole_use(workspace, progress):
        if not has_promote_stage(workspace):
            progress.note(
                "dvc.yaml lacks this release's stages. "
                f"`pickwise init {workspace.root} --upgrade` adds them."
            )
        may_need_compiling = not workspace.dvc_lock_file.exists() or _code_changed(workspace)
        has_spare_core = (os.cpu_count() or 1) > 1
        with compiling_ahead() if may_need_compiling and has_spare_core else nullcontext():
            return reproduce(workspace, progress, force=force)


def reproduce(
    workspace: Workspace, progress: Progress, *, up_to: Stage | None = None, force: bool = False
) -> int:
    """Run `dvc repro`, and return the exit status of the stage that failed, or 0.

    After a new release of the code, every stage runs again. The caller holds the lock.
    """
    with staging(workspace.data) as staged:
        workspace.raw.mkdir(exist_ok=True)
        prepare_params(workspace, progress)
        _allow_for_no_git(workspace)
        _drop_dead_claims(workspace)

        arguments = ["repro"]
        if up_to:
            arguments.append(up_to.value)
        if force or _code_changed(workspace):
            arguments.append("--force")
        status_file = staged.resolve() / "status"
        dvc_status = run_dvc(arguments, workspace.root, _environment(status_file))
        return status_of_pipeline(dvc_status, status_file)


def run_dvc(arguments: list[str], folder: Path, environment: dict[str, str]) -> int:
    """Run DVC to its end, and return its exit status."""
    command = [sys.executable, "-m", "dvc", *arguments]
    with subprocess.Popen(command, cwd=folder, env=environment) as dvc:
        while dvc.returncode is None:
            with suppress(KeyboardInterrupt):  # the stage gets it too, and decides what to do
                dvc.wait()
    return dvc.returncode


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Compile kernels in another process during the block.

    A stage compiles for itself whatever this has not reached, so nothing depends on it.
    """
    command = [sys.executable, "-P", "-m", PRECOMPILE_MODULE]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()


def _environment(status_file: Path) -> dict[str, str]:
    """DVC's environment, in which a stage's `pickwise` is this one, whether on PATH or not."""
    folders = [
        sysconfig.get_path("scripts"),
        str(Path(sys.argv[0]).resolve().parent),
        os.environ.get("PATH", ""),
    ]
    return os.environ | {
        "PATH": os.pathsep.join(folders),
        "DVC_NO_ANALYTICS": "1",
        STATUS_FILE_VARIABLE: str(status_file),
    }


def _code_changed(workspace: Workspace) -> bool:
    """Whether the last run was made with other code. If its mark is lost, it may have been."""
    about_file = workspace.results_of(Stage.INGEST) / ABOUT
    try:
        recorded = json.loads(about_file.read_text("utf-8"))["code"]
    except (OSError, ValueError, KeyError):
        return workspace.dvc_lock_file.exists()
    return bool(recorded != code_fingerprint())


def _allow_for_no_git(workspace: Workspace) -> None:
    """DVC must be told when a workspace was copied or unpacked without its git repository."""
    local_config = workspace.dvc_folder / "config.local"
    folders = (workspace.root, *workspace.root.resolve().parents)
    is_in_git = any((folder / ".git").exists() for folder in folders)
    if not is_in_git and not local_config.exists():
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
