"""Read a workspace's results while a run may be replacing them."""

from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import TypeVar

from pickwise.pipelines.jobs.report.job import expecting_our_results
from pickwise.pipelines.jobs.report.sources import Sources
from pickwise.pipelines.output.atomic_swap import PREVIOUS
from pickwise.pipelines.output.file_names import PICK_LISTS, SUMMARY
from pickwise.pipelines.web.work.job import Job
from pickwise.pipelines.workspace.paths import Stage, Workspace
from pickwise.pipelines.workspace.running.last_run import LAST_RUN, LastRun
from pickwise.pipelines.workspace.tables.arrivals import stamp_of
from pickwise.warehouse.documents import read_stored
from pickwise.warehouse.errors import InputError

Value = TypeVar("Value")


def from_results(workspace: Workspace, read: Callable[[Sources], Value]) -> Value:
    """What `read` makes of them. It is called again if they change meanwhile."""
    summaries = [workspace.results_of(stage) / SUMMARY for stage in Stage]
    while True:
        stamp = stamp_of(summaries)
        try:
            with expecting_our_results(workspace.data):
                value = read(Sources.read(workspace.results_of))
        except InputError:
            if stamp_of(summaries) == stamp:
                raise
        else:
            if stamp_of(summaries) == stamp:
                return value


def before_failure(sources: Sources) -> Sources | None:
    """If the latest plan has failed, the results with the one before, which pickers still hold."""
    folder = sources.of("plan").folder
    if (folder / PICK_LISTS).exists() or not (folder / PREVIOUS / PICK_LISTS).exists():
        return None
    return Sources.read(lambda _: folder / PREVIOUS)


def last_run_of(workspace: Workspace) -> LastRun | None:
    """The record of the last run, whoever started it."""
    with suppress(InputError):
        return read_stored(LastRun, workspace.data / LAST_RUN, newest_format=1, remedy="")
    return None


def failures_of(last_run: LastRun | None, job: Job | None) -> list[str]:
    """Those on record. A job that died before it could leave a record still has its own."""
    if last_run and last_run.status is not None:
        return list(dict.fromkeys(chain.from_iterable(last_run.failures.values())))
    return job.failures if job else []
