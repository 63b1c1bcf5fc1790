"""Say how a run has ended, on the terminal and in `data/last_run.json`.

The file is written as the run starts too. So if it has no `status`, the run is still at work, or
was killed.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from pydantic import Field

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.atomic_swap import PREVIOUS
from pickwise.pipelines.output.file_names import PICK_LISTS
from pickwise.pipelines.output.planned_days import planned_on
from pickwise.pipelines.output.write import write_whole
from pickwise.pipelines.workspace.exit_status import BAD_INPUT, SUCCESS
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.running.run import Failure
from pickwise.warehouse.documents import Frozen
from pickwise.warehouse.errors import InputError

LAST_RUN = "last_run.json"


class LastRun(Frozen):
    """The content of the file."""

    format: Literal[1] = 1
    started: datetime
    status: int | None = None  # the exit status
    planned_on: str | None  # the date of the pick lists in data/plan
    failures: dict[str, list[str]] = Field(default_factory=dict)  # by stage


@dataclass
class Outcome:
    """How the run that began at `started` has gone."""

    workspace: Workspace
    progress: Progress
    started: datetime
    status: int = SUCCESS

    def conclude(self, status: int, failures: Sequence[Failure], *, has_todays_lists: bool) -> None:
        """Store the outcome, and say which pick lists there are."""
        self.status = status
        by_stage: dict[str, list[str]] = {}
        for failure in failures:
            messages = by_stage.setdefault(failure.stage, [])
            messages += [message for message in failure.messages if message not in messages]
        with suppress(InputError):  # the disk is full, which a stage has said
            self.save(status=status, failures=by_stage)

        folder = self.workspace.results_of(Stage.PLAN)
        if has_todays_lists:
            if by_stage:
                self.progress.note(f"The pick lists are whole, but {', '.join(by_stage)} failed.")
            self.progress.say(f"The pick lists in {folder} were planned on {planned_on(folder)}.")
            return
        for earlier in (folder, folder / PREVIOUS):
            if (earlier / PICK_LISTS).exists():
                day = planned_on(earlier) or "an earlier run"
                self.progress.fail(
                    f"There are no new pick lists. Those in {earlier} are from {day}."
                )
                return

    def save(self, **ending: object) -> None:
        """Replace the file."""
        day = planned_on(self.workspace.results_of(Stage.PLAN))
        record = LastRun.model_validate({"started": self.started, "planned_on": day, **ending})
        write_whole(self.workspace.data / LAST_RUN, record.model_dump_json(indent=1))


@contextmanager
def recording(workspace: Workspace, progress: Progress) -> Iterator[Outcome]:
    """Note the start of a run. A fault that keeps it from reaching any stage concludes it."""
    outcome = Outcome(workspace, progress, datetime.now().astimezone().replace(microsecond=0))
    try:
        outcome.save()
        yield outcome
    except InputError as error:
        messages = tuple(map(str, error.faults))
        for message in messages:
            progress.fail(f"Error: {message}")
        outcome.conclude(BAD_INPUT, [Failure("run", BAD_INPUT, messages)], has_todays_lists=False)
