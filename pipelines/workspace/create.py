"""Make a workspace, and run its pipeline."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from pickwise.pipelines.cli import console
from pickwise.pipelines.output.write import digest, staging, write_whole
from pickwise.pipelines.workspace.params_file import PARAMS, complete_params, params_to_adopt
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text
from pickwise.warehouse.sample import Size, simulate

# the project's root is itself a workspace, and the template of all others
PACKAGE = Path(__file__).parents[2]
TEMPLATES = ("dvc.yaml", "params.yaml")
CODE = ("warehouse", "features", "models", "optimize", "pipelines")
RAW, HISTORY = Path("data/raw"), Path("data/history")
DVC_CONFIG = "[core]\n    analytics = false\n    check_update = false\n"
SUPPORT = {
    ".gitignore": "/data/\n/mlflow.db*\n/mlartifacts/\n/dvc_plots/\n/out/\n*.key\n",
    ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
    ".dvcignore": "__pycache__\n.writing-*\n~$*\n.DS_Store\n",
}


def init(folder: Path, sample: bool) -> None:
    """Add what the folder lacks of a workspace; nothing that is there is changed."""
    raw = folder / RAW
    if sample and raw.is_dir() and any(not path.name.startswith(".") for path in raw.iterdir()):
        raise InputError(
            Fault(
                "there are files here already",
                "The sample only goes into an empty folder.",
                str(raw),
            )
        )
    with staging(folder / "data") as staged:
        raw.mkdir(exist_ok=True)
        fresh = not (folder / ".dvc").exists()
        has_git = (folder / ".git").exists()
        new_git = fresh and not has_git and _git(folder, "init", "--quiet")
        files = {name: (PACKAGE / name).read_text("utf-8") for name in TEMPLATES} | SUPPORT
        files[".dvc/config"] = DVC_CONFIG + "    no_scm = true\n" * (not has_git and not new_git)
        for name, text in files.items():
            if not (folder / name).exists():
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / name).write_text(text, "utf-8")
        if new_git:  # DVC's experiments need a first commit
            author = (
                []
                if _git(folder, "var", "GIT_AUTHOR_IDENT")
                else ["-c", "user.name=pickwise", "-c", "user.email=pickwise@localhost"]
            )
            _git(folder, "add", *files)
            _git(folder, *author, "commit", "--quiet", "--message", "Make a pickwise workspace")
        if sample:
            simulate(Size(rostered=18, stocked=1500, trucks=60)).write(staged)
            for path in staged.iterdir():
                path.replace(raw / path.name)
    filling = "It holds a simulated site." if sample else f"Put your tables in {raw}."
    print(f"The workspace is ready. {filling} Then: pickwise run {folder}")


def upgrade(folder: Path) -> None:
    """Give the workspace this release's stages, and add the sections of settings that they need."""
    _require_workspace(folder)
    template = (PACKAGE / "dvc.yaml").read_text("utf-8")
    complete_params(folder, template, PACKAGE / PARAMS)
    if (stages := read_text(folder / "dvc.yaml")) != template:
        write_whole(folder / "dvc.yaml.previous", stages)
        write_whole(folder / "dvc.yaml", template)
        print("The earlier stages are kept in dvc.yaml.previous: copy over any of your own.")
    print(f"The workspace has this release's stages. Then: pickwise run {folder}")


def has_promotion(folder: Path) -> bool:
    """A workspace made before there were champions keeps its four stages until it is upgraded."""
    return "stage promote" in read_text(folder / "dvc.yaml")


@contextmanager
def sole_use(folder: Path, wait: bool = True) -> Iterator[bool]:
    """Keep other runs, retrains and rollbacks out. Gives False if one is going on and `wait` is off."""
    _require_workspace(folder)
    lock = FileLock(folder / "data/.lock")
    with staging(folder / "data"), suppress(Timeout):
        lock.acquire(blocking=False)
    if wait and not lock.is_locked:
        console.note("Another pickwise command is at work here. Waiting for it.")
        lock.acquire()
    try:
        yield lock.is_locked
    finally:
        lock.release()


def _require_workspace(folder: Path) -> None:
    if not (folder / "dvc.yaml").is_file() or not (folder / ".dvc").is_dir():
        raise InputError(
            Fault(
                "this is not a workspace", f"Make one with `pickwise init {folder}`.", str(folder)
            )
        )


def run(folder: Path, force: bool) -> int:
    with sole_use(folder):
        if not has_promotion(folder):
            console.note(
                f"dvc.yaml lacks this release's stages. `pickwise init {folder} --upgrade` adds them."
            )
        with _compiling_ahead(not (folder / "dvc.lock").exists() or _code_changed(folder)):
            return reproduce(folder, force)


@contextmanager
def _compiling_ahead(wanted: bool) -> Iterator[None]:
    """A stage compiles for itself whatever this has not reached, so nothing depends on it."""
    if not wanted or (os.cpu_count() or 1) < 2:
        yield
        return
    command = [sys.executable, "-P", "-m", "pickwise.pipelines.workspace.precompile"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as compiler:
        try:
            yield
        finally:
            compiler.terminate()


def prepare_params(folder: Path) -> None:
    adopted = params_to_adopt(folder, folder / RAW)
    complete_params(folder, read_text(folder / "dvc.yaml"), PACKAGE / PARAMS, adopted)


def reproduce(folder: Path, force: bool, *stages: str) -> int:
    """`dvc repro`, with the exit status of the stage that failed. A new release of the code reruns every stage."""
    with staging(folder / "data") as staged:
        (folder / RAW).mkdir(exist_ok=True)
        prepare_params(folder)
        _allow_for_no_git(folder)
        _drop_dead_claims(folder)
        status = staged.resolve() / "status"
        path = os.pathsep.join(
            [
                sysconfig.get_path("scripts"),
                str(Path(sys.argv[0]).resolve().parent),
                os.environ.get("PATH", ""),
            ]
        )
        environment = os.environ | {
            "PATH": path,
            "DVC_NO_ANALYTICS": "1",
            "PICKWISE_STATUS_FILE": str(status),
        }
        command = [
            sys.executable,
            "-m",
            "dvc",
            "repro",
            *stages,
            *["--force"] * (force or _code_changed(folder)),
        ]
        with subprocess.Popen(command, cwd=folder, env=environment) as dvc:
            while dvc.returncode is None:
                try:
                    dvc.wait()
                except KeyboardInterrupt:  # the stage got it too, and decides what to do
                    continue
        return (
            int(status.read_text())
            if dvc.returncode and status.exists()
            else min(abs(dvc.returncode), 1)
        )


def _allow_for_no_git(folder: Path) -> None:
    """A workspace that was copied or unpacked without its git repository needs DVC to be told so."""
    local = folder / ".dvc/config.local"
    if not local.exists() and not any(
        (each / ".git").exists() for each in (folder, *folder.resolve().parents)
    ):
        local.write_text("[core]\n    no_scm = true\n", "utf-8")


def _drop_dead_claims(folder: Path) -> None:
    """DVC honours a killed run's claims on files for as long as any process has its number, as after a restart."""
    claims = folder / ".dvc/tmp/rwlock"
    if claims.exists() and not any(
        map(_is_dvc, re.findall(r'"pid": (\d+)', claims.read_text("utf-8")))
    ):
        claims.unlink()


def _is_dvc(pid: str) -> bool:
    try:
        return any("dvc" in part for part in psutil.Process(int(pid)).cmdline())
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)


def code_fingerprint() -> str:
    """DVC does not see installed code, so the ingest stage records this."""
    return digest(
        *map(
            Path.read_bytes,
            sorted(path for name in CODE for path in (PACKAGE / name).rglob("*.py")),
        )
    )


def _code_changed(folder: Path) -> bool:
    try:
        return bool(
            json.loads((folder / "data/ingest/about.json").read_text("utf-8"))["code"]
            != code_fingerprint()
        )
    except (OSError, ValueError, KeyError):
        return (folder / "dvc.lock").exists()


def _git(folder: Path, *arguments: str) -> bool:
    git = shutil.which("git")
    return (
        git is not None
        and subprocess.run(
            [git, *arguments], cwd=folder, capture_output=True, check=False
        ).returncode
        == 0
    )
