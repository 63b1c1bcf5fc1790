"""`pickwise run`: make the pick lists first, and then do all that can wait."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.jobs.report.trouble import NO_TROUBLE, Trouble
from pickwise.pipelines.output.file_names import PICK_LISTS
from pickwise.pipelines.registry import tracking
from pickwise.pipelines.workspace import hand_over
from pickwise.pipelines.workspace.exit_status import NO_RESULT, SUCCESS
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.results import Results
from pickwise.pipelines.workspace.running.housekeeping import keep_house
from pickwise.pipelines.workspace.running.idle_core import PRECOMPILE, READ_AHEAD, on_idle_core
from pickwise.pipelines.workspace.running.last_run import recording
from pickwise.pipelines.workspace.running.run import HERE, Failure, Run, running
from pickwise.pipelines.workspace.stages_file import has_stage
from pickwise.pipelines.workspace.tables.parts import DAY, DEVICES, HISTORY, LOG
from pickwise.pipelines.workspace.tables.training import TrainingTables, recipe_of

PLANNING = (Stage.BALANCE, Stage.PLAN)
HELD = (
    "The pick lists stay as they are. "
    "The new picker model plans from the next orders on, or now with --force."
)


def run_pipeline(
    workspace: Workspace,
    progress: Progress = SILENT,
    *,
    force: bool = False,
    only_lists: bool = False,
) -> int:
    """Run the stages whose input has changed, or with `force` all, and return the exit status.

    With `only_lists`, the day is planned in any case, and all that can wait is left to a later run.
    """
    with sole_use(workspace, progress), recording(workspace, progress) as outcome:
        if not has_stage(workspace, Stage.DRIFT):
            progress.note(
                "dvc.yaml lacks this release's stages, so the pick lists wait for training. "
                f"`pickwise init {workspace.root} --upgrade` adds them."
            )
        with running(workspace, progress, force=force) as run:
            morning = Morning(run, trains_anew=force)
            if only_lists:
                morning.make_lists()
            else:
                morning.work()
        keep_house(workspace, run.settings.keep, progress)
        outcome.conclude(morning.status(), run.failures, has_todays_lists=morning.has_lists)
    return outcome.status


def train(run: Run, *, anew: bool = False) -> None:
    """Run the stages up to `promote`. They do little unless a model is outdated."""
    has_picker_model = run.update(Stage.DRIFT, again=anew, forced=anew)
    has_picker_model = has_picker_model and run.update(Stage.CLEAN, Stage.FIT)
    has_metamodel = run.update(Stage.SOLVE_INSTANCES, Stage.METAMODEL)
    if has_picker_model and has_metamodel:
        if run.performed & {Stage.FIT, Stage.METAMODEL}:
            run.put_on_record()  # that registers the models which promote points at
        run.update(Stage.PROMOTE)


class Morning:
    """One run. The lists wait for training only if there is no model of the kind asked for yet."""

    def __init__(self, run: Run, *, trains_anew: bool) -> None:
        self.run = run
        self.trains_anew = trains_anew
        self.results = Results(HERE, run.settings)
        self.is_planned = False  # the stage `plan` is up to date, if only by having no orders
        self.has_lists = False  # for the present orders
        self.grave: list[Failure] = []  # the failures that decide the exit status

    def work(self) -> None:
        """Do it all."""
        run = self.run
        with self._failures_being_grave():
            has_day = run.take_in(DAY)
        if has_day:
            self._plan_and_learn()
            self._look_ahead_and_back()
        self._report()
        run.update_own_stages()

    def make_lists(self) -> None:
        """Do what `work` does up to the pick lists and their report."""
        with self._failures_being_grave():
            has_day = self.run.take_in(DAY)
            if has_day and self._must_wait():
                self._learn()
        if has_day:
            self._plan(again=True)
        else:
            self._report()

    def status(self) -> int:
        """With pick lists, a failure in what is learned or reported on the side does not count."""
        failures = self.grave if self.has_lists else self.run.failures
        return failures[0].status if failures else SUCCESS

    @contextmanager
    def _failures_being_grave(self) -> Iterator[None]:
        earlier_count = len(self.run.failures)
        yield
        self.grave += self.run.failures[earlier_count:]

    def _plan_and_learn(self) -> None:
        if self._must_wait():
            with self._compiling_ahead():
                with self._failures_being_grave():
                    self._learn()
                self._plan()
        else:
            with self._reading_ahead():
                self._plan()
            self._learn_for_tomorrow()

    def _must_wait(self) -> bool:
        record = TrainingTables(HERE.training).record()
        if self.trains_anew or not record or not hand_over.was_handed_over(self.results):
            return True
        stored = self.results.site
        has_log = stored.has("pick_log") or self.run.intake.sources.has("pick_log")
        return record.recipe != recipe_of(stored, has_log=has_log)

    def _compiling_ahead(self) -> AbstractContextManager[None]:
        return on_idle_core(PRECOMPILE, wait=False) if self.run.force else nullcontext()

    @contextmanager
    def _reading_ahead(self) -> Iterator[None]:
        tables = self.run.intake.large_and_unread((*LOG.own, *HISTORY.own))
        if not tables or not self.run.pipeline.is_as_shipped(Stage.INGEST):
            yield
            return
        with on_idle_core(READ_AHEAD, tables, wait=True):
            yield
            tracking.get_ready(HERE.root)  # rather than wait idly

    def _learn(self) -> None:
        hand_over.release(self.results)
        self.run.take_in(DEVICES)
        self.run.take_in(LOG)
        self.run.take_in(HISTORY)
        self.run.close_intake()
        train(self.run, anew=self.trains_anew)

    def _plan(self, *, again: bool = False) -> None:
        run = self.run
        with self._failures_being_grave(), run.attempt(Stage.PLAN):
            hand_over.put_best_in_use(self.results)
            is_balanced = run.update(Stage.BALANCE)
            if is_balanced or not run.settings.plan.follow_balance:
                self.is_planned = run.update(Stage.PLAN, again=again)
        self.has_lists = self.is_planned and (HERE.results_of(Stage.PLAN) / PICK_LISTS).exists()
        if Stage.PLAN in run.performed or not self.is_planned:
            self._report()  # it has the lists to print, or says that they are old
            run.update_own_stages(after=Stage.PLAN)

    def _learn_for_tomorrow(self) -> None:
        run = self.run
        planned_with = hand_over.text_of_the_day(self.results)
        in_use = hand_over.text_in_use(self.results)
        with self._failures_being_grave():
            run.take_in(DEVICES)
        run.take_in(LOG)
        run.take_in(HISTORY)
        run.close_intake()
        train(run)
        if not self.is_planned or hand_over.text_in_use(self.results) == in_use:
            return
        with run.attempt(Stage.PROMOTE):
            hand_over.hold(self.results, planned_with)
            for stage in PLANNING:
                if stage in run.pipeline.names and not run.has_failed(stage):
                    run.record(stage)
            if self.has_lists:
                run.progress.say(HELD)

    def _look_ahead_and_back(self) -> None:
        run = self.run
        with self._failures_being_grave():
            run.update(Stage.ASSIGN)
        run.update(Stage.FORECAST)
        if not run.has_failed(Stage.DRIFT) and not run.has_failed(Stage.CLEAN):
            run.update(Stage.REPLAY)

    def _report(self) -> None:
        """One that tells of failures is not recorded, so that the next run writes it again."""
        run = self.run
        # The results of a solver that has found nothing say so themselves.
        others = [failure for failure in run.failures if failure.status != NO_RESULT]
        if self.is_planned:
            trouble = Trouble(elsewhere=_messages(others))
        else:
            trouble = Trouble(with_lists=_messages(self.grave))
        if trouble == NO_TROUBLE:
            run.update(Stage.REPORT)
        elif Stage.REPORT in run.pipeline.names and HERE.results_of(Stage.PLAN).is_dir():
            run.perform(Stage.REPORT, trouble=trouble)


def _messages(failures: list[Failure]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(message for failure in failures for message in failure.messages))
