"""Served workspaces. Those that plan share one warm process."""

import os
import shutil
from contextlib import ExitStack, closing
from unittest import mock

import pytest

from pickwise.pipelines.registry.connection import connect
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


@pytest.fixture(scope="session")
def empty_mlflow_store(tmp_path_factory):
    """Making one takes longer than a plan does."""
    folder = tmp_path_factory.mktemp("mlflow")
    with mock.patch.dict(os.environ):
        connect(folder)
    return folder / "mlflow.db"


@pytest.fixture
def serve(tmp_path, request):
    """Serve a new workspace, and give its client. With no worker, nothing is ever planned."""
    with ExitStack() as stack:

        def start(example=None, worker=None, **access):
            workspace = new_workspace(tmp_path / "site", example)
            if worker:
                shutil.copy(request.getfixturevalue("empty_mlflow_store"), workspace.root)
            return stack.enter_context(serving(workspace, worker or IdleWorker(), **access))

        yield start
