"""A workspace that is served on loopback, and a client for it."""

import os
import shutil
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import requests

from pickwise.pipelines.web.desk import Desk
from pickwise.pipelines.web.guard import Access
from pickwise.pipelines.web.server import listen, server_of
from pickwise.pipelines.web.work.job import Job, State
from pickwise.pipelines.workspace.create import init
from pickwise.pipelines.workspace.params_file import edit_params
from pickwise.pipelines.workspace.paths import Workspace
from pickwise.warehouse.documents import parse_yaml
from tests.pipelines.files import text_table

TOKEN = "the-token-of-the-tests"
EXAMPLES = Path(__file__).parents[3] / "docs/examples"
MARKUP = "</script><img src=x onerror=\"document.title='run'\"><b>&amp;"
LONGEST_WAIT_S = 600  # the first plan may have to compile


def new_workspace(folder, example=None):
    """With the files and the settings of one of the manual's examples."""
    workspace = Workspace(folder)
    init(workspace)
    workspace.raw.mkdir(parents=True, exist_ok=True)
    if example:
        shutil.copytree(EXAMPLES / example, workspace.raw, dirs_exist_ok=True)
        params = workspace.raw / "params.yaml"
        sections = parse_yaml(params.read_text(), example)
        params.unlink()
        for section, values in sections.items():
            edit_params(workspace, {(section, key): value for key, value in values.items()})
    for path in workspace.raw.iterdir():
        os.utime(path, (0, 0))  # so that no run waits for it to stop changing
    return workspace


def wait_until(is_reached):
    deadline = time.monotonic() + LONGEST_WAIT_S
    while not is_reached():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class IdleWorker:
    """Its jobs end at once, for tests of what comes before the work."""

    job = None

    def start(self, kind, _):
        self.job = Job(number=1, kind=kind, state=State.DONE)
        return self.job

    def wait(self, *_):
        return self.job

    def stop(self):
        pass


class Client:
    """A warehouse system. Each call requires a status, which by default is one of success."""

    def __init__(self, address, workspace, token=TOKEN):
        self.address = address
        self.workspace = workspace
        self.token = token
        self.session = requests.Session()
        self.session.trust_env = False  # no proxy

    def bare(self, method, path, **options):
        """Without the token."""
        return self.session.request(method, self.address + path, allow_redirects=False, **options)

    def call(self, method, path, body=None, status=None, headers=None, **options):
        headers = {"Authorization": f"Bearer {self.token}", **(headers or {})}
        response = self.bare(method, path, json=body, headers=headers, **options)
        assert (response.status_code == status) if status else response.ok, response.text
        return response

    def get(self, path):
        return self.call("GET", path).json()

    def page(self, path):
        return self.call("GET", path, status=200).text

    def refused(self, method, path, body=None, status=422, **options):
        """The messages of the faults, as one text."""
        faults = self.call(method, path, body, status, **options).json()["faults"]
        return "\n".join(fault["message"] for fault in faults)

    def upload(self, name, content):
        self.call("PUT", f"/api/files/{name}", data=content)
        self.call("POST", "/api/guesses", {"files": [name]})

    def job_at_end(self):
        wait_until(lambda: self.get("/api/job")["state"] not in ("running", "recording"))
        return self.get("/api/job")

    def make_search_endless(self):
        """The example's day is small enough to be solved exactly, so it gets more orders."""
        orders = text_table(EXAMPLES / "day/orders.csv")
        copies = [orders.assign(order_id=orders["order_id"] + mark) for mark in ("", "b", "c")]
        self.upload("orders.csv", pd.concat(copies).to_csv(index=False))
        edit_params(self.workspace, {("plan", "iterations"): None, ("plan", "time_limit"): 80_000})

    def start_endless_plan(self, **request):
        """Return once its search is under way."""
        self.make_search_endless()
        self.call("POST", "/api/plan", request)
        wait_until(lambda: self.get("/api/job")["share_done"] is not None)

    def plan(self, **request):
        self.call("POST", "/api/plan", request)
        job = self.job_at_end()
        assert job["state"] == "done", job
        return self.get("/api/plan")


@contextmanager
def serving(workspace, worker, **access):
    with listen("127.0.0.1", 0) as listener:
        port = listener.getsockname()[1]
        server = server_of(Desk(workspace, worker), Access(TOKEN, port, **access))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        client = Client(f"http://127.0.0.1:{port}", workspace)
        try:
            yield client
        finally:
            client.session.close()
            server.should_exit = server.force_exit = True
            thread.join()
