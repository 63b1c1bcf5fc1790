"""Retrain the models that new data has outdated.

This is made for cron. Every step leaves whole files, and the reasons for retraining are kept until
the last step, so a run that was killed is simply run again.
"""

from pathlib import Path
from typing import Literal

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.assortment_history import AssortmentSnapshot
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.solve_history import IF_DAMAGED, SOLVES_FOLDER, History
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.registry.drift import reasons_to_retrain
from pickwise.pipelines.settings import read_settings
from pickwise.pipelines.workspace.checks import has_promote_stage
from pickwise.pipelines.workspace.exit_status import SUCCESS
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.pipelines.workspace.params_file import prepare_params
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.run import reproduce
from pickwise.warehouse import read_site
from pickwise.warehouse.documents import Frozen, read_stored
from pickwise.warehouse.errors import Fault, InputError

FORMAT = 1
LAST_CHECK = "retrain.json"


class LastCheck(Frozen):
    """The files that the last retrain saw, or its reasons if it has not finished."""

    format: Literal[1] = 1
    stamp: str | None = None
    unfinished: tuple[str, ...] = ()

    @classmethod
    def load(cls, root: Path) -> "LastCheck":
        """The stored check, or an empty one."""
        path = root / LAST_CHECK
        return read_stored(cls, path, FORMAT, IF_DAMAGED) if path.exists() else cls()

    def save(self, root: Path) -> None:
        """Replace the stored check."""
        write_whole(root / LAST_CHECK, self.model_dump_json())


def retrain(workspace: Workspace, progress: Progress = SILENT) -> int:
    """Run the pipeline up to `promote` if a model is outdated, and return the exit status."""
    with sole_use(workspace, progress, wait=False) as is_alone:
        if not is_alone:
            progress.say("Another pickwise command is at work here, so this one does nothing.")
            return SUCCESS
        _require_promote_stage(workspace)
        prepare_params(workspace, progress)

        stamp = _stamp(workspace)
        reasons = _reasons(workspace, stamp, progress)
        if reasons:
            progress.say(f"Retraining, as {'; '.join(reasons)}.")
            LastCheck(unfinished=reasons).save(workspace.history)
            _add_later_solves_to_snapshot(workspace.history)
            status = reproduce(workspace, progress, up_to=Stage.PROMOTE)
            if status != SUCCESS:
                return status
        else:
            progress.say("Nothing has changed enough to retrain.")

        Registry(workspace.history).align_mlflow(workspace.root, progress)
        LastCheck(stamp=stamp).save(workspace.history)
        return SUCCESS


def _require_promote_stage(workspace: Workspace) -> None:
    if not has_promote_stage(workspace):
        remedy = f"Add it with `pickwise init {workspace.root} --upgrade`."
        raise InputError(Fault("there is no promote stage", remedy, str(workspace.stages_file)))


def _stamp(workspace: Workspace) -> str:
    """A digest that changes with any file that could outdate a model, and reads none of them."""
    paths = [
        workspace.params_file,
        *workspace.raw.rglob("*"),
        *(workspace.history / SOLVES_FOLDER).glob("*"),
    ]
    entries = []
    for path in sorted(paths):
        if path.exists():
            status = path.stat()
            entries.append((path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return digest(repr(entries))


def _reasons(workspace: Workspace, stamp: str, progress: Progress) -> tuple[str, ...]:
    """Why to retrain. The tables are read only if a file has changed since the last check."""
    last_check = LastCheck.load(workspace.history)
    if last_check.unfinished:
        return last_check.unfinished
    if stamp == last_check.stamp:
        return ()
    settings = read_settings(workspace.params_file)
    site = read_site(workspace.raw, rules=settings.input, leave_faulty=settings.plan.leave_faulty)
    return tuple(reasons_to_retrain(site, Registry(workspace.history), settings, progress))


def _add_later_solves_to_snapshot(root: Path) -> None:
    """DVC watches the snapshot, and not the history that `assign` has added to since."""
    snapshot = AssortmentSnapshot.load(root)
    if snapshot.history:
        snapshot.taking_in(History.named(root, snapshot.history).names()).save(root)
