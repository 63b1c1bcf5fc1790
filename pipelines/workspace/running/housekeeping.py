"""Keep a workspace from growing: clear away old plans, old cached results, and what kills left."""

import json
import re
import shutil
import stat
import subprocess
from collections.abc import Iterable
from pathlib import Path

import yaml

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.atomic_swap import UNFINISHED
from pickwise.pipelines.output.planned_days import drop_old_days
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.settings import Retention
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.warehouse.errors import Fault, InputError, first_line

HASH = re.compile(r"\b[0-9a-f]{32}(?:\.dir)?")  # as DVC names a file or a folder by its content
FAST_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def keep_house(workspace: Workspace, keep: Retention, progress: Progress) -> None:
    """Clear away what `keep` does not ask for. If that fails, the next run tries again."""
    try:
        if keep.planned_days:
            drop_old_days(workspace.history, keep.planned_days)
        if keep.cached_runs and workspace.dvc_lock_file.exists():
            _drop_old_results(workspace, keep.cached_runs)
    except (OSError, InputError, yaml.YAMLError) as error:
        progress.note(f"Old results were not cleared away ({first_line(error)}).")


def drop_unfinished_files(workspace: Workspace) -> None:
    """Remove what a killed run was writing. The caller holds the workspace's lock."""
    ours = [workspace.cache, workspace.history, *map(workspace.results_of, Stage)]
    unfinished = [path for folder in ours for path in folder.rglob(f"{UNFINISHED}*")]
    for path in (*unfinished, *workspace.data.glob(f"{UNFINISHED}*")):
        shutil.rmtree(path, ignore_errors=True)


def _drop_old_results(workspace: Workspace, most_runs: int) -> None:
    """Each run lists its results in DVC's cache, and those that only old lists have are removed.

    `dvc gc` cannot keep the last few runs, and would also remove files that are not ours.
    """
    cache = workspace.dvc_folder / "cache/files/md5"
    lock = workspace.dvc_lock_file.read_text("utf-8")
    lists = _with_new_list(workspace.cache / "runs", _with_contents(_our_results(lock), cache))
    old, recent = lists[:-most_runs], lists[-most_runs:]
    if not old:
        return
    in_use = _with_contents(HASH.findall(lock + _history_in_git(workspace)), cache)
    for name in _names_in(old) - _names_in(recent) - in_use:
        path = _cached(name, cache)
        if path.exists():
            path.chmod(stat.S_IRUSR | stat.S_IWUSR)  # Windows removes no file that is read-only
            path.unlink()
    for path in old:
        path.unlink()


def _our_results(lock: str) -> list[str]:
    stages = (yaml.load(lock, FAST_LOADER) or {}).get("stages", {})
    results = [result for name in Stage for result in stages.get(name, {}).get("outs", ())]
    return [result["md5"] for result in results if "md5" in result]


def _with_contents(names: Iterable[str], cache: Path) -> set[str]:
    """These names, and those of the files in the folders among them."""
    found = set(names)
    for name in [name for name in found if name.endswith(".dir")]:
        if _cached(name, cache).exists():
            found |= {entry["md5"] for entry in json.loads(_cached(name, cache).read_bytes())}
    return found


def _cached(name: str, cache: Path) -> Path:
    return cache / name[:2] / name[2:]


def _with_new_list(folder: Path, names: set[str]) -> list[Path]:
    """The runs' lists, the oldest first. A run that changed nothing adds none."""
    lists = sorted(folder.glob("[0-9]*.txt"))
    if lists and _names_in(lists[-1:]) == names:
        return lists
    path = folder / f"{int(lists[-1].stem) + 1 if lists else 1:08}.txt"
    write_whole(path, "\n".join(sorted(names)))
    return [*lists, path]


def _names_in(lists: Iterable[Path]) -> set[str]:
    return {name for path in lists for name in HASH.findall(path.read_text("utf-8"))}


def _history_in_git(workspace: Workspace) -> str:
    """Every line that DVC's files have had in any commit or experiment."""
    if not workspace.is_in_git or not shutil.which("git"):
        return ""
    changes = ["git", "log", "--all", "-m", "--patch", "--unified=0", "--format=", "--no-color"]
    command = [*changes, "--", "*dvc.lock", "*.dvc"]
    log = subprocess.run(command, cwd=workspace.root, capture_output=True)
    if log.returncode:  # as where another account owns the workspace
        said = log.stderr.decode(errors="replace").partition("\n")[0]
        remedy = "Have `git log` work in the workspace for this account."
        raise InputError(Fault(f"git says: {said}", remedy))
    return log.stdout.decode(errors="replace")
