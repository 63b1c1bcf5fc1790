"""What all routes share: the workspace, its reader and the worker, and whose turn it is."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import Depends, Request

from pickwise.pipelines.jobs.progress import SILENT
from pickwise.pipelines.settings import Settings, read_settings
from pickwise.pipelines.web.site_reader import SiteReader
from pickwise.pipelines.web.work.job import Job, State
from pickwise.pipelines.web.work.worker import Worker
from pickwise.pipelines.workspace.lock import sole_use
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.errors import InputError

RECORDING_WAIT_S = 30


class Busy(Exception):
    """The workspace is in use, so nothing was changed."""


class Desk:
    """One workspace, as it is served. Its root is an absolute path."""

    def __init__(self, workspace: Workspace, worker: Worker) -> None:
        self.workspace = workspace
        self.worker = worker
        self.reader = SiteReader(workspace.raw)
        self._turn = threading.RLock()

    def settings(self) -> Settings:
        """As they are in the file now."""
        path = self.workspace.params_file
        return read_settings(path if path.exists() else None)

    def is_in_use(self) -> bool:
        """Whether a job of ours or another pickwise command has the workspace."""
        try:
            with self._turn, sole_use(self.workspace, SILENT, wait=False) as is_held:
                return not is_held
        except InputError:  # it cannot be written to
            return False

    def await_records(self) -> Job | None:
        """Give the latest job, once it is not merely writing its records."""
        return self.worker.wait(lambda job: job.state is not State.RECORDING, RECORDING_WAIT_S)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """In the block, no job is at work and no other request starts one. Raises `Busy`."""
        self.await_records()
        with self._turn:
            job = self.worker.job
            if job and not job.is_over:
                raise Busy("A plan or a run is under way")
            yield

    @contextmanager
    def editing(self) -> Iterator[None]:
        """In the block, nothing else reads or changes the workspace's input. Raises `Busy`."""
        with self.turn(), sole_use(self.workspace, SILENT, wait=False) as is_held:
            if not is_held:
                raise Busy("Another pickwise command is at work in this workspace")
            yield


def _desk_of(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_desk_of)]
