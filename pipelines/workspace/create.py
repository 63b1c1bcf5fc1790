"""Make a workspace, or give an older one this release's stages."""

import shutil
import subprocess
from datetime import timedelta
from pathlib import Path

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.file_names import PARAMS
from pickwise.pipelines.output.write import staging, write_whole
from pickwise.pipelines.workspace.installation import template
from pickwise.pipelines.workspace.params_file import complete_params
from pickwise.pipelines.workspace.paths import STAGES_FILE, Workspace
from pickwise.pipelines.workspace.stages_file import require_workspace
from pickwise.warehouse.errors import Fault, InputError
from pickwise.warehouse.files import read_text
from pickwise.warehouse.sample import Habits, Sample, Size, simulate

SAMPLE_SIZE = Size(rostered=18, stocked=1500, trucks=60, habits=Habits(), history_days=70)
SAMPLE_MIN_WORK_S = 10_800

DVC_CONFIG = "[core]\n    analytics = false\n    check_update = false\n"
DVC_WITHOUT_GIT = "    no_scm = true\n"
IGNORE_FILES = {
    ".gitignore": "/data/\n/mlflow.db*\n/mlartifacts/\n/dvc_plots/\n/out/\n*.key\n",
    ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
    ".dvcignore": "__pycache__\n.writing-*\n~$*\n.DS_Store\n",
}
STAND_IN_AUTHOR = ("-c", "user.name=pickwise", "-c", "user.email=pickwise@localhost")


def init(workspace: Workspace, progress: Progress = SILENT, *, with_sample: bool = False) -> None:
    """Add what the folder lacks of a workspace. Nothing that is there is changed."""
    if with_sample and _has_visible_files(workspace.raw):
        remedy = "The sample only goes into an empty folder."
        raise InputError(Fault("there are files here already", remedy, str(workspace.raw)))

    with staging(workspace.data) as staged:
        workspace.raw.mkdir(exist_ok=True)
        sample = simulate(SAMPLE_SIZE) if with_sample else None
        _add_missing_files(workspace, _params_for(sample) if sample else template(PARAMS))
        if sample:
            sample.write(staged)
            for path in staged.iterdir():
                path.replace(workspace.raw / path.name)

    tables = "It holds a simulated site." if with_sample else f"Put your tables in {workspace.raw}."
    progress.say(f"The workspace is ready. {tables} Then: pickwise run {workspace.root}")


def upgrade(workspace: Workspace, progress: Progress = SILENT) -> None:
    """Give the workspace this release's stages, and add the settings that they need."""
    require_workspace(workspace)
    new_stages = template(STAGES_FILE)
    complete_params(workspace, new_stages, progress)
    old_stages = read_text(workspace.stages_file)
    if old_stages != new_stages:
        write_whole(workspace.root / f"{STAGES_FILE}.previous", old_stages)
        write_whole(workspace.stages_file, new_stages)
        progress.say("The earlier stages are kept in dvc.yaml.previous: copy over any of your own.")
    progress.say(f"The workspace has this release's stages. Then: pickwise run {workspace.root}")


def _has_visible_files(folder: Path) -> bool:
    return folder.is_dir() and any(not path.name.startswith(".") for path in folder.iterdir())


def _params_for(sample: Sample) -> str:
    """The defaults, with the day after the sample's log and a least amount of work."""
    day = sample.tables["pick_log"]["timestamp"].max().date() + timedelta(days=1)
    before, heading, rest = template(PARAMS).partition("\nplan:")
    for name, value in {"min_work_s": SAMPLE_MIN_WORK_S, "start": f'"{day} 00:00:00"'}.items():
        rest = rest.replace(f"  {name}: null ", f"  {name}: {value} ", 1)
    return before + heading + rest


def _add_missing_files(workspace: Workspace, params: str) -> None:
    """A folder that is new to both git and DVC also becomes a git repository, if git is there."""
    root = workspace.root
    had_git = (root / ".git").exists()
    is_new = not had_git and not workspace.dvc_folder.exists()
    started_git = is_new and _git(root, "init", "--quiet")

    files = {STAGES_FILE: template(STAGES_FILE), PARAMS: params, **IGNORE_FILES}
    files[".dvc/config"] = DVC_CONFIG if had_git or started_git else DVC_CONFIG + DVC_WITHOUT_GIT
    for name, text in files.items():
        path = root / name
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, "utf-8")

    if started_git:  # DVC's experiments need a first commit
        author = () if _git(root, "var", "GIT_AUTHOR_IDENT") else STAND_IN_AUTHOR
        _git(root, "add", *files)
        _git(root, *author, "commit", "--quiet", "--message", "Make a pickwise workspace")


def _git(folder: Path, *arguments: str) -> bool:
    """Run git in silence, and tell whether it is installed and succeeded."""
    git = shutil.which("git")
    if git is None:
        return False
    process = subprocess.run([git, *arguments], cwd=folder, capture_output=True, check=False)
    return process.returncode == 0
