"""Tell which stages a workspace's `dvc.yaml` has, and keep it true to the site's input."""

import os
import re
from pathlib import Path

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.settings import Settings
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.yaml_edits import Edits, edited
from pickwise.warehouse.documents import parse_yaml
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text

ALWAYS = "always_changed: true"
INGEST = re.compile(rf"^( +)cmd: {Stage.INGEST.command}\s*?\n", re.MULTILINE)  # with its indent


def require_workspace(workspace: Workspace) -> None:
    """Raise a fault unless `pickwise init` has been run there."""
    if not workspace.stages_file.is_file() or not workspace.dvc_folder.is_dir():
        remedy = f"Make one with `pickwise init {workspace.root}`."
        raise InputError(Fault("this is not a workspace", remedy, str(workspace.root)))


def has_stage(workspace: Workspace, stage: Stage) -> bool:
    """A workspace of an earlier release lacks some, until it is upgraded."""
    return stage.command in read_text(workspace.stages_file)


def show_dvc_what_it_misses(workspace: Workspace, settings: Settings, progress: Progress) -> None:
    """Have `dvc repro` always run ingest, if there is input in which DVC cannot see a change."""
    if settings.input.database_env:
        unseen = "a database"
    elif _has_linked_folder(workspace.raw):
        unseen = "a linked folder"
    else:
        return
    stages = read_text(workspace.stages_file)
    ingest = parse_yaml(stages, str(workspace.stages_file))["stages"].get(Stage.INGEST, {})
    if "always_changed" in ingest or not INGEST.search(stages):
        return
    write_whole(workspace.stages_file, INGEST.sub(rf"\g<0>\g<1>{ALWAYS}\n", stages, count=1))
    progress.note(f"DVC cannot look into {unseen}, so ingest now has `{ALWAYS}` in dvc.yaml.")


def watch_day_changes(workspace: Workspace, progress: Progress) -> None:
    """Have an earlier release's stage `plan` run again when the day is changed."""
    path = workspace.stages_file
    stages = read_text(path)
    watched = workspace.day_changes_file.relative_to(workspace.root).as_posix()
    plan = parse_yaml(stages, str(path))["stages"].get(Stage.PLAN)
    if not plan or watched in plan.get("deps", ()):
        return
    edit: Edits = {("stages", Stage.PLAN.value, "deps"): [*plan.get("deps", ()), watched]}
    write_whole(path, edited(stages, edit, str(path)))
    progress.note(f"The stage plan in {path} now depends on {watched} too.")


def _has_linked_folder(folder: Path) -> bool:
    subfolders = (Path(parent, name) for parent, names, _ in os.walk(folder) for name in names)
    return any(subfolder.is_symlink() for subfolder in subfolders)
