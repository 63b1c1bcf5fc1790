"""Served workspaces. Those that plan share one warm process."""

from contextlib import ExitStack, closing

import pytest

from pickwise.pipelines.web.work.worker import Worker
from tests.pipelines.web.served import IdleWorker, new_workspace, serving


@pytest.fixture(scope="session")
def warm_worker():
    with closing(Worker()) as worker:
        yield worker


@pytest.fixture
def worker(warm_worker):
    """It starts with no job, as in a server of its own."""
    warm_worker._job = None
    yield warm_worker
    for _ in ("keep the best", "cancel"):
        warm_worker.stop()
    warm_worker.wait(lambda job: job.is_over, 60)


@pytest.fixture
def serve(tmp_path):
    """Serve a new workspace, and give its client. With no worker, nothing is ever planned."""
    with ExitStack() as stack:

        def start(example=None, worker=None, **access):
            workspace = new_workspace(tmp_path / "site", example)
            return stack.enter_context(serving(workspace, worker or IdleWorker(), **access))

        yield start
