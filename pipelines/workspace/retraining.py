"""Retrain the models that new data has outdated.

This is made for cron. Every step leaves whole files, and the reasons for retraining are kept until
the last step, so a run that was killed is simply run again.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import pandas as pd

from pickwise.pipelines.jobs import inputs
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.assortment_history import AssortmentSnapshot
from pickwise.pipelines.output.digest import digest
from pickwise.pipelines.output.solve_history import IF_DAMAGED, SOLVES_FOLDER, History
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.registry.champions import Registry
from pickwise.pipelines.registry.drift import NO_MODEL_YET, changes_in_assortment
from pickwise.pipelines.registry.model_kind import ModelKind
from pickwise.pipelines.workspace.drift import picks_since
from pickwise.pipelines.workspace.exit_status import SUCCESS
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.results import Results
from pickwise.pipelines.workspace.running.morning import train
from pickwise.pipelines.workspace.running.run import HERE, Run, running
from pickwise.pipelines.workspace.stages_file import has_stage
from pickwise.pipelines.workspace.tables.arrivals import stamp_of
from pickwise.pipelines.workspace.tables.parts import DEVICES, LOG, PARTS
from pickwise.pipelines.workspace.tables.training import TrainingTables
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
        with running(workspace, progress) as run:
            _retrain(run)
        return run.failures[0].status if run.failures else SUCCESS


def _retrain(run: Run) -> None:
    if not run.take_in(DEVICES, LOG, quietly=True):
        return
    last_check = LastCheck.load(HERE.history)
    stamp = _stamp(run)
    reasons = last_check.unfinished
    if not reasons and stamp != last_check.stamp:
        reasons = tuple(_reasons(Results(HERE, run.settings)))
    if reasons:
        run.progress.say(f"Retraining, as {'; '.join(reasons)}.")
        LastCheck(unfinished=reasons).save(HERE.history)
        _add_later_solves_to_snapshot(HERE.history)
        run.take_in(*PARTS)
        run.close_intake()
        train(run)
        if run.failures:
            return
    else:
        run.progress.say("Nothing has changed enough to retrain.")
    Registry(HERE.history).align_mlflow(HERE.root, run.progress)
    LastCheck(stamp=stamp).save(HERE.history)


def _require_promote_stage(workspace: Workspace) -> None:
    if not has_stage(workspace, Stage.PROMOTE):
        remedy = f"Add it with `pickwise init {workspace.root} --upgrade`."
        raise InputError(Fault("there is no promote stage", remedy, str(workspace.stages_file)))


def _stamp(run: Run) -> str:
    """A digest that changes with anything that could outdate a model."""
    files = [HERE.params_file, *sorted((HERE.history / SOLVES_FOLDER).glob("*"))]
    return digest(stamp_of(files), *run.intake.taken.values())


def _reasons(results: Results) -> Iterator[str]:
    """Each change that reaches a threshold, in words."""
    registry = Registry(HERE.history)
    if results.site.has("pick_log"):
        yield from _changes_in_log(results, registry)
    if results.site.has("devices"):
        site = inputs.site_with_devices(results.site)
        yield from changes_in_assortment(site, registry, results.settings)


def _changes_in_log(results: Results, registry: Registry) -> Iterator[str]:
    """New days count from the last training, so one that lost its trial is not repeated nightly."""
    champion = registry.champions().of(ModelKind.PICKER_MODEL)
    record = TrainingTables(HERE.training).record()
    if not champion:
        if inputs.site_with_log(results.site).log_is_timed:
            yield NO_MODEL_YET
    elif record and record.until:
        yield from picks_since(results, record.until).reasons
    else:
        yield from picks_since(results, pd.Timestamp(champion.until).tz_localize(None)).reasons


def _add_later_solves_to_snapshot(root: Path) -> None:
    """DVC watches the snapshot, and not the history that `assign` has added to since."""
    snapshot = AssortmentSnapshot.load(root)
    if snapshot.history:
        snapshot.taking_in(History.named(root, snapshot.history).names()).save(root)
