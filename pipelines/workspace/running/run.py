"""One run of a workspace's stages, in which a failure ends a stage and not the run."""

import json
import traceback
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.registry.local_store import follow_move
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.pipelines.workspace.exit_status import BAD_INPUT, NO_RESULT, OTHER_FAILURE
from pickwise.pipelines.workspace.installation import code_fingerprint
from pickwise.pipelines.workspace.params_file import prepare_params
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.running.dvc_pipeline import (
    CommandError,
    DvcPipeline,
    open_pipeline,
)
from pickwise.pipelines.workspace.running.housekeeping import drop_unfinished_files
from pickwise.pipelines.workspace.stage_runner import StageResult, log_to_mlflow, perform
from pickwise.pipelines.workspace.stages_file import show_dvc_what_it_misses
from pickwise.pipelines.workspace.tables.intake import Intake, taking_in
from pickwise.pipelines.workspace.tables.parts import Part
from pickwise.pipelines.workspace.tables.stored import ABOUT
from pickwise.warehouse.errors import InputError, first_line

HERE = Workspace(Path())  # a stage names files as it does under `dvc repro`
SHIPPED = frozenset(Stage)


class Failure(NamedTuple):
    """Why a stage has no new results."""

    stage: str
    status: int
    messages: tuple[str, ...]


@dataclass
class Run:
    """The workspace is the working folder. With `force`, a stage runs whether outdated or not."""

    pipeline: DvcPipeline
    settings: Settings
    progress: Progress
    intake: Intake
    force: bool
    failures: list[Failure] = field(default_factory=list)
    performed: set[str] = field(default_factory=set)  # the stages that have new results
    _succeeded: dict[str, bool] = field(default_factory=dict)  # of the stages that were looked at
    _unlogged: dict[Stage, StageResult] = field(default_factory=dict)
    _announced: Stage | None = None
    _noted: set[str] = field(default_factory=set)

    def update(self, *stages: Stage, again: bool = False, **options: object) -> bool:
        """Bring these up to date in turn, until one fails. Tell whether none did.

        With `again` they run in any case. The `options` are for their work.
        """
        return all(self._update(stage, again, options) for stage in stages)

    def take_in(self, *parts: Part, quietly: bool = False) -> bool:
        """Run `ingest` for these parts of the tables. Tell whether they are up to date."""
        if not self._update_own_stages_before(Stage.INGEST):
            return False
        if not self.pipeline.is_as_shipped(Stage.INGEST):
            return self._reproduce(Stage.INGEST)
        with self.attempt(Stage.INGEST):
            if not any(map(self.intake.has_news, parts)):
                self.intake.take_as_stored(parts)
            elif quietly:
                perform(HERE, Stage.INGEST, self.settings, SILENT, intake=self.intake, parts=parts)
            else:
                return self.perform(Stage.INGEST, intake=self.intake, parts=parts)
            return True
        return False

    def close_intake(self) -> None:
        """After the last part: record `ingest`, unless it has failed or a file has landed since."""
        if Stage.INGEST in self._succeeded or self.has_failed(Stage.INGEST):
            return
        self._succeeded[Stage.INGEST] = True
        with self.attempt(Stage.INGEST):
            if not self.pipeline.is_outdated(Stage.INGEST) or self.intake.is_overtaken():
                return
            if Stage.INGEST not in self.performed:  # a file has changed that is not read
                result = perform(HERE, Stage.INGEST, self.settings, SILENT, intake=self.intake)
                self.progress.show(Output(notices=result.output.notices), folder=None)
            self.record(Stage.INGEST)

    def update_own_stages(self, *, after: Stage | None = None) -> None:
        """Run the user's stages that need nothing more; with `after`, those downstream of it."""
        for name in self.pipeline.names:
            needs = self.pipeline.needs(name)
            if name in SHIPPED or (after and after not in needs):
                continue
            if after:  # later stages change nothing that it was made from
                needs -= self.pipeline.needs(after)
            if all(self._succeeded.get(other) for other in needs):
                self._reproduce(name)

    def has_failed(self, stage: Stage) -> bool:
        """Whether it has, in this run."""
        return any(failure.stage == stage for failure in self.failures)

    def record(self, stage: Stage) -> None:
        """Tell DVC that the stage is up to date."""
        with self._noting_lost_record():
            self.pipeline.record(stage)

    def put_on_record(self) -> None:
        """Write `dvc.lock`, and log to MLflow. That takes seconds, so it is put off until now."""
        with self._noting_lost_record():
            self.pipeline.save()
        for result in self._unlogged.values():
            log_to_mlflow(HERE, result, self.settings, self.progress)
        self._unlogged.clear()

    @contextmanager
    def attempt(self, stage: str) -> Iterator[None]:
        """Note any failure in the block as one of this stage, and carry on after it."""
        try:
            yield
        except InputError as error:
            self._fail(stage, BAD_INPUT, [str(fault) for fault in error.faults])
        except CommandError as error:
            self._fail(stage, error.status, [str(error)])
        except Exception as error:  # a fault of ours in one stage must not cost the pick lists
            self.progress.fail(traceback.format_exc())
            self._fail(stage, OTHER_FAILURE, [f"{type(error).__name__}: {first_line(error)}"])

    @contextmanager
    def _noting_lost_record(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.progress.note(f"The results are whole, but the next run makes some again. {error}")

    def _update(self, stage: Stage, again: bool, options: dict[str, object]) -> bool:
        if stage not in self.pipeline.names:
            return True
        if not self._update_own_stages_before(stage):
            return False
        if not self.pipeline.is_as_shipped(stage):
            return self._reproduce(stage)
        is_due = again or (self.force and stage not in self.performed)
        self._succeeded[stage] = False
        with self.attempt(stage):
            if not is_due and not self.pipeline.is_outdated(stage):
                self._succeeded[stage] = True
            elif self.perform(stage, **options):
                self._succeeded[stage] = True
                self.record(stage)
        return self._succeeded[stage]

    def perform(self, stage: Stage, **options: object) -> bool:
        """Do a stage's work, and tell whether it has a result. DVC is not told."""
        if stage is not self._announced:  # ingest runs once for each part
            self.progress.say(f"Running stage '{stage}':")
        self._announced = stage
        with self.attempt(stage):
            result = perform(HERE, stage, self.settings, self.progress, **options)
            self.performed.add(stage)
            self._unlogged[stage] = result
            notices = tuple(note for note in result.output.notices if note not in self._noted)
            self._noted.update(notices)
            self.progress.show(replace(result.output, notices=notices), result.folder)
            if not result.output.failure:
                return True
            self.failures.append(Failure(stage, NO_RESULT, (result.output.failure,)))
        return False

    def _update_own_stages_before(self, stage: Stage) -> bool:
        """Such as one that fetches the exports."""
        own = self.pipeline.needs(stage) - SHIPPED
        return all(self._reproduce(name) for name in self.pipeline.names if name in own)

    def _reproduce(self, name: str) -> bool:
        if name not in self._succeeded:
            self._succeeded[name] = False
            with self.attempt(name):
                self.pipeline.reproduce(name, force=self.force)
                self._succeeded[name] = True
        return self._succeeded[name]

    def _fail(self, stage: str, status: int, messages: Sequence[str]) -> None:
        """A fault in a table that several parts share is told once."""
        told = {message for failure in self.failures for message in failure.messages}
        for message in messages:
            if message not in told:
                self.progress.fail(f"Error: {message}")
        self.failures.append(Failure(stage, status, tuple(messages)))


@contextmanager
def running(workspace: Workspace, progress: Progress, *, force: bool = False) -> Iterator[Run]:
    """Work in the workspace for the block, whose lock the caller holds.

    After a new release of the code, every stage is due.
    """
    drop_unfinished_files(workspace)
    workspace.raw.mkdir(exist_ok=True)
    prepare_params(workspace, progress)
    settings = read_settings(workspace.params_file)
    show_dvc_what_it_misses(workspace, settings, progress)
    follow_move(workspace.root)
    is_all_due = force or has_new_code(workspace)
    with chdir(workspace.root):
        settings = read_settings(HERE.params_file)  # a key file's path is now another
        with (
            open_pipeline(HERE, progress) as pipeline,
            taking_in(HERE, settings, afresh=force) as intake,
        ):
            run = Run(pipeline, settings, progress, intake, is_all_due)
            yield run
            run.put_on_record()


def has_new_code(workspace: Workspace) -> bool:
    """Whether the last run was made with other code. If its mark is lost, it may have been."""
    about_file = workspace.results_of(Stage.INGEST) / ABOUT
    try:
        recorded = json.loads(about_file.read_text("utf-8"))["code"]
    except (OSError, ValueError, KeyError):
        return True
    return bool(recorded != code_fingerprint())
