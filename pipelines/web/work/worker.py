"""The server's hold on the second process: start a job there, follow it, and stop it."""

import json
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

import psutil

from pickwise.pipelines.web.work.job import Job, JobKind, State, send
from pickwise.pipelines.workspace.paths import Workspace

PROCESS = "pickwise.pipelines.web.work.process"  # not imported, as it brings numba and DVC
LAST_PLAN_WAIT_S = 10
ENDED = "The planner's process ended before it was done, as when memory runs out. Try again."


class Worker:
    """Does one job at a time. A process that has ended is replaced for the next job."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._job: Job | None = None
        self._process = self._new_process()

    @property
    def job(self) -> Job | None:
        """The latest job, as it is now."""
        return self._job

    def start(self, kind: JobKind, workspace: Workspace) -> Job:
        """Start a job. The last one must be over."""
        with self._changed:
            if self._process.poll() is not None:
                self._process = self._new_process()
            self._job = Job(number=self._job.number + 1 if self._job else 1, kind=kind)
            self._order(kind=kind, root=str(workspace.root))
            return self._job

    def stop(self) -> None:
        """Have a plan end with its best so far. Asked twice, or for a whole run, cancel the job."""
        with self._changed:
            job = self._job
            if not job or job.state is not State.RUNNING:
                return
            if job.kind == "plan" and not job.stopping:
                self._update(stopping=True)
                self._order(kind="stop")
            else:
                self._kill()
                self._update(state=State.CANCELLED, step="", share_done=None)
                self._process = self._new_process()

    def wait(self, is_reached: Callable[[Job], bool], most_s: float) -> Job | None:
        """Wait for the latest job to get somewhere, and give it as it then is."""
        with self._changed:
            self._changed.wait_for(lambda: not self._job or is_reached(self._job), most_s)
            return self._job

    def close(self) -> None:
        """End the process. A plan that is being made gets a moment to write its best so far."""
        job = self._job
        if job and job.kind == "plan" and not job.is_over:
            self._order(kind="stop")
            self.wait(lambda job: job.is_over, LAST_PLAN_WAIT_S)
        with self._changed:
            self._kill()

    def _new_process(self) -> "subprocess.Popen[str]":
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", PROCESS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,  # so that Ctrl-C reaches only the server
        )
        threading.Thread(target=self._follow, args=(process,), daemon=True).start()
        return process

    def _follow(self, process: "subprocess.Popen[str]") -> None:
        with process, suppress(ValueError):  # a kill may cut off its last line
            for line in process.stdout or ():
                with self._changed:
                    if process is self._process:
                        self._update(**json.loads(line))
        with self._changed:
            if process is self._process and self._job and not self._job.is_over:
                self._update(state=State.FAILED, step="", share_done=None, failures=[ENDED])

    def _update(self, **fields: object) -> None:
        if self._job:
            self._job = Job.model_validate(self._job.model_dump() | fields)
            self._changed.notify_all()

    def _order(self, **order: object) -> None:
        with suppress(OSError, ValueError):  # it has ended, which `_follow` reports
            if self._process.stdin:
                send(self._process.stdin, **order)

    def _kill(self) -> None:
        """With the processes that it has started for training solves."""
        with suppress(psutil.Error):
            for child in psutil.Process(self._process.pid).children(recursive=True):
                child.kill()
        self._process.kill()
        self._process.wait()
