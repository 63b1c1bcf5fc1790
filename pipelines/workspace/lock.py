"""Keep runs, retrains and rollbacks of one workspace out of each other's way."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import FileLock, Timeout

from pickwise.pipelines.jobs.progress import Progress
from pickwise.pipelines.output.write import staging
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.pipelines.workspace.stages_file import require_workspace

WAITING = "Another pickwise command is at work here. Waiting for it."


@contextmanager
def sole_use(workspace: Workspace, progress: Progress, *, wait: bool = True) -> Iterator[bool]:
    """Hold the workspace's lock for the block, and give whether it is held.

    It is not held only if another command has it and `wait` is off.
    """
    require_workspace(workspace)
    lock = FileLock(workspace.data / ".lock")
    # Staging makes the folder, and turns a failure to write there into a fault.
    with staging(workspace.data), suppress(Timeout):
        lock.acquire(blocking=False)
    if wait and not lock.is_locked:
        progress.note(WAITING)
        lock.acquire()
    try:
        yield lock.is_locked
    finally:
        lock.release()
